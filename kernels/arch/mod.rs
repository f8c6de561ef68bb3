//! The instruction sets, which of them this CPU has, and how each is tuned.

mod detect;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod portable;
mod tuning;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod wasm;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

pub use detect::{Kernels, warmth_of};
#[cfg(feature = "unstable-tuning")]
pub use tuning::Tuning;
pub use tuning::{ALWAYS_WARM_BYTES, NEVER_WARM_BYTES, Warmth, WhenCold, Work};
