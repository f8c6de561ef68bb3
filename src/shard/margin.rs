//! How many more nodes a damaged object can lose.

use std::collections::BTreeSet;
use std::vec::Vec;

use crate::{Code, SymbolId};

/// Up to this many patterns of damage, in a code of up to this many symbols, are worked out exactly.
const EXACT_PATTERNS: usize = 8;
const EXACT_SYMBOLS: usize = 64;
/// About a millisecond for each pattern, so that verifying stays bound by the disk.
const STEPS: usize = 1 << 20;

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
        let of_pattern = |(nodes, bad): &(usize, Vec<SymbolId>)| {
            self.tolerance.saturating_sub(*nodes).max(self.exactly(bad).unwrap_or(0))
        };
        self.worst
            .iter()
            .map(of_pattern)
            .fold(self.tolerance.saturating_sub(self.others), usize::min)
    }

    /// From the distance of the code whose bad symbols are always zero.
    fn exactly(&self, bad: &[SymbolId]) -> Option<usize> {
        let code = &self.code;
        if bad.is_empty()
            || code.symbol_count() > EXACT_SYMBOLS
            || code.spec().is_known_mds() && code.rows() == 1
        {
            return None;
        }
        let mut rows = code.generator().ok()?;
        rows.iter_mut()
            .for_each(|row| bad.iter().for_each(|&symbol| row[code.flat_index(symbol)] = 0));
        Some(
            Code::from_generator(code.q(), code.rows(), &rows).ok()?.distance_within(STEPS).min()
                - 1,
        )
    }
}
