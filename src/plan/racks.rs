//! The recipe that sends the least across racks.
//!
//! A rack sends the rank of its block of the matrix, which is at most its reads and at most the symbols
//! wanted. So two kinds of recipe are good: those that read little outside the repairing rack, which the
//! planner finds by costs, and those that fill few racks, which a search over sets of racks finds.
//!
//! For one symbol, each rack that is read sends one, so that search is exact. For several, the least is
//! not known in general, and this keeps the best of a few methods.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use super::aligning::aligned;
use super::candidates::Candidates;
use super::elimination::Elimination;
use super::placement::Site;
use super::problem::Problem;
use super::recipe::{Recipe, as_columns};
use super::request::Goal;
use super::solvers::local_groups::from_groups_alone;
use crate::error::Result;
use crate::ids::{NodeId, SymbolId, Target};
use crate::limits::MAX_DIM;
use crate::search::{Budget, OutOfSteps, Search, Unit, Weight};
use crate::sorting;

/// For the searches of one recipe: about two milliseconds.
pub const RACK_PLAN_STEPS: usize = 1 << 20;
/// With so few survivors, every set of reads is tried.
const FEW_SURVIVORS: usize = 12;

struct Racks<'a> {
    problem: &'a Problem<'a>,
    site: &'a Site,
    /// The survivors of the repairing rack, and of each other one, the fullest first.
    at_home: Vec<SymbolId>,
    others: Vec<Vec<SymbolId>>,
    best: Option<(Score, Recipe)>,
}

/// The symbols that cross, and then the problem's own score.
type Score = (usize, (Weight, usize));

impl Problem<'_> {
    pub fn best_across_racks(&self, site: &Site, budget: &mut Budget) -> Result<Recipe> {
        let mut racks = Racks::new(self, site);
        racks.read_little_elsewhere(budget)?;
        if self.code.spec().is_known_mds() {
            racks.fill_the_fullest(budget);
        }
        let is_proven = match self.wanted.len() {
            1 => racks.improve_for_one(budget),
            _ => {
                racks.improve_for_several(budget);
                false
            }
        };
        // Without any recipe, the planner says what is lost for good.
        let mut recipe = racks.best.map_or_else(|| self.best_within(budget), |it| Ok(it.1))?;
        (recipe.site, recipe.minimal) = (Some(site.clone()), is_proven);
        Ok(recipe)
    }
}

impl<'a> Racks<'a> {
    fn new(problem: &'a Problem<'a>, site: &'a Site) -> Self {
        let mut nodes: Vec<NodeId> = (0..problem.code.nodes()).map(NodeId).collect();
        sorting::by_key(&mut nodes, |&node| (site.placement.rack_of(node), problem.weight(node)));
        let (at_home, elsewhere): (Vec<_>, Vec<_>) =
            nodes.into_iter().partition(|&node| site.placement.rack_of(node) == site.home);
        let survivors = |nodes: &[NodeId]| -> Vec<SymbolId> {
            nodes.iter().flat_map(|&node| problem.survivors(node)).collect()
        };
        let racks =
            elsewhere.chunk_by(|&a, &b| site.placement.rack_of(a) == site.placement.rack_of(b));
        let mut others: Vec<_> = racks.map(survivors).filter(|own| !own.is_empty()).collect();
        let cost = |own: &[SymbolId]| own.iter().map(|it| problem.weight(it.node)).sum::<Weight>();
        // Ties go by node, so that a plan does not depend on how the racks are numbered.
        sorting::by_cached_key(&mut others, |own| (Reverse(own.len()), cost(own), own[0]));
        Self { problem, site, at_home: survivors(&at_home), others, best: None }
    }

    /// Those that are the least likely to cross come first.
    fn survivors(&self) -> impl DoubleEndedIterator<Item = SymbolId> {
        self.at_home.iter().chain(self.others.iter().flatten()).copied()
    }

    fn consider(&mut self, mut recipe: Recipe) {
        recipe.site = Some(self.site.clone());
        let score = (recipe.cross_rack_symbols().unwrap_or(0), self.problem.score(&recipe));
        if recipe.reads().len() <= MAX_DIM
            && self.best.as_ref().is_none_or(|(best, _)| score < *best)
        {
            self.best = Some((score, recipe));
        }
    }

