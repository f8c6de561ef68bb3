//! The kernel for a local repair: one output that is the XOR of a few inputs.
//!
//! There is so little work on each vector that the kernel for sums would spend as long on finding its
//! addresses. Here they stay in the registers.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use super::piece::Piece;
use super::vector::Vector;
use crate::kernels::stage::Stage;

pub const MAX_SOURCES: usize = 8;
const VECTORS: usize = 4;

/// # Safety
/// That of a [`Kernel`](super::piece::Kernel), for one stage that stores the XOR of the first `N` slots
/// in the next. The piece may repeat.
#[inline(always)]
pub unsafe fn run<V: Vector, const N: usize>(piece: &Piece, _: &[Stage]) -> bool {
    let &Piece { addresses, len, .. } = piece;
    debug_assert!(len >= V::BYTES && piece.may_repeat);
    let sources = *addresses.cast::<[*mut u8; N]>();
    let target = *addresses.add(N);
    // The first and the last vector lie anywhere. Those between them are stored aligned.
    store::<V, N, 1>(sources, target, 0);
    let mut at = V::BYTES - target.addr() % V::BYTES;
    let last = len - V::BYTES;
    while at + (VECTORS - 1) * V::BYTES < last {
        store::<V, N, VECTORS>(sources, target, at);
        at += VECTORS * V::BYTES;
    }
    for _ in 1..VECTORS {
        if at < last {
            store::<V, N, 1>(sources, target, at);
            at += V::BYTES;
        }
    }
    store::<V, N, 1>(sources, target, last);
    true
}

/// # Safety
/// The CPU has the vector's features, and every buffer has `U` vectors from `at` on.
#[inline(always)]
unsafe fn store<V: Vector, const N: usize, const U: usize>(
    sources: [*mut u8; N],
    target: *mut u8,
    at: usize,
) {
    let mut sums = [V::zero(); U];
    for source in sources {
        for (index, sum) in sums.iter_mut().enumerate() {
            *sum = sum.xor(V::load(source.add(at + index * V::BYTES)));
        }
    }
    for (index, sum) in sums.into_iter().enumerate() {
        sum.store(target.add(at + index * V::BYTES));
    }
}
