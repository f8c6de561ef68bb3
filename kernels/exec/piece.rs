//! What a kernel is told: one piece of every slot, and what becomes of the outputs there.

use core::mem::MaybeUninit;

use crate::kernels::aligned::CacheLine;
use crate::kernels::stage::{Operand, Stage};

/// Runs a series of stages on a piece. Returns false if a comparison found a difference.
///
/// # Safety
/// - The CPU has the kernel's features, and `KernelSet::kernel` gives this kernel for the series.
/// - The piece has the operands and the tables that the stages count on.
/// - Each source's slot is initialised for the piece's length. Each target's is valid for what the
///   stage and the sink do to it, and overlaps no other slot.
/// - The length is a multiple of the kernel's stride; or it is at least one stride, the kernel is for
///   sums, and the piece may repeat. Of bit-sliced slots it is a whole number of packets.
/// - For a kernel that takes checksums, the stages are marked, each buffer has a register, and nothing is streamed
///   or repeated.
pub type Kernel = unsafe fn(&Piece, &[Stage]) -> bool;

#[derive(Clone, Copy)]
pub struct Piece {
    /// Where the piece starts in each slot.
    pub addresses: *const *mut u8,
    pub operands: *const Operand,
    pub tables: *const u8,
    /// In bit-sliced slots this counts the bytes of only one packet of each granule.
    pub len: usize,
    /// From one packet of a bit-sliced slot to the same packet of the next granule.
    pub granule: usize,
    pub sink: Sink,
    /// Whether a kernel may do some bytes twice, which is the quickest way to end.
    pub may_repeat: bool,
    /// How far ahead to prefetch, or 0.
    pub prefetch: usize,
    /// Whether to take no more than 256 bytes of a slot at a stride.
    pub short_strides: bool,
    /// For a kernel that takes checksums, the CRC register of each buffer.
    pub registers: *mut u32,
}

impl Piece {
    /// A piece of warm buffers that are not bit-sliced, whose sums are stored.
    #[inline(always)]
    pub fn plain(
        addresses: *const *mut u8,
        operands: *const Operand,
        tables: *const u8,
        len: usize,
    ) -> Self {
        let sink = Sink::Store;
        let registers = core::ptr::null_mut();
        let granule = 0;
        let may_repeat = true;
        let prefetch = 0;
        let short_strides = false;
        Self {
            addresses,
            operands,
            tables,
            len,
            granule,
            sink,
            may_repeat,
            prefetch,
            short_strides,
            registers,
        }
    }
}

/// What becomes of the final sums.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sink {
    Store,
    /// Stored past the cache, wherever an output is aligned to a cache line.
    Stream,
    /// Compared with the outputs, which are only read.
    Compare,
}

/// This aligns the frame of the function that it is inlined into. Otherwise a spilled register can
/// straddle two pages, which on a Zen 3 cuts a kernel's speed to a third.
#[inline(always)]
pub fn align_frame() {
    core::hint::black_box(&MaybeUninit::<CacheLine>::uninit());
}
