//! SIMD kernels, and the one way in to them. This module knows bytes and tables, not codes.
//!
//! Each part uses only those before it: `stage` says what a kernel can do, `exec` has the loops, `arch`
//! builds them for each instruction set, `program` checks a list of stages, `transform` runs additive FFTs,
//! and `run` takes buffers.
//!
//! Its interface is safe: [`Kernels`] can only come from CPU detection, a [`Program`] is checked as
//! it is made from a [`Draft`], and a [`Job`] checks every buffer as it binds it.

#![allow(unsafe_code)]

mod aligned;
mod arch;
pub(crate) mod cantor;
mod exec;
mod program;
mod run;
mod stage;
#[cfg(test)]
mod tests;
mod transform;

pub(crate) use aligned::{CACHE_LINE, CacheLine};
pub(crate) use arch::{Kernels, Warmth};
#[cfg(feature = "unstable-tuning")]
pub use arch::{Tuning, WhenCold};
pub(crate) use exec::multiply::Costs;
pub(crate) use program::{Draft, Program, Start, Term, Value};
pub(crate) use run::buffer::{AsOutput, Buffer};
#[cfg(feature = "crc")]
pub(crate) use run::checksums::{ChecksumRoom, Checksums};
pub(crate) use run::direct::{Entries, MAX_CHANGED, Write};
pub(crate) use run::in_turn;
pub(crate) use run::job::{Job, Purpose, Span};
pub(crate) use run::lengths::{self, List};
pub(crate) use run::setting::Setting;
pub(crate) use stage::{Arithmetic, MAX_BUFFERS, MAX_SUMS, PACKET_BYTES, Shape, WordOrder};
pub(crate) use transform::{Block, End, Mix, Step, Transform, Values};
