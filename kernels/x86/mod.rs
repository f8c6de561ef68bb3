//! The x86-64 back ends, and which of them this CPU and operating system can run.

mod cache;
#[cfg(simulated_x86)]
mod simulated;
mod vectors;

use core::arch::x86_64::{__m128i, __m256i, __m512i};

pub(super) use cache::last_level_cache;

use super::backend::{Backend, KernelSet, family};
use super::multiply::{Affine8, Affine16, Nibble8, Nibble16, XorOnly};
use super::program::WhenCold;

// Each check covers the features that its target feature implies. For "avx2" and "avx512f",
// cpufeatures tests those itself, and that the operating system saves the wide registers.
cpufeatures::new!(has_ssse3, "sse3", "ssse3");
cpufeatures::new!(has_avx2, "avx2");
#[cfg(not(simulated_x86))]
cpufeatures::new!(has_avx512, "avx512f", "avx512bw");
#[cfg(not(simulated_x86))]
cpufeatures::new!(has_gfni, "gfni");
#[cfg(simulated_x86)]
use simulated::{always as has_avx512, always as has_gfni};

pub(super) fn detect(backend: Backend) -> Option<&'static KernelSet> {
    match backend {
        Backend::Ssse3 if has_ssse3::get() => Some(&SSSE3),
        Backend::Avx2 if has_avx2::get() => Some(&AVX2),
        Backend::Avx2Gfni if has_avx2::get() && has_gfni::get() => Some(&AVX2_GFNI),
        Backend::Avx512 if has_avx512::get() => Some(&AVX512),
        Backend::Avx512Gfni if has_avx512::get() && has_gfni::get() => Some(&AVX512_GFNI),
        _ => None,
    }
}

static SSSE3: KernelSet = KernelSet {
    xor: family!(XorOnly<__m128i, false>, features: "ssse3", [1 x 8]),
    packets: family!(XorOnly<__m128i, true>, features: "ssse3", [1 x 8]),
    bytes: family!(Nibble8<__m128i>, features: "ssse3", [1 x 4, 2 x 2, 3 x 2, 4 x 2]),
    words: family!(Nibble16<__m128i>, features: "ssse3", [1 x 1, 2 x 1, 3 x 1, 4 x 1]),
    xor_when_cold: WhenCold::AS_WHEN_WARM,
    products_when_cold: WhenCold::AS_WHEN_WARM,
    max_streams: usize::MAX,
};

static AVX2: KernelSet = KernelSet {
    xor: family!(XorOnly<__m256i, false>, features: "avx2", [1 x 16]),
    packets: family!(XorOnly<__m256i, true>, features: "avx2", [1 x 16]),
    bytes: family!(Nibble8<__m256i>, features: "avx2", [1 x 8, 2 x 4, 3 x 2, 4 x 2]),
    words: family!(Nibble16<__m256i>, features: "avx2", [1 x 1, 2 x 1, 3 x 1, 4 x 1]),
    // On a Zen 3, streaming pays for XOR alone, and prefetching for products of few inputs.
    xor_when_cold: WhenCold { streams: true, ..WhenCold::AS_WHEN_WARM },
    products_when_cold: WhenCold { max_prefetched_inputs: 12, ..WhenCold::AS_WHEN_WARM },
    // There, a sum of 24 inputs from memory is three times as fast in two parts as in one.
    max_streams: 12,
};

static AVX2_GFNI: KernelSet = KernelSet {
    bytes: family!(Affine8<__m256i>, features: "avx2,gfni",
        [1 x 8, 2 x 4, 3 x 2, 4 x 2, 5 x 2, 6 x 2]),
    words: family!(Affine16<__m256i>, features: "avx2,gfni", [1 x 4, 2 x 2, 3 x 2, 4 x 2]),
    xor_when_cold: WhenCold::AS_WHEN_WARM,
    products_when_cold: WhenCold::AS_WHEN_WARM,
    max_streams: usize::MAX,
    ..AVX2
};

static AVX512: KernelSet = KernelSet {
    xor: family!(XorOnly<__m512i, false>, features: "avx512f,avx512bw", [1 x 16]),
    packets: family!(XorOnly<__m512i, true>, features: "avx512f,avx512bw", [1 x 16]),
    bytes: family!(Nibble8<__m512i>, features: "avx512f,avx512bw",
        [1 x 8, 2 x 4, 3 x 4, 4 x 4, 5 x 2, 6 x 2]),
    words: family!(Nibble16<__m512i>, features: "avx512f,avx512bw", [1 x 2, 2 x 2, 3 x 2, 4 x 2]),
    xor_when_cold: WhenCold::AS_WHEN_WARM,
    products_when_cold: WhenCold::AS_WHEN_WARM,
    max_streams: usize::MAX,
};

/// There, memory serves a few streams best in short steps, and more of them in long ones.
const AS_ON_ZEN_5: WhenCold =
    WhenCold { streams: true, max_prefetched_inputs: usize::MAX, max_short_stepped_inputs: 8 };

static AVX512_GFNI: KernelSet = KernelSet {
    bytes: family!(Affine8<__m512i>, features: "avx512f,avx512bw,gfni",
        [1 x 16, 2 x 8, 3 x 4, 4 x 4, 5 x 4, 6 x 4]),
    words: family!(Affine16<__m512i>, features: "avx512f,avx512bw,gfni",
        [1 x 8, 2 x 4, 3 x 4, 4 x 4, 5 x 4]),
    xor_when_cold: AS_ON_ZEN_5,
    products_when_cold: AS_ON_ZEN_5,
    ..AVX512
};
