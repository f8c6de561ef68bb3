//! The kernels for AVX-512.

use core::arch::x86_64::__m512i;

use crate::kernels::exec::kernel_set::{KernelSets, kernel_set, transform_kernels};
use crate::kernels::exec::masks::{self, MAX_HELD, Masking};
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
    masks: &[
        masks::<2>,
        masks::<3>,
        masks::<4>,
        masks::<5>,
        masks::<6>,
        masks::<7>,
        masks::<MAX_HELD>,
    ],
    checksummed: None,
};

/// # Safety
/// It is a `MaskKernel`.
#[cfg_attr(not(simulated_x86), target_feature(enable = "avx512f"))]
unsafe fn masks<const HELD: usize>(masking: &Masking) {
    // SAFETY: the contract is the same.
    unsafe { masks::run::<__m512i, HELD>(masking) }
}
