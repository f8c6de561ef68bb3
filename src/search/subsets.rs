//! Finds the sets of units, each a run of columns, whose span holds some target columns.
//!
//! With the chosen units factored out, a row of the matrix is a codeword that is zero on all of
//! them. If it is not zero on the targets, some unit still to be chosen must be non-zero in it. So
//! the search branches only on the units of the sparsest such row: few for a code of high rate,
//! while a code of low rate has small sets and so a shallow search.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::budget::{Budget, OutOfSteps};
use crate::field::{Element, Field};
use crate::linalg::Matrix;

/// What a set of units adds up to. A unit weighs at least 1.
pub type Weight = u64;

#[derive(Clone)]
pub struct Unit {
    pub columns: Range<usize>,
    pub weight: Weight,
}

/// Is shown each set found, and answers with the most that further sets may weigh.
pub type Visitor<'v> = dyn FnMut(&[usize], &mut Budget) -> Result<Weight, OutOfSteps> + 'v;

pub struct Search<'a> {
    field: &'a Field,
    /// Lightest first.
    units: &'a [Unit],
    first_target: usize,
    target_rank: usize,
    widest_unit: usize,
    /// The least that 0, 1, 2, … units weigh.
    lightest: Vec<Weight>,
    /// The matrix modulo the first 0, 1, 2, … chosen units.
    levels: Vec<Matrix>,
    chosen: Vec<usize>,
    /// Units that are chosen, or whose sets have all been seen.
    closed: Vec<bool>,
    /// Units that no set may have.
    excluded: Vec<bool>,
    /// Whether each set found is excluded from then on.
    takes_sets: bool,
    scratch: Matrix,
    pub max_weight: Weight,
}

/// Counts towards the steps of each small test, for the work round it.
const OVERHEAD_STEPS: usize = 16;

impl<'a> Search<'a> {
    /// The matrix has the units' columns, then the targets.
    pub fn new(field: &'a Field, units: &'a [Unit], matrix: Matrix) -> Self {
        let first_target = units.iter().map(|unit| unit.columns.end).max().unwrap_or(0);
        let targets = matrix.rows().map(|row| &row[first_target..]);
        let mut lightest = vec![0];
        units.iter().for_each(|unit| lightest.push(lightest[lightest.len() - 1] + unit.weight));
        Self {
            field,
            units,
            first_target,
            target_rank: Matrix::from_rows(matrix.width() - first_target, targets).rank(field),
            widest_unit: units.iter().map(|unit| unit.columns.len()).max().unwrap_or(1),
            lightest,
            levels: vec![matrix],
            chosen: Vec::new(),
            closed: vec![false; units.len()],
            excluded: vec![false; units.len()],
            takes_sets: false,
            scratch: Matrix::default(),
            max_weight: Weight::MAX,
        }
    }

    pub fn target_rank(&self) -> usize {
        self.target_rank
    }

    /// The sizes that a set without a needless unit can have.
    pub fn sizes(&self) -> Range<usize> {
        let most = self.units.len().min(self.levels[0].height());
        self.target_rank.div_ceil(self.widest_unit).max(1)..most + 1
    }

    /// Visits every set of `size` units that has no needless one, and maybe some that have.
    pub fn visit(
        &mut self,
        size: usize,
        budget: &mut Budget,
        visitor: &mut Visitor,
    ) -> Result<(), OutOfSteps> {
        if size > self.units.len() || self.lightest[size] > self.max_weight {
            return Ok(());
        }
        self.chosen.clear();
        self.closed.fill(false);
        self.extend(size, 0, budget, visitor)
    }

    /// Takes sets, smallest first, until no other is disjoint from those taken.
    pub fn take_disjoint(
        &mut self,
        mut sizes: impl Iterator<Item = usize>,
        budget: &mut Budget,
        sets: &mut Vec<Vec<usize>>,
    ) -> Result<(), OutOfSteps> {
        self.takes_sets = true;
        let finished = sizes.try_for_each(|size| {
            self.visit(size, budget, &mut |set, _| {
                sets.push(set.to_vec());
                Ok(Weight::MAX)
            })
        });
        self.takes_sets = false;
        finished
    }