    fn least_crossing(&self) -> usize {
        self.best.as_ref().map_or(usize::MAX, |&((crossing, _), _)| crossing)
    }

    fn read_little_elsewhere(&mut self, budget: &mut Budget) -> Result<()> {
        let problem = self.problem;
        let code = self.problem.code;
        // The repairing rack is free. Fuller racks are a little cheaper, so that reads gather there.
        let mut costs = vec![0; code.nodes()];
        for (place, symbols) in self.others.iter().enumerate() {
            symbols.iter().for_each(|it| costs[it.node.0] = (code.symbol_count() + place) as u32);
        }
        let mut steered = problem.with_costs(|node| costs[node.0]);
        steered.goal = if code.rows() > 1 { Goal::Reads } else { problem.goal };
        let share = budget.left() / 4;
        budget.lend(share, |budget| self.consider_best_of(&steered, budget))?;
        // Where a rack's reads combine into one symbol, more of them may cross no more.
        budget.lend(share, |budget| self.consider_best_of(problem, budget))
    }

    /// To plan a read of all the data of a deep hub is slow, so `fill_the_fullest` alone does that.
    fn consider_best_of(&mut self, problem: &Problem, budget: &mut Budget) -> Result<()> {
        let recipe = match problem.code.checks().filter(|checks| checks.has_many_hubs()) {
            Some(checks) => from_groups_alone(problem, checks),
            None => Some(problem.best_within(budget)?),
        };
        recipe.into_iter().for_each(|recipe| self.consider(recipe));
        Ok(())
    }

    /// In an MDS code any k nodes will do. For Reed-Solomon, the costs have picked them already.
    fn fill_the_fullest(&mut self, budget: &mut Budget) {
        let problem = self.problem;
        let code = self.problem.code;
        let Some(checks) = code.checks() else { return };
        if self.may_gain_by_filling()
            && let Some(mut elimination) = Elimination::new(problem, checks.matrix.rows())
        {
            elimination
                .eliminate_all(code.field(), self.survivors().rev().map(|it| code.flat_index(it)));
            self.consider(elimination.recipe(problem));
        }
        // The racks that it takes may have nodes to spare, and so allow fewer reads.
        let Some((_, best)) = &self.best else { return };
        let is_used = |node: &NodeId| {
            let rack = self.site.placement.rack_of(*node);
            let is_there = |&helper: &NodeId| self.site.placement.rack_of(helper) == rack;
            rack == self.site.home || best.helpers().iter().any(is_there)
        };
        let unused: Vec<NodeId> = (0..code.nodes()).map(NodeId).filter(|it| !is_used(it)).collect();
        let offered =
            (0..code.nodes()).map(NodeId).filter(is_used).flat_map(|it| problem.survivors(it));
        if !unused.is_empty() && offered.count() > code.dim() {
            let mut within = problem.clone();
            within.lose(unused);
            let _ = self.consider_best_of(&within, budget);
        }
    }

    /// To solve all the checks of a deep hub is slow. For one lost node, a count shows if it is in vain.
    fn may_gain_by_filling(&self) -> bool {
        let code = self.problem.code;
        let mut missing = code.dim().saturating_sub(self.at_home.len());
        let sent = |own: &Vec<SymbolId>| {
            let read = missing.min(own.len());
            missing -= read;
            read.min(code.rows())
        };
        !self.wants_one_lost_node()
            || self.others.iter().map(sent).sum::<usize>() <= self.least_crossing()
    }

    fn wants_one_lost_node(&self) -> bool {
        matches!(self.problem.targets[..], [Target::Node(_)]) && self.problem.wants_only_lost()
    }

    /// Returns whether no other recipe can be better.
    fn improve_for_one(&mut self, budget: &mut Budget) -> bool {
        let code = self.problem.code;
        let is_settled = self.is_plain_mds() && code.rows() == 1 && code.checks().is_none();
        is_settled || self.search(budget) == Ok(true)
    }

