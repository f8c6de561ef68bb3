//! The kernels of a transform. Each takes a few values through the registers, at one position after another.
//!
//! A butterfly turns two values into two others with one product. With four values and the twiddles
//! c₀, c₁ and c₂, a forward pass does this:
//!
//! ```text
//! v₀ ^= c₀·v₂;  v₂ ^= v₀        v₁ ^= c₀·v₃;  v₃ ^= v₁        the top layer
//! v₀ ^= c₁·v₁;  v₁ ^= v₀        v₂ ^= c₂·v₃;  v₃ ^= v₂        the last layer
//! ```
//!
//! An inverse pass undoes that, from the last line's last sum backwards. Many twiddles are zero, and the
//! branch that skips such a product goes the same way at every position.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use core::marker::PhantomData;
use core::mem::MaybeUninit;

use super::elements::Elements;
use super::pass::{Loop, MAX_DOT, Pass};
use super::tables::Tables;
use super::vector::{Vector, keep_order, unrolled};
use crate::kernels::aligned::{CACHE_LINE, CacheLine};
use crate::kernels::stage::WordOrder;

/// Scales the values, and does the layers from the last up. The factors are the N − 1 twiddles, from the
/// top layer down, and then the scales. Only its sources can be stored, and it may add.
pub struct Inverse<E, const N: usize>(PhantomData<E>);
/// The reverse, with the same factors. Only its targets can be stored, and it does not add.
pub struct Forward<E, const N: usize>(PhantomData<E>);
/// An inverse pass and then a forward one, with the twiddles of each and no scales. Its length need only
/// be a whole value or more, if no target is a source.
#[allow(dead_code, reason = "most back ends have none")]
pub struct Through<E, const N: usize>(PhantomData<E>);
/// Part of a formal derivative: target i is the sum of factor j times source i + 2ʲ, for each bit j that
/// i lacks. Unless it is `scaled` those factors are 1. It may add.
pub struct Derive<E, const N: usize>(PhantomData<E>);
/// R sums of the sources. The factors are R for each source in turn. It may add.
pub struct Dot<E, const R: usize>(PhantomData<E>);

/// The tables of a pass's factors, side by side, and what is special about each.
struct Factors<E> {
    tables: *mut u8,
    nonzero: u64,
    small: u64,
    elements: PhantomData<E>,
}

type Room = [MaybeUninit<CacheLine>; MAX_DOT[0] * MAX_DOT[1] * Tables::MAX_BYTES / CACHE_LINE];
const ROOM: Room = [MaybeUninit::uninit(); _];

/// Runs the listed layers in order, and skips any whose half-size is N or more.
macro_rules! layers {
    ($factors:ident, $count:ident, $inverse:literal, $values:ident, $first:expr; $($half:literal)*) => {$(
        if const { $half < $count } {
            $factors.layer::<$count, $half, $inverse>($values, $first);
        }
    )*};
}

/// The contract of each is that of a `PassKernel`, and that the room has each table that is used.
impl<E: Elements> Factors<E> {
    /// The first few factors are twiddles.
    #[inline(always)]
    unsafe fn new(pass: &Pass, room: &mut Room, twiddles: usize) -> Self {
        debug_assert!(twiddles * E::TABLE_BYTES <= size_of::<Room>());
        let mut it =
            Self { tables: room.as_mut_ptr().cast(), nonzero: 0, small: 0, elements: PhantomData };
        for index in 0..twiddles {
            let factor = pass.factors[index];
            let is_small = const { E::PLANES > 1 } && pass.field.is_tower && factor < 256;
            it.nonzero |= u64::from(factor != 0) << index;
            it.small |= u64::from(is_small) << index;
            E::write_table(&pass.field, factor, is_small, it.table(index));
        }
        it
    }

    #[inline(always)]
    unsafe fn table(&self, index: usize) -> *mut u8 {
        self.tables.add(index * E::TABLE_BYTES)
    }

    #[inline(always)]
    unsafe fn write_whole(&self, pass: &Pass, index: usize) {
        E::write_table(&pass.field, pass.factors[index], false, self.table(index));
    }

    #[inline(always)]
    unsafe fn write_scales<const N: usize>(&self, pass: &Pass) {
        let mut scaled = pass.scaled;
        while scaled != 0 {
            self.write_whole(pass, N - 1 + scaled.trailing_zeros() as usize);
            scaled &= scaled - 1;
        }
    }

    #[inline(always)]
    unsafe fn scale<const N: usize>(&self, values: &mut [E::Value; N], scaled: u32) {
        if scaled != 0 {
            unrolled!(index in N => if scaled & 1 << index != 0 {
                keep_order();
                values[index] = E::product(values[index], self.table(N - 1 + index));
            });
        }
    }

