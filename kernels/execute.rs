//! Runs a program over the caller's buffers, tile by tile, without allocating.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::pass::{CACHE_LINE, Context, Sink};
use super::program::{Arithmetic, MAX_BUFFERS, PACKET_BYTES, Program, Write};

/// Bytes of each buffer that all sweeps finish before the next, so that inputs stay in cache.
const TILE_BYTES: usize = 4096;
/// Below this length, aligning the stores costs more than it saves.
const MIN_BYTES_TO_ALIGN: usize = 2048;
const PREFETCH_BYTES: usize = 1024;
/// Memory serves this few streams best in short steps, and more of them in long ones.
const FEW_INPUTS: usize = 8;

/// How to run a program. It never changes the bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mode {
    /// The buffers are not in cache and will not be read soon.
    pub cold: bool,
    /// Share large ranges among the threads of the current rayon pool.
    #[cfg_attr(not(feature = "parallel"), allow(dead_code))]
    pub parallel: bool,
}

impl Mode {
    /// Less work than this, over all buffers, is done before another thread could start on half.
    pub const MIN_PARALLEL_BYTES: usize = 2 << 20;
}

type Addresses = [MaybeUninit<*mut u8>; 2 * MAX_BUFFERS];

/// The part of some buffers to work on.
#[derive(Clone)]
pub struct Extent {
    /// The length of every buffer.
    pub len: usize,
    /// Granule-aligned.
    pub range: Range<usize>,
}

impl Extent {
    #[inline]
    pub fn whole(len: usize) -> Self {
        Self { len, range: 0..len }
    }
}

impl Program {
    /// Computes a range of every output. Returns false, having written nothing, if the buffers are
    /// not as many as the program has, or not as long as the extent says.
    #[inline]
    #[must_use]
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
        extent: Extent,
        mode: Mode,
    ) -> bool {
        let sink = match self.write {
            Write::Add => Sink::Add,
            Write::Replace if mode.cold => Sink::Stream,
            Write::Replace => Sink::Store,
        };
        let outputs = outputs.iter_mut().map(|output| &raw mut *output.as_mut());
        // SAFETY: each output is borrowed exclusively for the whole call.
        unsafe { self.bind_and_run(inputs, outputs, extent, sink, mode) }
    }

    /// Whether a range of every output holds what [`Self::run`] would write there.
    #[inline]
    pub fn matches(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &[impl AsRef<[u8]>],
        extent: Extent,
        mode: Mode,
    ) -> bool {
        // SAFETY: the outputs are borrowed for the whole call, and this sink only reads them.
        unsafe { self.bind_and_run(inputs, shared(outputs), extent, Sink::Compare, mode) }
    }

    /// # Safety
    /// The outputs are readable during the call and, unless they are compared, exclusively writable.
    #[inline(always)]
    unsafe fn bind_and_run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: impl ExactSizeIterator<Item = *mut [u8]>,
        Extent { len, range }: Extent,
        sink: Sink,
        mode: Mode,
    ) -> bool {
        let mut addresses: Addresses = [const { MaybeUninit::uninit() }; 2 * MAX_BUFFERS];
        let (for_inputs, for_outputs) = addresses.split_at_mut(self.inputs);
        let fits = (inputs.len(), outputs.len()) == (self.inputs, self.outputs)
            && range.end <= len
            && bind(shared(inputs), for_inputs, len)
            && bind(outputs, for_outputs, len);
        if !fits || range.is_empty() {
            return fits;
        }
        let context = Context {
            buffers: addresses.as_ptr().cast(),
            sink,
            prefetch: if mode.cold { PREFETCH_BYTES * self.arithmetic.packets() } else { 0 },
            short_steps: mode.cold && self.inputs <= FEW_INPUTS,
            granule: self.arithmetic.granule(),
        };
        let bound = Bound { program: self, context };
        #[cfg(feature = "parallel")]
        if mode.parallel {
            // SAFETY: as below.
            return unsafe { bound.run_shared(range, rayon::current_num_threads()) };
        }
        // SAFETY: every buffer is bound, and reaches the end of the range.
        unsafe { bound.run(range) }
    }
}