    fn improve_for_several(&mut self, budget: &mut Budget) {
        let problem = self.problem;
        let is_small = self.survivors().count() <= FEW_SURVIVORS;
        // The hubs of a code already make the most of one lost node's rows.
        let is_left_to_hubs = problem.code.spec().is_known_mds() && self.wants_one_lost_node();
        if is_small || !is_left_to_hubs {
            let align = |it: &mut Budget| aligned(problem, &self.at_home, &self.others, it);
            budget.lend(budget.left() / 2, align).into_iter().for_each(|it| self.consider(it));
        }
        if is_small {
            let _ = self.try_all_reads(budget);
        }
        if !self.is_plain_mds() {
            let _ = self.search(budget);
        }
    }

    /// Whether one node is as good as another for reading all the data.
    fn is_plain_mds(&self) -> bool {
        self.problem.code.spec().is_known_mds() && !self.problem.has_costs()
    }

    /// Tries each set of reads that suffices and has no needless one.
    fn try_all_reads(&mut self, budget: &mut Budget) -> Result<(), OutOfSteps> {
        let problem = self.problem;
        let candidates = Candidates::new(self.problem);
        let unit = |index| Unit { columns: index..index + 1, weight: 1 };
        let units: Vec<Unit> = (0..candidates.symbols.len()).map(unit).collect();
        let mut search = candidates.search(problem, &units);
        search.sizes().try_for_each(|size| {
            search.visit(size, budget, &mut |chosen, budget| {
                budget.spend(problem.solving_steps(size))?;
                self.consider_earliest(&candidates.select(&units, chosen).symbols);
                Ok(Weight::MAX)
            })
        })
    }

    fn consider_earliest(&mut self, symbols: &[SymbolId]) {
        let recipe = Recipe::solve(self.problem.code, symbols, &self.problem.wanted);
        recipe.into_iter().for_each(|recipe| self.consider(recipe));
    }

    /// Tries each set of racks that suffices and has no needless one, while it could be the best.
    /// Returns whether it has proven the best reads within each.
    fn search(&mut self, budget: &mut Budget) -> Result<bool, OutOfSteps> {
        let problem = self.problem;
        let field = self.problem.code.field();
        if self.least_crossing() == 0 {
            return self.consider_set(&[], budget);
        }
        let mut symbols = self.at_home.clone();
        let mut units = Vec::new();
        for own in &self.others {
            units.push(Unit { columns: symbols.len()..symbols.len() + own.len(), weight: 1 });
            symbols.extend(own);
        }
        budget
            .spend((problem.code.dim() * symbols.len()).saturating_mul(1 + self.at_home.len()))?;
        let mut matrix = as_columns(problem.code, &symbols, &problem.wanted);
        (0..self.at_home.len()).for_each(|column| _ = matrix.quotient_by_column(field, column));
        let mut search = Search::new(field, &units, matrix);
        let mut is_complete = true;
        if search.target_rank() == 0 {
            return self.consider_set(&[], budget);
        }
        // Each rack of a set sends something.
        search.max_weight = self.least_crossing() as Weight;
        for size in search.sizes() {
            search.visit(size, budget, &mut |set, budget| {
                is_complete &= self.consider_set(set, budget)?;
                Ok(self.least_crossing() as Weight)
            })?;
        }
        Ok(is_complete)
    }

    /// The places are among the other racks. Returns whether it has proven the best reads from them.
    fn consider_set(&mut self, places: &[usize], budget: &mut Budget) -> Result<bool, OutOfSteps> {
        let mut within = self.problem.clone();
        let mut symbols = self.at_home.clone();
        let mut left_out = Vec::new();
        for (place, own) in self.others.iter().enumerate() {
            if places.contains(&place) { &mut symbols } else { &mut left_out }.extend(own);
        }
        within.lose(left_out);
        budget.spend(within.solving_steps(symbols.len()))?;
        // The earliest symbols send the least, and others may be fewer.
        if within.wanted.len() > 1 {
            self.consider_earliest(&symbols);
        }
        let fewest = budget.lend(budget.left() / 4, |budget| within.search(budget));
        let is_proven = fewest.as_ref().is_ok_and(|recipe| recipe.minimal);
        fewest.into_iter().for_each(|recipe| self.consider(recipe));
        Ok(is_proven)
    }
}
