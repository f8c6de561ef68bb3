//! An MDS array code whose b = sᵗ rows bring its repair near the cut-set bound.
//!
//! A row is t digits in base s, and so is a *hub*, which is a short Reed-Solomon code. Each node has a
//! *dimension* d and a *class* x. Its row z is in hub z, and in the hub that has x in place of digit d.
//! So the hubs whose digit d is x hold the whole node, and 1/s of most others. That each dimension can
//! be checked alone is from Li, Wang, Hu and Ye (arXiv 2303.10467).

use alloc::vec::Vec;

use super::Checks;
use crate::field::{Element, Field};
use crate::limits::{MAX_DIM, MAX_GENERATOR_ENTRIES};
use crate::linalg::Matrix;
use crate::sorting;

/// For s = 2, 3 and 4: the logarithms of the s locators of each of 16 places in a dimension. Any 4 of
/// the places can be lost, and any number of the first 8. They are from a search, and are stored-data format.
const LOCATORS: [&[u8]; 3] = [
    &[
        163, 151, 85, 190, 241, 252, 121, 107, 20, 233, 226, 45, 81, 142, 31, 8, 39, 167, 5, 212,
        208, 130, 119, 117, 27, 153, 74, 237, 88, 61, 54, 36,
    ],
    &[
        74, 104, 142, 173, 149, 95, 60, 53, 181, 196, 221, 108, 17, 50, 226, 89, 207, 35, 39, 167,
        249, 252, 30, 224, 102, 44, 14, 123, 140, 202, 48, 66, 188, 159, 209, 184, 177, 135, 236,
        138, 214, 46, 58, 6, 32, 147, 71, 219,
    ],
    &[
        172, 207, 151, 137, 243, 81, 5, 121, 113, 44, 14, 96, 107, 89, 213, 225, 193, 185, 85, 99,
        66, 68, 11, 230, 104, 254, 91, 118, 34, 79, 2, 168, 216, 26, 77, 133, 62, 219, 248, 115,
        209, 83, 53, 201, 236, 109, 178, 238, 188, 71, 39, 47, 16, 175, 232, 160, 131, 191, 36,
        250, 124, 101, 59, 166,
    ],
];

