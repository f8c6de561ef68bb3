//! Construction 3 with S_2[2,3,13], the q-Steiner system of Braun, Etzion, Östergård, Vardy and
//! Wassermann (*Existence of q-analogs of Steiner systems*, 2016).
//!
//! Vectors are powers of a root α of the modulus. Node (13·r + i)·8191 + s is base block r under
//! the map e → 2^i·e + s of exponents.

use alloc::{vec, vec::Vec};

use super::{Construction, Index};
use crate::linalg::Matrix;
use crate::mix::Rng;

const DIM: usize = 13;
const ORDER: usize = (1 << DIM) - 1;
/// x^13 + x^12 + x^10 + x^9 + 1.
const MODULUS: usize = 0x3601;

/// The exponents of the seven non-zero vectors of one block from each orbit.
const BASE_BLOCKS: [[usize; 7]; 15] = [
    [0, 1, 1249, 5040, 7258, 7978, 8105],
    [0, 7, 1857, 6681, 7259, 7381, 7908],
    [0, 9, 1144, 1945, 6771, 7714, 8102],
    [0, 11, 209, 1941, 2926, 3565, 6579],
    [0, 12, 2181, 2519, 3696, 6673, 6965],
    [0, 13, 4821, 5178, 7823, 8052, 8110],
    [0, 17, 291, 1199, 5132, 6266, 8057],
    [0, 20, 1075, 3939, 3996, 4776, 7313],
    [0, 21, 2900, 4226, 4915, 6087, 8008],
    [0, 27, 1190, 3572, 4989, 5199, 6710],
    [0, 30, 141, 682, 2024, 6256, 6406],
    [0, 31, 814, 1161, 1243, 4434, 6254],
    [0, 37, 258, 2093, 4703, 5396, 6469],
    [0, 115, 949, 1272, 1580, 4539, 4873],
    [0, 119, 490, 5941, 6670, 6812, 7312],
];
const CYCLES: usize = BASE_BLOCKS.len() * DIM;

/// A vector of GF(2)^13, a coordinate a bit.
type Bits = usize;

pub struct Steiner {
    exp: Vec<Bits>,
    log: Vec<usize>,
    /// The node through 1 and α^d, by d.
    through_one: Vec<usize>,
}

impl Steiner {
    pub fn new() -> Self {
        let times_alpha = |&v: &Bits| Some((v << 1) ^ ((v >> (DIM - 1)) * MODULUS));
        let exp: Vec<Bits> = core::iter::successors(Some(1), times_alpha).take(ORDER).collect();
        let mut log = vec![0; ORDER + 1];
        exp.iter().enumerate().for_each(|(exponent, &vector)| log[vector] = exponent);
        let mut through_one = vec![0; ORDER];
        for first in (0..CYCLES).map(|cycle| cycle * ORDER) {
            for exponent in exponents(first) {
                let node = first + (ORDER - exponent) % ORDER;
                exponents(node).into_iter().for_each(|other| through_one[other] = node);
            }
        }
        Self { exp, log, through_one }
    }

    /// The first three independent vectors of the block.
    fn vectors(&self, node: Index) -> [Bits; 3] {
        let [a, b, c, d, ..] = exponents(node as usize).map(|exponent| self.exp[exponent]);
        [a, b, if c == a ^ b { d } else { c }]
    }

    fn node_through(&self, a: Bits, b: Bits) -> Index {
        let node = self.through_one[(self.log[b] + ORDER - self.log[a]) % ORDER];
        (node - node % ORDER + (node + self.log[a]) % ORDER) as Index
    }
}

fn exponents(node: usize) -> [usize; 7] {
    let cycle = node / ORDER;
    let shift = node % ORDER;
    BASE_BLOCKS[cycle / DIM].map(|exponent| ((exponent << (cycle % DIM)) + shift) % ORDER)
}

impl Construction for Steiner {
    fn nodes(&self) -> Index {
        (CYCLES * ORDER) as Index
    }

    fn basis(&self, node: Index) -> Matrix {
        let vectors = self.vectors(node);
        Matrix::from_fn(3, DIM, |row, column| (vectors[row] >> column & 1 == 1).into())
    }

    fn data_candidates(&self) -> Vec<Index> {
        (0..4 * DIM as Index).collect()
    }

    /// The blocks through {a, r} and {b + r, c} together hold a, b and c.
    fn node_helpers(&self, node: Index, rng: &mut Rng) -> Vec<Index> {
        let [a, b, c] = self.vectors(node);
        let random = self.exp[rng.below(ORDER)];
        vec![self.node_through(a, random), self.node_through(b ^ random, c)]
    }

    fn symbol_helpers(&self, node: Index, row: usize, rng: &mut Rng) -> Vec<Index> {
        vec![self.node_through(self.vectors(node)[row], self.exp[rng.below(ORDER)])]
    }
}
