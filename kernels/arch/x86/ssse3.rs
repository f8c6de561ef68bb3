//! The kernels for SSSE3.

use core::arch::x86_64::__m128i;

use crate::kernels::exec::kernel_set::{KernelSets, kernel_set, transform_kernels};
use crate::kernels::exec::multiply::{Nibble8, Nibble16, XorOnly};

pub static KERNELS: KernelSets = KernelSets {
    xor: kernel_set!(XorOnly<__m128i, false>, features: "ssse3", sums: [1 x 8]),
    packets: kernel_set!(XorOnly<__m128i, true>, features: "ssse3", sums: [1 x 8]),
    bytes: kernel_set!(Nibble8<__m128i>, features: "ssse3",
        sums: [1 x 4, 2 x 2, 3 x 2, 4 x 2]),
    words: kernel_set!(Nibble16<__m128i>, features: "ssse3",
        sums: [1 x 1, 2 x 1, 3 x 1, 4 x 1]),
    transforms: transform_kernels!(Nibble8<__m128i>, features: "ssse3", bytes: [2, 4, 8], words: [2, 4]),
    masks: &[],
    checksummed: None,
};
