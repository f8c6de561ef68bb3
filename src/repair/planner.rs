//! The cheapest recipe: from a construction's groups where it has any, and otherwise by search.

use alloc::vec::Vec;

use super::budget::{Budget, OutOfSteps};
use super::pool::Pool;
use super::problem::{Found, Goal, Problem};
use super::recipe::Recipe;
use super::request::Request;
use super::search::{Unit, Weight};
use super::{groups, listing};
use crate::code::Code;
use crate::construct::Checks;
use crate::error::Result;
use crate::ids::{SymbolId, Target};

/// The search for one recipe gives up, keeping the best so far, after this many steps.
pub const PLAN_STEPS: usize = 1 << 24;
/// Where the groups have given a plan, only a code this small is also searched, and this briefly.
const MAX_SEARCHED_SYMBOLS: usize = 16;
const STEPS_AFTER_GROUPS: usize = 1 << 17;
/// With more global checks than this, the groups settle too little to do without the search.
const MAX_GLOBAL_CHECKS: usize = 5;

impl Code {
    /// Finds the cheapest way to get what a request wants. See [`Recipe::is_minimal`].
    ///
    /// It fails with [`Error::Unrecoverable`](crate::Error::Unrecoverable) exactly when the
    /// survivors do not determine it.
    pub fn recipe(&self, request: &Request) -> Result<Recipe> {
        Problem::new(self, request)?.best()
    }
}

/// How far a search for the fewest helpers goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// Cost, then helpers.
    Helpers,
    /// Cost, then helpers, then reads.
    Reads,
}

impl Problem<'_> {
    pub fn best(&self) -> Result<Recipe> {
        self.best_within(&mut Budget::new(PLAN_STEPS))
    }

    pub fn best_within(&self, budget: &mut Budget) -> Result<Recipe> {
        let Some(Found { recipe: mut best, .. }) = self.by_groups() else {
            return listing::plan(self).map_or_else(|| self.search(budget), Ok);
        };
        let steps = match self.code.checks().map_or(0, Checks::global_count) {
            _ if best.minimal => 0,
            globals if globals > MAX_GLOBAL_CHECKS => PLAN_STEPS,
            _ if self.code.symbol_count() <= MAX_SEARCHED_SYMBOLS => STEPS_AFTER_GROUPS,
            _ => 0,
        };
        if steps > 0 {
            let found = budget.lend(steps, |budget| self.search(budget))?;
            let is_proven = found.minimal;
            self.keep_better(&mut best, found);
            best.minimal = is_proven;
        }
        Ok(best)
    }

    /// `None` if the code has no groups, or if too much is lost.
    pub fn by_groups(&self) -> Option<Found> {
        groups::plan(self, self.code.checks()?)
    }

    fn search(&self, budget: &mut Budget) -> Result<Recipe> {
        if self.goal == Goal::Helpers {
            return Ok(self.fewest_helpers(Depth::Reads, budget)?.recipe);
        }
        // Few helpers tend to give few reads, which bounds the search among single symbols.
        let start = budget.lend(budget.left() / 2, |budget| self.for_helpers().search(budget));
        let (mut best, pool) = (start?, Pool::new(self));
        let unit = |(index, symbol): (usize, &SymbolId)| Unit {
            columns: index..index + 1,
            weight: self.weight(symbol.node),
        };
        let units: Vec<Unit> = pool.symbols.iter().enumerate().map(unit).collect();
        let mut search = pool.search(self, &units);
        search.max_weight = self.score(&best).0;
        let searched = search.sizes().try_for_each(|size| {
            search.visit(size, budget, &mut |chosen, budget| {
                budget.spend(self.solving_steps(size))?;
                self.keep_better(&mut best, self.solve(&pool.select(&units, chosen).symbols));
                Ok(self.score(&best).0)
            })
        });
        best.minimal = searched.is_ok() && !self.code.is_lazy();
        Ok(best)
    }

    /// The same losses and costs, whatever its own goal is.
    pub fn for_helpers(&self) -> Self {
        let mut problem = self.clone();
        problem.goal = Goal::Helpers;
        problem
    }

    /// The problem's goal must be the fewest helpers.
    pub fn fewest_helpers(&self, depth: Depth, budget: &mut Budget) -> Result<Found> {
        debug_assert!(self.goal == Goal::Helpers);
        let pool = Pool::new(self);
        let mut best = Recipe::solve(self.code, &pool.symbols, &self.wanted)?;
        if self.has_costs() && !self.wanted.iter().any(|&symbol| self.is_lost(symbol)) {
            self.keep_better(&mut best, Recipe::solve(self.code, &self.wanted, &self.wanted)?);
        }
        // In Reed-Solomon, whatever is not read directly takes any k nodes, so the cheapest k.
        let is_settled = self.code.spec().is_known_mds() && self.code.rows() == 1;
        let (complete, min_helpers) = if best.reads().is_empty() || is_settled {
            (true, best.helpers().len())
        } else {
            let unfinished = self.improve(&mut best, &pool, depth, budget).err();
            (unfinished.is_none(), unfinished.unwrap_or(usize::MAX).min(best.helpers().len()))
        };
        best.minimal = complete && depth == Depth::Reads && !self.code.is_lazy();
        Ok(Found { recipe: best, min_helpers })
    }

    fn solve(&self, symbols: &[SymbolId]) -> Recipe {
        Recipe::solve(self.code, symbols, &self.wanted).expect("the symbols span what is wanted")
    }

    fn solving_steps(&self, offered: usize) -> usize {
        let dim = self.code.dim();
        (offered + self.wanted.len()) * dim * offered.min(dim) + ALLOCATION_STEPS
    }

    /// Tries ever larger sets of helpers. If the steps run out, returns the size that it was at.
    fn improve(
        &self,
        best: &mut Recipe,
        pool: &Pool,
        depth: Depth,
        budget: &mut Budget,
    ) -> Result<(), usize> {
        let units = pool.units(self);
        let mut search = pool.search(self, &units);
        let rank = search.target_rank();
        // Sets that only tie on weight are worth seeing while they might save a read.
        // The nodes of a spread do not meet, so each of two helpers gives a whole lost node's worth.
        let is_node_of_a_spread = self.code.spec().is_spread()
            && matches!(self.targets[..], [Target::Node(_)])
            && self.wants_only_lost();
        let least_reads = if is_node_of_a_spread { 2 * rank } else { rank };
        let max_weight = |best: &Recipe| {
            let ((weight, reads), helpers) = (self.score(best), best.helpers().len());
            let least = if helpers == 2 { least_reads } else { rank }.max(helpers);
            weight - Weight::from(depth == Depth::Helpers || reads == least)
        };
        search.max_weight = max_weight(best);
        search.sizes().try_for_each(|size| {
            let mut visitor = |chosen: &[usize], budget: &mut Budget| {
                let (recipe, searched) =
                    self.fewest_reads(&pool.select(&units, chosen), depth, budget);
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
        depth: Depth,
        budget: &mut Budget,
    ) -> (Recipe, Result<(), OutOfSteps>) {
        let (mut best, offered) = (self.solve(&pool.symbols), pool.symbols.len());
        let searched = budget.spend(self.solving_steps(offered)).and_then(|()| {
            // Independent symbols combine in one way only.
            if depth == Depth::Helpers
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
                    best = self.solve(&pool.select(&units, chosen).symbols);
                    Ok(0)
                })
            })
        });
        (best, searched)
    }
}

/// What the allocations for one candidate recipe count as.
const ALLOCATION_STEPS: usize = 512;