    /// The butterflies whose two values are `HALF` apart. The twiddles start at `first`.
    #[inline(always)]
    unsafe fn layer<const N: usize, const HALF: usize, const INVERSE: bool>(
        &self,
        values: &mut [E::Value; N],
        first: usize,
    ) {
        let first = first + N / (2 * HALF);
        unrolled!(block in N / (2 * HALF), at most 32 => {
            let halves = values.as_mut_ptr().cast::<[[E::Value; HALF]; 2]>().add(block);
            self.butterflies::<HALF, INVERSE>(&mut *halves, first + block - 1);
        });
    }

    #[inline(always)]
    unsafe fn butterflies<const HALF: usize, const INVERSE: bool>(
        &self,
        [low, high]: &mut [[E::Value; HALF]; 2],
        twiddle: usize,
    ) {
        if INVERSE {
            add(high, *low);
        }
        if self.nonzero & 1 << twiddle != 0 {
            keep_order();
            E::add_products(low, *high, self.table(twiddle), self.small & 1 << twiddle != 0);
        } else {
            seldom();
        }
        if !INVERSE {
            add(high, *low);
        }
    }

    /// One target of a [`Derive`].
    #[inline(always)]
    unsafe fn derivative<const N: usize>(
        &self,
        values: &[E::Value; N],
        index: usize,
        has_factors: bool,
    ) -> E::Value {
        let mut sum = [E::Value::zero()];
        unrolled!(layer in N.ilog2() as usize, at most 4 => if index & 1 << layer == 0 {
            let term = [values[index | 1 << layer]];
            match has_factors {
                true => E::add_products(&mut sum, term, self.table(layer), self.small & 1 << layer != 0),
                false => add(&mut sum, term),
            }
        });
        sum[0]
    }

    #[inline(always)]
    unsafe fn inverse<const N: usize>(&self, values: &mut [E::Value; N]) {
        layers!(self, N, true, values, 0; 1 2 4 8 16);
    }

    #[inline(always)]
    unsafe fn forward<const N: usize>(&self, values: &mut [E::Value; N], first: usize) {
        layers!(self, N, false, values, first; 16 8 4 2 1);
    }
}

#[inline(always)]
unsafe fn add<V: Vector, const N: usize>(sums: &mut [V; N], addends: [V; N]) {
    unrolled!(index in N, at most 32 => sums[index] = sums[index].xor(addends[index]));
}

/// Keeps the products in the straight path.
#[cold]
#[inline(always)]
fn seldom() {}

#[inline(always)]
unsafe fn load<E: Elements, const N: usize>(
    from: &[*const u8],
    at: usize,
    is_split: bool,
) -> [E::Value; N] {
    let mut values = [E::Value::zero(); N];
    unrolled!(index in N, at most 32 => values[index] = E::load(from[index], at, is_split));
    values
}

#[inline(always)]
unsafe fn store<E: Elements, const N: usize>(
    mut values: [E::Value; N],
    to: &[*mut u8],
    at: usize,
    is_split: bool,
    adds: bool,
) {
    if adds {
        unrolled!(index in N, at most 32 => values[index] = values[index].xor(E::load(to[index], at, is_split)));
    }
    unrolled!(index in N, at most 32 => E::store(values[index], to[index], at, is_split));
}

/// Rows have their planes as far apart as the buffers do, so that a pass can turn one into the other in place.
#[inline(always)]
fn is_split(pass: &Pass) -> bool {
    pass.field.order == WordOrder::Split
}

impl<E: Elements, const N: usize> Loop for Inverse<E, N> {
    #[inline(always)]
    unsafe fn run(pass: &Pass) {
        run_butterflies::<E, N, true>(pass);
    }
}

impl<E: Elements, const N: usize> Loop for Forward<E, N> {
    #[inline(always)]
    unsafe fn run(pass: &Pass) {
        run_butterflies::<E, N, false>(pass);
    }
}

#[inline(always)]
unsafe fn run_butterflies<E: Elements, const N: usize, const INVERSE: bool>(pass: &Pass) {
    let mut room = ROOM;
    let factors = Factors::<E>::new(pass, &mut room, N - 1);
    // The commonest pass of a narrow code is so short that its branches would show.
    let is_plain = pass.scaled == 0 && factors.nonzero == (1 << (N - 1)) - 1;
    if const { E::PLANES == 1 && N > 2 } && is_plain {
        return along::<E, N, INVERSE>(pass, &Factors { nonzero: u64::MAX, ..factors }, 0);
    }
    factors.write_scales::<N>(pass);
    along::<E, N, INVERSE>(pass, &factors, pass.scaled);
}

