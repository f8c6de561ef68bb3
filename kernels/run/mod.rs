//! From a caller's buffers to the kernels.

pub(super) mod buffer;
#[cfg(feature = "crc")]
pub(super) mod checksums;
pub(super) mod direct;
pub(crate) mod in_turn;
pub(super) mod job;
pub(crate) mod lengths;
mod masks;
pub(super) mod padded;
pub(super) mod setting;
#[cfg(feature = "parallel")]
mod threads;
mod walk;
