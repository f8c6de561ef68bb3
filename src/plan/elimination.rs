//! Planning from the checks' side, which is the short side of a code of high rate.
//!
//! Each wanted symbol starts as a sum of one term: itself. To add a check to a sum does not change
//! its value, so each check can be spent on *eliminating* one symbol from all the sums. The lost
//! symbols must be eliminated, and the checks that are left eliminate the costliest others.

use alloc::{vec, vec::Vec};

use super::problem::Problem;
use super::recipe::Recipe;
use crate::field::{Element, Field};
use crate::ids::{NodeId, SymbolId};
use crate::linalg::Matrix;

#[derive(Clone)]
pub struct Elimination {
    /// A sum for each wanted symbol, then the checks that are left. A symbol is a column.
    pub rows: Matrix,
    pub sums: usize,
}

impl Elimination {
    /// Eliminates the lost symbols, each by the first check that can. `None` if the checks do not suffice.
    pub fn new<'a>(problem: &Problem, checks: impl Iterator<Item = &'a [Element]>) -> Option<Self> {
        let code = problem.code;
        let sums = problem.wanted.len();
        let mut rows = Matrix::zero(sums, code.symbol_count());
        problem.wanted.iter().enumerate().for_each(|(sum, &s)| rows[sum][code.flat_index(s)] = 1);
        checks.for_each(|check| rows.push_row(check));
        let mut elimination = Self { rows, sums };
        let mut lost = problem.lost_symbols().map(|symbol| code.flat_index(symbol));
        lost.all(|column| elimination.eliminate(code.field(), column) || !elimination.reads(column))
            .then_some(elimination)
    }

    pub fn checks_left(&self) -> usize {
        self.rows.height() - self.sums
    }

    #[inline]
    pub fn reads(&self, column: usize) -> bool {
        (0..self.sums).any(|sum| self.rows[sum][column] != 0)
    }

    /// Spends the first check that involves a symbol. Returns false if none does.
    pub fn eliminate(&mut self, field: &Field, column: usize) -> bool {
        let check = (self.sums..self.rows.height()).find(|&row| self.rows[row][column] != 0);
        check.inspect(|&check| self.rows.spend_row(field, check, column)).is_some()
    }

    /// Spends all the checks on symbols in some order.
    pub fn eliminate_all(&mut self, field: &Field, columns: impl Iterator<Item = usize>) {
        for column in columns {
            if self.checks_left() == 0 {
                return;
            }
            self.eliminate(field, column);
        }
    }

    fn read_columns(&self) -> Vec<usize> {
        let mut any = vec![0; self.rows.width()];
        for sum in self.rows.rows().take(self.sums) {
            any.iter_mut().zip(sum).for_each(|(any, &entry)| *any |= entry);
        }
        (0..any.len()).filter(|&column| any[column] != 0).collect()
    }

    pub fn read_symbols(&self, problem: &Problem) -> Vec<SymbolId> {
        let rows = problem.code.rows();
        self.read_columns().iter().map(|column| NodeId(column / rows).row(column % rows)).collect()
    }

    pub fn recipe(mut self, problem: &Problem) -> Recipe {
        self.rows.truncate(self.sums);
        let matrix = self.rows.select_columns(&self.read_columns());
        Recipe::new(problem.code, self.read_symbols(problem), matrix, problem.wanted.clone())
    }
}
