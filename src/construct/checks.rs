//! A code given by its parity checks, with the local ones marked for the planner.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use crate::field::Field;
use crate::linalg::Matrix;

pub struct Checks {
    /// A check a row, and a symbol a column. Each check sums to zero over every stripe.
    pub matrix: Matrix,
    /// The rows of each local group: checks on only some of the symbols. The rows after the last
    /// group are global.
    pub groups: Vec<Range<usize>>,
    /// Where each group is one check and no two share a symbol: every combination of checks that
    /// has a global one in it involves at least this many symbols.
    pub least_global_support: Option<usize>,
}

impl Checks {
    pub fn global_count(&self) -> usize {
        self.matrix.height() - self.groups.last().map_or(0, |group| group.end)
    }

    /// Whether the groups are too many to try every set of, and have several checks each.
    pub fn has_many_hubs(&self) -> bool {
        self.groups.len() > 5 && self.groups.iter().any(|group| group.len() > 1)
    }

    /// The vector of each symbol, in some basis.
    pub fn vectors(&self, field: &Field) -> Matrix {
        self.matrix.clone().null_space(field).transposed()
    }

    /// The checks that are left among some of the symbols, in their new order.
    pub fn among(mut self, field: &Field, kept: &[usize]) -> Self {
        let mut is_left = vec![true; self.matrix.height()];
        for column in (0..self.matrix.width()).filter(|column| !kept.contains(column)) {
            let mut rows = 0..is_left.len();
            if let Some(row) = rows.find(|&row| is_left[row] && self.matrix[row][column] != 0) {
                self.matrix.clear_column(field, row, column, 0);
                is_left[row] = false;
            }
        }
        let rank = |row: usize| is_left[..row].iter().filter(|&&is_left| is_left).count();
        let groups = self.groups.iter().map(|group| rank(group.start)..rank(group.end));
        let rows = self.matrix.rows().zip(&is_left).filter(|&(_, &is_left)| is_left);
        Self {
            matrix: Matrix::from_rows(self.matrix.width(), rows.map(|(row, _)| row))
                .select_columns(kept),
            groups: groups.filter(|group| !group.is_empty()).collect(),
            ..self
        }
    }
}
