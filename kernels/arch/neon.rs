//! The AArch64 back ends. The target has NEON, so only `EOR3` needs detecting.

use core::arch::aarch64::*;

use super::tuning::{Core, Cpu};
use crate::backend::Backend;
use crate::kernels::exec::kernel_set::{KernelSets, kernel_set, transform_kernels};
use crate::kernels::exec::multiply::{Nibble8, Nibble16, XorOnly};
use crate::kernels::exec::vector::{Double, Plane, Shuffle, Vector, forward};

cpufeatures::new!(has_sha3, "sha3");

pub(super) fn kernel_sets(backend: Backend) -> Option<&'static KernelSets> {
    match backend {
        Backend::Neon => Some(&PLAIN),
        Backend::NeonEor3 if has_sha3::get() => Some(&EOR3),
        _ => None,
    }
}

#[cfg(feature = "crc")]
pub(super) fn has_crc() -> bool {
    std::arch::is_aarch64_feature_detected!("crc")
}

pub(super) fn cpu() -> Cpu {
    #[cfg(feature = "std")]
    let has_sve2 = std::arch::is_aarch64_feature_detected!("sve2");
    #[cfg(not(feature = "std"))]
    let has_sve2 = cfg!(target_feature = "sve2");
    Cpu { core: if has_sve2 { Core::Armv9 } else { Core::Other }, ..Cpu::default() }
}

// With more sums or vectors than these, the inner loops spill.
static PLAIN: KernelSets = KernelSets {
    xor: kernel_set!(XorOnly<uint8x16_t, false>, sums: [1 x 16]),
    packets: kernel_set!(XorOnly<uint8x16_t, true>, sums: [1 x 16]),
    bytes: kernel_set!(Nibble8<uint8x16_t>,
        sums: [1 x 8, 2 x 4, 3 x 2, 4 x 2, 5 x 2]),
    words: kernel_set!(Nibble16<uint8x16_t>,
        sums: [1 x 2, 2 x 1, 3 x 1]),
    transforms: transform_kernels!(Nibble8<uint8x16_t>, bytes: [2, 4, 8], words: [2, 4, 8]),
    masks: &[],
    checksummed: if cfg!(feature = "crc") {
        Some(kernel_set!(Nibble8<uint8x16_t, true>, features: "crc",
            sums: [1 x 8, 2 x 4, 3 x 2, 4 x 2, 5 x 2]))
    } else {
        None
    },
};

// The same source: given the feature, the compiler joins the two XORs of each product into one.
// The XOR kernels wait on loads, and would gain nothing.
static EOR3: KernelSets = KernelSets {
    bytes: kernel_set!(Nibble8<uint8x16_t>, features: "sha3",
        sums: [1 x 8, 2 x 4, 3 x 2, 4 x 1, 5 x 2]),
    words: kernel_set!(Nibble16<uint8x16_t>, features: "sha3",
        sums: [1 x 2, 2 x 1, 3 x 1]),
    transforms: transform_kernels!(Nibble8<uint8x16_t>, features: "sha3", bytes: [2, 4, 8], words: [2, 4, 8]),
    ..PLAIN
};

impl Vector for uint8x16_t {
    const BYTES: usize = 16;

    forward! {
        fn zero() -> Self { vdupq_n_u8(0) }
        fn xor(self, other: Self) -> Self { veorq_u8(self, other) }
        fn or(self, other: Self) -> Self { vorrq_u8(self, other) }
        fn is_zero(self) -> bool { vmaxvq_u32(vreinterpretq_u32_u8(self)) == 0 }
        fn load(from: *const u8) -> Self { vld1q_u8(from) }
        fn store(self, to: *mut u8) { vst1q_u8(to, self) }
        fn crc32c(register: u32, bytes: u64) -> u32 { crc32c(register, bytes) }
    }
}

/// The intrinsic may be called only from a function that names its feature, and a method here cannot.
#[inline]
#[target_feature(enable = "crc")]
#[allow(unused_unsafe, reason = "older compilers have it as an unsafe function")]
fn crc32c(register: u32, bytes: u64) -> u32 {
    // SAFETY: this function has the feature.
    unsafe { __crc32cd(register, bytes) }
}

impl Shuffle for uint8x16_t {
    forward! {
        fn load_lanes(from: *const u8) -> Self { vld1q_u8(from) }
        fn nibbles(self) -> [Self; 2] { [vandq_u8(self, vdupq_n_u8(0x0F)), vshrq_n_u8::<4>(self)] }
        fn trade_nibbles(self, other: Self) -> [Self; 2] {
            [vsliq_n_u8::<4>(self, other), vsriq_n_u8::<4>(other, self)]
        }
        fn look_up(self, indices: Self) -> Self { vqtbl1q_u8(self, indices) }
    }
}

impl Plane for uint8x16_t {
    forward! {
        fn unzip(Double(a, b): Double<Self>) -> Double<Self> { Double(vuzp1q_u8(a, b), vuzp2q_u8(a, b)) }
        fn zip(Double(a, b): Double<Self>) -> Double<Self> { Double(vzip1q_u8(a, b), vzip2q_u8(a, b)) }
    }
}
