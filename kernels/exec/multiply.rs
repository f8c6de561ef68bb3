//! The ways to multiply a vector by a constant, each written once for every vector type.

#![allow(dead_code, reason = "each architecture uses some of the multipliers")]

use core::marker::PhantomData;

use super::tables::Tables;
use super::vector::{Affine, Double, Shuffle, UNZIP_LANE, Vector, ZIP_LANE, forward};

/// Instructions for each vector, from which the compiler chooses how to group the outputs.
#[derive(Clone, Copy)]
pub struct Costs {
    /// To load an input and make an operand of it.
    pub operand: usize,
    /// To add one product of an operand to a sum.
    pub product: usize,
    /// To add two operands. `None` where the shapes that do so are not to be used.
    pub operand_sum: Option<usize>,
    /// Whether two sums of a tile can share each product's instructions, as `Shape::Twins`.
    pub has_twins: bool,
    /// Whether a tile takes its inputs in twos, so that one three-input XOR adds both products.
    pub adds_in_twos: bool,
}

impl Costs {
    pub const fn new(operand: usize, product: usize, operand_sum: Option<usize>) -> Self {
        Self { operand, product, operand_sum, has_twins: false, adds_in_twos: false }
    }

    /// To add the products of one operand to some sums.
    pub fn products(&self, sums: usize) -> usize {
        let saved = if self.adds_in_twos { sums / 2 } else { 0 };
        self.product * if self.has_twins { sums.div_ceil(2) } else { sums } - saved
    }
}

/// Multiplies by constants.
pub trait Multiplier {
    type Vector: Vector;
    /// The part of the work on an input that all its products share.
    type Operand: Copy;

    /// The format that `product` reads.
    const TABLES: Tables;
    /// Whether it can multiply packed nibbles for twins.
    const TWINS: bool = false;
    /// Whether the buffers are made of bit-sliced packets.
    const SLICED: bool = false;
    /// Whether its kernels take checksums too.
    const CHECKSUMS: bool = false;
    const COSTS: Costs;

    forward! {
        /// From the order of bytes in memory to that which `operand` takes.
        ///
        /// # Safety
        /// The CPU has the vector's features.
        fn unzip(stored: Self::Vector) -> Self::Vector { stored }
        /// Undoes `unzip`.
        ///
        /// # Safety
        /// The CPU has the vector's features.
        fn zip(working: Self::Vector) -> Self::Vector { working }
        /// The operand of the sum of two inputs. It is called only if it has a cost.
        ///
        /// # Safety
        /// The CPU has the vector's features.
        fn add_operands(_a: Self::Operand, _b: Self::Operand) -> Self::Operand { unreachable!() }
        /// The products of an operand's low nibbles, and those of its high ones. Each byte has the first
        /// twin's in its low nibble, and the second's in its high one.
        ///
        /// # Safety
        /// That of `product`, for a multiplier that has `TWINS`.
        fn twin_products(_operand: Self::Operand, _table: *const u8) -> [Self::Vector; 2] { unreachable!() }
        /// From sums of `twin_products` to the sum of each twin.
        ///
        /// # Safety
        /// The CPU has the vector's features, and the multiplier has `TWINS`.
        fn part_twins(_sums: [Self::Vector; 2]) -> [Self::Vector; 2] { unreachable!() }
    }

    /// # Safety
    /// The CPU has the vector's features.
    unsafe fn operand(input: Self::Vector) -> Self::Operand;
    /// # Safety
    /// The CPU has the vector's features, and there is one of `TABLES` at `table`.
    unsafe fn product(operand: Self::Operand, table: *const u8) -> Self::Vector;
}

/// For stages whose factors are all 0 or 1.
pub struct XorOnly<V, const SLICED: bool>(PhantomData<V>);

impl<V: Vector, const SLICED: bool> Multiplier for XorOnly<V, SLICED> {
    type Vector = V;
    type Operand = V;
    const TABLES: Tables = Tables::NONE;
    const SLICED: bool = SLICED;
    const COSTS: Costs = Costs::new(1, 1, None);

    forward! {
        fn operand(input: V) -> V { input }
        fn product(operand: V, _table: *const u8) -> V { operand }
    }
}

/// GF(2^8) by one look-up for each nibble.
pub struct Nibble8<V, const CHECKSUMS: bool = false>(PhantomData<V>);

