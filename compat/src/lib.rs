//! A stand-in for reed-solomon-erasure 6.0 that runs on [`subspace_ec`]. It has the same interface
//! for [`galois_8`], and gives the same bytes and the same errors.
//!
//! ```toml
//! reed-solomon-erasure = { package = "subspace-ec-compat", path = "CHECKOUT/compat" }
//! ```
//!
//! To switch the crates that you depend on too, patch the original instead:
//!
//! ```toml
//! [patch.crates-io]
//! reed-solomon-erasure = { path = "CHECKOUT/compat/patch" }
//! ```
//!
//! ```
//! # use subspace_ec_compat as reed_solomon_erasure;
//! use reed_solomon_erasure::galois_8::ReedSolomon;
//!
//! let codec = ReedSolomon::new(2, 1)?;
//! let mut shards = [*b"left", *b"over", [0; 4]];
//! codec.encode(&mut shards)?;
//!
//! let mut received = [([0; 4], false), (shards[1], true), (shards[2], true)];
//! codec.reconstruct(&mut received)?;
//! assert_eq!(&received[0].0, b"left");
//! # Ok::<(), reed_solomon_erasure::Error>(())
//! ```
//!
//! There is no `galois_16`. The engine's field of that size is another one, so a program that uses
//! it fails to compile, and never gets other bytes.
//!
//! ```compile_fail,E0432
//! use subspace_ec_compat::galois_16;
//! ```
//!
//! Without the default feature `std`, the crate needs only `alloc`. The feature `simd-accel` changes
//! nothing, since the best instructions are always chosen at run time.

#![no_std]

extern crate alloc;

mod checks;
mod engine;
mod error;
mod field;
pub mod galois_8;
mod macros;
mod reconstruct_shard;
mod reed_solomon;
mod shard_by_shard;

pub use error::{Error, SBSError};
pub use field::Field;
pub use reconstruct_shard::ReconstructShard;
pub use reed_solomon::ReedSolomon;
pub use shard_by_shard::ShardByShard;
