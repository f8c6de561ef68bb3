//! The kernel for stages of butterflies: up to three layers of an additive FFT at once.
//!
//! A butterfly turns two values into two others with one product. With four values and the twiddles
//! c₀, c₁ and c₂, a forward stage does this at each position:
//!
//! ```text
//! v₀ ^= c₀·v₂;  v₂ ^= v₀        v₁ ^= c₀·v₃;  v₃ ^= v₁        the top layer
//! v₀ ^= c₁·v₁;  v₁ ^= v₀        v₂ ^= c₂·v₃;  v₃ ^= v₂        the last layer
//! ```
//!
//! An inverse stage undoes that, from the last line's last sum backwards. The values stay in
//! registers from the first layer to the last, so they are loaded and stored once for all of them.
//! Many twiddles are zero, and the branch that skips such a product goes the same way at every stride.

#![allow(clippy::needless_range_loop, reason = "constant-index loops unroll into registers")]
#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use super::multiply::Multiplier;
use super::piece::{Piece, align_frame};
use super::vector::{Vector, keep_order};
use crate::kernels::stage::{Kind, Order, Stage};

/// # Safety
/// That of a [`Kernel`](super::piece::Kernel), for butterflies in that direction on `N` values, which
/// have `M`'s tables. Its stride is `U` vectors.
#[inline(always)]
pub unsafe fn run<M: Multiplier, const N: usize, const U: usize, const INVERSE: bool>(
    piece: &Piece,
    stages: &[Stage],
) -> bool {
    let Piece { addresses, operands, tables, len, .. } = *piece;
    debug_assert!(len.is_multiple_of(U * M::Vector::BYTES));
    align_frame();
    for &Stage { kind, first_operand, first_factor, adds, orders, targets, .. } in stages {
        debug_assert!(usize::from(targets) == N);
        let Kind::Butterflies(kind) = kind else { unreachable!("a series is of one kind") };
        let (operands, mut slots) =
            (operands.add(first_operand as usize), [[core::ptr::null_mut(); N]; 2]);
        for index in 0..2 * N {
            slots[index / N][index % N] = *addresses.add((*operands.add(index)).slot.into());
        }
        let [sources, targets]: [[*mut u8; N]; 2] = slots;
        let tables = tables.add(first_factor as usize * M::TABLES.bytes);
        let mut at = 0;
        while at < len {
            let mut values = Values::<M, N, U> { vectors: [[M::Vector::zero(); U]; N], tables };
            macro_rules! each_vector {
                (|$vector:ident, $value:ident, $offset:ident| $body:expr) => {
                    for $value in 0..N {
                        for u in 0..U {
                            let ($vector, $offset) =
                                (&mut values.vectors[$value][u], at + u * M::Vector::BYTES);
                            $body;
                        }
                    }
                };
            }
            each_vector!(|v, index, at| *v = M::Vector::load(sources[index].add(at)));
            if orders[0] == Order::Stored {
                each_vector!(|v, _index, _at| *v = M::unzip(*v));
            }
            if INVERSE {
                values.scale(kind.scales);
                values.layer::<1, true>(kind.twiddles);
                values.layer::<2, true>(kind.twiddles);
                values.layer::<4, true>(kind.twiddles);
            } else {
                values.layer::<4, false>(kind.twiddles);
                values.layer::<2, false>(kind.twiddles);
                values.layer::<1, false>(kind.twiddles);
                values.scale(kind.scales);
            }
            if orders[1] == Order::Stored {
                each_vector!(|v, _index, _at| *v = M::zip(*v));
            }
            if INVERSE && adds {
                each_vector!(|v, index, at| *v = v.xor(M::Vector::load(targets[index].add(at))));
            }
            each_vector!(|v, index, at| v.store(targets[index].add(at)));
            at += U * M::Vector::BYTES;
        }
    }
    true
}

/// `N` values at one position, `U` vectors of each, and the tables of their stage.
struct Values<M: Multiplier, const N: usize, const U: usize> {
    vectors: [[M::Vector; U]; N],
    tables: *const u8,
}

impl<M: Multiplier, const N: usize, const U: usize> Values<M, N, U> {
    /// # Safety
    /// The CPU has the vector's features. If it `scales`, the stage has a scale for each value.
    #[inline(always)]
    unsafe fn scale(&mut self, scales: bool) {
        if scales {
            for value in 0..N {
                keep_order();
                let table = self.tables.add((N - 1 + value) * M::TABLES.bytes);
                for vector in &mut self.vectors[value] {
                    *vector = M::product(M::operand(*vector), table);
                }
            }
        }
    }

    /// The butterflies whose two values are `HALF` apart, if there are any.
    ///
    /// # Safety
    /// The CPU has the vector's features, and the stage has its twiddles.
    #[inline(always)]
    unsafe fn layer<const HALF: usize, const INVERSE: bool>(&mut self, twiddles: u8) {
        let blocks = N / (2 * HALF);
        for block in 0..blocks {
            let twiddle = blocks - 1 + block;
            let (low, high) = self.vectors[2 * HALF * block..][..2 * HALF].split_at_mut(HALF);
            let (low, high) = (low.as_flattened_mut(), high.as_flattened_mut());
            if INVERSE {
                add(high, low);
            }
            if twiddles & 1 << twiddle != 0 {
                keep_order();
                M::add_products(low, high, self.tables.add(twiddle * M::TABLES.bytes));
            } else {
                seldom();
            }
            if !INVERSE {
                add(high, low);
            }
        }
    }
}

/// # Safety
/// The CPU has the vector's features.
#[inline(always)]
unsafe fn add<V: Vector>(sums: &mut [V], addends: &[V]) {
    for (sum, &addend) in sums.iter_mut().zip(addends) {
        *sum = sum.xor(addend);
    }
}

/// Keeps the products in the straight path.
#[cold]
#[inline(always)]
fn seldom() {}
