//! The kernels for AVX2 with GFNI.

use core::arch::x86_64::__m256i;

use crate::kernels::exec::kernel_set::{KernelSets, kernel_set};
use crate::kernels::exec::multiply::{Affine8, Affine16};

pub static KERNELS: KernelSets = KernelSets {
    bytes: kernel_set!(Affine8<__m256i>, features: "avx2,gfni",
        sums: [1 x 8, 2 x 4, 3 x 2, 4 x 2, 5 x 2, 6 x 2], butterflies: [2 x 2, 4 x 2, 8 x 1]),
    words: kernel_set!(Affine16<__m256i>, features: "avx2,gfni",
        sums: [1 x 4, 2 x 2, 3 x 2, 4 x 2], butterflies: [2 x 2, 4 x 2, 8 x 1]),
    checksummed: None,
    ..super::avx2::KERNELS
};
