//! The names of the back ends.

use core::fmt;

/// A set of kernels for one instruction set. All give the same bytes.
///
/// ```
/// use subspace_ec::Backend;
///
/// assert!(Backend::available().any(|backend| backend == Backend::Portable));
/// assert_eq!("avx2-gfni".parse(), Ok(Backend::Avx2Gfni));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Plain 64-bit arithmetic, on any CPU.
    Portable,
    /// x86-64 with SSSE3.
    Ssse3,
    /// x86-64 with AVX2.
    Avx2,
    /// x86-64 with AVX2 and GFNI.
    Avx2Gfni,
    /// x86-64 with AVX-512 F and BW.
    Avx512,
    /// x86-64 with AVX-512 F and BW, and GFNI.
    Avx512Gfni,
    /// Little-endian AArch64.
    Neon,
    /// Little-endian AArch64 with the SHA-3 extension, whose `EOR3` adds two vectors to a sum at once.
    NeonEor3,
    /// WebAssembly, if it is built with `-C target-feature=+simd128`.
    Simd128,
}

impl Backend {
    /// Every back end, whether or not this CPU has it, the most capable first.
    pub const ALL: &'static [Self] = &[
        Self::Avx512Gfni,
        Self::Avx2Gfni,
        Self::Avx512,
        Self::Avx2,
        Self::Ssse3,
        Self::NeonEor3,
        Self::Neon,
        Self::Simd128,
        Self::Portable,
    ];

    /// The name that it prints as and is parsed from.
    pub(crate) const fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Ssse3 => "ssse3",
            Self::Avx2 => "avx2",
            Self::Avx2Gfni => "avx2-gfni",
            Self::Avx512 => "avx512",
            Self::Avx512Gfni => "avx512-gfni",
            Self::Neon => "neon",
            Self::NeonEor3 => "neon-eor3",
            Self::Simd128 => "simd128",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
