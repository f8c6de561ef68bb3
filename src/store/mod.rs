//! Objects on nodes: a writer that gives each node its checksummed blocks, and a reader that gets the
//! object back whatever fails.
//!
//! A [`Writer`] takes a stream of any length, and gives the pieces to store and at the end a [`Record`]. A
//! [`Stream`] says which blocks to fetch, checks each, and gives the bytes in order. Neither does I/O or
//! has a clock, so they suit threads, tokio and io_uring alike.
//!
//! ```
//! use subspace_ec::store::{Event, ReadOptions, SUM_BYTES, Stream, WriteOptions, Writer};
//! use subspace_ec::{Code, Codec, NodeId};
//!
//! let codec = Codec::new(&Code::hub(10, 4, 4)?)?;
//! let object: Vec<u8> = (0..=250).cycle().take(3_000_000).collect();
//! let mut blocks = vec![Vec::new(); 14];
//! let mut sums = vec![Vec::new(); 14];
//! let mut store = |piece: subspace_ec::store::Piece| {
//!     blocks[piece.node.0].extend_from_slice(piece.bytes);
//!     sums[piece.node.0].extend_from_slice(piece.sums);
//! };
//! let mut writer = Writer::new(&codec, &WriteOptions::new())?;
//! let mut rest = &object[..];
//! while let Some(pieces) = writer.write(&mut rest)? {
//!     pieces.for_each(&mut store);
//! }
//! writer.end()?.for_each(&mut store);
//! let record = writer.finish([])?;
//!
//! blocks[0][9000] ^= 1; // Node 0 has a bad block, and node 3 is dead.
//! let mut stream = Stream::new(&codec, &record, 5000..905_000, &ReadOptions::new())?;
//! let mut output = Vec::new();
//! loop {
//!     match stream.poll()? {
//!         Event::Fetch(fetch) if fetch.node == NodeId(3) => stream.failed(&fetch)?,
//!         Event::Fetch(fetch) => {
//!             let bytes = fetch.range.start as usize..fetch.range.end as usize;
//!             let own = fetch.blocks.start as usize * SUM_BYTES..fetch.blocks.end as usize * SUM_BYTES;
//!             stream.arrived(&fetch, &blocks[fetch.node.0][bytes], &sums[fetch.node.0][own])?;
//!         }
//!         Event::Ready { bytes, .. } => output.extend_from_slice(bytes),
//!         Event::Cancel(_) | Event::Wait => unreachable!("each fetch is answered at once"),
//!         Event::Done => break,
//!     }
//! }
//! assert_eq!(output, object[5000..905_000]);
//! # Ok::<(), subspace_ec::Error>(())
//! ```
//!
//! # Small objects
//!
//! Padding is neither stored nor fetched, so nodes can hold different amounts, and some nothing. With `rs`,
//! an object of up to one block is on 1 + m nodes, and any one of them gives it back. With any code, a
//! rebuild reads no more blocks than hold data. But `hub` stores more parity for a part of a stripe: with
//! 10+4, 100 bytes take 9 blocks and 16,000 take 20, where `rs` takes 5 and 8.
//!
//! # Plain layouts
//!
//! A store that has checksums of its own, or that updates in place, takes a plain [`Layout`] and a [`Reader`].

mod checksum;
mod choosing;
mod decoding;
mod fetch;
mod geometry;
mod goal;
mod hedging;
mod holding;
mod layout;
mod ledger;
mod margin;
mod options;
mod pieces;
mod plain;
mod progress;
mod reader;
mod record;
mod scrub;
mod segment;
mod slice;
mod stream;
mod writer;

pub use checksum::SUM_BYTES;
pub use fetch::Fetch;
pub use geometry::StripeExtent;
pub use layout::{Layout, Location};
pub use options::{ReadOptions, WriteOptions};
pub use pieces::{Piece, Pieces};
pub use plain::Change;
pub use reader::Reader;
pub use record::Record;
pub use scrub::ScrubReport;
pub use stream::{Event, Stream};
pub use writer::Writer;

/// The internals that the `shard` module uses.
#[cfg(feature = "shard")]
pub(crate) mod engine {
    pub use super::checksum::{Seal, hash};
    pub use super::geometry::{Geometry, overlap};
    pub use super::goal::{Goal, Source};
    pub use super::ledger::Status;
    pub use super::margin::spare_losses;
    pub use super::progress::{Decode, Memory, Progress};
    pub use super::slice::Pace;
}
