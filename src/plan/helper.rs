//! Splits a recipe so that each helper, or each rack, combines its own symbols before it sends any.

use alloc::vec::Vec;

use super::recipe::Recipe;
use crate::code::Code;
use crate::ids::{NodeId, RackId, SymbolId};
use crate::linalg::Matrix;
use crate::sorting;

/// One helper's or one rack's share of a recipe: which of its symbols to read, and how to combine them.
///
/// It can be sent there as bytes. See [`Codec::split_plan`](crate::Codec::split_plan).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HelperStep {
    pub(crate) code: Code,
    pub(super) rack: Option<RackId>,
    /// There is at least one.
    pub(super) reads: Vec<SymbolId>,
    /// A row for each symbol sent, a column for each read.
    pub(crate) matrix: Matrix,
}

impl Recipe {
    /// How many symbols cross the network if each helper combines its own first.
    pub fn symbols_sent(&self) -> usize {
        self.shares(|node| node.0).iter().map(|columns| self.block(columns).1.len()).sum()
    }

    /// How many symbols come into the [repairing rack](Self::rack) if each other rack combines its own
    /// first. `None` if the request had no [placement](crate::Request::placement).
    pub fn cross_rack_symbols(&self) -> Option<usize> {
        let site = self.site.as_ref()?;
        let rack_of = |node| site.placement.rack_of(node);
        let mut shares = self.shares(|node| rack_of(node).0);
        shares.retain(|columns| rack_of(self.reads()[columns[0]].node) != site.home);
        Some(shares.iter().map(|columns| self.block(columns).1.len()).sum())
    }

    /// The rack in which the repair runs. `None` if the request had no placement.
    pub fn rack(&self) -> Option<RackId> {
        self.site.as_ref().map(|site| site.home)
    }

    /// A step for each helper that has something to send, in order. If the request had a placement,
    /// there is one for each such rack instead, the repairing rack included.
    pub fn steps(&self) -> Vec<HelperStep> {
        self.split().0
    }

    /// Factors each share's block of coefficients by its rank. Returns the steps, and the recipe's
    /// column for each symbol that they send.
    pub(crate) fn split(&self) -> (Vec<HelperStep>, Vec<usize>) {
        let rack_of = |node| self.site.as_ref().map(|site| site.placement.rack_of(node));
        let mut steps = Vec::new();
        let mut collected = Vec::new();
        for columns in self.shares(|node| rack_of(node).map_or(node.0, |rack| rack.0)) {
            let (matrix, pivots) = self.block(&columns);
            collected.extend(pivots.iter().map(|&pivot| columns[pivot]));
            let reads: Vec<SymbolId> = columns.iter().map(|&column| self.reads()[column]).collect();
            let code = self.code.clone();
            let rack = rack_of(reads[0].node);
            steps.extend((!pivots.is_empty()).then_some(HelperStep { code, rack, reads, matrix }));
        }
        (steps, collected)
    }

    /// The columns of each owner of some reads.
    fn shares(&self, owner: impl Fn(NodeId) -> usize) -> Vec<Vec<usize>> {
        let owner = |&column: &usize| owner(self.reads()[column].node);
        let mut columns: Vec<usize> = (0..self.reads().len()).collect();
        sorting::by_key(&mut columns, owner);
        columns.chunk_by(|a, b| owner(a) == owner(b)).map(<[_]>::to_vec).collect()
    }

    /// A basis of the rows of some columns, and its pivots among those.
    fn block(&self, columns: &[usize]) -> (Matrix, Vec<usize>) {
        let field = self.code.field();
        // One column has rank 1 at its first entry that is not zero, however many follow.
        if let &[column] = columns
            && (0..self.sums.height()).any(|row| self.sums.entry(field, row, column) != 0)
        {
            return (Matrix::identity(1), [0].into());
        }
        let mut matrix = self.sums.select_columns(field, columns);
        let pivots = matrix.reduce(field, columns.len());
        matrix.truncate(pivots.len());
        (matrix, pivots)
    }
}

impl HelperStep {
    /// The helper that runs it. For a rack's step it is the first node that is read, though any host in
    /// the rack can run that.
    pub(crate) fn node(&self) -> NodeId {
        self.reads[0].node
    }

    /// The rack whose step it is. `None` for the step of one helper.
    pub fn rack(&self) -> Option<RackId> {
        self.rack
    }

    /// The symbols that it reads, in order. All are on its node, or in its rack.
    pub fn reads(&self) -> &[SymbolId] {
        &self.reads
    }

    /// How many symbols it yields.
    pub fn symbols_sent(&self) -> usize {
        self.matrix.height()
    }
}
