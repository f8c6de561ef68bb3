//! Counts loss patterns from either end: few lost nodes, or few survivors.

use alloc::collections::BTreeMap;

use crate::code::Code;
use crate::linalg::{Matrix, Subspace};
use crate::search::{Budget, OutOfSteps};

/// Walks over sets of nodes, keeping the span of their vectors.
pub struct Census<'a> {
    vectors: Matrix,
    rows: usize,
    span: Subspace,
    budget: &'a mut Budget,
}

/// Sets of survivors that are too few, in families: `(fixed, optional)` stands for that many nodes
/// together with any of that many others. The value is the number of such families.
pub type Shortfalls = BTreeMap<(usize, usize), u128>;

impl<'a> Census<'a> {
    /// For [`Self::shortfalls`].
    pub fn of_survivors(code: &Code, budget: &'a mut Budget) -> Option<Self> {
        Some(Self::new(code, code.held().ok()?.into_owned(), budget))
    }

    /// For [`Self::survived`].
    pub fn of_losses(code: &Code, budget: &'a mut Budget) -> Option<Self> {
        Some(Self::new(code, code.parity_checks()?.transposed(), budget))
    }

    fn new(code: &Code, vectors: Matrix, budget: &'a mut Budget) -> Self {
        Self {
            span: Subspace::new(code.field(), vectors.width()),
            vectors,
            rows: code.rows(),
            budget,
        }
    }

    fn nodes(&self) -> usize {
        self.vectors.height() / self.rows
    }

    /// Adds a node to the span. Returns the dimensions gained.
    fn add(&mut self, node: usize) -> Result<usize, OutOfSteps> {
        self.budget.spend(self.rows * (self.span.dim() + 2) * (self.vectors.width() + 4))?;
        Ok(self.span.extend((0..self.rows).map(|row| &self.vectors[node * self.rows + row])))
    }

    /// Every set of survivors that does not hold all the data, each in exactly one family.
    pub fn shortfalls(&mut self) -> Result<Shortfalls, OutOfSteps> {
        let mut found = Shortfalls::new();
        self.grow_shortfall(0, (0, 0), &mut found).map(|()| found)
    }

    fn grow_shortfall(
        &mut self,
        from: usize,
        (fixed, mut optional): (usize, usize),
        found: &mut Shortfalls,
    ) -> Result<(), OutOfSteps> {
        let dim = self.span.dim();
        for node in from..self.nodes() {
            if self.add(node)? == 0 {
                optional += 1;
            } else if !self.span.is_everything() {
                self.grow_shortfall(node + 1, (fixed + 1, optional), found)?;
            }
            self.span.shrink_to(dim);
        }
        *found.entry((fixed, optional)).or_default() += 1;
        Ok(())
    }

    /// How many patterns of `lost` nodes are survived: those with independent parity-check columns.
    pub fn survived(&mut self, lost: usize) -> Result<u128, OutOfSteps> {
        if lost * self.rows > self.vectors.width() { Ok(0) } else { self.grow_loss(0, lost) }
    }

    fn grow_loss(&mut self, from: usize, more: usize) -> Result<u128, OutOfSteps> {
        if more == 0 {
            return Ok(1);
        }
        let dim = self.span.dim();
        let mut survived = 0;
        for node in from..(self.nodes() + 1).saturating_sub(more) {
            if self.add(node)? == self.rows {
                survived += self.grow_loss(node + 1, more - 1)?;
            }
            self.span.shrink_to(dim);
        }
        Ok(survived)
    }
}
