//! The kernels of one multiplier, and which of them runs a series.

use super::masks::MaskKernel;
use super::multiples::MAX_TARGETS;
use super::multiply::Costs;
use super::pass::PassKernel;
use super::piece::Kernel;
use super::short_xor::MAX_SOURCES;
use super::tables::Tables;
use crate::kernels::stage::{Shapes, Stage};

#[derive(Clone, Copy)]
pub struct KernelSet {
    /// For 1, 2, … sums.
    pub sums: &'static [SumKernels],
    /// For 1, 2, … targets.
    pub multiples: [Kernel; MAX_TARGETS],
    /// For 1, 2, … sources. Only a set without products has them.
    pub short_xors: Option<[Kernel; MAX_SOURCES]>,
    pub vector_bytes: usize,
    pub costs: Costs,
    pub tables: Tables,
}

pub struct SumKernels {
    pub dense: Kernel,
    pub blocks: Option<Kernel>,
    pub twins: Option<Kernel>,
    pub mixed: Kernel,
    pub short: Option<Kernel>,
}

/// The kernels for the passes of a transform.
pub struct TransformKernels {
    pub bytes: PassKernels,
    pub words: PassKernels,
    /// For 2, 4, … values of bytes. Most back ends wait on their products, and would gain nothing from these.
    pub through: &'static [PassKernel],
    /// Of the multiplier of bytes, which serves for words too.
    pub tables: Tables,
    pub vector_bytes: usize,
}

pub struct PassKernels {
    /// Each for 2, 4, … values.
    pub inverse: &'static [PassKernel],
    pub forward: &'static [PassKernel],
    pub derive: &'static [PassKernel],
    /// For one to four targets.
    pub dot: [PassKernel; 4],
}

impl KernelSet {
    /// The kernel for the series that a stage begins, and its stride in bytes. It panics if there is none.
    #[inline]
    pub fn kernel(&self, first: &Stage) -> (Kernel, usize) {
        let kernels = &self.sums[usize::from(first.targets) - 1];
        assert!(self.tables.bytes > 0 || Shapes::XOR.contains(first.sums.shapes));
        let kernel = match first.sums.shapes {
            shapes if Shapes::DENSE.contains(shapes) => kernels.dense,
            shapes if Shapes::MIXED.contains(shapes) => kernels.mixed,
            Shapes::TWINS => kernels.twins.expect("this multiplier has twins"),
            _ => kernels.blocks.expect("this multiplier has blocks"),
        };
        (kernel, self.vector_bytes)
    }
}

/// The kernels of one back end.
pub struct KernelSets {
    pub xor: KernelSet,
    pub packets: KernelSet,
    pub bytes: KernelSet,
    pub words: KernelSet,
    pub transforms: TransformKernels,
    /// For 2, 3, … held buffers.
    pub masks: &'static [MaskKernel],
    /// All the sums of `bytes`, with checksums. With cheaper products, there is no time to hide those in.
    pub checksummed: Option<KernelSet>,
}

