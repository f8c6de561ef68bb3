//! What a repair reads, which is what an operator pays for.

use alloc::vec::Vec;

use super::locality::without_own_node;
use super::{Bounds, Scale, every_target, set_up_steps, theorems};
use crate::code::Code;
use crate::construct::Checks;
use crate::ids::{NodeId, Target};
use crate::plan::{PLAN_STEPS, Problem, Recipe, Request};
use crate::search::Budget;

/// The steps for all the plans of one figure: a few tenths of a second.
const STEPS: usize = 1 << 27;
/// The steps for the searches of all the plans with a second node down.
const DEGRADED_STEPS: usize = 1 << 25;

/// Bytes read for each byte rebuilt when one thing is lost, and the helpers and the ranges of those
/// same plans. Reed-Solomon's figures are all k.
///
/// ```
/// let figures = "hub:k=10,m=4,b=4".parse::<subspace_ec::Code>()?.figures();
/// let reads = figures.node_reads.unwrap();
/// assert_eq!((reads.mean(), reads.max()), (4.75, 5.5));
/// assert_eq!((reads.helpers(), figures.local_node_reads.unwrap().helpers()), (13, 10));
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reads {
    total: usize,
    most: usize,
    helpers: usize,
    ranges: usize,
    repairs: usize,
    symbols_rebuilt: usize,
}

impl Reads {
    /// The mean over all nodes or symbols, parity too.
    pub fn mean(self) -> f64 {
        self.total as f64 / (self.repairs * self.symbols_rebuilt) as f64
    }

    /// For the node or symbol that takes the most.
    pub fn max(self) -> f64 {
        self.most as f64 / self.symbols_rebuilt as f64
    }

    /// The most helpers that any of these plans has. It can be more than the locality.
    pub fn helpers(self) -> usize {
        self.helpers
    }

    /// The separate reads that a repair makes, as a mean. Each is a run of adjacent rows in one
    /// helper, so it is one request to a disk if a node's rows are stored in order.
    pub fn ranges(self) -> f64 {
        self.ranges as f64 / self.repairs as f64
    }

    /// Of a recipe by rack, only what crosses is counted.
    fn of_recipe(recipe: &Recipe) -> Self {
        let reads = recipe.reads();
        let counted = recipe.cross_rack_symbols().unwrap_or(reads.len());
        Self {
            total: counted,
            most: counted,
            helpers: recipe.helpers().len(),
            ranges: reads.chunk_by(|a, b| a.node == b.node && a.row + 1 == b.row).count(),
            repairs: 1,
            symbols_rebuilt: recipe.writes().len(),
        }
    }

    /// `None` if any repair has no recipe.
    pub(super) fn of_recipes(recipes: impl Iterator<Item = Option<Recipe>>) -> Option<Self> {
        let each: Vec<Self> =
            recipes.map(|it| Some(Self::of_recipe(&it?))).collect::<Option<_>>()?;
        each.into_iter().reduce(|a, b| Self {
            total: a.total + b.total,
            most: a.most.max(b.most),
            helpers: a.helpers.max(b.helpers),
            ranges: a.ranges + b.ranges,
            repairs: a.repairs + b.repairs,
            ..a
        })
    }
}

/// For requests that state no goal.
pub fn of_code(code: &Code, scale: Scale) -> Option<Reads> {
    of_plans(code, scale, |target| Problem::new(code, &Request::repair([target])).ok())
}

/// For the plans with the fewest helpers, which are the `usual` ones if those reach the locality.
pub fn at_locality(code: &Code, scale: Scale, usual: Reads, locality: Bounds) -> Option<Reads> {
    if usual.helpers <= locality.max() {
        return Some(usual);
    }
    let count = every_target(code, scale).len();
    if deep_plan_steps(code).is_some_and(|steps| count.saturating_mul(steps) > STEPS) {
        return None;
    }
    let fewest = of_plans(code, scale, |target| Some(without_own_node(code, target)))?;
    Some(if fewest.helpers < usual.helpers { fewest } else { usual })
}

/// For the repair of each node while each other node is down. `None` if one of them is impossible,
/// or if they are too much to plan.
pub fn degraded(code: &Code) -> Option<Reads> {
    if code.is_lazy() {
        return None;
    }
    let nodes = || (0..code.nodes()).map(NodeId);
    let are_alike = code.rows() == 1 && code.spec().is_known_mds();
    let count = if are_alike { 1 } else { code.nodes() * (code.nodes() - 1) };
    let steps = deep_plan_steps(code).unwrap_or_else(|| set_up_steps(code));
    if !are_alike && count.saturating_mul(steps) > STEPS {
        return None;
    }
    let pairs = nodes().flat_map(|a| nodes().filter(move |&b| b != a).map(move |b| (a, b)));
    // Each plan has the planner's whole budget, so that the figure is that of real repairs.
    let mut budget = Budget::new(DEGRADED_STEPS);
    Reads::of_recipes(pairs.take(count).map(|(wanted, down)| {
        let problem = Problem::new(code, &Request::repair([wanted]).lost([down])).ok()?;
        let mut own = Budget::new(PLAN_STEPS);
        let recipe = problem.best_within(&mut own).ok()?;
        budget.spend(PLAN_STEPS - own.left()).ok().map(|()| recipe)
    }))
}

/// For a deep hub, about what one plan takes if it needs most of the hubs. There is no search, only
/// an elimination of sparse checks, which does some 64 entries in the time of a step.
fn deep_plan_steps(code: &Code) -> Option<usize> {
    let is_deep = code.checks().is_some_and(Checks::has_many_hubs);
    is_deep.then(|| code.parity_count().pow(2) / 64 * code.symbol_count())
}

/// `None` if something cannot be rebuilt, or if there are too many repairs to plan them all.
fn of_plans<'a>(
    code: &'a Code,
    scale: Scale,
    problem: impl Fn(Target) -> Option<Problem<'a>>,
) -> Option<Reads> {
    let are_alike =
        code.rows() == 1 && (code.spec().is_known_mds() || theorems::nodes_are_alike(code));
    let targets = every_target(code, scale).take(if are_alike { 1 } else { usize::MAX });
    let share = STEPS / targets.len();
    if !are_alike && (code.is_lazy() || code.checks().is_none() && share < set_up_steps(code)) {
        return None;
    }
    let budget = || Budget::new(share.min(PLAN_STEPS));
    Reads::of_recipes(targets.map(|target| problem(target)?.best_within(&mut budget()).ok()))
}
