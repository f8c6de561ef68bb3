//! The x86-64 back ends, and which of them this CPU and operating system can run.
//!
//! Each has a module of its own, as that lets rustc compile them side by side.

mod avx2;
mod avx2_gfni;
mod avx512;
mod avx512_gfni;
mod cpuid;
#[cfg(simulated_x86)]
mod simulated;
mod ssse3;
mod vectors;

pub(super) use cpuid::cpu;

use crate::backend::Backend;
use crate::kernels::exec::kernel_set::KernelSets;

// Each check covers the features that its target feature implies. For "avx2" and "avx512f",
// cpufeatures tests those itself, and that the operating system saves the wide registers.
cpufeatures::new!(has_ssse3, "sse3", "ssse3");
cpufeatures::new!(has_avx2, "avx2");
#[cfg(feature = "crc")]
cpufeatures::new!(has_sse42, "sse4.2");
#[cfg(not(simulated_x86))]
cpufeatures::new!(has_avx512, "avx512f", "avx512bw");
#[cfg(not(simulated_x86))]
cpufeatures::new!(has_gfni, "gfni");
#[cfg(simulated_x86)]
use simulated::{always as has_avx512, always as has_gfni};

pub(super) fn kernel_sets(backend: Backend) -> Option<&'static KernelSets> {
    match backend {
        Backend::Ssse3 if has_ssse3::get() => Some(&ssse3::KERNELS),
        Backend::Avx2 if has_avx2::get() => Some(&avx2::KERNELS),
        Backend::Avx2Gfni if has_avx2::get() && has_gfni::get() => Some(&avx2_gfni::KERNELS),
        Backend::Avx512 if has_avx512::get() => Some(&avx512::KERNELS),
        Backend::Avx512Gfni if has_avx512::get() && has_gfni::get() => Some(&avx512_gfni::KERNELS),
        _ => None,
    }
}

#[cfg(feature = "crc")]
pub(super) fn has_crc() -> bool {
    has_sse42::get()
}