impl<V: Shuffle, const CHECKSUMS: bool> Multiplier for Nibble8<V, CHECKSUMS> {
    type Vector = V;
    type Operand = [V; 2];
    const TABLES: Tables = Tables::NIBBLE8;
    const TWINS: bool = !CHECKSUMS;
    const CHECKSUMS: bool = CHECKSUMS;
    const COSTS: Costs = Costs::new(4, 4, Some(2));

    forward! {
        fn operand(input: V) -> [V; 2] { input.nibbles() }
        fn add_operands(a: [V; 2], b: [V; 2]) -> [V; 2] { [a[0].xor(b[0]), a[1].xor(b[1])] }
        fn product([low, high]: [V; 2], table: *const u8) -> V {
            V::load_lanes(table).look_up(low).xor(V::load_lanes(table.add(16)).look_up(high))
        }
        fn twin_products([low, high]: [V; 2], table: *const u8) -> [V; 2] {
            let table = V::load_lanes(table);
            [table.look_up(low), table.look_up(high)]
        }
        fn part_twins([low, high]: [V; 2]) -> [V; 2] { low.trade_nibbles(high) }
    }
}

/// GF(2^16) as four byte-to-byte maps, on low and high bytes held apart.
pub struct Nibble16<V>(PhantomData<V>);

impl<V: Shuffle> Multiplier for Nibble16<V> {
    type Vector = Double<V>;
    type Operand = [[V; 2]; 2];
    const TABLES: Tables = Tables::NIBBLE16;
    const COSTS: Costs = Costs::new(6, 8, Some(4));

    forward! {
        fn unzip(stored: Double<V>) -> Double<V> { V::unzip(stored) }
        fn zip(working: Double<V>) -> Double<V> { V::zip(working) }
        fn operand(input: Double<V>) -> [[V; 2]; 2] { [input.0.nibbles(), input.1.nibbles()] }
        fn add_operands(a: [[V; 2]; 2], b: [[V; 2]; 2]) -> [[V; 2]; 2] {
            [<Nibble8<V>>::add_operands(a[0], b[0]), <Nibble8<V>>::add_operands(a[1], b[1])]
        }
        fn product([low, high]: [[V; 2]; 2], table: *const u8) -> Double<V> {
            Double(
                <Nibble8<V>>::product(low, table).xor(<Nibble8<V>>::product(high, table.add(32))),
                <Nibble8<V>>::product(low, table.add(64)).xor(<Nibble8<V>>::product(high, table.add(96))),
            )
        }
    }
}

/// GF(2^8) by one bit-matrix instruction.
pub struct Affine8<V>(PhantomData<V>);

impl<V: Affine> Multiplier for Affine8<V> {
    type Vector = V;
    type Operand = V;
    const TABLES: Tables = Tables::AFFINE8;
    const COSTS: Costs = Costs { adds_in_twos: V::BYTES == 64, ..Costs::new(1, 2, Some(1)) };

    forward! {
        fn operand(input: V) -> V { input }
        fn add_operands(a: V, b: V) -> V { a.xor(b) }
        fn product(operand: V, table: *const u8) -> V { operand.transform(V::load_matrix(table)) }
    }
}

/// GF(2^16) by two bit-matrix instructions. A lane holds eight low bytes, then eight high bytes,
/// and each half meets a matrix of its own.
pub struct Affine16<V>(PhantomData<V>);

impl<V: Affine> Multiplier for Affine16<V> {
    type Vector = V;
    type Operand = [V; 2];
    const TABLES: Tables = Tables::AFFINE16;
    const COSTS: Costs = Costs::new(3, 3, None);

    forward! {
        fn unzip(stored: V) -> V { stored.look_up(V::load_lanes(UNZIP_LANE.as_ptr())) }
        fn zip(working: V) -> V { working.look_up(V::load_lanes(ZIP_LANE.as_ptr())) }
        fn operand(input: V) -> [V; 2] { [input, input.swap_halves()] }
        fn product([straight, swapped]: [V; 2], table: *const u8) -> V {
            let crossed = swapped.transform(V::load_lanes(table.add(16)));
            straight.transform(V::load_lanes(table)).xor(crossed)
        }
    }
}