#[inline(always)]
unsafe fn along<E: Elements, const N: usize, const INVERSE: bool>(
    pass: &Pass,
    factors: &Factors<E>,
    scaled: u32,
) {
    let Pass { len, adds, stored, field, .. } = *pass;
    let is_split = is_split(pass);
    let mut at = 0;
    while at < len {
        let mut values = load::<E, N>(&pass.sources, at, is_split);
        if INVERSE {
            if const { E::PLANES > 1 } && stored[0] {
                E::open(&mut values, &field);
            }
            factors.scale(&mut values, scaled);
            factors.inverse(&mut values);
        } else {
            factors.forward(&mut values, 0);
            factors.scale(&mut values, scaled);
            if const { E::PLANES > 1 } && stored[1] {
                E::close(&mut values, &field);
            }
        }
        store::<E, N>(values, &pass.targets, at, is_split, INVERSE && adds);
        at += E::Value::BYTES;
    }
}

impl<E: Elements, const N: usize> Loop for Through<E, N> {
    #[inline(always)]
    unsafe fn run(pass: &Pass) {
        let mut room = ROOM;
        // So many branches would cost more than the products that they skip.
        let factors =
            Factors::<E> { nonzero: u64::MAX, ..Factors::new(pass, &mut room, 2 * (N - 1)) };
        let len = pass.len;
        let mut next = 0;
        while next < len {
            let at = next.min(len - E::Value::BYTES);
            let mut values = load::<E, N>(&pass.sources, at, false);
            factors.inverse(&mut values);
            factors.forward(&mut values, N - 1);
            store::<E, N>(values, &pass.targets, at, false, false);
            next += E::Value::BYTES;
        }
    }
}

impl<E: Elements, const N: usize> Loop for Derive<E, N> {
    #[inline(always)]
    unsafe fn run(pass: &Pass) {
        let layers = N.ilog2() as usize;
        let Pass { len, scaled, adds, .. } = *pass;
        let mut room = ROOM;
        let factors = Factors::<E>::new(pass, &mut room, layers);
        let is_split = is_split(pass);
        let mut at = 0;
        while at < len {
            let mut values = load::<E, N>(&pass.sources, at, is_split);
            // A sum takes the place of its value, which no later one needs.
            if scaled == 0 {
                unrolled!(index in N => values[index] = factors.derivative(&values, index, false));
            } else {
                unrolled!(index in N => values[index] = factors.derivative(&values, index, true));
            }
            store::<E, N>(values, &pass.targets, at, is_split, adds);
            at += E::Value::BYTES;
        }
    }
}

impl<E: Elements, const R: usize> Loop for Dot<E, R> {
    #[inline(always)]
    unsafe fn run(pass: &Pass) {
        let Pass { len, count, .. } = *pass;
        let mut room = ROOM;
        let factors = Factors::<E>::new(pass, &mut room, 0);
        for index in 0..count * R {
            factors.write_whole(pass, index);
        }
        let mut at = 0;
        while const { Self::TAKES_TWO } && at + 2 * E::Value::BYTES <= len {
            Self::sums::<2>(pass, &factors, at);
            at += 2 * E::Value::BYTES;
        }
        while at < len {
            Self::sums::<1>(pass, &factors, at);
            at += E::Value::BYTES;
        }
    }
}

impl<E: Elements, const R: usize> Dot<E, R> {
    /// Two positions at once share the loads of their tables, where the registers can hold their sums.
    const TAKES_TWO: bool = match E::Value::BYTES / E::PLANES {
        ..16 => false,
        16..64 => R * E::PLANES <= 4,
        64.. => true,
    };

    /// Does the next W positions.
    #[inline(always)]
    unsafe fn sums<const W: usize>(pass: &Pass, factors: &Factors<E>, at: usize) {
        let Pass { count, adds, stored, field, .. } = *pass;
        let is_split = is_split(pass);
        let at = |position: usize| at + position * E::Value::BYTES;
        let mut sums = [[E::Value::zero(); W]; R];
        for (index, &source) in pass.sources[..count].iter().enumerate() {
            let mut values = [E::Value::zero(); W];
            unrolled!(position in W, at most 4 => values[position] = E::load(source, at(position), is_split));
            if const { E::PLANES > 1 } && stored[0] {
                E::open(&mut values, &field);
            }
            unrolled!(row in R, at most 4 => E::add_products(&mut sums[row], values, factors.table(index * R + row), false));
        }
        unrolled!(position in W, at most 4 => {
            let mut values = [E::Value::zero(); R];
            unrolled!(row in R, at most 4 => values[row] = sums[row][position]);
            if const { E::PLANES > 1 } && stored[1] {
                E::close(&mut values, &field);
            }
            store::<E, R>(values, &pass.targets, at(position), is_split, adds);
        });
    }
}
