//! How many more nodes a damaged object can lose.

use std::collections::BTreeSet;
use std::vec::Vec;

use crate::store::engine::spare_losses;
use crate::{Code, SymbolId};

/// Up to this many patterns of damage are worked out one by one.
const EXACT_PATTERNS: usize = 8;

pub struct Margin {
    code: Code,
    tolerance: usize,
    /// The worst patterns so far, each after its count of damaged nodes.
    worst: BTreeSet<(usize, Vec<SymbolId>)>,
    /// The most damaged nodes among the other patterns.
    others: usize,
}

impl Margin {
    pub fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            tolerance: code.distance().min() - 1,
            worst: BTreeSet::new(),
            others: 0,
        }
    }

    /// Takes note of one stripe.
    pub fn note(&mut self, is_bad: impl Fn(SymbolId) -> bool) {
        let bad: Vec<SymbolId> = self.code.symbols().filter(|&symbol| is_bad(symbol)).collect();
        self.worst.insert((bad.chunk_by(|a, b| a.node == b.node).count(), bad));
        if self.worst.len() > EXACT_PATTERNS {
            self.others = self.others.max(self.worst.pop_first().map_or(0, |(nodes, _)| nodes));
        }
    }

    pub fn finish(self) -> usize {
        let of_pattern = |(_, bad): &(usize, Vec<SymbolId>)| {
            spare_losses(&self.code, self.code.dim(), bad).unwrap_or(0)
        };
        let of_others = self.tolerance.saturating_sub(self.others);
        self.worst.iter().map(of_pattern).fold(of_others, usize::min)
    }
}