    pub fn exclude_only(&mut self, units: impl Iterator<Item = usize>) {
        self.excluded.fill(false);
        units.for_each(|unit| self.excluded[unit] = true);
    }

    fn extend(
        &mut self,
        missing: usize,
        weight: Weight,
        budget: &mut Budget,
        visitor: &mut Visitor,
    ) -> Result<(), OutOfSteps> {
        let depth = self.chosen.len();
        let rank_so_far = self.levels[0].height() - self.levels[depth].height();
        if rank_so_far + missing * self.widest_unit < self.target_rank {
            return Ok(());
        }
        budget.spend(self.levels[depth].entries().len() + OVERHEAD_STEPS)?;
        let branches = self.branches(&self.levels[depth]);
        for &unit in &branches {
            let weight = weight + self.units[unit].weight;
            let is_taken = self.takes_sets && self.chosen.iter().any(|&unit| self.excluded[unit]);
            if is_taken || weight + self.lightest[missing - 1] > self.max_weight {
                break;
            }
            if self.excluded[unit] {
                continue;
            }
            self.closed[unit] = true;
            self.chosen.push(unit);
            if missing > 1 {
                self.factor_out(depth, unit, budget)?;
                self.extend(missing - 1, weight, budget, visitor)?;
            } else if self.completes(depth, unit, budget)? {
                self.max_weight = visitor(&self.chosen, budget)?;
                self.chosen.iter().for_each(|&unit| self.excluded[unit] |= self.takes_sets);
            }
            self.chosen.pop();
        }
        branches.into_iter().for_each(|unit| self.closed[unit] = false);
        Ok(())
    }

    /// Open units, one of which every completion has. None if the targets are spanned already.
    fn branches(&self, matrix: &Matrix) -> Vec<usize> {
        let support = |row: usize| {
            let is_in = move |&unit: &usize| {
                !self.closed[unit]
                    && !self.excluded[unit]
                    && !is_zero(&matrix[row][self.units[unit].columns.clone()])
            };
            (0..self.units.len()).filter(is_in)
        };
        let rows = (0..matrix.height()).filter(|&row| !is_zero(&matrix[row][self.first_target..]));
        rows.min_by_key(|&row| support(row).count()).into_iter().flat_map(support).collect()
    }

    fn factor_out(
        &mut self,
        depth: usize,
        unit: usize,
        budget: &mut Budget,
    ) -> Result<(), OutOfSteps> {
        let columns = self.units[unit].columns.clone();
        budget.spend(self.levels[depth].entries().len() * columns.len())?;
        if self.levels.len() == depth + 1 {
            self.levels.push(Matrix::default());
        }
        let (parents, children) = self.levels.split_at_mut(depth + 1);
        children[0].copy_from(&parents[depth]);
        for column in columns {
            children[0].quotient_by_column(self.field, column);
        }
        Ok(())
    }

    /// Whether one more unit spans what is left of the targets.
    fn completes(
        &mut self,
        depth: usize,
        unit: usize,
        budget: &mut Budget,
    ) -> Result<bool, OutOfSteps> {
        let matrix = &self.levels[depth];
        let columns = self.units[unit].columns.clone();
        budget.spend(matrix.height())?;
        let parts = matrix.rows().map(|row| (&row[columns.clone()], &row[self.first_target..]));
        if parts.clone().any(|(own, targets)| is_zero(own) && !is_zero(targets)) {
            return Ok(false);
        }
        let width = columns.len() + matrix.width() - self.first_target;
        budget.spend((matrix.height() * width + OVERHEAD_STEPS) * (columns.len() + 1))?;
        self.scratch.reset(width);
        parts.for_each(|(own, targets)| self.scratch.push_joined_row(own, targets));
        for column in 0..columns.len() {
            self.scratch.quotient_by_column(self.field, column);
        }
        Ok(is_zero(self.scratch.entries()))
    }
}

#[inline]
fn is_zero(entries: &[Element]) -> bool {
    entries.iter().all(|&entry| entry == 0)
}
