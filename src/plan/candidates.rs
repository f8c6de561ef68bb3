//! The surviving symbols that a search may choose from, grouped by node.

use alloc::{collections::BTreeSet, vec::Vec};

use super::problem::Problem;
use super::recipe::as_columns;
use crate::construct::Family;
use crate::ids::{NodeId, SymbolId, Target};
use crate::linalg::Subspace;
use crate::mix::Rng;
use crate::search::{Search, Unit};
use crate::sorting;

/// Local recovery sets of a lazy code that are offered for each wanted node or symbol.
const LOCAL_SETS: usize = 8;
/// How many draws those may take, and how many wanted nodes and symbols get them.
const DRAWS: usize = 256;
const LOCAL_TARGETS: usize = 32;

pub struct Candidates {
    /// Node by node, the cheapest nodes first.
    pub symbols: Vec<SymbolId>,
}

impl Candidates {
    /// Every survivor of a held code. Of a lazy one, a sample that spans what all survivors span.
    pub fn new(problem: &Problem) -> Self {
        let code = problem.code;
        let mut nodes: Vec<NodeId> = match code.lazy_family() {
            None => (0..code.nodes()).map(NodeId).collect(),
            Some(family) => sample(problem, family),
        };
        if problem.has_costs() || problem.may_read_wanted() {
            let wanted: BTreeSet<NodeId> =
                problem.wanted.iter().map(|symbol| symbol.node).collect();
            sorting::by_cached_key(&mut nodes, |&node| {
                (problem.weight(node), !wanted.contains(&node))
            });
        }
        let mut symbols = Vec::with_capacity(nodes.len() * code.rows());
        nodes.into_iter().for_each(|node| symbols.extend(problem.survivors(node)));
        Self { symbols }
    }

    /// A unit for each node.
    pub fn units(&self, problem: &Problem) -> Vec<Unit> {
        let mut end = 0;
        let unit = |symbols: &[SymbolId]| {
            end += symbols.len();
            Unit { columns: end - symbols.len()..end, weight: problem.weight(symbols[0].node) }
        };
        self.symbols.chunk_by(|a, b| a.node == b.node).map(unit).collect()
    }

    pub fn search<'a>(&self, problem: &Problem<'a>, units: &'a [Unit]) -> Search<'a> {
        let columns = as_columns(problem.code, &self.symbols, &problem.wanted);
        Search::new(problem.code.field(), units, columns)
    }

    pub fn node(&self, unit: &Unit) -> NodeId {
        self.symbols[unit.columns.start].node
    }

    /// The ones that some units cover.
    pub fn select(&self, units: &[Unit], chosen: &[usize]) -> Self {
        let symbols = chosen.iter().flat_map(|&unit| &self.symbols[units[unit].columns.clone()]);
        Self { symbols: symbols.copied().collect() }
    }
}

fn sample(problem: &Problem, family: &Family) -> Vec<NodeId> {
    let code = problem.code;
    let mut rng = Rng::new(problem.lost_count() as u64);
    let mut nodes: Vec<NodeId> = problem.targets.iter().map(|target| target.node()).collect();
    for &target in problem.targets.iter().take(LOCAL_TARGETS) {
        let draws = (0..DRAWS).map(|_| family.helpers(target, &mut rng));
        let sets = draws.filter(|helpers| recovers(problem, helpers, target));
        nodes.extend(sets.take(LOCAL_SETS).flatten().map(NodeId));
    }
    nodes.extend(problem.free_nodes().take(LOCAL_SETS * LOCAL_TARGETS));
    // At least half of all nodes lie outside any hyperplane, so random nodes soon span the space,
    // unless the list of losses is about as long as the list of all nodes that follows them.
    let draws = (0..DRAWS + 32 * code.dim()).map(|_| rng.below(code.nodes()));
    let walk = draws.chain(0..code.nodes());
    let mut span = Subspace::new(code.field(), code.dim());
    for node in (0..family.data_nodes()).chain(walk).map(NodeId) {
        if span.is_everything() {
            break;
        }
        if span.extend(problem.survivors(node).map(code.to_vector())) > 0 {
            nodes.push(node);
        }
    }
    let mut seen = BTreeSet::new();
    nodes.retain(|&node| seen.insert(node));
    nodes
}

fn recovers(problem: &Problem, helpers: &[usize], target: Target) -> bool {
    let code = problem.code;
    let mut span = Subspace::new(code.field(), code.dim());
    let survivors = helpers.iter().flat_map(|&node| problem.survivors(NodeId(node)));
    span.extend(survivors.map(code.to_vector()));
    !helpers.contains(&target.node().0)
        && span.gain(target.symbols(code.rows()).map(code.to_vector())) == 0
}
