//! The two kinds of value that a transform works on: bytes, and words as a plane of each of their bytes.
//!
//! A product of words is four products of bytes, so one multiplier of bytes serves every field.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use core::marker::PhantomData;

use super::multiply::Multiplier;
use super::pass::FieldTables;
use super::vector::{Double, Plane, Vector, forward, keep_order, unrolled};
use crate::kernels::stage::{SPLIT_BYTES, WordOrder};

/// The contract of every method is that the CPU has the vector's features, and that each pointer is
/// valid for what is read or written there.
#[allow(clippy::missing_safety_doc, reason = "it is the same for all")]
pub trait Elements {
    type Value: Vector;
    /// The registers of a value.
    const PLANES: usize;
    const TABLE_BYTES: usize;

    /// Writes the table of a factor. For a small one, only `add_products` can use it.
    unsafe fn write_table(field: &FieldTables, factor: u16, is_small: bool, to: *mut u8);
    /// Adds the product of each input to its sum.
    unsafe fn add_products<const N: usize>(
        sums: &mut [Self::Value; N],
        inputs: [Self::Value; N],
        table: *const u8,
        is_small: bool,
    );
    unsafe fn product(value: Self::Value, table: *const u8) -> Self::Value;

    forward! {
        /// Takes the value at an offset. The two planes of split words may lie further apart than a vector.
        fn load(from: *const u8, at: usize, _is_split: bool) -> Self::Value { Self::Value::load(from.add(at)) }
        fn store(value: Self::Value, to: *mut u8, at: usize, _is_split: bool) { value.store(to.add(at)) }
    }

    /// From the form in which the caller stores values to the one in which they are multiplied.
    #[inline(always)]
    unsafe fn open<const N: usize>(_values: &mut [Self::Value; N], _field: &FieldTables) {}

    /// Undoes `open`.
    #[inline(always)]
    unsafe fn close<const N: usize>(_values: &mut [Self::Value; N], _field: &FieldTables) {}
}

pub struct Bytes<M>(PhantomData<M>);

impl<M: Multiplier> Elements for Bytes<M> {
    type Value = M::Vector;
    const PLANES: usize = 1;
    const TABLE_BYTES: usize = M::TABLES.bytes;

    forward! {
        fn write_table(field: &FieldTables, factor: u16, _is_small: bool, to: *mut u8) {
            to.copy_from_nonoverlapping(field.list.add(usize::from(factor) * field.spacing), M::TABLES.bytes);
        }
        fn product(value: M::Vector, table: *const u8) -> M::Vector { M::product(M::operand(value), table) }
    }

    #[inline(always)]
    unsafe fn add_products<const N: usize>(
        sums: &mut [M::Vector; N],
        inputs: [M::Vector; N],
        table: *const u8,
        _is_small: bool,
    ) {
        unrolled!(index in N, at most 32 => sums[index] = sums[index].xor(Self::product(inputs[index], table)));
    }
}

pub struct Words<M>(PhantomData<M>);

impl<M: Multiplier<Vector: Plane>> Words<M> {
    /// Where the two planes of the value at an offset are.
    #[inline(always)]
    fn offsets(at: usize, is_split: bool) -> [usize; 2] {
        let half = SPLIT_BYTES / 2;
        if is_split && M::Vector::BYTES < half {
            let low = at - at % SPLIT_BYTES / 2;
            [low, low + half]
        } else {
            [at, at + M::Vector::BYTES]
        }
    }

    /// The share of one plane in both planes of a product.
    #[inline(always)]
    unsafe fn share(plane: M::Vector, table: *const u8) -> Double<M::Vector> {
        let operand = M::operand(plane);
        Double(M::product(operand, table), M::product(operand, table.add(2 * M::TABLES.bytes)))
    }

    /// With shuffles the registers cannot hold a whole table, so half of it at a time serves every input.
    #[inline(always)]
    unsafe fn add_share(sum: &mut Double<M::Vector>, plane: M::Vector, table: *const u8) {
        *sum = sum.xor(Self::share(plane, table));
        if const { M::TABLES.bytes > 8 } {
            *sum = sum.settled();
        }
    }

