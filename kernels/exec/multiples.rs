//! The kernel for an update: it adds multiples of one change to a few targets.
//!
//! With a single source, the kernel for sums would spend longer on finding its tables and addresses
//! than on multiplying. Here they stay in the registers from one end of the buffers to the other.

#![allow(clippy::needless_range_loop, reason = "constant-index loops unroll into registers")]
#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use super::multiply::Multiplier;
use super::piece::Piece;
use super::vector::Vector;
use crate::kernels::stage::Stage;

pub const MAX_TARGETS: usize = 4;
/// Buffers often share the sets of the cache, so a stride should finish with a line while it has it.
pub const VECTORS: usize = 2;

/// The change is the XOR of the stage's sources, which are one or two.
///
/// # Safety
/// That of a [`Kernel`](super::piece::Kernel), for one stage that adds to `R` targets and has one of
/// `M`'s tables for each. Its slots are the first, in order, and its stride is [`VECTORS`] vectors.
#[inline(always)]
pub unsafe fn run<M: Multiplier, const R: usize>(piece: &Piece, stages: &[Stage]) -> bool {
    let &Piece { addresses, tables, len, .. } = piece;
    let sources = usize::from(stages[0].sources);
    debug_assert!(len.is_multiple_of(VECTORS * M::Vector::BYTES) && (1..=2).contains(&sources));
    let first = *addresses;
    let second = (sources == 2).then(|| *addresses.add(1));
    let targets = *addresses.add(sources).cast::<[*mut u8; R]>();
    let mut at = 0;
    while at < len {
        let mut operands = [M::operand(M::Vector::zero()); VECTORS];
        for u in 0..VECTORS {
            let mut change = M::Vector::load(first.add(at + u * M::Vector::BYTES));
            if let Some(second) = second {
                change = change.xor(M::Vector::load(second.add(at + u * M::Vector::BYTES)));
            }
            operands[u] = M::operand(M::unzip(change));
        }
        for row in 0..R {
            for u in 0..VECTORS {
                let product = M::product(operands[u], tables.add(row * M::TABLES.bytes));
                let target = targets[row].add(at + u * M::Vector::BYTES);
                M::zip(product).xor(M::Vector::load(target)).store(target);
            }
        }
        at += VECTORS * M::Vector::BYTES;
    }
    true
}
