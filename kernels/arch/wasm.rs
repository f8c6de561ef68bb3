//! The WebAssembly back end. A module cannot ask for its features, so this is chosen when it is built.

use core::arch::wasm32::*;

use super::tuning::Cpu;
use crate::backend::Backend;
use crate::kernels::exec::kernel_set::{KernelSets, kernel_set, transform_kernels};
use crate::kernels::exec::multiply::{Nibble8, Nibble16, XorOnly};
use crate::kernels::exec::vector::{Double, Plane, Shuffle, Vector, forward};

pub(super) fn kernel_sets(backend: Backend) -> Option<&'static KernelSets> {
    (backend == Backend::Simd128).then_some(&KERNELS)
}

#[cfg(feature = "crc")]
pub(super) fn has_crc() -> bool {
    false
}

pub(super) fn cpu() -> Cpu {
    Cpu::default()
}

// The host may have only 16 registers, and keeps some of those to itself.
static KERNELS: KernelSets = KernelSets {
    xor: kernel_set!(XorOnly<v128, false>, sums: [1 x 8]),
    packets: kernel_set!(XorOnly<v128, true>, sums: [1 x 8]),
    bytes: kernel_set!(Nibble8<v128>, sums: [1 x 4, 2 x 2, 3 x 2, 4 x 2]),
    words: kernel_set!(Nibble16<v128>, sums: [1 x 1, 2 x 1, 3 x 1, 4 x 1]),
    transforms: transform_kernels!(Nibble8<v128>, bytes: [2, 4, 8], words: [2, 4]),
    masks: &[],
    checksummed: None,
};

impl Vector for v128 {
    const BYTES: usize = 16;

    forward! {
        fn zero() -> Self { u8x16_splat(0) }
        fn xor(self, other: Self) -> Self { v128_xor(self, other) }
        fn or(self, other: Self) -> Self { v128_or(self, other) }
        fn is_zero(self) -> bool { !v128_any_true(self) }
        fn load(from: *const u8) -> Self { v128_load(from.cast()) }
        fn store(self, to: *mut u8) { v128_store(to.cast(), self) }
    }
}

impl Shuffle for v128 {
    forward! {
        fn load_lanes(from: *const u8) -> Self { Self::load(from) }
        fn nibbles(self) -> [Self; 2] { [self, u16x8_shr(self, 4)].map(|it| v128_and(it, u8x16_splat(0x0F))) }
        fn trade_nibbles(self, other: Self) -> [Self; 2] {
            let low = u8x16_splat(0x0F);
            [v128_bitselect(self, u16x8_shl(other, 4), low), v128_bitselect(u16x8_shr(self, 4), other, low)]
        }
        fn look_up(self, indices: Self) -> Self { u8x16_swizzle(self, indices) }
    }
}

impl Plane for v128 {
    forward! {
        fn unzip(Double(a, b): Double<Self>) -> Double<Self> {
            Double(
                u8x16_shuffle::<0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30>(a, b),
                u8x16_shuffle::<1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31>(a, b),
            )
        }
        fn zip(Double(a, b): Double<Self>) -> Double<Self> {
            Double(
                u8x16_shuffle::<0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23>(a, b),
                u8x16_shuffle::<8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31>(a, b),
            )
        }
    }
}
