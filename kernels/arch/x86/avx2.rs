//! The kernels for AVX2.

use core::arch::x86_64::__m256i;

use crate::kernels::exec::kernel_set::{KernelSets, kernel_set, transform_kernels};
use crate::kernels::exec::multiply::{Nibble8, Nibble16, XorOnly};

pub static KERNELS: KernelSets = KernelSets {
    xor: kernel_set!(XorOnly<__m256i, false>, features: "avx2", sums: [1 x 16]),
    packets: kernel_set!(XorOnly<__m256i, true>, features: "avx2", sums: [1 x 16]),
    bytes: kernel_set!(Nibble8<__m256i>, features: "avx2",
        sums: [1 x 8, 2 x 4, 3 x 2, 4 x 2]),
    words: kernel_set!(Nibble16<__m256i>, features: "avx2",
        sums: [1 x 1, 2 x 1, 3 x 1, 4 x 1]),
    transforms: transform_kernels!(Nibble8<__m256i>, features: "avx2", bytes: [2, 4, 8], words: [2, 4]),
    masks: &[],
    checksummed: if cfg!(feature = "crc") {
        Some(
            kernel_set!(Nibble8<__m256i, true>, features: "avx2", sums: [1 x 8, 2 x 4, 3 x 2, 4 x 2]),
        )
    } else {
        None
    },
};
