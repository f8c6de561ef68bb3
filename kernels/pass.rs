//! The one kernel: `R` sums in registers, `U` vectors of each at a step, any number of sources.
//!
//! This file walks it along the buffers. `terms` has its arithmetic, and `step` its loads and stores.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use core::mem::MaybeUninit;
use core::ops::Range;

use super::multiply::Multiplier;
use super::program::{Context, Shapes, Sink, Sweep};
use super::step::{CacheLine, PARTIAL, STORED, Step, WHOLE};
use super::vector::Vector;

/// A sweep that only stores looks its columns' buffers up once, and keeps them on the stack.
const MAX_STORED_COLUMNS: usize = 128;

/// This aligns the frame of the function that it is inlined into. Otherwise a spilled register can
/// straddle two pages, and on a Zen 3 such a kernel ran at a third of its speed.
#[inline(always)]
fn align_frame() {
    core::hint::black_box(&MaybeUninit::<CacheLine>::uninit());
}

/// Runs a sweep with any sink, to the last byte.
///
/// # Safety
/// That of [`Kernel`](super::program::Kernel), for a sweep of `R` sums that has `M`'s tables and no
/// other shapes than `SHAPES`.
#[inline(always)]
pub unsafe fn run<M: Multiplier, const R: usize, const U: usize, const SHAPES: Shapes>(
    context: &Context,
    sweep: &Sweep,
    mut range: Range<usize>,
) -> bool {
    align_frame();
    // A copy stays in registers, where the stores to the outputs cannot alias it.
    let (context, range) = (&{ *context }, &mut range);
    let is_long = U * M::Vector::BYTES > 256 && M::Vector::BYTES <= 64;
    (is_long && context.short_steps
        || Step::<M, R, U, SHAPES, WHOLE>::repeat(context, sweep, range))
        && match M::Vector::BYTES {
            32 if is_long => Step::<M, R, 8, SHAPES, WHOLE>::repeat(context, sweep, range),
            64 if is_long => Step::<M, R, 4, SHAPES, WHOLE>::repeat(context, sweep, range),
            _ => true,
        }
        && Step::<M, R, 1, SHAPES, PARTIAL>::repeat(context, sweep, range)
}

/// Whether [`store_whole_steps`] can run a sweep.
#[inline(always)]
pub fn only_stores(context: &Context, sweep: &Sweep) -> bool {
    matches!(&sweep.passes[..], [pass] if pass.is_temporary || context.sink == Sink::Store)
        && !context.short_steps
        && sweep.columns.len() <= MAX_STORED_COLUMNS
}

/// The commonest case of [`run`], for a function of its own. Among all the other cases the compiler
/// spills the position and some sums, which cost a quarter of the speed. Returns where it stopped.
///
/// # Safety
/// That of [`run`], for a sweep that [only stores](only_stores).
#[inline(always)]
pub unsafe fn store_whole_steps<
    M: Multiplier,
    const R: usize,
    const U: usize,
    const SHAPES: Shapes,
>(
    context: &Context,
    sweep: &Sweep,
    mut range: Range<usize>,
) -> usize {
    align_frame();
    Step::<M, R, U, SHAPES, STORED>::repeat(&{ *context }, sweep, &mut range);
    range.start
}

impl<'a, M: Multiplier, const R: usize, const U: usize, const SHAPES: Shapes, const KIND: u8>
    Step<'a, M, R, U, SHAPES, KIND>
{
    /// Takes as many steps as fit off the front of the range.
    ///
    /// # Safety
    /// That of [`run`].
    #[inline(always)]
    unsafe fn repeat(context: &'a Context, sweep: &Sweep, range: &mut Range<usize>) -> bool {
        let (column, table) = (sweep.columns.as_ptr(), sweep.tables.as_ptr());
        let only = [*sweep.passes.get_unchecked(0)];
        let passes = if R == 1 && KIND != STORED { &sweep.passes[..] } else { &only };
        let mut starts = [const { MaybeUninit::<*mut u8>::uninit() }; MAX_STORED_COLUMNS];
        for (start, column) in starts.iter_mut().zip(&sweep.columns).filter(|_| KIND == STORED) {
            start.write(*context.buffers.add(column.slot.buffer.into()));
        }
        let zeros = [[M::Vector::zero(); U]; R];
        let (Range { mut start, end }, least) =
            (range.clone(), if Self::IS_WHOLE { Self::BYTES } else { 1 });
        while end - start >= least {
            while end - start >= least {
                let len = if Self::IS_WHOLE { Self::BYTES } else { Self::BYTES.min(end - start) };
                let at = Self::spaced(context, start);
                let mut step = Self {
                    context,
                    at,
                    len,
                    column,
                    start: starts.as_ptr().cast(),
                    table,
                    sums: zeros,
                };
                for pass in passes {
                    step.add_columns(pass);
                    if !step.finish(pass) {
                        return false;
                    }
                }
                start += len;
            }
            // To do some bytes again costs less than to end in many shorter steps.
            let rest = (end - start) / M::Vector::BYTES * M::Vector::BYTES;
            // Bytes cannot be added twice, nor touched between a streamed store and its fence.
            let may_repeat = matches!(context.sink, Sink::Store | Sink::Compare);
            if U > 1 && may_repeat && rest >= Self::BYTES / 2 {
                start -= Self::BYTES - rest;
            }
        }
        range.start = start;
        true
    }
}
