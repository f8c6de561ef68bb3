//! Sweeps with their multiply tables: what the kernels execute.

use alloc::vec::Vec;
use core::ops::Range;

/// The most inputs, and the most outputs, of one program: their addresses go on the stack.
pub const MAX_BUFFERS: usize = 512;
/// The most outputs that any kernel holds in registers.
pub const MAX_ROWS: usize = 6;
/// The size of a bit-sliced packet. This is stored-data format.
pub const PACKET_BYTES: usize = 256;

/// The stack that a program's temporaries share. It is half of a small first-level cache.
pub(super) const SCRATCH_BYTES: usize = 16 << 10;
/// A temporary shorter than this would make the steps too short to pay.
pub(super) const MIN_TEMPORARY_BYTES: usize = 512;
/// The most buffers of a program that has temporaries, those included.
pub(super) const MAX_STAGED_BUFFERS: usize = 384;

/// What the bytes and the coefficients of a program mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    /// Bytes in GF(2^8) mod 0x11D.
    Bytes,
    /// Little-endian words in GF(2^16) mod 0x1100B.
    Words,
    /// Groups of this many packets, with coefficients 0 and 1 only.
    Packets(usize),
}

impl Arithmetic {
    /// The smallest run of bytes that is coded on its own.
    pub const fn granule(self) -> usize {
        match self {
            Self::Bytes => 1,
            Self::Words => 2,
            Self::Packets(count) => count * PACKET_BYTES,
        }
    }

    /// How many packets a granule has, or 1.
    pub const fn packets(self) -> usize {
        match self {
            Self::Bytes | Self::Words => 1,
            Self::Packets(count) => count,
        }
    }
}

/// How some sources enter the R sums of a pass. A pass has its terms in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    /// Four sources and four sums, where source j has coefficient `i ^ j` of four in sum i. That
    /// takes 9 products, not 16.
    Quad,
    /// Two sources that enter each two sums as the block `[a b; b a]`: 3 products, not 4.
    Pair,
    /// One source, multiplied for every sum.
    Dense,
    /// The same, but added to the last sum as it is.
    Summed,
    /// The same, but left out of the last sum.
    Short,
    /// One source with any zeros and ones, which cost a branch each.
    Sparse,
    /// R sources, each added to one sum.
    Addends,
}

/// A set of shapes, a bit for each. A kernel is compiled for one of these three, since each loop
/// that it lacks leaves it more registers.
pub(super) type Shapes = u8;
pub(super) const DENSE: Shapes = Shape::Dense.bit();
pub(super) const BLOCKS: Shapes = Shape::Quad.bit() | Shape::Pair.bit() | DENSE;
/// Only these kernels can fold.
pub(super) const MIXED: Shapes = !BLOCKS | DENSE;

impl Shape {
    pub const COUNT: usize = Self::Addends as usize + 1;

    pub(super) const fn bit(self) -> Shapes {
        1 << self as u8
    }

    pub const fn sources(self, rows: usize) -> usize {
        match self {
            Self::Quad => 4,
            Self::Pair => 2,
            Self::Addends => rows,
            _ => 1,
        }
    }

    /// Whether the kernel for that many sums has it.
    pub const fn suits(self, rows: usize) -> bool {
        match self {
            Self::Quad => rows == 4,
            Self::Pair => rows == 2 || rows == 4,
            Self::Dense | Self::Sparse => true,
            Self::Summed | Self::Short => rows == 3 || rows == 4,
            Self::Addends => rows > 1,
        }
    }
}

/// A buffer, and where a packet starts in each of its granules. The inputs come first, then the
/// outputs, then the temporaries.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub buffer: u16,
    pub offset: u16,
}

/// One source of a pass. If it is sparse, bit r of a mask speaks of sum r.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub slot: Slot,
    pub ones: u8,
    pub products: u8,
    /// It is an input that no earlier pass has brought into the cache.
    pub is_first_read: bool,
}

/// Sums of the next columns of a sweep, and where they go.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub targets: [Slot; MAX_ROWS],
    /// Where the columns of each shape end, counted from the pass's first.
    pub ends: [u16; Shape::COUNT],
    /// It adds to the sum of the pass before, which is still in the registers.
    pub continues: bool,
    /// Its last sum has all the others added to it.
    pub folds: bool,
    /// Its targets are temporaries, so they are stored whatever becomes of the outputs.
    pub is_temporary: bool,
}

/// What one kernel does at each step: one pass of several sums, or many passes of one each.
#[derive(Clone)]
pub(super) struct Sweep {
    pub kernel: Kernel,
    pub passes: Vec<Pass>,
    pub columns: Vec<Column>,
    pub tables: Vec<u8>,
}

/// Runs a sweep over a range of bytes. In bit-sliced buffers the range counts the bytes of only one
/// packet of each granule. Returns false if a comparison found a difference.
///
/// # Safety
/// The CPU has the kernel's features, and the sweep was built for this kernel. Over the range, each
/// of its sources is initialised, and each of its targets is valid for what the sink does to it.
pub(super) type Kernel = unsafe fn(&Context, &Sweep, Range<usize>) -> bool;

/// What becomes of the sums that go to outputs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sink {
    Store,
    /// Stored past the cache, wherever an output is aligned to a cache line.
    Stream,
    /// Added to what the outputs hold.
    Add,
    /// Compared with the outputs, which are only read.
    Compare,
}

/// What all sweeps of one run share.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// Where position 0 of each buffer is, or would be.
    pub buffers: *const *mut u8,
    pub sink: Sink,
    /// How far ahead to prefetch, or 0.
    pub prefetch: usize,
    /// Whether to take no more than 256 bytes of a buffer at a step.
    pub short_steps: bool,
    /// From one packet of a bit-sliced buffer to the same packet of the next granule.
    pub granule: usize,
}

/// What becomes of the bytes that an output held.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Write {
    Replace,
    Add,
}

/// What was measured to be faster on buffers that come from memory and go back there.
#[derive(Clone, Copy)]
pub(super) struct WhenCold {
    pub streams: bool,
    /// It prefetches if it has at most this many inputs.
    pub max_prefetched_inputs: usize,
    /// It takes short steps if it has at most this many.
    pub max_short_stepped_inputs: usize,
}

impl WhenCold {
    /// For whatever has not been measured.
    pub const AS_WHEN_WARM: Self =
        Self { streams: false, max_prefetched_inputs: 0, max_short_stepped_inputs: 0 };
}

/// Sweeps that run in order, tile by tile.
#[derive(Clone)]
pub struct Program {
    pub(super) arithmetic: Arithmetic,
    pub(super) write: Write,
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    /// Buffers, of which each is a granule's worth of packets if they are bit-sliced.
    pub(super) temporaries: usize,
    pub(super) when_cold: WhenCold,
    pub(super) sweeps: Vec<Sweep>,
}
