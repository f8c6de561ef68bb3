//! Runs a program over the caller's buffers, tile by tile, without allocating.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::program::{
    Arithmetic, Context, MAX_BUFFERS, MAX_STAGED_BUFFERS, PACKET_BYTES, Program, SCRATCH_BYTES,
    Sink, Write,
};
use super::step::{CACHE_LINE, CacheLine};

/// Bytes of each buffer that all sweeps finish before the next, so that inputs stay in cache.
const TILE_BYTES: usize = 4096;
/// Below this length, aligning the stores costs more than it saves.
const MIN_BYTES_TO_ALIGN: usize = 2048;
const PREFETCH_BYTES: usize = 1024;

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
            Write::Replace if mode.cold && self.when_cold.streams => Sink::Stream,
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
        let is_cold_with_at_most = |inputs| mode.cold && self.inputs <= inputs;
        let prefetches = is_cold_with_at_most(self.when_cold.max_prefetched_inputs);
        let context = Context {
            buffers: addresses.as_ptr().cast(),
            sink,
            prefetch: if prefetches { PREFETCH_BYTES * self.arithmetic.packets() } else { 0 },
            short_steps: is_cold_with_at_most(self.when_cold.max_short_stepped_inputs),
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

/// A program with a valid address for each of its inputs and outputs.
struct Bound<'a> {
    program: &'a Program,
    context: Context,
}

// SAFETY: threads write only the disjoint ranges that `run_shared` hands them.
unsafe impl Sync for Bound<'_> {}

#[allow(unsafe_op_in_unsafe_fn, reason = "each call passes on a part of the caller's range")]
impl Bound<'_> {
    /// # Safety
    /// That of [`run`](Self::run).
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

    /// # Safety
    /// The range is inside every buffer, and no other thread is working on it.
    #[inline(always)]
    unsafe fn run(&self, mut range: Range<usize>) -> bool {
        if let Arithmetic::Packets(count) = self.program.arithmetic {
            // Only whole granules, so that no packet lies past the range.
            let (first, end) =
                (range.start.div_ceil(count * PACKET_BYTES), range.end / (count * PACKET_BYTES));
            range = first * PACKET_BYTES..end.max(first) * PACKET_BYTES;
        }
        let equal = match &self.program.sweeps[..] {
            [] => true,
            _ if self.program.temporaries > 0 => self.run_with_temporaries(range),
            [sweep] if self.head(&range) == 0 => (sweep.kernel)(&self.context, sweep, range),
            [_] => self
                .tiles(range.clone(), range.end)
                .all(|tile| self.run_sweeps(&self.context, tile)),
            _ => self.tiles(range, TILE_BYTES).all(|tile| self.run_sweeps(&self.context, tile)),
        };
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if self.context.sink == Sink::Stream {
            // Streamed stores are unordered until a fence, even for this thread's next owner.
            core::arch::x86_64::_mm_sfence();
        }
        equal
    }

    /// The bytes to do first, so that the stores after them are aligned. Buffers from one allocator
    /// tend to share their misalignment, so this often mends all.
    #[inline]
    fn head(&self, range: &Range<usize>) -> usize {
        // SAFETY: a program with a sweep has an output, whose address is bound.
        let first_output = unsafe { *self.context.buffers.add(self.program.inputs) };
        let head = (first_output.addr() + range.start).wrapping_neg() % CACHE_LINE;
        let splits_a_granule = match self.program.arithmetic {
            Arithmetic::Bytes => false,
            Arithmetic::Words => head % 2 == 1,
            Arithmetic::Packets(_) => true,
        };
        if splits_a_granule || range.len() < MIN_BYTES_TO_ALIGN { 0 } else { head }
    }

    /// The head, and then pieces of at most `len` bytes.
    fn tiles(&self, range: Range<usize>, len: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let (Range { start, end }, head) = (range.clone(), self.head(&range));
        let rest =
            (start + head..end).step_by(len).map(move |at| at..end.min(at.saturating_add(len)));
        (head > 0).then_some(start..start + head).into_iter().chain(rest)
    }

    /// It is not inlined, so that only the programs that have temporaries take the stack for them.
    ///
    /// # Safety
    /// That of [`run`](Self::run), for a range that counts as a kernel's does.
    #[inline(never)]
    unsafe fn run_with_temporaries(&self, range: Range<usize>) -> bool {
        let Program { arithmetic, inputs, outputs, temporaries, .. } = *self.program;
        let mut scratch =
            [const { MaybeUninit::<CacheLine>::uninit() }; SCRATCH_BYTES / CACHE_LINE];
        let mut addresses = [const { MaybeUninit::<*mut u8>::uninit() }; MAX_STAGED_BUFFERS];
        let (bound, packets) = (inputs + outputs, arithmetic.packets());
        addresses[..bound]
            .copy_from_slice(core::slice::from_raw_parts(self.context.buffers.cast(), bound));
        let len = TILE_BYTES.min(1 << (SCRATCH_BYTES / (temporaries * packets)).ilog2());
        let scratch: *mut u8 = scratch.as_mut_ptr().cast();
        self.tiles(range, len).all(|tile| {
            // Each temporary is placed so that this tile's part of it falls in the scratch space.
            for (index, address) in addresses[bound..][..temporaries].iter_mut().enumerate() {
                address
                    .write(scratch.add(index * len * packets).wrapping_sub(tile.start * packets));
            }
            self.run_sweeps(&Context { buffers: addresses.as_ptr().cast(), ..self.context }, tile)
        })
    }

    /// # Safety
    /// The context has an address for every buffer and temporary that is valid over the range.
    #[inline]
    unsafe fn run_sweeps(&self, context: &Context, range: Range<usize>) -> bool {
        self.program.sweeps.iter().all(|sweep| (sweep.kernel)(context, sweep, range.clone()))
    }
}
