//! What the kernels execute: a list of stages over slots.
//!
//! The compiler pushes stages onto a [`Draft`], `slots` finds room for its temporaries, and
//! `checked` makes a [`Program`] of it, which the kernels can run without a check of their own.

mod checked;
#[cfg(feature = "crc")]
mod checksums;
mod draft;
#[cfg(test)]
mod interpret;
mod print;
mod slots;

pub use checked::Program;
pub(super) use checked::{MAX_PIECE_BYTES, MAX_SLOTS, PADDED_INPUTS, SCRATCH_BYTES};
#[cfg(feature = "crc")]
pub(super) use checksums::MAX_CHECKSUMMED;
pub use draft::{Draft, Start, Term, Value};