#[inline]
fn shared(buffers: &[impl AsRef<[u8]>]) -> impl ExactSizeIterator<Item = *mut [u8]> {
    buffers.iter().map(|buffer| (&raw const *buffer.as_ref()).cast_mut())
}

/// Checks the very slices whose addresses it keeps: `as_ref` need not give the same one twice.
#[inline]
fn bind(
    buffers: impl Iterator<Item = *mut [u8]>,
    addresses: &mut [MaybeUninit<*mut u8>],
    len: usize,
) -> bool {
    buffers.zip(addresses).all(|(buffer, address)| {
        address.write(buffer.cast());
        buffer.len() == len
    })
}

/// A program with its buffers. Its methods need a range that is inside every buffer and that no
/// other thread is working on.
struct Bound<'a> {
    program: &'a Program,
    context: Context,
}

// SAFETY: threads write only the disjoint ranges that `run_shared` hands them.
unsafe impl Sync for Bound<'_> {}

#[allow(unsafe_op_in_unsafe_fn, reason = "each call passes on a part of the caller's range")]
impl Bound<'_> {
    #[cfg(feature = "parallel")]
    unsafe fn run_shared(&self, range: Range<usize>, threads: usize) -> bool {
        let buffers = self.program.inputs + self.program.outputs;
        let unit = self.program.arithmetic.granule().next_multiple_of(CACHE_LINE);
        let share = range.len() / threads.max(1) * (threads / 2) / unit * unit;
        if share == 0 || range.len().saturating_mul(buffers) < Mode::MIN_PARALLEL_BYTES {
            return self.run(range);
        }
        let middle = range.start + share;
        let (first, second) = rayon::join(
            || self.run_shared(range.start..middle, threads / 2),
            || self.run_shared(middle..range.end, threads - threads / 2),
        );
        first && second
    }

    #[inline(always)]
    unsafe fn run(&self, range: Range<usize>) -> bool {
        let equal = match (self.program.arithmetic, &self.program.sweeps[..]) {
            (_, []) => true,
            (Arithmetic::Packets(count), _) => self.run_packets(range, count),
            (_, [sweep]) if self.head(&range) == 0 => (sweep.kernel)(&self.context, sweep, range),
            _ => self.run_tiles(range),
        };
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if self.context.sink == Sink::Stream {
            // Streamed stores are unordered until a fence, even for this thread's next owner.
            core::arch::x86_64::_mm_sfence();
        }
        equal
    }

    /// Only whole granules, so that no packet lies past the range.
    unsafe fn run_packets(&self, range: Range<usize>, count: usize) -> bool {
        let granule = count * PACKET_BYTES;
        let (first, end) = (range.start.div_ceil(granule), range.end / granule);
        first >= end || self.run_sweeps(first * PACKET_BYTES..end * PACKET_BYTES)
    }

    /// The bytes to do first, so that the stores after them are aligned. Buffers from one allocator
    /// tend to share their misalignment, so this often mends all.
    #[inline]
    unsafe fn head(&self, range: &Range<usize>) -> usize {
        let first_output = *self.context.buffers.add(self.program.inputs);
        let head = (first_output.addr() + range.start).wrapping_neg() % CACHE_LINE;
        let splits_a_word = head % 2 == 1 && self.program.arithmetic == Arithmetic::Words;
        if splits_a_word || range.len() < MIN_BYTES_TO_ALIGN { 0 } else { head }
    }

    unsafe fn run_tiles(&self, range: Range<usize>) -> bool {
        let (head, Range { mut start, end }) = (self.head(&range), range);
        let tile = if self.program.sweeps.len() == 1 { end } else { TILE_BYTES };
        let mut len = if head == 0 { tile } else { head };
        while start < end {
            len = len.min(end - start);
            if !self.run_sweeps(start..start + len) {
                return false;
            }
            start += len;
            len = tile;
        }
        true
    }

    #[inline]
    unsafe fn run_sweeps(&self, range: Range<usize>) -> bool {
        self.program.sweeps.iter().all(|sweep| (sweep.kernel)(&self.context, sweep, range.clone()))
    }
}
