//! A slow, plain account of the mathematics and the byte layout. It uses nothing of the product.

mod deep_hub;
mod field;
pub mod foreign;
mod stripe;

pub use deep_hub::{DeepHub, Seat, locator_logs};
pub use field::Field;
pub use stripe::encode;

/// A code as its generator matrix, with brute-force answers about it.
pub struct Generator {
    pub field: Field,
    pub is_packed: bool,
    pub b: usize,
    pub rows: Vec<Vec<u16>>,
}

/// A symbol, as its column of the generator.
pub type Column = usize;

impl Generator {
    pub fn nodes(&self) -> usize {
        self.rows[0].len() / self.b
    }

    pub fn columns_of(&self, nodes: &[usize]) -> Vec<Column> {
        nodes.iter().flat_map(|node| node * self.b..(node + 1) * self.b).collect()
    }

    pub fn rank(&self, columns: &[Column]) -> usize {
        let vector = |&column: &Column| self.rows.iter().map(|row| row[column]).collect();
        self.field.rank(columns.iter().map(vector).collect())
    }

    pub fn determines(&self, known: &[Column], wanted: &[Column]) -> bool {
        self.rank(known) == self.rank(&[known, wanted].concat())
    }

    pub fn codeword(&self, data: &[u16]) -> Vec<u16> {
        let symbol = |column| self.field.dot(self.rows.iter().map(|row| row[column]), data);
        (0..self.rows[0].len()).map(symbol).collect()
    }

    /// Each weight of a non-zero word, and how many words have it.
    pub fn weights(&self) -> Vec<(usize, u128)> {
        let mut counts = vec![0; self.nodes() + 1];
        for data in self.field.vectors(self.rows.len()).skip(1) {
            let word = self.codeword(&data);
            counts[word.chunks(self.b).filter(|node| node.iter().any(|&s| s != 0)).count()] += 1;
        }
        counts.into_iter().enumerate().filter(|&(_, count)| count != 0).collect()
    }

    /// Locality and availability over some targets, each a run of columns within one node.
    pub fn recovery(&self, targets: &[Vec<Column>]) -> Option<(usize, usize)> {
        let sets = |target: &[Column], size: usize| {
            let others: Vec<usize> =
                (0..self.nodes()).filter(|&n| n != target[0] / self.b).collect();
            let recovers = |set: &Vec<usize>| self.determines(&self.columns_of(set), target);
            subsets(&others, size).into_iter().filter(recovers).collect::<Vec<_>>()
        };
        let smallest =
            |target: &Vec<Column>| (0..self.nodes()).find(|&r| !sets(target, r).is_empty());
        let locality =
            targets.iter().map(smallest).collect::<Option<Vec<_>>>()?.into_iter().max()?;
        let availability = targets.iter().filter(|target| self.rank(target) > 0).map(|target| {
            most_disjoint(&(1..=locality).flat_map(|size| sets(target, size)).collect::<Vec<_>>())
        });
        Some((locality, availability.min()?))
    }
}

pub fn subsets<T: Copy>(items: &[T], size: usize) -> Vec<Vec<T>> {
    if size == 0 {
        return vec![vec![]];
    }
    let starting_at = |first: usize| {
        let rests = subsets(&items[first + 1..], size - 1).into_iter();
        rests.map(move |rest| [&[items[first]], &rest[..]].concat())
    };
    (0..(items.len() + 1).saturating_sub(size)).flat_map(starting_at).collect()
}

pub fn all_subsets<T: Copy>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    (0..=items.len()).flat_map(|size| subsets(items, size))
}

/// The best packing within each set of nodes, built up from the smaller ones.
fn most_disjoint(sets: &[Vec<usize>]) -> usize {
    let masks: Vec<usize> = sets.iter().map(|set| set.iter().map(|node| 1 << node).sum()).collect();
    let all = masks.iter().fold(0, |all, mask| all | mask);
    let mut best = vec![0; all + 1];
    for nodes in 1..=all {
        let inside = masks.iter().filter(|&&mask| mask & !nodes == 0);
        best[nodes] = inside.map(|mask| 1 + best[nodes & !mask]).max().unwrap_or(0);
    }
    best[all]
}

pub fn fnv1a(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xCBF2_9CE4_8422_2325, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3)
    })
}
