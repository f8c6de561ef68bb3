//! The kernels for AVX-512 with GFNI.

use core::arch::x86_64::__m512i;

use crate::kernels::exec::kernel_set::{KernelSets, kernel_set, transform_kernels};
use crate::kernels::exec::multiply::{Affine8, Affine16};

pub static KERNELS: KernelSets = KernelSets {
    bytes: kernel_set!(Affine8<__m512i>, features: "avx512f,avx512bw,gfni",
        sums: [1 x 16, 2 x 8, 3 x 4, 4 x 4, 5 x 4, 6 x 4]),
    words: kernel_set!(Affine16<__m512i>, features: "avx512f,avx512bw,gfni",
        sums: [1 x 8, 2 x 4, 3 x 4, 4 x 4, 5 x 4]),
    transforms: transform_kernels!(Affine8<__m512i>, features: "avx512f,avx512bw,gfni",
        bytes: [2, 4, 8], words: [2, 4, 8], through: [2, 4, 8, 16, 32]),
    ..super::avx512::KERNELS
};
