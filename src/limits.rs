//! How large a code may be. Anything larger is refused at once with [`Error::Limit`].
//!
//! Reed-Solomon of more than 4,096 nodes or 2,097,152 entries keeps no matrix, so the limits on those do
//! not bound it. It encodes, verifies, plans, repairs, updates and serves a store. But it refuses whatever
//! needs the generator: `generator`, `encode_elements`, `gather`, disjoint and batch recipes, racks,
//! durability and the search for wrong bytes. A scrub then mends what you call lost, and names no suspects.
//!
//! The plans of a lazy family come from a sample of the small sets of helpers, so they are never proven
//! minimal, and only about eight disjoint ones are listed. A whole family may have as many symbols as a
//! `usize` counts, and one from which `keep` picks 2^64.
//!
//! A later release may raise a limit, and will not lower one.

use crate::error::{Error, Result};

/// The most data symbols of a code, and the most rows of a node.
pub const MAX_DIM: usize = 512;

/// The most nodes held at once. A larger family is [lazy](crate::Code::is_lazy).
pub const MAX_HELD_NODES: usize = 4096;

/// The most racks. They are counted from 0, so each one's number is less.
pub const MAX_RACKS: usize = 1 << 16;

/// The most entries of a generator matrix, dim · b · n, and of the matrix of a recipe.
pub const MAX_GENERATOR_ENTRIES: usize = 1 << 21;

/// The most bytes of multiply tables for one matrix. An entry counts as 32 bytes, as 128 in
/// GF(2^16), and as 4w² in a bit-sliced GF(2^w). A codec or a plan has one matrix, and takes at most
/// half as much again in all, even while it is being made.
pub const MAX_TABLE_BYTES: usize = 64 << 20;

/// The most bytes of the plans that a codec keeps, and of those in each `PlanCache`. A larger plan
/// works, and is not kept.
#[cfg(feature = "std")]
pub const MAX_PLAN_CACHE_BYTES: usize = 16 << 20;

/// The stack that is enough to encode, update, verify or run a plan, in an optimised build.
pub const STACK_BYTES: usize = 40 << 10;

/// The most bytes of a reader's [checksum block](crate::store::ReadOptions::checksum_block).
pub const MAX_CHECKSUM_BLOCK: usize = 64 << 20;

/// The alignment that a [`Stripe`](crate::Stripe::aligned) may be asked for: that of a huge page.
pub const MAX_ALIGNMENT: usize = 2 << 20;

/// The most reads in one [batch](crate::Code::batch_recipes).
pub const MAX_BATCH_READS: usize = 256;

/// The most nodes that [`design`](crate::design) searches for.
pub const MAX_DESIGN_NODES: usize = 128;

/// The most nodes of a code that is stored as shards.
#[cfg(feature = "shard")]
pub const MAX_SHARD_NODES: usize = 512;

/// The most generator entries of a code that is stored as shards. In a bit-sliced GF(2^w), an entry
/// counts w times. A `hub` may have more, though its dual may not.
#[cfg(feature = "shard")]
pub const MAX_SHARD_GENERATOR_ENTRIES: usize = 1 << 17;

/// The most bytes of one stripe of shards: b · n sectors.
#[cfg(feature = "shard")]
pub const MAX_SHARD_STRIPE_BYTES: usize = 32 << 20;

/// The most bytes of the name and the spec in a shard's header, together.
#[cfg(feature = "shard")]
pub const MAX_SHARD_TEXT_BYTES: usize = 512 << 10;

/// Passes on a count that is within its limit. `None` is a count that overflowed.
pub(crate) fn check(what: &'static str, count: Option<usize>, limit: usize) -> Result<usize> {
    count.filter(|&count| count <= limit).ok_or(Error::Limit {
        what,
        found: count.map(|count| count as u64),
        limit: limit as u64,
    })
}

/// Checks the shape of a generator matrix that is about to be built.
pub(crate) fn check_generator(dim: usize, rows: usize, nodes: usize) -> Result<()> {
    check("dimension", Some(dim), MAX_DIM)?;
    check("rows of a node", Some(rows), MAX_DIM)?;
    check("nodes held at once", Some(nodes), MAX_HELD_NODES)?;
    check_entries(dim, rows * nodes)
}

pub(crate) fn check_entries(dim: usize, symbols: usize) -> Result<()> {
    check("generator entries", dim.checked_mul(symbols), MAX_GENERATOR_ENTRIES).map(drop)
}
