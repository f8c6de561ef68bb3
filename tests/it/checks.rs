//! The parity checks of `hub`, `grid` and `clique`, as `docs/constructions.md` defines them.

use std::sync::LazyLock;

use crate::reference::{DeepHub, Field};

/// A code over GF(256) as its checks: a row for each, with `b` columns to a node.
pub struct Checks {
    pub b: usize,
    pub rows: Vec<Vec<u8>>,
    products: &'static [[u8; 256]],
}

impl Checks {
    pub fn new(b: usize, rows: Vec<Vec<u8>>) -> Self {
        static PRODUCTS: LazyLock<Vec<[u8; 256]>> = LazyLock::new(|| {
            let field = Field::new(256);
            (0..256).map(|a| std::array::from_fn(|b| field.mul(a, b as u16) as u8)).collect()
        });
        Self { b, rows, products: &PRODUCTS }
    }

    pub fn hub(k: usize, m: usize, b: usize) -> Self {
        let (a, c) = match (m, b) {
            (2, 2) => (1, 127),
            (3, 2) => (11, 133),
            (3, 3) => (23, 22),
            (4, 2) => (5, 6),
            (4, 3) => (1, 39),
            (4, 4) => (5, 219),
            _ => panic!("no such hub"),
        };
        let parity: Vec<usize> = (0..m).map(|i| i * (b + 1)).collect();
        let mut slots: Vec<usize> = (0..).filter(|slot| !parity.contains(slot)).take(k).collect();
        slots.extend(parity);
        let mut rows = vec![vec![0; slots.len() * b]; (b + 1) * m];
        let alpha = powers_of_two();
        for (node, j) in slots.into_iter().enumerate() {
            for s in 0..b {
                for hub in [j % (b + 1), (j + 1 + s) % (b + 1)] {
                    (0..m).for_each(|i| {
                        rows[hub * m + i][node * b + s] = alpha[(a * j + c * s) * i % 255]
                    });
                }
            }
        }
        Self::new(b, rows)
    }

    pub fn deep_hub(hub: &DeepHub) -> Self {
        let m = hub.m;
        let b = hub.b;
        let symbols = hub.seats.len() * hub.b;
        let mut rows = vec![vec![0; symbols]; b * m];
        let alpha = powers_of_two();
        let placed = (0..symbols).map(|symbol| hub.symbol(symbol / b, symbol % b));
        for (symbol, (hubs, log)) in placed.enumerate() {
            for hub in hubs {
                (0..m).for_each(|i| rows[hub * m + i][symbol] = alpha[log * i % 255]);
            }
        }
        Self::new(b, rows)
    }

    pub fn grid(x: usize, y: usize) -> Self {
        Self::graph(x + y, (0..x).flat_map(|i| (0..y).map(move |j| [i, x + j])).collect(), 2)
    }

    pub fn clique(v: usize) -> Self {
        Self::graph(v, (0..v).flat_map(|u| (u + 1..v).map(move |w| [u, w])).collect(), 4)
    }

    fn graph(vertices: usize, edges: Vec<[usize; 2]>, g: usize) -> Self {
        let mut rows = vec![vec![0; 2 * edges.len()]; vertices + g];
        let alpha = powers_of_two();
        let mut seen = vec![0; vertices];
        for (symbol, u) in edges.into_iter().flatten().enumerate() {
            rows[u][symbol] = 1;
            (1..=g)
                .for_each(|i| rows[vertices + i - 1][symbol] = alpha[(u + 17 * seen[u]) * i % 255]);
            seen[u] += 1;
        }
        Self::new(2, rows)
    }

    pub fn nodes(&self) -> usize {
        self.rows[0].len() / self.b
    }

    fn times(&self, a: u8, b: u8) -> u8 {
        self.products[usize::from(a)][usize::from(b)]
    }

    pub fn hold_for(&self, word: &[u16]) -> bool {
        let sum = |row: &Vec<u8>| {
            row.iter().zip(word).fold(0, |sum, (&c, &s)| sum ^ self.times(c, s as u8))
        };
        self.rows.iter().all(|row| row.len() == word.len() && sum(row) == 0)
    }

    /// Adds a symbol's column to an echelon basis, unless it is in the span.
    fn insert(&self, basis: &mut Vec<(usize, Vec<u8>)>, symbol: usize) -> bool {
        let mut column: Vec<u8> = self.rows.iter().map(|row| row[symbol]).collect();
        for (lead, known) in basis.iter() {
            let factor = column[*lead];
            for (entry, &other) in column.iter_mut().zip(known) {
                *entry = self.times(*entry, known[*lead]) ^ self.times(other, factor);
            }
        }
        let lead = column.iter().position(|&entry| entry != 0);
        lead.map(|lead| basis.push((lead, column))).is_some()
    }

    pub fn rank(&self, symbols: impl IntoIterator<Item = usize>) -> usize {
        let mut basis = Vec::new();
        symbols.into_iter().filter(|&symbol| self.insert(&mut basis, symbol)).count()
    }

    /// How many of the ways to lose this many nodes are decoded.
    pub fn decoded(&self, losses: usize) -> usize {
        self.count(&mut Vec::new(), 0, losses)
    }

    fn count(&self, basis: &mut Vec<(usize, Vec<u8>)>, from: usize, more: usize) -> usize {
        if more == 0 {
            return 1;
        }
        let rank = basis.len();
        let with = |node: usize| {
            let is_free = (0..self.b).all(|row| self.insert(basis, node * self.b + row));
            let count = if is_free { self.count(basis, node + 1, more - 1) } else { 0 };
            basis.truncate(rank);
            count
        };
        (from..self.nodes()).map(with).sum()
    }
}

fn powers_of_two() -> Vec<u8> {
    let field = Field::new(256);
    std::iter::successors(Some(1), |&power| Some(field.mul(power, 2)))
        .take(255)
        .map(|p| p as u8)
        .collect()
}
