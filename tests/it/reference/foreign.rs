//! Other libraries' Reed-Solomon, each straight from its definition.

use super::Field;

/// A field whose elements are stored as their coordinates in a basis.
pub struct Cantor {
    modulus: u32,
    basis: &'static [u32],
    /// The coordinates of each polynomial.
    coordinates: Vec<u16>,
}

#[derive(Clone, Copy)]
pub enum Rate {
    High,
    Low,
}

#[derive(Clone, Copy)]
pub enum Words {
    None,
    LittleEndian,
    BigEndian,
    Split,
}

impl Words {
    /// The bytes of each element of a shard, the lowest first.
    fn places(self, len: usize) -> Vec<Vec<usize>> {
        let in_block = |start: usize| {
            let half = (len - start).min(64) / 2;
            (start..start + half).map(move |low| vec![low, low + half])
        };
        match self {
            Self::None => (0..len).map(|at| vec![at]).collect(),
            Self::LittleEndian => (0..len).step_by(2).map(|at| vec![at, at + 1]).collect(),
            Self::BigEndian => (0..len).step_by(2).map(|at| vec![at + 1, at]).collect(),
            Self::Split => (0..len).step_by(64).flat_map(in_block).collect(),
        }
    }
}

impl Cantor {
    pub fn of_bytes() -> Self {
        Self::new(0x11D, &[1, 214, 152, 146, 86, 200, 88, 230])
    }

    pub fn of_words() -> Self {
        let basis = &[
            0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72,
            0xB900, 0xFDB8, 0xFB34, 0xFF38, 0x991E,
        ];
        Self::new(0x1002D, basis)
    }

    fn new(modulus: u32, basis: &'static [u32]) -> Self {
        let mut field = Self { modulus, basis, coordinates: vec![0; 1 << basis.len()] };
        for element in 0..1 << basis.len() {
            let polynomial = field.polynomial(element);
            field.coordinates[polynomial as usize] = element as u16;
        }
        field
    }

    fn polynomial(&self, coordinates: usize) -> u32 {
        let used = self.basis.iter().enumerate().filter(|(bit, _)| coordinates >> bit & 1 == 1);
        used.fold(0, |sum, (_, vector)| sum ^ vector)
    }

    fn mul(&self, a: u32, b: u32) -> u32 {
        (0..self.basis.len()).rev().fold(0, |product, bit| {
            let doubled = product << 1;
            doubled.min(doubled ^ self.modulus) ^ ((b >> bit & 1) * a)
        })
    }

    /// a^(q − 2).
    fn inverse(&self, a: u32) -> u32 {
        let squares = std::iter::successors(Some(a), |&power| Some(self.mul(power, power)));
        squares.take(self.basis.len()).skip(1).fold(1, |product, square| self.mul(product, square))
    }

    /// The data and then m shards of parity, by Lagrange's formula.
    pub fn encode(&self, rate: Rate, words: Words, data: &[Vec<u8>], m: usize) -> Vec<Vec<u8>> {
        let k = data.len();
        let len = data[0].len();
        // The data is at the first of the known points, and the others have zeros.
        let (known, first_parity) = match rate {
            Rate::High => {
                (m.next_power_of_two()..(m.next_power_of_two() + k).next_power_of_two(), 0)
            }
            Rate::Low => (0..k.next_power_of_two(), k.next_power_of_two()),
        };
        let distances = |x: usize| {
            let others = known.clone().filter(|&other| other != x);
            others.fold(1, |product, other| self.mul(product, self.polynomial(x ^ other)))
        };
        let weights: Vec<u32> = known.clone().take(k).map(distances).collect();
        let places = words.places(len);
        let mut stripe = data.to_vec();
        for x in first_parity..first_parity + m {
            let whole = distances(x);
            let factor = |(at, &weight)| {
                self.mul(whole, self.inverse(self.mul(weight, self.polynomial(x ^ at))))
            };
            let factors: Vec<u32> = known.clone().zip(&weights).map(factor).collect();
            let mut parity = vec![0; len];
            for bytes in &places {
                let element = |shard: &[u8]| {
                    bytes.iter().rfold(0, |word, &at| word << 8 | usize::from(shard[at]))
                };
                let terms = data
                    .iter()
                    .zip(&factors)
                    .map(|(it, &factor)| self.mul(factor, self.polynomial(element(it))));
                let sum = self.coordinates[terms.fold(0, |sum, term| sum ^ term) as usize];
                bytes.iter().zip(sum.to_le_bytes()).for_each(|(&at, byte)| parity[at] = byte);
            }
            stripe.push(parity);
        }
        stripe
    }
}

fn divide<'a>(field: Field, entries: impl IntoIterator<Item = &'a mut u16>, by: u16) {
    let inverse = (1..256).find(|&other| field.mul(other, by) == 1).unwrap();
    entries.into_iter().for_each(|entry| *entry = field.mul(*entry, inverse));
}

/// The generator that starts with an identity, of the polynomials below degree k at some points. `None` is infinity.
fn systematic(k: usize, points: &[Option<u16>]) -> Vec<Vec<u16>> {
    let field = Field::new(256);
    let row = |degree: usize| {
        points
            .iter()
            .map(|x| x.map_or((degree == k - 1).into(), |x| field.pow(x, degree)))
            .collect()
    };
    let mut rows: Vec<Vec<u16>> = (0..k).map(row).collect();
    for column in 0..k {
        let by = rows[column][column];
        divide(field, &mut rows[column], by);
        let pivot = rows[column].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|&(index, _)| index != column) {
            let factor = row[column];
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(entry, &other)| *entry ^= field.mul(factor, other));
        }
    }
    rows
}

pub fn zfec(k: usize, m: usize) -> Vec<Vec<u16>> {
    let field = Field::new(256);
    let point =
        |node: usize| Some(node.checked_sub(1).map_or(0, |exponent| field.pow(2, exponent)));
    systematic(k, &Vec::from_iter((0..k + m).map(point)))
}

pub fn jerasure(k: usize, m: usize) -> Vec<Vec<u16>> {
    let points: Vec<_> = (0..(k + m - 1) as u16).map(Some).chain([None]).collect();
    let field = Field::new(256);
    let mut rows = systematic(k, &points);
    for row in &mut rows {
        let by = row[k];
        divide(field, &mut row[k..], by);
    }
    for parity in k..k + m {
        let by = rows[0][parity];
        divide(field, rows.iter_mut().map(|row| &mut row[parity]), by);
    }
    rows
}
