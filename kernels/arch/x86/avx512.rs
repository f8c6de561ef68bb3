//! The kernels for AVX-512.

use core::arch::x86_64::__m512i;

use crate::kernels::exec::kernel_set::{KernelSets, kernel_set, transform_kernels};
use crate::kernels::exec::multiply::{Nibble8, Nibble16, XorOnly};

pub static KERNELS: KernelSets = KernelSets {
    xor: kernel_set!(XorOnly<__m512i, false>, features: "avx512f,avx512bw", sums: [1 x 16]),
    packets: kernel_set!(XorOnly<__m512i, true>, features: "avx512f,avx512bw", sums: [1 x 16]),
    bytes: kernel_set!(Nibble8<__m512i>, features: "avx512f,avx512bw",
        sums: [1 x 8, 2 x 4, 3 x 4, 4 x 4, 5 x 2, 6 x 2]),
    words: kernel_set!(Nibble16<__m512i>, features: "avx512f,avx512bw",
        sums: [1 x 2, 2 x 2, 3 x 2, 4 x 2]),
    transforms: transform_kernels!(Nibble8<__m512i>, features: "avx512f,avx512bw",
        bytes: [2, 4, 8], words: [2, 4, 8]),
    checksummed: None,
};
