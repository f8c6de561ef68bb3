//! The cheapest recipe: least cost, then fewest helpers, then fewest reads.

use alloc::vec::Vec;

use super::budget::{Budget, OutOfSteps};
use super::pool::Pool;
use super::recipe::Recipe;
use super::request::Request;
use super::search::{Unit, Weight};
use crate::code::Code;
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId, Target};
use crate::limits;

/// The search for one recipe gives up, keeping the best so far, after this many steps.
pub const PLAN_STEPS: usize = 1 << 24;
/// A weight is a cost shifted by this much, plus a count of helpers.
const COST_SHIFT: u32 = 16;

impl Code {
    /// Finds the cheapest way to get what a request wants. See [`Recipe::is_minimal`].
    ///
    /// It fails with [`Error::Unrecoverable`] exactly when the survivors do not determine it.
    pub fn recipe(&self, request: &Request) -> Result<Recipe> {
        Problem::new(self, request)?.best()
    }
}

/// How far to optimise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Cost, then helpers.
    Helpers,
    /// Cost, then helpers, then reads.
    Reads,
}

/// A request that fits its code.
#[derive(Clone)]
pub struct Problem<'a> {
    pub code: &'a Code,
    pub targets: Vec<Target>,
    pub wanted: Vec<SymbolId>,
    wanted_is_lost: bool,
    /// Sorted.
    lost: Vec<Target>,
    /// Sorted.
    costs: Vec<(NodeId, u32)>,
}

/// The best recipe that a search found.
pub struct Found {
    pub recipe: Recipe,
    /// Where there are no costs, no recipe has fewer helpers than this.
    pub min_helpers: usize,
}

impl<'a> Problem<'a> {
    pub fn new(code: &'a Code, request: &Request) -> Result<Self> {
        let mut problem = Self::without_targets(code, request)?;
        problem.want(&request.wanted)?;
        if let Some(twice) = repeated(&sorted(&problem.wanted), |&symbol| symbol) {
            let node = Target::Node(twice.node);
            let whole = request.wanted.iter().filter(|&&target| target == node).count() > 1;
            return Err(Error::Duplicate(if whole { node } else { twice.into() }));
        }
        Ok(problem)
    }

    /// Takes a request's losses and costs, having checked all that it names.
    pub fn without_targets(code: &'a Code, request: &Request) -> Result<Self> {
        let Request { wanted, wanted_is_lost, lost, costs } = request;
        wanted.iter().chain(lost).try_for_each(|&target| code.check(target))?;
        costs.iter().try_for_each(|&(node, _)| code.check(node.into()))?;
        let (lost, costs) = (sorted(lost), sorted(costs));
        if let Some(twice) = repeated(&lost, |&t| t).or(repeated(&costs, |&(node, _)| node.into()))
        {
            return Err(Error::Duplicate(twice));
        }
        let (targets, wanted_is_lost) = (Vec::new(), *wanted_is_lost);
        let mut problem = Self { code, targets, wanted: Vec::new(), wanted_is_lost, lost, costs };
        if wanted_is_lost {
            problem.lose(wanted.iter().copied());
        }
        Ok(problem)
    }

    pub fn want(&mut self, targets: &[Target]) -> Result<()> {
        let symbols = targets.iter().map(|target| target.symbols(self.code.rows()));
        let count = symbols.clone().map(|symbols| symbols.len()).sum();
        limits::check_entries(self.code.dim(), count)?;
        self.targets = targets.to_vec();
        self.wanted = Vec::with_capacity(count);
        self.wanted.extend(symbols.flatten());
        Ok(())
    }

    pub fn lose(&mut self, targets: impl IntoIterator<Item = impl Into<Target>>) {
        self.lost.extend(targets.into_iter().map(Into::into));
        self.lost.sort();
    }

    pub fn lost_count(&self) -> usize {
        self.lost.len()
    }

    pub fn is_lost(&self, symbol: SymbolId) -> bool {
        let is_listed = |target: Target| self.lost.binary_search(&target).is_ok();
        is_listed(symbol.node.into()) || is_listed(symbol.into())
    }

    pub fn survivors(&self, node: NodeId) -> impl Iterator<Item = SymbolId> {
        Target::Node(node).symbols(self.code.rows()).filter(|&symbol| !self.is_lost(symbol))
    }

    pub fn may_read_wanted(&self) -> bool {
        !self.wanted_is_lost
    }

    pub fn has_costs(&self) -> bool {
        !self.costs.is_empty()
    }

