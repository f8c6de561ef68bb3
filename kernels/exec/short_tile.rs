//! The kernel for sums, cut down for short buffers: it has no choices to make before its first product.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use super::multiply::Multiplier;
use super::piece::Piece;
use super::sums::walk;
use super::vector::Vector;
use crate::kernels::stage::{Shapes, Stage};

const SHAPES: u8 = Shapes::BLOCKS.0;

/// # Safety
/// That of [`sums::run`](super::sums::run), for a program's only stage, which replaces its targets and
/// has no shapes but blocks. The piece is [plain](Piece::plain).
#[inline(always)]
pub unsafe fn run<M: Multiplier, const R: usize, const U: usize>(
    piece: &Piece,
    stages: &[Stage],
) -> bool {
    let piece = &Piece::plain(piece.addresses, piece.operands, piece.tables, piece.len);
    let at = &mut 0;
    let stage = &[Stage { first_operand: 0, first_factor: 0, adds: false, ..stages[0] }];
    if const { U >= 4 } && piece.len >= 4 * M::Vector::BYTES {
        walk::<M, R, 4, SHAPES>(piece, stage, None, at);
    } else if const { U == 2 } && piece.len >= 2 * M::Vector::BYTES {
        walk::<M, R, 2, SHAPES>(piece, stage, None, at);
    }
    *at == piece.len || walk::<M, R, 1, SHAPES>(piece, stage, None, at)
}
