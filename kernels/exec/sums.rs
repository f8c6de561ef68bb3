//! The kernel for stages of sums.
//!
//! In plain terms it is this:
//!
//! ```text
//! for at in 0..len:
//!     sums = [0; R]
//!     for source in sources:
//!         for r in 0..R: sums[r] ^= factor(source, r) · source[at]
//!     for r in 0..R: targets[r][at] = sums[r]
//! ```
//!
//! Three things make it fast. `at` moves by a *stride* of `U` vectors, so that each table is loaded
//! once for all of those. The R sums stay in registers, so a source is loaded and cut into nibbles
//! once for R products. And the sources come sorted by shape, so each shape has a tight loop of its
//! own, in `terms`.
//!
//! For example, AVX2 encodes `rs:k=10,m=3` with R = 3 and U = 2. A stride takes 64 bytes of each of the
//! ten inputs into six registers. Of 1,400 bytes, 21 strides leave 56, and one more stride does the last
//! 64, eight of them for the second time.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use core::mem::MaybeUninit;
use core::slice;

use super::multiply::Multiplier;
use super::piece::{Piece, Sink, align_frame};
use super::stride::Stride;
use super::vector::Vector;
use crate::kernels::stage::Stage;

const MAX_PLAIN_OPERANDS: usize = 40;

/// # Safety
/// That of a [`Kernel`](super::piece::Kernel), for stages of `R` sums that have `M`'s tables, and no
/// other shapes than `SHAPES`.
#[inline(always)]
pub unsafe fn run<M: Multiplier, const R: usize, const U: usize, const SHAPES: u8>(
    piece: &Piece,
    stages: &[Stage],
) -> bool {
    debug_assert!(piece.len >= M::Vector::BYTES);
    debug_assert!(piece.may_repeat || piece.len.is_multiple_of(M::Vector::BYTES));
    debug_assert!(stages.iter().all(|stage| usize::from(stage.targets) == R));
    align_frame();
    // A copy stays in registers, where the stores to the outputs cannot alias it.
    let piece = &{ *piece };
    for stages in stages.chunks(if R == 1 { usize::MAX } else { 1 }) {
        let at = &mut 0;
        // At each stride, the general loop looks up its addresses and tests what to do with the sums.
        // That takes a noticeable share of the time only if the products are cheap.
        if const { M::TABLES.bytes > 0 && M::COSTS.product <= 4 } {
            walk_plainly::<M, R, U, SHAPES>(piece, stages, at);
        }
        // What long strides leave is done in shorter ones.
        let is_equal = if const { U >= 16 || U >= 8 && M::Vector::BYTES >= 64 } {
            (piece.short_strides || walk::<M, R, U, SHAPES>(piece, stages, None, at))
                && walk::<M, R, 4, SHAPES>(piece, stages, None, at)
        } else {
            (const { U == 1 } || walk::<M, R, U, SHAPES>(piece, stages, None, at))
                && (const { U < 8 } || walk::<M, R, 2, SHAPES>(piece, stages, None, at))
        };
        if !(is_equal && walk::<M, R, 1, SHAPES>(piece, stages, None, at)) {
            return false;
        }
    }
    true
}

/// The commonest work has a loop of its own, which has looked up its addresses beforehand: a single
/// stage that stores its sums, and does not prefetch. It does nothing with any other.
///
/// # Safety
/// That of [`walk`].
#[inline(always)]
unsafe fn walk_plainly<M: Multiplier, const R: usize, const U: usize, const SHAPES: u8>(
    piece: &Piece,
    stages: &[Stage],
    from: &mut usize,
) {
    let &[stage] = stages else { return };
    let mut starts = [MaybeUninit::uninit(); MAX_PLAIN_OPERANDS];
    let count = usize::from(stage.sources) + R;
    let stores = piece.sink == Sink::Store || !stage.is_final;
    let repays = piece.len >= 2 * U * M::Vector::BYTES && count <= starts.len();
    if repays && stores && piece.prefetch == 0 && !piece.short_strides {
        let operands =
            slice::from_raw_parts(piece.operands.add(stage.first_operand as usize), count);
        for (start, operand) in starts.iter_mut().zip(operands) {
            start.write(*piece.addresses.add(operand.slot.into()));
        }
        let piece = &Piece { sink: Sink::Store, prefetch: 0, ..*piece };
        walk::<M, R, U, SHAPES>(piece, &[stage], Some(starts.as_ptr().cast()), from);
    }
}

/// Takes strides of `U` vectors from `from` for as long as they fit, and notes where it stopped.
///
/// # Safety
/// That of [`run`], for a chain or for one tile. `start` is as a [`Stride`] wants it.
#[inline(always)]
pub(super) unsafe fn walk<M: Multiplier, const R: usize, const U: usize, const SHAPES: u8>(
    piece: &Piece,
    stages: &[Stage],
    start: Option<*const *mut u8>,
    from: &mut usize,
) -> bool {
    let stride = U * M::Vector::BYTES;
    let len = piece.len;
    let mut at = *from;
    // A tile is copied, so that what follows from it is worked out once and not at each stride.
    let tile = [*stages.get_unchecked(0)];
    let stages = if R == 1 { stages } else { &tile };
    // A checksum of bytes that are still being made would hold up all else, so it comes a stride late.
    macro_rules! checksum_stride_before {
        () => {
            if M::CHECKSUMS && at > *from {
                let before = Stride::<M, R, U, SHAPES>::new(
                    piece,
                    stages.get_unchecked(0),
                    start,
                    at - stride,
                );
                before.checksum_targets(stages);
            }
        };
    }
    loop {
        if len - at < stride {
            // To do some bytes again costs less than to end in many shorter strides.
            let is_worth_a_stride = len - at > if U == 1 { 0 } else { stride / 2 };
            if !(is_worth_a_stride && piece.may_repeat && len >= stride) {
                checksum_stride_before!();
                *from = at;
                return true;
            }
            at = len - stride;
        }
        let mut here = Stride::<M, R, U, SHAPES>::new(piece, stages.get_unchecked(0), start, at);
        for stage in stages {
            here.add_terms(stage);
            if !here.finish(stage) {
                return false;
            }
        }
        checksum_stride_before!();
        at += stride;
    }
}
