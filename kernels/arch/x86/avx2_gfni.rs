//! The kernels for AVX2 with GFNI.

use core::arch::x86_64::__m256i;

use crate::kernels::exec::kernel_set::{KernelSets, kernel_set, transform_kernels};
use crate::kernels::exec::multiply::{Affine8, Affine16};

pub static KERNELS: KernelSets = KernelSets {
    bytes: kernel_set!(Affine8<__m256i>, features: "avx2,gfni",
        sums: [1 x 8, 2 x 4, 3 x 2, 4 x 2, 5 x 2, 6 x 2]),
    words: kernel_set!(Affine16<__m256i>, features: "avx2,gfni",
        sums: [1 x 4, 2 x 2, 3 x 2, 4 x 2]),
    transforms: transform_kernels!(Affine8<__m256i>, features: "avx2,gfni", bytes: [2, 4, 8], words: [2, 4]),
    checksummed: None,
    ..super::avx2::KERNELS
};
