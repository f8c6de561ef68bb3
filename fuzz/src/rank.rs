//! What some symbols determine, by the reference's elimination.

use crate::reference::{Column, Field};

/// Up to this many symbols, the rank of every set is worked out beforehand.
const MAX_LISTED_SYMBOLS: usize = 12;

pub struct Ranks {
    field: Field,
    vectors: Vec<Vec<u16>>,
    /// For a vector with just one entry that is not zero, where that is.
    axes: Vec<Option<usize>>,
    listed: Option<Vec<usize>>,
}

impl Ranks {
    pub fn new(q: u32, vectors: Vec<Vec<u16>>) -> Self {
        let axis = |vector: &Vec<u16>| {
            let mut support = (0..vector.len()).filter(|&at| vector[at] != 0);
            support.next().filter(|_| support.next().is_none())
        };
        let count = vectors.len();
        let axes = vectors.iter().map(axis).collect();
        let ranks = Self { field: Field::new(q), vectors, axes, listed: None };
        let of_set = |set: usize| {
            ranks.rank(&(0..count).filter(|column| set >> column & 1 == 1).collect::<Vec<_>>())
        };
        let listed = (count <= MAX_LISTED_SYMBOLS).then(|| (0..1 << count).map(of_set).collect());
        Self { listed, ..ranks }
    }

    /// For a small code, the rank of each set. Bit c of its index stands for column c.
    pub fn listed(&self) -> Option<&[usize]> {
        self.listed.as_deref()
    }

    pub fn determines(&self, known: &[Column], wanted: &[Column]) -> bool {
        self.rank(known) == self.rank(&[known, wanted].concat())
    }

    fn rank(&self, columns: &[Column]) -> usize {
        if let Some(listed) = &self.listed {
            return listed[as_set(columns.iter().copied())];
        }
        // Each data symbol settles one coordinate, which leaves little to eliminate.
        let mut open: Vec<usize> = (0..self.vectors[0].len()).collect();
        for axis in columns.iter().filter_map(|&column| self.axes[column]) {
            _ = open.binary_search(&axis).map(|at| open.remove(at));
        }
        let others = columns.iter().filter(|&&column| self.axes[column].is_none());
        let rest = others.map(|&column| open.iter().map(|&at| self.vectors[column][at]).collect());
        self.vectors[0].len() - open.len() + self.field.rank(rest.collect())
    }
}

pub fn as_set(columns: impl IntoIterator<Item = Column>) -> usize {
    columns.into_iter().fold(0, |set, column| set | 1 << column)
}
