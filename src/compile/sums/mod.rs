//! From a network of sums to stages. All the forms that are made of sums end here.

mod chain;
mod network;
mod rows;
mod tile;

pub use network::Network;
pub use rows::{alike_rows, is_copy, multiplies};
