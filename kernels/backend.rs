//! The back ends, and the detection that stands between a name and its kernels.

use alloc::vec::Vec;
use core::fmt;

use super::multiply::{Costs, Multiplier};
use super::program::{Kernel, WhenCold};

/// A set of kernels for one instruction set. All give the same bytes.
///
/// ```
/// use subspace_ec::Backend;
///
/// assert!(Backend::available().any(|backend| backend == Backend::Portable));
/// assert_eq!(Backend::available().next(), Some(Backend::best()));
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
}

impl Backend {
    /// Every back end, whether or not this CPU has it, the preferred first.
    pub const ALL: &'static [Self] = &[
        Self::Avx512Gfni,
        Self::Avx2Gfni,
        Self::Avx512,
        Self::Avx2,
        Self::Ssse3,
        Self::NeonEor3,
        Self::Neon,
        Self::Portable,
    ];

    /// The back ends that this CPU can run, the preferred first.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|backend| backend.is_available())
    }

    /// The back end that runs unless another is forced.
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }

    /// Whether this CPU can run it.
    pub fn is_available(self) -> bool {
        Kernels::detect(self).is_some()
    }

    /// The name that it prints as and is parsed from.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Ssse3 => "ssse3",
            Self::Avx2 => "avx2",
            Self::Avx2Gfni => "avx2-gfni",
            Self::Avx512 => "avx512",
            Self::Avx512Gfni => "avx512-gfni",
            Self::Neon => "neon",
            Self::NeonEor3 => "neon-eor3",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Kernels that this CPU is known to run.
#[derive(Clone, Copy)]
pub struct Kernels(&'static KernelSet);

impl Kernels {
    pub fn detect(backend: Backend) -> Option<Self> {
        match backend {
            Backend::Portable => Some(Self(&super::portable::KERNELS)),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Backend::Neon | Backend::NeonEor3 => super::neon::detect(backend).map(Self),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            _ => super::x86::detect(backend).map(Self),
            #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
            _ => None,
        }
    }

    pub(super) fn set(self) -> &'static KernelSet {
        self.0
    }
}

pub(super) struct KernelSet {
    pub xor: KernelFamily,
    pub packets: KernelFamily,
    pub bytes: KernelFamily,
    pub words: KernelFamily,
    /// For programs that only XOR, and for those that multiply.
    pub xor_when_cold: WhenCold,
    pub products_when_cold: WhenCold,
    /// The most buffers that memory serves well side by side, if that has been measured.
    pub max_streams: usize,
}

/// The kernels of one multiplier, for 1, 2, … sums. Each has one for `DENSE`, `BLOCKS` and `MIXED`.
#[derive(Clone, Copy)]
pub(super) struct KernelFamily {
    pub by_rows: &'static [[Kernel; 3]],
    pub costs: Costs,
    pub table_bytes: usize,
    pub push_table: fn(u16, &mut Vec<u8>),
}

impl KernelFamily {
    pub const fn new<M: Multiplier>(by_rows: &'static [[Kernel; 3]]) -> Self {
        Self { by_rows, costs: M::COSTS, table_bytes: M::TABLE_BYTES, push_table: M::PUSH_TABLE }
    }
}

/// Instantiates the kernel for a multiplier. `rows x vectors` must count the rows up from 1, with as
/// many vectors a step as the registers hold.
macro_rules! family {
    ($multiplier:ty, $(features: $features:literal,)? [$($rows:literal x $vectors:literal),+]) => {{
        use core::ops::Range;
        use $crate::kernels::program::{BLOCKS, Context, DENSE, MIXED, Shape, Shapes, Sweep};
        use $crate::kernels::{backend::KernelFamily, multiply::Multiplier, pass};
        type M = $multiplier;

        /// # Safety
        /// That of `pass::run`.
        $(#[cfg_attr(not(simulated_x86), target_feature(enable = $features))])?
        #[inline(never)]
        unsafe fn any<const R: usize, const U: usize, const SHAPES: Shapes>(
            context: &Context,
            sweep: &Sweep,
            range: Range<usize>,
        ) -> bool {
            // SAFETY: the contract is the same.
            unsafe { pass::run::<M, R, U, SHAPES>(context, sweep, range) }
        }

        /// # Safety
        /// That of `pass::store_whole_steps`.
        $(#[cfg_attr(not(simulated_x86), target_feature(enable = $features))])?
        #[inline(never)]
        unsafe fn stored<const R: usize, const U: usize, const SHAPES: Shapes>(
            context: &Context,
            sweep: &Sweep,
            range: Range<usize>,
        ) -> usize {
            // SAFETY: the contract is the same.
            unsafe { pass::store_whole_steps::<M, R, U, SHAPES>(context, sweep, range) }
        }

        /// # Safety
        /// That of `pass::run`.
        unsafe fn entry<const R: usize, const U: usize, const SHAPES: Shapes>(
            context: &Context,
            sweep: &Sweep,
            mut range: Range<usize>,
        ) -> bool {
            // The constant conditions keep kernels that could never run from being compiled.
            // SAFETY: each call has a part of the caller's range, and kernels for all its shapes.
            unsafe {
                if const { SHAPES == BLOCKS && !(M::COSTS.operand_sum.is_some() && Shape::Pair.suits(R)) } {
                    unreachable!("the builder gives this kernel no blocks");
                } else if const { M::IS_COMMON } && pass::only_stores(context, sweep) {
                    range.start = stored::<R, U, SHAPES>(context, sweep, range.clone());
                }
                range.is_empty()
                    || if const { SHAPES == BLOCKS && M::COSTS.operand_sum.is_some() && Shape::Pair.suits(R) } {
                        any::<R, U, BLOCKS>(context, sweep, range)
                    } else {
                        any::<R, U, MIXED>(context, sweep, range)
                    }
            }
        }
        KernelFamily::new::<M>(&[$([
            entry::<$rows, $vectors, DENSE>,
            entry::<$rows, $vectors, BLOCKS>,
            entry::<$rows, $vectors, MIXED>,
        ]),+])
    }};
}
pub(super) use family;