    /// This is its own inverse.
    #[inline(always)]
    unsafe fn change_basis<const N: usize>(
        values: &mut [Double<M::Vector>; N],
        field: &FieldTables,
    ) {
        if field.is_tower {
            keep_order();
            let table = field.list.add(512 * Self::TABLE_BYTES);
            unrolled!(at in N => values[at].0 = values[at].0.xor(<Bytes<M>>::product(values[at].1, table)));
        }
    }
}

impl<M: Multiplier<Vector: Plane>> Elements for Words<M> {
    type Value = Double<M::Vector>;
    const PLANES: usize = 2;
    const TABLE_BYTES: usize = 4 * M::TABLES.bytes;

    forward! {
        fn write_table(field: &FieldTables, factor: u16, is_small: bool, to: *mut u8) {
            if is_small {
                return <Bytes<M>>::write_table(field, factor, true, to);
            }
            let low = field.list.add(usize::from(factor & 0xFF) * Self::TABLE_BYTES);
            let high = field.list.add((256 + usize::from(factor >> 8)) * Self::TABLE_BYTES);
            for at in (0..Self::TABLE_BYTES).step_by(32) {
                let [low, high] = [low, high].map(|table| table.add(at).cast::<[u8; 32]>().read());
                to.add(at).cast::<[u8; 32]>().write(core::array::from_fn(|byte| low[byte] ^ high[byte]));
            }
        }
        fn product(value: Self::Value, table: *const u8) -> Self::Value {
            Self::share(value.0, table).xor(Self::share(value.1, table.add(M::TABLES.bytes)))
        }
        fn load(from: *const u8, at: usize, is_split: bool) -> Self::Value {
            let [first, second] = Self::offsets(at, is_split);
            Double(M::Vector::load(from.add(first)), M::Vector::load(from.add(second)))
        }
        fn store(value: Self::Value, to: *mut u8, at: usize, is_split: bool) {
            let [first, second] = Self::offsets(at, is_split);
            value.0.store(to.add(first));
            value.1.store(to.add(second));
        }
    }

    #[inline(always)]
    unsafe fn add_products<const N: usize>(
        sums: &mut [Self::Value; N],
        inputs: [Self::Value; N],
        table: *const u8,
        is_small: bool,
    ) {
        if is_small {
            unrolled!(index in N => {
                let Double(low, high) = inputs[index];
                let product = Double(<Bytes<M>>::product(low, table), <Bytes<M>>::product(high, table));
                sums[index] = sums[index].xor(product);
            });
        } else {
            let of_high = table.add(M::TABLES.bytes);
            unrolled!(index in N => Self::add_share(&mut sums[index], inputs[index].0, table));
            unrolled!(index in N => Self::add_share(&mut sums[index], inputs[index].1, of_high));
        }
    }

    #[inline(always)]
    unsafe fn open<const N: usize>(values: &mut [Self::Value; N], field: &FieldTables) {
        if field.order == WordOrder::Split {
            unrolled!(index in N => values[index] = Plane::trade_halves(values[index]));
        } else {
            unrolled!(index in N => values[index] = Plane::unzip(values[index]));
            swap_if_big_endian(values, field);
        }
        Self::change_basis(values, field);
    }

    #[inline(always)]
    unsafe fn close<const N: usize>(values: &mut [Self::Value; N], field: &FieldTables) {
        Self::change_basis(values, field);
        if field.order == WordOrder::Split {
            unrolled!(index in N => values[index] = Plane::trade_halves(values[index]));
        } else {
            swap_if_big_endian(values, field);
            unrolled!(index in N => values[index] = Plane::zip(values[index]));
        }
    }
}

#[inline(always)]
fn swap_if_big_endian<V: Copy, const N: usize>(values: &mut [Double<V>; N], field: &FieldTables) {
    if field.order == WordOrder::BigEndian {
        keep_order();
        unrolled!(index in N => values[index] = Double(values[index].1, values[index].0));
    }
}
