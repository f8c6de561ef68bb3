//! For any code: a branch-and-bound search over sets of helpers, and then over sets of symbols.

use alloc::vec::Vec;

use super::lrc;
use super::solver::Solver;
use crate::code::Kind;
use crate::construct::Checks;
use crate::error::Result;
use crate::ids::{SymbolId, Target};
use crate::plan::candidates::Candidates;
use crate::plan::problem::Problem;
use crate::plan::recipe::Recipe;
use crate::plan::request::Goal;
use crate::search::{Budget, OutOfSteps, Unit, Weight};

/// Where the local groups have given a plan, only a code this small is also searched, and this briefly.
pub const MAX_SEARCHED_SYMBOLS: usize = 16;
const STEPS_AFTER_GROUPS: usize = 1 << 14;
/// With more global checks than this, the `lrc` solver seldom comes to the end of a long search.
const MAX_GLOBAL_CHECKS: usize = 5;
/// `isal-rs` is so nearly MDS that a search saves a read at best, and elimination finds k nodes.
const REED_SOLOMON_STEPS: usize = 1 << 13;
/// What the allocations for one candidate recipe count as.
const ALLOCATION_STEPS: usize = 512;

pub const SOLVER: Solver = Solver {
    steps: |problem @ Problem { code, .. }, best| {
        if matches!(code.spec().kind, Kind::ReedSolomon { .. }) {
            return Some(REED_SOLOMON_STEPS);
        }
        let globals = code.checks().map_or(0, Checks::global_count);
        if best.is_none() || globals > MAX_GLOBAL_CHECKS && lrc::repays_a_long_search(problem) {
            return Some(usize::MAX);
        }
        (code.symbol_count() <= MAX_SEARCHED_SYMBOLS).then_some(STEPS_AFTER_GROUPS)
    },
    solve: |problem, _, budget| problem.search(budget).map(Some),
};

/// The best recipe that a search found.
pub struct Found {
    pub recipe: Recipe,
    /// Where there are no costs, no recipe has fewer helpers than this.
    pub min_helpers: usize,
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
    pub fn search(&self, budget: &mut Budget) -> Result<Recipe> {
        if self.goal == Goal::Helpers {
            return Ok(self.fewest_helpers(Depth::Reads, budget)?.recipe);
        }
        // Few helpers tend to give few reads, which bounds the search among single symbols.
        let start = budget.lend(budget.left() / 2, |budget| self.for_helpers().search(budget));
        let mut best = start?;
        let candidates = Candidates::new(self);
        let unit = |(index, symbol): (usize, &SymbolId)| Unit {
            columns: index..index + 1,
            weight: self.weight(symbol.node),
        };
        let units: Vec<Unit> = candidates.symbols.iter().enumerate().map(unit).collect();
        let mut search = candidates.search(self, &units);
        search.max_weight = self.score(&best).0;
        let searched = search.sizes().try_for_each(|size| {
            search.visit(size, budget, &mut |chosen, budget| {
                budget.spend(self.solving_steps(size))?;
                self.keep_better(&mut best, self.solve(&candidates.select(&units, chosen).symbols));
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
        let candidates = Candidates::new(self);
        let mut best = Recipe::solve(self.code, &candidates.symbols, &self.wanted)?;
        if self.has_costs() && !self.wanted.iter().any(|&symbol| self.is_lost(symbol)) {
            self.keep_better(&mut best, Recipe::solve(self.code, &self.wanted, &self.wanted)?);
        }
        // In Reed-Solomon, whatever is not read directly takes any k nodes, so the cheapest k.
        let is_settled = self.code.spec().is_known_mds() && self.code.rows() == 1;
        let (complete, min_helpers) = if best.reads().is_empty() || is_settled {
            (true, best.helpers().len())
        } else {
            let unfinished = self.improve(&mut best, &candidates, depth, budget).err();
            (unfinished.is_none(), unfinished.unwrap_or(usize::MAX).min(best.helpers().len()))
        };
        best.minimal = complete && depth == Depth::Reads && !self.code.is_lazy();
        Ok(Found { recipe: best, min_helpers })
    }

    fn solve(&self, symbols: &[SymbolId]) -> Recipe {
        Recipe::solve(self.code, symbols, &self.wanted).expect("the symbols span what is wanted")
    }

    pub fn solving_steps(&self, offered: usize) -> usize {
        let dim = self.code.dim();
        (offered + self.wanted.len()) * dim * offered.min(dim) + ALLOCATION_STEPS
    }

    /// Tries ever larger sets of helpers. If the steps run out, returns the size that it was at.
    fn improve(
        &self,
        best: &mut Recipe,
        candidates: &Candidates,
        depth: Depth,
        budget: &mut Budget,
    ) -> Result<(), usize> {
        let units = candidates.units(self);
        let mut search = candidates.search(self, &units);
        let rank = search.target_rank();
        // Sets that only tie on weight are worth seeing while they might save a read.
        // The nodes of a spread do not meet, so each of two helpers gives a whole lost node's worth.
        let is_node_of_a_spread = self.code.spec().is_spread()
            && matches!(self.targets[..], [Target::Node(_)])
            && self.wants_only_lost();
        let least_reads = if is_node_of_a_spread { 2 * rank } else { rank };
        let max_weight = |best: &Recipe| {
            let (weight, reads) = self.score(best);
            let helpers = best.helpers().len();
            let least = if helpers == 2 { least_reads } else { rank }.max(helpers);
            weight - Weight::from(depth == Depth::Helpers || reads == least)
        };
        search.max_weight = max_weight(best);
        search.sizes().try_for_each(|size| {
            let mut visitor = |chosen: &[usize], budget: &mut Budget| {
                let (recipe, searched) =
                    self.fewest_reads(&candidates.select(&units, chosen), depth, budget);
                self.keep_better(best, recipe);
                searched.map(|()| max_weight(best))
            };
            search.visit(size, budget, &mut visitor).map_err(|OutOfSteps| size)
        })
    }

    /// The recipe with the fewest reads from candidates that suffice, and whether that is proven.
    pub fn fewest_reads(
        &self,
        candidates: &Candidates,
        depth: Depth,
        budget: &mut Budget,
    ) -> (Recipe, Result<(), OutOfSteps>) {
        let mut best = self.solve(&candidates.symbols);
        let offered = candidates.symbols.len();
        let searched = budget.spend(self.solving_steps(offered)).and_then(|()| {
            // Independent symbols combine in one way only.
            if depth == Depth::Helpers
                || self.code.vectors(candidates.symbols.iter().copied()).rank(self.code.field())
                    == offered
            {
                return Ok(());
            }
            let units: Vec<Unit> =
                (0..offered).map(|i| Unit { columns: i..i + 1, weight: 1 }).collect();
            let mut search = candidates.search(self, &units);
            search.max_weight = (best.reads().len() as Weight).saturating_sub(1);
            search.sizes().try_for_each(|size| {
                search.visit(size, budget, &mut |chosen, _| {
                    best = self.solve(&candidates.select(&units, chosen).symbols);
                    Ok(0)
                })
            })
        });
        (best, searched)
    }
}