/// Instantiates the kernels for a multiplier. Each entry is `sums x vectors`, with as many vectors
/// a stride as the registers hold. The sums count up from 1.
macro_rules! kernel_set {
    ($multiplier:ty, $(features: $features:literal,)? sums: [$($sums:literal x $sum_vectors:literal),+]) => {{
        use $crate::kernels::exec::kernel_set::{KernelSet, SumKernels};
        use $crate::kernels::exec::vector::Vector;
        use $crate::kernels::exec::{multiply::Multiplier, piece::Piece};
        use $crate::kernels::stage::{Shape, Shapes, Stage};
        type M = $multiplier;
        // A kernel that cannot multiply has one set of loops.
        const MIXED: u8 = if M::TABLES.bytes == 0 { Shapes::XOR.0 } else { Shapes::MIXED.0 };

        $crate::kernels::exec::kernel_set::entry_points! {
            [$(#[cfg_attr(not(simulated_x86), target_feature(enable = $features))])?]
            sums<M, R: usize, U: usize, SHAPES: u8>
            short_tile<M, R: usize, U: usize>
            multiples<M, R: usize>
            short_xor< <M as Multiplier>::Vector, N: usize>
        }

        KernelSet {
            sums: const { &[$(SumKernels {
                // A kernel for dense sets alone pays only with several sums and cheap products.
                dense: if $sums > 1 && M::COSTS.product <= 4 {
                    sums::<$sums, $sum_vectors, { Shapes::DENSE.0 }>
                } else {
                    sums::<$sums, $sum_vectors, MIXED>
                },
                blocks: if M::COSTS.operand_sum.is_some() && Shape::Pair.suits($sums) {
                    Some(sums::<$sums, $sum_vectors, { Shapes::BLOCKS.0 }>)
                } else {
                    None
                },
                twins: if M::TWINS && Shape::Twins.suits($sums) {
                    Some(sums::<$sums, $sum_vectors, { Shapes::TWINS.0 }>)
                } else {
                    None
                },
                mixed: sums::<$sums, $sum_vectors, MIXED>,
                short: if M::COSTS.operand_sum.is_some() && M::COSTS.product <= 4 && !M::CHECKSUMS {
                    Some(short_tile::<$sums, $sum_vectors>)
                } else {
                    None
                },
            }),+] },
            multiples: [multiples::<1>, multiples::<2>, multiples::<3>, multiples::<4>],
            short_xors: if M::TABLES.bytes == 0 && !M::SLICED {
                Some([
                    short_xor::<1>, short_xor::<2>, short_xor::<3>, short_xor::<4>,
                    short_xor::<5>, short_xor::<6>, short_xor::<7>, short_xor::<8>,
                ])
            } else {
                None
            },
            vector_bytes: <M as Multiplier>::Vector::BYTES,
            costs: M::COSTS,
            tables: M::TABLES,
        }
    }};
}

/// For each module named, a function that enables the CPU's features and inlines that module's `run`.
macro_rules! entry_points {
    ($attributes:tt) => {};
    ([$(#[$features:meta])?] $name:ident<$first:ty $(, $constant:ident: $kind:ty)*> $($rest:tt)*) => {
        /// # Safety
        /// It is a `Kernel`, for the stages that its module's `run` describes.
        $(#[$features])?
        #[allow(dead_code, reason = "some sets have no use for it")]
        unsafe fn $name<$(const $constant: $kind),*>(piece: &Piece, stages: &[Stage]) -> bool {
            // SAFETY: the contract is the same.
            unsafe { $crate::kernels::exec::$name::run::<$first $(, $constant)*>(piece, stages) }
        }
        $crate::kernels::exec::kernel_set::entry_points! { [$(#[$features])?] $($rest)* }
    };
}

/// Instantiates the kernels of the transforms for a multiplier of bytes. Each list has the numbers of
/// values that the registers can hold, doubling from 2.
macro_rules! transform_kernels {
    ($multiplier:ty, $(features: $features:literal,)? bytes: [$($bytes:literal),+],
     words: [$($words:literal),+] $(, through: [$($through:literal),+])?) => {{
        use $crate::kernels::exec::elements::{Bytes, Words};
        use $crate::kernels::exec::kernel_set::{PassKernels, TransformKernels};
        use $crate::kernels::exec::pass::{Loop, Pass};
        use $crate::kernels::exec::passes::*;
        use $crate::kernels::exec::{multiply::Multiplier, vector::Vector};
        type M = $multiplier;

        /// # Safety
        /// It is a `PassKernel`, for the passes that its loop describes.
        $(#[cfg_attr(not(simulated_x86), target_feature(enable = $features))])?
        unsafe fn entry<L: Loop>(pass: &Pass) {
            // SAFETY: the contract is the same.
            unsafe { L::run(pass) }
        }

        TransformKernels {
            bytes: PassKernels {
                inverse: &[$(entry::<Inverse<Bytes<M>, $bytes>>),+],
                forward: &[$(entry::<Forward<Bytes<M>, $bytes>>),+],
                derive: &[$(entry::<Derive<Bytes<M>, $bytes>>),+],
                dot: [entry::<Dot<Bytes<M>, 1>>, entry::<Dot<Bytes<M>, 2>>, entry::<Dot<Bytes<M>, 3>>, entry::<Dot<Bytes<M>, 4>>],
            },
            words: PassKernels {
                inverse: &[$(entry::<Inverse<Words<M>, $words>>),+],
                forward: &[$(entry::<Forward<Words<M>, $words>>),+],
                derive: &[$(entry::<Derive<Words<M>, $words>>),+],
                dot: [entry::<Dot<Words<M>, 1>>, entry::<Dot<Words<M>, 2>>, entry::<Dot<Words<M>, 3>>, entry::<Dot<Words<M>, 4>>],
            },
            through: &[$($(entry::<Through<Bytes<M>, $through>>),+)?],
            tables: M::TABLES,
            vector_bytes: <M as Multiplier>::Vector::BYTES,
        }
    }};
}
pub(in crate::kernels) use {entry_points, kernel_set, transform_kernels};
