//! Runs a program along its buffers, piece by piece, without allocating.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use core::mem::MaybeUninit;
use core::ops::Range;
use core::slice;

use crate::kernels::aligned::{CACHE_LINE, CacheLine};
use crate::kernels::arch::{ALWAYS_WARM_BYTES, NEVER_WARM_BYTES, Warmth};
use crate::kernels::exec::piece::{Piece, Sink};
use crate::kernels::program::{MAX_PIECE_BYTES, MAX_SLOTS, Program, SCRATCH_BYTES};
use crate::kernels::stage::{Arithmetic, PACKET_BYTES, Stage};

/// Below this length, aligning the stores costs more than it saves.
pub const MIN_BYTES_TO_ALIGN: usize = 2048;

pub type Address = MaybeUninit<*mut u8>;
/// The address of each slot. Those of the inputs and the outputs come first. There are at least [`MAX_SLOTS`].
pub type Addresses = [Address];

/// Computes the outputs, or compares them. `None`, with nothing done, if the stack cannot hold what a
/// comparison needs. It leaves the addresses of the buffers as they were.
///
/// # Safety
/// - `addresses` starts with those of the program's inputs and outputs, each valid over the range.
/// - The range is whole granules, and at least a stride.
/// - The outputs are initialised if they are compared, and otherwise writable and in use by nothing else.
/// - `registers` is null, or else has a CRC register for each buffer. Then the program has stages that
///   are marked for checksums, and the range is whole strides.
#[inline]
pub unsafe fn run(
    program: &Program,
    addresses: &mut Addresses,
    range: Range<usize>,
    compares: bool,
    registers: *mut u32,
    warmth: Warmth,
) -> Option<bool> {
    let draft = &program.draft;
    let when_cold = program.when_cold;
    let cold = warmth == Warmth::Cold || warmth == Warmth::Crowded && when_cold.also_if_crowded;
    // Where most bytes are outputs, keeping them would push more out of the cache than it saves.
    let streams =
        cold && when_cold.streams && (warmth == Warmth::Cold || draft.outputs > draft.inputs);
    let packets = draft.arithmetic.packets();
    let range = if packets > 1 { range.start / packets..range.end / packets } else { range };
    let len = range.len();
    debug_assert!(
        len >= program.stride && (registers.is_null() || len.is_multiple_of(program.stride))
    );
    let is_cold_with_at_most = |inputs| cold && draft.inputs <= inputs;
    let prefetches = is_cold_with_at_most(when_cold.max_prefetched_inputs);
    let buffers = draft.inputs + draft.outputs;
    let bytes = (len * packets).saturating_mul(buffers);
    let [is_large, in_passes] =
        [ALWAYS_WARM_BYTES, NEVER_WARM_BYTES].map(|it| warmth != Warmth::Warm || bytes > it);
    let in_many_loops = is_large && program.only_kernel.is_none() && program.temporaries == 0;
    let otherwise =
        if draft.factors.is_empty() { 0 } else { program.kernels.prefetch_for(len, in_many_loops) };
    let piece = Piece {
        addresses: addresses.as_ptr().cast(),
        operands: draft.operands.as_ptr(),
        tables: program.tables.as_ptr().cast(),
        len,
        granule: draft.arithmetic.granule(),
        sink: match compares {
            true if program.can_compare => Sink::Compare,
            false if streams && registers.is_null() => Sink::Stream,
            _ => Sink::Store,
        },
        may_repeat: program.is_repeatable && registers.is_null(),
        registers,
        prefetch: if prefetches { when_cold.prefetch_bytes * packets } else { otherwise },
        short_strides: is_cold_with_at_most(when_cold.max_short_strided_inputs),
    };
    let mut walk =
        Walk { program, addresses, piece, in_passes, at: 0, moving: buffers, expected: 0 };
    match compares && !program.can_compare {
        false if program.temporaries == 0 && in_passes => {
            Some(walk.along(range, program.large_piece))
        }
        false if program.temporaries == 0 => Some(walk.along(range, program.piece)),
        encodes_to_compare => walk.with_scratch(range, encodes_to_compare),
    }
}

