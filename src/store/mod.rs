//! Objects on nodes: where each byte lies, and a reader that gets it back whatever fails.
//!
//! A [`Layout`] cuts an object of any length into stripes. A [`Reader`] says which ranges of which nodes
//! to fetch, is told what came of each, and fills your buffer. It does no I/O and has no clock, so it
//! suits threads, tokio and io_uring alike.
//!
//! ```
//! use subspace_ec::store::{Layout, ReadOptions, Reader};
//! use subspace_ec::{Code, Codec, NodeId};
//!
//! let codec = Codec::new(&Code::hub(10, 4, 4)?)?;
//! let object: Vec<u8> = (0..=250).cycle().take(1_000_000).collect();
//! let layout = Layout::new(codec.code(), 4096, object.len() as u64)?;
//! let mut nodes = vec![Vec::new(); 14];
//! for stripe in layout.stripes() {
//!     let bytes = &object[stripe.in_object.start as usize..stripe.in_object.end as usize];
//!     let shards = layout.encode(&codec, stripe.index, bytes)?;
//!     nodes.iter_mut().zip(shards).for_each(|(node, shard)| node.extend(shard));
//! }
//!
//! let mut reader = Reader::new(&codec, &layout, 5000, vec![0; 200_000], &ReadOptions::new())?;
//! while let Some(fetch) = reader.next_fetch() {
//!     let bytes = &nodes[fetch.node.0][fetch.range.start as usize..fetch.range.end as usize];
//!     match fetch.node {
//!         NodeId(0 | 3) => reader.failed(&fetch)?,
//!         _ => reader.arrived(&fetch, bytes, &[])?,
//!     }
//! }
//! assert_eq!(reader.finish()?, object[5000..205_000]);
//! # Ok::<(), subspace_ec::Error>(())
//! ```

mod decoding;
mod goal;
mod layout;
mod ledger;
mod options;
mod progress;
mod reader;
mod slice;
mod ways;
mod writing;

pub use layout::{Layout, Location, StripeExtent};
pub use ledger::Fetch;
pub use options::ReadOptions;
pub use reader::Reader;
pub use writing::{Change, ScrubReport};
