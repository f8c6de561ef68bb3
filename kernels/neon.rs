//! The AArch64 back ends. The target has NEON, so only `EOR3` needs detecting.

use core::arch::aarch64::*;

use super::backend::{Backend, KernelSet, family};
use super::multiply::{Nibble8, Nibble16, XorOnly};
use super::program::WhenCold;
use super::vector::{Pair, Shuffle, Vector, forward};

cpufeatures::new!(has_sha3, "sha3");

pub(super) fn detect(backend: Backend) -> Option<&'static KernelSet> {
    if backend == Backend::Neon { Some(&PLAIN) } else { has_sha3::get().then_some(&EOR3) }
}

// With more outputs or vectors than these, the inner loops spill.
static PLAIN: KernelSet = KernelSet {
    xor: family!(XorOnly<uint8x16_t, false>, [1 x 16]),
    packets: family!(XorOnly<uint8x16_t, true>, [1 x 16]),
    bytes: family!(Nibble8<uint8x16_t>, [1 x 8, 2 x 4, 3 x 2, 4 x 2, 5 x 2]),
    words: family!(Nibble16<uint8x16_t>, [1 x 2, 2 x 1, 3 x 1]),
    xor_when_cold: WhenCold::AS_WHEN_WARM,
    products_when_cold: WhenCold::AS_WHEN_WARM,
    max_streams: usize::MAX,
};

// The same source: given the feature, the compiler joins the two XORs of each product into one.
// The XOR kernels wait on loads, and would gain nothing.
static EOR3: KernelSet = KernelSet {
    bytes: family!(Nibble8<uint8x16_t>, features: "sha3", [1 x 8, 2 x 4, 3 x 2, 4 x 1, 5 x 2]),
    words: family!(Nibble16<uint8x16_t>, features: "sha3", [1 x 2, 2 x 1, 3 x 1]),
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
    }
}

impl Shuffle for uint8x16_t {
    forward! {
        fn load_lanes(from: *const u8) -> Self { vld1q_u8(from) }
        fn nibbles(self) -> [Self; 2] { [vandq_u8(self, vdupq_n_u8(0x0F)), vshrq_n_u8::<4>(self)] }
        fn look_up(self, indices: Self) -> Self { vqtbl1q_u8(self, indices) }
        fn unzip(Pair(a, b): Pair<Self>) -> Pair<Self> { Pair(vuzp1q_u8(a, b), vuzp2q_u8(a, b)) }
        fn zip(Pair(a, b): Pair<Self>) -> Pair<Self> { Pair(vzip1q_u8(a, b), vzip2q_u8(a, b)) }
    }
}