    pub fn free_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.costs.iter().filter(|&&(_, cost)| cost == 0).map(|&(node, _)| node)
    }

    pub fn weight(&self, node: NodeId) -> Weight {
        let listed = self.costs.binary_search_by_key(&node, |&(node, _)| node);
        (Weight::from(listed.map_or(1, |index| self.costs[index].1)) << COST_SHIFT) + 1
    }

    /// Lower is better.
    pub fn score(&self, recipe: &Recipe) -> (Weight, usize) {
        (recipe.helpers().iter().map(|&node| self.weight(node)).sum(), recipe.reads().len())
    }

    pub fn best(&self) -> Result<Recipe> {
        Ok(self.optimise(Goal::Reads, &mut Budget::new(PLAN_STEPS))?.recipe)
    }

    pub fn optimise(&self, goal: Goal, budget: &mut Budget) -> Result<Found> {
        let pool = Pool::new(self);
        let mut best = Recipe::solve(self.code, &pool.symbols, &self.wanted)?;
        if self.has_costs() && !self.wanted.iter().any(|&symbol| self.is_lost(symbol)) {
            self.keep_better(&mut best, Recipe::solve(self.code, &self.wanted, &self.wanted)?);
        }
        // In an MDS code, whatever is not read directly takes any k nodes, so the cheapest k.
        let (complete, min_helpers) = if best.reads().is_empty() || self.code.spec().is_known_mds()
        {
            (true, best.helpers().len())
        } else {
            let unfinished = self.improve(&mut best, &pool, goal, budget).err();
            (unfinished.is_none(), unfinished.unwrap_or(usize::MAX).min(best.helpers().len()))
        };
        best.minimal = complete && goal == Goal::Reads && !self.code.is_lazy();
        Ok(Found { recipe: best, min_helpers })
    }

    fn keep_better(&self, best: &mut Recipe, other: Recipe) {
        if self.score(&other) < self.score(best) {
            *best = other;
        }
    }

    /// Tries ever larger sets of helpers. If the steps run out, returns the size that it was at.
    fn improve(
        &self,
        best: &mut Recipe,
        pool: &Pool,
        goal: Goal,
        budget: &mut Budget,
    ) -> Result<(), usize> {
        let units = pool.units(self);
        let mut search = pool.search(self, &units);
        let rank = search.target_rank();
        // Sets that only tie on weight are worth seeing while they might save a read.
        let max_weight = |best: &Recipe| {
            let (weight, reads) = self.score(best);
            weight - Weight::from(goal == Goal::Helpers || reads == rank.max(best.helpers().len()))
        };
        search.max_weight = max_weight(best);
        search.sizes().try_for_each(|size| {
            let mut visitor = |chosen: &[usize], budget: &mut Budget| {
                let (recipe, searched) =
                    self.fewest_reads(&pool.select(&units, chosen), goal, budget);
                self.keep_better(best, recipe);
                searched.map(|()| max_weight(best))
            };
            search.visit(size, budget, &mut visitor).map_err(|OutOfSteps| size)
        })
    }

    /// The recipe with the fewest reads from a pool that suffices, and whether that is proven.
    pub fn fewest_reads(
        &self,
        pool: &Pool,
        goal: Goal,
        budget: &mut Budget,
    ) -> (Recipe, Result<(), OutOfSteps>) {
        let solve = |symbols: &[SymbolId]| {
            Recipe::solve(self.code, symbols, &self.wanted)
                .expect("the symbols span what is wanted")
        };
        let mut best = solve(&pool.symbols);
        let (offered, dim) = (pool.symbols.len(), self.code.dim());
        let solving = (offered + self.wanted.len()) * dim * offered.min(dim) + ALLOCATION_STEPS;
        let searched = budget.spend(solving).and_then(|()| {
            // Independent symbols combine in one way only.
            if goal == Goal::Helpers
                || self.code.vectors(pool.symbols.iter().copied()).rank(self.code.field())
                    == offered
            {
                return Ok(());
            }
            let units: Vec<Unit> =
                (0..offered).map(|i| Unit { columns: i..i + 1, weight: 1 }).collect();
            let mut search = pool.search(self, &units);
            search.max_weight = (best.reads().len() as Weight).saturating_sub(1);
            search.sizes().try_for_each(|size| {
                search.visit(size, budget, &mut |chosen, _| {
                    best = solve(&pool.select(&units, chosen).symbols);
                    Ok(0)
                })
            })
        });
        (best, searched)
    }
}

/// What the allocations for one candidate recipe count as.
const ALLOCATION_STEPS: usize = 512;

fn sorted<T: Ord + Copy>(items: &[T]) -> Vec<T> {
    let mut items = items.to_vec();
    items.sort_unstable();
    items
}

fn repeated<T, K: PartialEq>(sorted: &[T], key: impl Fn(&T) -> K) -> Option<K> {
    sorted.windows(2).find(|pair| key(&pair[0]) == key(&pair[1])).map(|pair| key(&pair[0]))
}
