//! Searches for the minimal fatal sets of one size.

use alloc::{vec, vec::Vec};

use super::repair_sets::RepairSets;
use crate::code::Code;
use crate::linalg::{Matrix, Subspace};
use crate::search::{Budget, OutOfSteps};

/// Grows sets of lost nodes, which are fatal once their columns of the checks are dependent.
pub struct Search<'a> {
    repair_sets: &'a RepairSets,
    /// The checks' column for each symbol, as a row.
    columns: Matrix,
    rows: usize,
    span: Subspace,
    lost: Vec<usize>,
    /// The nodes that are lost, and those whose sets an earlier branch has counted.
    is_decided: Vec<bool>,
}

impl<'a> Search<'a> {
    pub fn new(code: &Code, checks: &Matrix, repair_sets: &'a RepairSets) -> Self {
        Self {
            repair_sets,
            columns: checks.transposed(),
            rows: code.rows(),
            span: Subspace::new(code.field(), checks.height()),
            lost: Vec::new(),
            is_decided: vec![false; code.nodes()],
        }
    }

    /// Counts every minimal fatal set of this size once, and perhaps some that are not minimal.
    pub fn count(&mut self, size: usize, budget: &mut Budget) -> Result<u64, OutOfSteps> {
        self.span.shrink_to(0);
        self.lost.clear();
        self.is_decided.fill(false);
        self.grow(size, budget)
    }

    fn grow(&mut self, more: usize, budget: &mut Budget) -> Result<u64, OutOfSteps> {
        budget.spend(self.is_decided.len())?;
        // While a lost node can be rebuilt, one of its helpers must be lost too.
        let mut choices = match self.helpers_of_a_lost_node() {
            Some(helpers) => helpers.to_vec(),
            None => Vec::from_iter(0..self.is_decided.len()),
        };
        choices.retain(|&node| !self.is_decided[node]);
        let mut found = 0;
        for &node in &choices {
            self.is_decided[node] = true;
            self.lost.push(node);
            found += self.judge(node, more - 1, budget)?;
            self.lost.pop();
        }
        for node in choices {
            self.is_decided[node] = false;
        }
        Ok(found)
    }

    /// Counts the sets that have the lost nodes, of which this is the newest, and so many more.
    fn judge(&mut self, node: usize, more: usize, budget: &mut Budget) -> Result<u64, OutOfSteps> {
        budget.spend(self.lost.len().pow(2))?;
        if more == 0 && self.helpers_of_a_lost_node().is_some() {
            return Ok(0);
        }
        let dim = self.span.dim();
        budget.spend(self.rows * (dim + 2) * (self.columns.width() + 4))?;
        let columns = (0..self.rows).map(|row| &self.columns[node * self.rows + row]);
        let is_fatal = self.span.extend(columns) < self.rows;
        let found = match more {
            0 => u64::from(is_fatal),
            _ if is_fatal => 0,
            _ => self.grow(more, budget)?,
        };
        self.span.shrink_to(dim);
        Ok(found)
    }

    /// The helpers of the newest lost node that still has all of them.
    fn helpers_of_a_lost_node(&self) -> Option<&'a [usize]> {
        self.lost.iter().rev().find_map(|&node| self.repair_sets.intact_helpers(node, &self.lost))
    }
}
