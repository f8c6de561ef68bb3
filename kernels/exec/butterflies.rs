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
    /// The CPU has the vector's features, and the stage has more than `factor` factors.
    #[inline(always)]
    unsafe fn times(&self, value: usize, u: usize, factor: usize) -> M::Vector {
        M::product(M::operand(self.vectors[value][u]), self.tables.add(factor * M::TABLES.bytes))
    }

    /// Value `a` plus a product of value `b`.
    ///
    /// # Safety
    /// That of [`times`](Self::times).
    #[inline(always)]
    unsafe fn plus_product(&self, a: usize, b: usize, u: usize, factor: usize) -> M::Vector {
        let sum = self.vectors[a][u].xor(self.times(b, u, factor));
        // So large a table does not stay in the registers for the next butterfly.
        if M::TABLES.bytes > 32 { sum.settled() } else { sum }
    }

    /// # Safety
    /// The CPU has the vector's features. If it `scales`, the stage has a scale for each value.
    #[inline(always)]
    unsafe fn scale(&mut self, scales: bool) {
        if scales {
            for value in 0..N {
                keep_order();
                for u in 0..U {
                    self.vectors[value][u] = self.times(value, u, N - 1 + value);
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
            macro_rules! each_butterfly {
                (|$a:ident, $b:ident, $u:ident| $to:ident = $value:expr) => {
                    // In this order, a product's operand is seldom the result of the one just before.
                    for offset in (0..HALF).rev() {
                        let ($a, $b) =
                            (2 * HALF * block + offset, 2 * HALF * block + offset + HALF);
                        for $u in 0..U {
                            self.vectors[$to][$u] = $value;
                        }
                    }
                };
            }
            let twiddle = blocks - 1 + block;
            if INVERSE {
                each_butterfly!(|a, b, u| b = self.vectors[b][u].xor(self.vectors[a][u]));
            }
            if twiddles & 1 << twiddle != 0 {
                keep_order();
                each_butterfly!(|a, b, u| a = self.plus_product(a, b, u, twiddle));
            } else {
                seldom();
            }
            if !INVERSE {
                each_butterfly!(|a, b, u| b = self.vectors[b][u].xor(self.vectors[a][u]));
            }
        }
    }
}

/// Keeps the products in the straight path.
#[cold]
#[inline(always)]
fn seldom() {}
