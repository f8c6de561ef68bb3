//! Runs a program over the caller's buffers, tile by tile, without allocating.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::pass::{CACHE_LINE, Context, Sink};
use super::program::{Arithmetic, MAX_BUFFERS, PACKET_BYTES, Program};

/// Bytes of each buffer that all passes finish before the next, so that inputs stay in cache.
const TILE_BYTES: usize = 4096;
/// Below this length, aligning the stores costs more than it saves.
const MIN_BYTES_TO_ALIGN: usize = 2048;
const COLD_PREFETCH_BYTES: usize = 1024;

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

impl Program {
    /// Computes `range` of every output. Returns false, having written nothing, if the buffers are
    /// too few or too short.
    #[inline]
    #[must_use]
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
        range: Range<usize>,
        mode: Mode,
    ) -> bool {
        let sink = if mode.cold && !self.reads_outputs { Sink::Stream } else { Sink::Store };
        let outputs = outputs.iter_mut().map(|output| &raw mut *output.as_mut());
        // SAFETY: each output is borrowed exclusively for the whole call.
        unsafe { self.bind_and_run(inputs, outputs, range, sink, mode) }
    }

    /// Whether `range` of every output holds what [`Self::run`] would write there.
    #[inline]
    pub fn matches(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &[impl AsRef<[u8]>],
        range: Range<usize>,
        mode: Mode,
    ) -> bool {
        // SAFETY: the outputs are borrowed for the whole call, and this sink only reads them.
        unsafe { self.bind_and_run(inputs, shared(outputs), range, Sink::Compare, mode) }
    }

    /// # Safety
    /// The outputs are readable during the call and, unless they are compared, exclusively writable.
    #[inline]
    unsafe fn bind_and_run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: impl ExactSizeIterator<Item = *mut [u8]>,
        range: Range<usize>,
        sink: Sink,
        mode: Mode,
    ) -> bool {
        let mut addresses: Addresses = [const { MaybeUninit::uninit() }; 2 * MAX_BUFFERS];
        let (for_inputs, for_outputs) = addresses.split_at_mut(self.inputs);
        let fits = inputs.len() == self.inputs
            && outputs.len() == self.outputs
            && bind(shared(inputs), for_inputs, range.end)
            && bind(outputs, for_outputs, range.end);
        let context = Context {
            buffers: addresses.as_ptr().cast(),
            columns: self.columns.as_ptr(),
            tables: self.tables.as_ptr(),
            sink,
            prefetch: if mode.cold { COLD_PREFETCH_BYTES } else { 0 },
        };
        let bound = Bound { program: self, context };
        #[cfg(feature = "parallel")]
        if mode.parallel {
            // SAFETY: as below.
            return fits && unsafe { bound.run_shared(range, rayon::current_num_threads()) };
        }
        // SAFETY: every buffer is bound, and reaches the end of the range.
        fits && unsafe { bound.run(range) }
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
    min_len: usize,
) -> bool {
    buffers.zip(addresses).all(|(buffer, address)| {
        address.write(buffer.cast());
        buffer.len() >= min_len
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

    unsafe fn run(&self, range: Range<usize>) -> bool {
        let equal = match self.program.arithmetic {
            _ if range.is_empty() || self.program.passes.is_empty() => true,
            Arithmetic::Packets(count) => self.run_packets(range, count * PACKET_BYTES),
            Arithmetic::Bytes | Arithmetic::Words => self.run_tiles(range),
        };
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if self.context.sink == Sink::Stream {
            // Streamed stores are unordered until a fence, even for this thread's next owner.
            core::arch::x86_64::_mm_sfence();
        }
        equal
    }

    unsafe fn run_packets(&self, range: Range<usize>, granule: usize) -> bool {
        (0..range.len() / granule)
            .map(|index| range.start + index * granule)
            .all(|start| self.run_passes(start..start + PACKET_BYTES))
    }

    unsafe fn run_tiles(&self, Range { mut start, end }: Range<usize>) -> bool {
        let tile = if self.program.passes.len() == 1 { end } else { TILE_BYTES };
        // Buffers from one allocator tend to share their misalignment, so one short tile mends all.
        let first_output = *self.context.buffers.add(self.program.inputs);
        let head = (first_output.addr() + start).wrapping_neg() % CACHE_LINE;
        let splits_a_word = head % 2 == 1 && self.program.arithmetic == Arithmetic::Words;
        let aligns = head != 0 && !splits_a_word && end - start >= MIN_BYTES_TO_ALIGN;
        let mut len = if aligns { head } else { tile };
        while start < end {
            len = len.min(end - start);
            if !self.run_passes(start..start + len) {
                return false;
            }
            start += len;
            len = tile;
        }
        true
    }

    #[inline]
    unsafe fn run_passes(&self, range: Range<usize>) -> bool {
        self.program.passes.iter().all(|pass| (pass.kernel)(&self.context, pass, range.clone()))
    }
}
