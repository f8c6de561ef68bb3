//! What a placement survives, and what its repairs send across racks.

use alloc::vec::Vec;

use crate::analysis::failures::Failures;
use crate::analysis::{Bounds, Reads, singleton};
use crate::code::Code;
use crate::construct::Checks;
use crate::error::Result;
use crate::ids::NodeId;
use crate::plan::{Placement, Problem, RACK_PLAN_STEPS, Recipe, Request};
use crate::search::{Budget, OutOfSteps};
use crate::sorting;

/// For the search over sets of racks, and for all the plans: each a few tenths of a second.
const STEPS: usize = 1 << 27;
const DISTANCE_STEPS: usize = 1 << 22;

/// The figures of a code on some racks. See [`Code::rack_figures`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RackFigures {
    /// Any this many racks may be lost at once.
    pub tolerates_racks: Bounds,
    /// The bytes that cross between racks for each byte rebuilt, when one node is lost and is rebuilt in
    /// its own rack. `None` if some node cannot be rebuilt, or if there are too many to plan them all.
    pub cross_rack_reads: Option<Reads>,
}

impl Code {
    /// Judges a placement, whether it is yours or from [`place`](Self::place).
    ///
    /// ```
    /// use subspace_ec::{Code, Placement, RackId};
    ///
    /// let code = Code::lrc(10, 2, 2)?;
    /// let in_order = Placement::new((0..14).map(|node| RackId(node / 4)))?;
    /// assert_eq!(code.rack_figures(&in_order)?.tolerates_racks.min(), 0);
    /// assert_eq!(code.rack_figures(&code.place(4)?)?.tolerates_racks.min(), 1);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn rack_figures(&self, placement: &Placement) -> Result<RackFigures> {
        placement.check_against(self)?;
        let nodes_in = |rack| placement.nodes_in(rack).map(|node| node.0).collect();
        let racks: Vec<Vec<usize>> = placement.used_racks().into_iter().map(nodes_in).collect();
        let tolerates_racks = Tolerance::new(self)?.of(&racks, &mut Budget::new(STEPS));
        let recipes = node_repairs(self, placement, &mut Budget::new(8 * STEPS)).ok().flatten();
        let cross_rack_reads = recipes.and_then(|all| Reads::of_recipes(all.into_iter().map(Some)));
        Ok(RackFigures { tolerates_racks, cross_rack_reads })
    }
}

/// The recipe for each node, as a request with this placement gets it. `None` if some node has none.
pub fn node_repairs(
    code: &Code,
    placement: &Placement,
    budget: &mut Budget,
) -> Result<Option<Vec<Recipe>>, OutOfSteps> {
    budget.spend(code.nodes().saturating_mul(plan_steps(code)))?;
    let mut recipes = Vec::with_capacity(code.nodes());
    for node in (0..code.nodes()).map(NodeId) {
        let own = &mut Budget::new(RACK_PLAN_STEPS);
        let problem = Problem::new(code, &Request::repair([node]).placement(placement));
        let recipe = problem.ok().and_then(|it| it.best_across_racks(it.site.as_ref()?, own).ok());
        let Some(recipe) = recipe else { return Ok(None) };
        budget.spend(RACK_PLAN_STEPS - own.left())?;
        recipes.push(recipe);
    }
    Ok(Some(recipes))
}

/// About what a plan takes besides its searches.
pub fn plan_steps(code: &Code) -> usize {
    let side = if code.checks().is_some() { code.parity_count() + code.rows() } else { code.dim() };
    let elimination = if code.cauchy().is_some() { 8 } else { side * (side.min(32) + 16) };
    // The checks of a deep hub are sparse.
    let elimination =
        elimination / if code.checks().is_some_and(Checks::has_many_hubs) { 4 } else { 1 };
    (1 << 13) + code.symbol_count().saturating_mul(elimination + 256)
}

/// How many racks may be lost. Each rack is a list of nodes.
pub struct Tolerance {
    /// Fewer lost nodes than this are always safe.
    distance: usize,
    /// This many never are.
    singleton: usize,
    failures: Failures,
}

impl Tolerance {
    pub fn new(code: &Code) -> Result<Self> {
        let failures = Failures::new(code)?;
        let distance = code.distance_within(DISTANCE_STEPS).min();
        Ok(Self { distance, singleton: singleton(code), failures })
    }

    /// What the sizes of the racks show.
    pub fn by_sizes(&self, racks: &[Vec<usize>]) -> Bounds {
        let mut sizes: Vec<usize> = racks.iter().map(Vec::len).collect();
        sorting::by(&mut sizes, |a, b| b.cmp(a));
        // Each becomes the nodes of the largest racks up to it.
        (1..sizes.len()).for_each(|rack| sizes[rack] += sizes[rack - 1]);
        let below = |limit: usize| sizes.partition_point(|&total| total < limit);
        Bounds::new(below(self.distance), below(self.singleton))
    }

    pub fn of(&mut self, racks: &[Vec<usize>], budget: &mut Budget) -> Bounds {
        let known = self.by_sizes(racks);
        for lost in known.min() + 1..=known.max() {
            match self.shortfall(racks, lost, 1, budget) {
                Ok(0) => {}
                Ok(_) => return Bounds::exactly(lost - 1),
                Err(OutOfSteps) => return Bounds::new(lost - 1, known.max()),
            }
        }
        Bounds::exactly(known.max())
    }

    /// It is zero only if any `lost` racks may be lost. It stops at `enough`.
    pub fn shortfall(
        &mut self,
        racks: &[Vec<usize>],
        lost: usize,
        enough: usize,
        budget: &mut Budget,
    ) -> Result<usize, OutOfSteps> {
        if lost <= self.by_sizes(racks).min() {
            return Ok(0);
        }
        self.failures.shortfall(racks, lost, enough, budget)
    }
}
