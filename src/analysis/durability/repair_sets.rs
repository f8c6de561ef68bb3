//! The nodes that can rebuild each node, which tell where a minimal fatal set cannot lie.
//!
//! A fatal set is *minimal* if it is survived as soon as any one of its nodes is back. So none of its
//! nodes can be rebuilt from outside it: with each node, it has one of that node's helpers.

use alloc::{vec, vec::Vec};

use crate::code::Code;
use crate::linalg::Matrix;

/// For each node, the helpers of one way to rebuild it, in order, if any single checks give one.
pub struct RepairSets(Vec<Option<Vec<usize>>>);

impl RepairSets {
    /// Rebuilds each symbol by the check on the fewest nodes that has no other symbol of its node.
    pub fn new(code: &Code, checks: &Matrix) -> Self {
        let mut nodes_of_check: Vec<Vec<usize>> = Vec::new();
        let mut lightest_check: Vec<Option<usize>> = vec![None; code.symbol_count()];
        for (index, check) in checks.rows().enumerate() {
            let symbols = Vec::from_iter((0..check.len()).filter(|&symbol| check[symbol] != 0));
            let by_node = || symbols.chunk_by(|a, b| a / code.rows() == b / code.rows());
            let nodes = Vec::from_iter(by_node().map(|own| own[0] / code.rows()));
            for own in by_node() {
                let &[symbol] = own else { continue };
                let is_heavier = |other: usize| nodes_of_check[other].len() > nodes.len();
                if lightest_check[symbol].is_none_or(is_heavier) {
                    lightest_check[symbol] = Some(index);
                }
            }
            nodes_of_check.push(nodes);
        }
        let helpers_of = |(node, checks): (usize, &[Option<usize>])| {
            let mut is_involved = vec![false; code.nodes()];
            for &check in checks {
                for &involved in &nodes_of_check[check?] {
                    is_involved[involved] = true;
                }
            }
            Some((0..code.nodes()).filter(|&other| other != node && is_involved[other]).collect())
        };
        Self(lightest_check.chunks(code.rows()).enumerate().map(helpers_of).collect())
    }

    /// The helpers of a node, if none of them is among these lost nodes.
    pub fn intact_helpers(&self, node: usize, lost: &[usize]) -> Option<&[usize]> {
        let helpers = self.0[node].as_deref()?;
        lost.iter().all(|other| helpers.binary_search(other).is_err()).then_some(helpers)
    }

    /// For each size, how many sets never have just one node of a group. Only those can be minimal
    /// and fatal. A count that is too large for a float is infinite.
    pub fn candidate_counts(&self) -> Vec<f64> {
        let group_sizes = self.group_sizes();
        let ungrouped = self.0.len() - group_sizes.iter().sum::<usize>();
        let mut counts = binomials(ungrouped);
        for size in group_sizes {
            let ways_in_group = binomials(size);
            let mut joined = vec![0.0; counts.len() + size];
            for lost_in_group in (0..=size).filter(|&lost| lost != 1) {
                for (lost_elsewhere, count) in counts.iter().enumerate() {
                    // An infinite count of ways, times none, would not be a number.
                    if *count > 0.0 {
                        joined[lost_in_group + lost_elsewhere] +=
                            count * ways_in_group[lost_in_group];
                    }
                }
            }
            counts = joined;
        }
        counts
    }

    /// The sizes of disjoint groups, in each of which any node is rebuilt from the others.
    fn group_sizes(&self) -> Vec<usize> {
        let mut is_grouped = vec![false; self.0.len()];
        let mut sizes = Vec::new();
        for (node, helpers) in self.0.iter().enumerate() {
            let Some(helpers) = helpers else { continue };
            let members = || helpers.iter().copied().chain([node]);
            let is_member = |other: &usize| *other == node || helpers.binary_search(other).is_ok();
            let is_rebuilt_within = |member: usize| {
                self.0[member].as_ref().is_some_and(|own| own.iter().all(is_member))
            };
            if members().all(|member| !is_grouped[member] && is_rebuilt_within(member)) {
                members().for_each(|member| is_grouped[member] = true);
                sizes.push(helpers.len() + 1);
            }
        }
        sizes
    }
}

/// The ways to choose none of so many, then one, and so on.
fn binomials(all: usize) -> Vec<f64> {
    let mut ways = vec![1.0; all + 1];
    for some in 1..=all / 2 {
        ways[some] = ways[some - 1] * (all - some + 1) as f64 / some as f64;
        ways[all - some] = ways[some];
    }
    ways
}
