//! The kernels: the loops that run stages over one piece of their slots.

pub(super) mod elements;
pub(super) mod kernel_set;
#[cfg_attr(
    not(target_arch = "x86_64"),
    allow(dead_code, reason = "only AVX-512 has these kernels")
)]
pub(super) mod masks;
pub(super) mod multiples;
pub(super) mod multiply;
pub(super) mod pass;
pub(super) mod passes;
pub(super) mod piece;
pub(super) mod short_tile;
pub(super) mod short_xor;
mod stride;
pub(super) mod sums;
pub(super) mod tables;
mod terms;
pub(super) mod vector;
