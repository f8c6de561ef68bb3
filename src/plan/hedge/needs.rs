//! The fewest nodes that a batch of reads needs, which refuses many batches without a search.

use alloc::collections::BTreeMap;

use crate::ids::{NodeId, Target};
use crate::plan::problem::Problem;
use crate::plan::solvers::any_code::Depth;
use crate::search::Budget;

/// The search for one read's bound. What it has ruled out by then is a bound too.
const SEARCH_STEPS: usize = 1 << 15;

/// For each read, a lower bound on its helpers if its own node is not one of them.
pub struct Needs(BTreeMap<Target, usize>);

impl Needs {
    pub fn new(problem: &Problem, reads: &[Target]) -> Self {
        let mut needs = BTreeMap::new();
        // A lazy code has more nodes than a batch can use up, and a sample proves no bound.
        for &read in reads.iter().filter(|_| !problem.code.is_lazy()) {
            needs.entry(read).or_insert_with(|| least_other_helpers(problem, read));
        }
        Self(needs)
    }

    /// False if the survivors are surely too few. The problem may have lost more since `new`.
    pub fn may_be_met(&self, problem: &Problem, reads: &[Target]) -> bool {
        if self.0.is_empty() {
            return true;
        }
        let survives = |node: NodeId| problem.survivors(node).next().is_some();
        // A node can serve one of the reads of its own symbols, and spare that read its other helpers.
        let mut spared: BTreeMap<NodeId, usize> = BTreeMap::new();
        for read in reads.iter().filter(|read| survives(read.node())) {
            let most = spared.entry(read.node()).or_default();
            *most = self.0[read].saturating_sub(1).max(*most);
        }
        let apart: usize = reads.iter().map(|read| self.0[read]).sum();
        let survivors = (0..problem.code.nodes()).filter(|&node| survives(NodeId(node))).count();
        apart - spared.values().sum::<usize>() <= survivors
    }
}

/// More than there are nodes, if the others do not determine it.
fn least_other_helpers(problem: &Problem, read: Target) -> usize {
    let code = problem.code;
    if code.spec().is_known_mds() {
        return code.dim() / code.rows();
    }
    let mut problem = problem.without_costs();
    problem.lose([read.node()]);
    let found = problem.want(&[read]).and_then(|()| {
        let (least, most) = problem.helpers_by_groups().unwrap_or((0, usize::MAX));
        if least == most {
            return Ok(least);
        }
        let found = problem.fewest_helpers(Depth::Helpers, &mut Budget::new(SEARCH_STEPS))?;
        Ok(found.min_helpers.max(least))
    });
    found.unwrap_or(code.nodes() + 1)
}
