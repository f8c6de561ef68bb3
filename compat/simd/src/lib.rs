//! A stand-in for reed-solomon-simd 3 that runs on [`subspace_ec`]. It has the same functions, encoder and
//! decoder, and gives the same bytes and the same errors. It has no `engine`, `rate` or `algorithm` module.
//!
//! ```toml
//! reed-solomon-simd = { package = "subspace-ec-compat-simd", path = "CHECKOUT/compat/simd" }
//! ```
//!
//! ```
//! # use subspace_ec_compat_simd as reed_solomon_simd;
//! let recovery = reed_solomon_simd::encode(2, 1, [b"left", b"over"])?;
//! let restored = reed_solomon_simd::decode(2, 1, [(1, b"over")], [(0, &recovery[0])])?;
//! assert_eq!(restored[&0], b"left");
//! # Ok::<(), reed_solomon_simd::Error>(())
//! ```
//!
//! Without the default feature `std`, the crate needs only `alloc`.

#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod arrivals;
mod decoder;
mod encoder;
mod error;
mod shape;

pub use decoder::{DecoderResult, ReedSolomonDecoder, RestoredOriginal, decode};
pub use encoder::{EncoderResult, Recovery, ReedSolomonEncoder, encode};
pub use error::Error;