/// For up to this many parity nodes, that many nodes. A dimension has at most half of them.
const MOST_NODES: [(usize, usize); 2] = [(4, 32), (8, 16)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DeepHub {
    pub k: usize,
    pub m: usize,
    /// s and t.
    pub base: usize,
    pub digits: usize,
}

/// Where a node lies among the hubs.
#[derive(Clone, Copy)]
pub struct Seat {
    pub dimension: usize,
    /// The value of its dimension's digit in the hubs that hold all of it.
    pub class: usize,
    /// The logarithms of its locators, by that digit, before the dimension is added.
    locators: &'static [u8],
}

impl Seat {
    /// The logarithm of the locator of those of its rows that have this digit in its dimension.
    pub fn locator_log(self, digit: usize) -> usize {
        usize::from(self.locators[digit]) + self.dimension
    }
}

impl DeepHub {
    pub const MAX_PARITY_NODES: usize = MOST_NODES[1].0;

    /// `None` if there is no such code.
    pub fn new(k: usize, m: usize, b: usize) -> Option<Self> {
        let &(_, most_nodes) = MOST_NODES.iter().find(|&&(most, _)| m <= most)?;
        ((1..=most_nodes - m).contains(&k) && (1..=MAX_DIM / k).contains(&b)).then_some(())?;
        let base = (2..=m.min(4)).rfind(|&base| base.pow(b.ilog(base)) == b)?;
        let digits = b.ilog(base) as usize;
        let fits = k * b * (k + m) * b <= MAX_GENERATOR_ENTRIES;
        (digits >= 2 && fits).then_some(Self { k, m, base, digits })
    }

    /// Every count of rows that these nodes can have, the fewest first.
    pub fn depths(k: usize, m: usize) -> impl Iterator<Item = usize> {
        (1..=MAX_DIM).filter(move |&b| Self::new(k, m, b).is_some())
    }

    pub fn rows(self) -> usize {
        self.base.pow(self.digits as u32)
    }

    /// What the digit of a dimension counts for in the number of a hub.
    pub fn worth(self, dimension: usize) -> usize {
        self.base.pow((self.digits - 1 - dimension) as u32)
    }

    /// The seat of each node. Slots go round the dimensions, and in each one round the classes. The
    /// parity takes as few classes as it can, so that most hubs are solved for it one at a time.
    pub fn seats(self) -> Vec<Seat> {
        let mut slots: Vec<usize> = (0..self.k + self.m).collect();
        sorting::by_key(&mut slots, |slot| slot / self.digits % self.base);
        slots.rotate_left(self.m);
        slots[..self.k].sort_unstable();
        let seat = |slot: usize| {
            let place = slot / self.digits;
            let locators = &LOCATORS[self.base - 2][place * self.base..][..self.base];
            Seat { dimension: slot % self.digits, class: place % self.base, locators }
        };
        slots.into_iter().map(seat).collect()
    }

    /// The digits of a stored row, as a number. From one row to the next only one digit changes, so
    /// the rows of a repair lie in as few ranges as can be.
    fn digits_of(self, row: usize) -> usize {
        let places = (0..self.digits as u32).map(|power| self.base.pow(power));
        let reflected = |place: usize| match (row / place % self.base, row / place / self.base % 2)
        {
            (digit, 0) => digit * place,
            (digit, _) => (self.base - 1 - digit) * place,
        };
        places.map(reflected).sum()
    }

    /// For each dimension and each set of some of its digits, the hubs that have one of those there.
    pub fn slabs(self) -> impl Iterator<Item = Vec<usize>> {
        let worths = (0..self.digits as u32).map(move |power| self.base.pow(power));
        worths.flat_map(move |worth| {
            (1..(1 << self.base) - 1).map(move |set: usize| {
                (0..self.rows()).filter(|hub| set >> (hub / worth % self.base) & 1 == 1).collect()
            })
        })
    }

    /// Visits the check, the symbol and the value of each entry of the checks that is not zero. Check i
    /// of a hub sums the i-th power of each symbol's locator times the symbol.
    pub fn for_each_entry(self, field: &Field, mut visit: impl FnMut(usize, usize, Element)) {
        let rows = self.rows();
        for (node, seat) in self.seats().into_iter().enumerate() {
            let worth = self.worth(seat.dimension);
            for row in 0..rows {
                let own = self.digits_of(row);
                let digit = own / worth % self.base;
                let other = own - digit * worth + seat.class * worth;
                for hub in [own].into_iter().chain((other != own).then_some(other)) {
                    for power in 0..self.m {
                        let entry = field.exp(seat.locator_log(digit) * power);
                        visit(hub * self.m + power, node * rows + row, entry);
                    }
                }
            }
        }
    }

    pub fn checks(self, field: &Field) -> Checks {
        let Self { k, m, .. } = self;
        let mut matrix = Matrix::zero(self.rows() * m, (k + m) * self.rows());
        self.for_each_entry(field, |check, symbol, entry| matrix[check][symbol] = entry);
        let groups = (0..self.rows()).map(|hub| hub * m..(hub + 1) * m).collect();
        Checks { matrix, groups, least_global_support: None }
    }

    /// The vector of each symbol, with the data first.
    pub fn vectors(self, field: &Field) -> Matrix {
        let checks = self.checks(field).matrix;
        let dim = self.k * self.rows();
        let mut solved = Matrix::zero(0, checks.width());
        checks.rows().for_each(|check| solved.push_joined_row(&check[dim..], &check[..dim]));
        let parity = solved.reduce(field, checks.height()).len();
        assert!(parity == checks.height(), "the code is MDS");
        let mut vectors = Matrix::identity(dim);
        solved.rows().for_each(|row| vectors.push_row(&row[parity..]));
        vectors
    }
}
