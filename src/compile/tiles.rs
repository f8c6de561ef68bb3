//! As many outputs at a time as the registers hold, so that they share the work on each input.

use alloc::vec::Vec;

use crate::kernels::{Builder, Costs, MAX_ROWS, Source};
use crate::linalg::Matrix;

pub struct Tiles<'a> {
    matrix: &'a Matrix,
    rows: &'a [usize],
    count: usize,
}

impl<'a> Tiles<'a> {
    pub fn new(matrix: &'a Matrix, rows: &'a [usize], max_rows: usize) -> Self {
        Self { matrix, rows, count: rows.len().div_ceil(max_rows) }
    }

    /// The rows of each tile, as evenly as they divide.
    fn each(&self) -> impl Iterator<Item = &'a [usize]> {
        let start = |tile: usize| tile * self.rows.len() / self.count;
        (0..self.count).map(move |tile| &self.rows[start(tile)..start(tile + 1)])
    }

    fn sources(&self, rows: &[usize]) -> impl Iterator<Item = Source> {
        let column =
            |input| core::array::from_fn(|i| rows.get(i).map_or(0, |&row| self.matrix[row][input]));
        let sources = (0..self.matrix.width()).map(move |input| (input, column(input)));
        sources.filter(|(_, column)| *column != [0; MAX_ROWS])
    }

    pub fn cost(&self, costs: Costs) -> usize {
        let of_source = |(_, column): Source| {
            let products = column.iter().filter(|&&c| c > 1).count();
            let ones = column.iter().filter(|&&c| c == 1).count();
            ones + products * costs.product + if products > 0 { costs.operand } else { 1 }
        };
        self.each().flat_map(|rows| self.sources(rows)).map(of_source).sum()
    }

    pub fn emit(&self, builder: &mut Builder) {
        let mut sources = Vec::with_capacity(self.matrix.width());
        for rows in self.each() {
            sources.clear();
            sources.extend(self.sources(rows));
            builder.push_tile(rows, &sources);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tile_pays_once_for_each_input_that_it_uses() {
        let matrix = Matrix::from_rows(3, [[7, 1, 0], [9, 1, 0], [1, 0, 0], [0, 0, 5]]);
        let cost = |max_rows| {
            Tiles::new(&matrix, &[0, 1, 2, 3], max_rows).cost(Costs { operand: 100, product: 10 })
        };
        assert_eq!(cost(4), (100 + 2 * 10 + 1) + (1 + 2) + (100 + 10));
        assert_eq!(cost(3), (100 + 2 * 10) + (1 + 2) + (1 + 1) + (100 + 10));
    }
}
