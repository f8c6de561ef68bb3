//! Reads that are spread over the nodes: batches that ask no node twice, and answers as they arrive.

mod batch;
mod gather;
mod needs;

pub use gather::Gather;