struct Walk<'a> {
    program: &'a Program,
    addresses: &'a mut Addresses,
    piece: Piece,
    /// The buffers do not fit the cache, so a chain writes only a few outputs at a time.
    in_passes: bool,
    /// Where in the buffers the first `moving` addresses point.
    at: usize,
    moving: usize,
    /// If the outputs are made on the stack to be compared: where the buffers' addresses went.
    expected: usize,
}

impl Walk<'_> {
    /// It is not inlined, so that only the programs that need it take the stack.
    ///
    /// # Safety
    /// The buffers' addresses are valid over the range, as [`run`] needs them. In bit-sliced buffers
    /// the range counts one packet of each granule.
    #[inline(never)]
    unsafe fn with_scratch(&mut self, range: Range<usize>, holds_outputs: bool) -> Option<bool> {
        let mut scratch = [MaybeUninit::<CacheLine>::uninit(); SCRATCH_BYTES / CACHE_LINE];
        let Program { ref draft, temporaries, stride, .. } = *self.program;
        let first = draft.inputs + draft.outputs;
        let packets = draft.arithmetic.packets();
        let outputs = draft.inputs..draft.inputs + if holds_outputs { draft.outputs } else { 0 };
        let room = SCRATCH_BYTES / ((temporaries + outputs.len()) * packets);
        let unit = if packets > 1 { PACKET_BYTES } else { stride };
        let piece = room.min(self.program.piece).min(MAX_PIECE_BYTES) & unit.wrapping_neg();
        if piece == 0 || first + temporaries + outputs.len() > MAX_SLOTS {
            return None;
        }
        let scratch = scratch.as_mut_ptr().cast::<u8>();
        if holds_outputs {
            (self.moving, self.expected) = (draft.inputs, first + temporaries);
            self.addresses.copy_within(outputs.clone(), self.expected);
        }
        // A line between the slots keeps them from sharing the sets of the cache.
        let spacing = piece * packets + if room >= piece + CACHE_LINE { CACHE_LINE } else { 0 };
        for (index, slot) in (first..first + temporaries).chain(outputs.clone()).enumerate() {
            debug_assert!(index * spacing + piece * packets <= SCRATCH_BYTES);
            self.addresses[slot].write(scratch.add(index * spacing));
        }
        let is_equal = self.along(range, piece);
        self.addresses.copy_within(self.expected..self.expected + outputs.len(), outputs.start);
        Some(is_equal)
    }

    /// Cuts a range of at least one stride into pieces of at most `most` bytes. Where the kernels cannot
    /// end on the last byte, the last piece overlaps the one before, and its outputs are made again.
    ///
    /// # Safety
    /// That of [`run`]. Every slot has an address, and those on the stack have room for `most` bytes.
    unsafe fn along(&mut self, Range { start, end }: Range<usize>, most: usize) -> bool {
        let stride = self.program.stride;
        let sink = self.piece.sink;
        debug_assert!(end - start >= stride && most >= stride);
        let whole_strides = |bytes: usize| bytes & stride.wrapping_neg();
        // Streamed bytes must not be touched again before a fence, so those pieces never overlap.
        let plain = if sink == Sink::Stream { Sink::Store } else { sink };
        // To align the stores costs one more pass through every stage, which only a long range repays.
        let is_long = end - start
            >= MIN_BYTES_TO_ALIGN.max(self.program.draft.stages.len() * stride)
            && most >= CACHE_LINE
            && self.piece.registers.is_null();
        let head = if is_long { self.head(start) } else { 0 };
        let mut is_equal =
            head == 0 || self.run_piece(start, whole_strides(head + stride - 1), plain);
        let mut at = start + head;
        while is_equal && (end - at > most || sink == Sink::Stream && end - at >= stride) {
            let piece = whole_strides(most.min(end - at));
            is_equal = self.run_piece(at, piece, sink);
            at += piece;
        }
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if sink == Sink::Stream {
            core::arch::x86_64::_mm_sfence();
        }
        while is_equal && at < end {
            let rest = end - at;
            let rounded_up = whole_strides(end - at + stride - 1);
            let (from, piece) = match rest {
                _ if self.program.is_repeatable && rest >= stride => (at, rest),
                _ if rounded_up <= end - start => (end - rounded_up, rounded_up),
                _ => (at, whole_strides(rest)),
            };
            is_equal = self.run_piece(from, piece, plain);
            at = from + piece;
        }
        self.seek(0);
        is_equal
    }

    /// The bytes to do first, so that the stores after them are aligned. Buffers from one allocator
    /// tend to share their misalignment, so this often mends all.
    ///
    /// # Safety
    /// Every slot has an address.
    #[inline]
    unsafe fn head(&self, start: usize) -> usize {
        let draft = &self.program.draft;
        let head_of = |output: usize| {
            let address = self.addresses[draft.inputs + output].assume_init();
            address.wrapping_add(start).addr().wrapping_neg() % CACHE_LINE
        };
        let head = head_of(0);
        // Where it costs a pass at each end, it must mend more than one output.
        if !self.program.is_repeatable && draft.outputs > 1 && head_of(1) != head {
            return 0;
        }
        match draft.arithmetic {
            Arithmetic::Nibbles | Arithmetic::Bytes | Arithmetic::CantorBytes => head,
            Arithmetic::Words if head.is_multiple_of(2) => head,
            _ => 0,
        }
    }

    /// # Safety
    /// The first `moving` slots have addresses.
    #[inline]
    unsafe fn seek(&mut self, at: usize) {
        if at != self.at {
            let distance =
                at.wrapping_sub(self.at).wrapping_mul(self.program.draft.arithmetic.packets());
            for address in &mut self.addresses[..self.moving] {
                address.write(address.assume_init().wrapping_add(distance));
            }
            self.at = at;
        }
    }

    /// # Safety
    /// That of [`along`](Self::along). The piece lies within the buffers, fits the slots on the stack,
    /// and is a whole number of strides or, in a repeatable program, at least one.
    #[inline(always)]
    unsafe fn run_piece(&mut self, at: usize, len: usize, sink: Sink) -> bool {
        self.seek(at);
        let program = self.program;
        let addresses = self.addresses.as_ptr().cast::<*mut u8>();
        debug_assert!(
            len >= program.stride && (program.is_repeatable || len.is_multiple_of(program.stride))
        );
        let may_repeat = self.piece.may_repeat && sink != Sink::Stream;
        let piece = Piece { addresses, len, sink, may_repeat, ..self.piece };
        let holds_expected = |output: usize| {
            let made = *addresses.add(program.draft.inputs + output);
            let expected = (*addresses.add(self.expected + output)).add(at);
            slice::from_raw_parts(made, len) == slice::from_raw_parts(expected, len)
        };
        let draft = &program.draft;
        let kernels = &program.kernels;
        if !piece.registers.is_null() {
            return draft.loops().all(|stages| {
                let marked = kernels
                    .checksumming_kernel(&stages[0])
                    .filter(|_| stages[0].sums.checksummed.sources);
                marked.unwrap_or_else(|| kernels.kernel(&stages[0]).0)(&piece, stages)
            });
        }
        let run = |series: &[Stage]| {
            let kernel = kernels.kernel(&series[0]).0;
            match series[0].targets {
                1 if self.in_passes => program.passes(series).all(|pass| kernel(&piece, pass)),
                _ => kernel(&piece, series),
            }
        };
        draft.all_series().all(run)
            && (self.expected == 0 || (0..program.draft.outputs).all(holds_expected))
    }
}
