//! The recipe that sends the least across racks.
//!
//! A rack sends the rank of its block of the matrix, which is at most its reads and at most the symbols
//! wanted. So two kinds of recipe are good: those that read little outside the repairing rack, which the
//! planner finds by costs, and those that fill few racks, which a search over sets of racks finds.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use super::candidates::Candidates;
use super::elimination::Elimination;
use super::placement::Site;
use super::problem::Problem;
use super::recipe::{Recipe, as_columns};
use super::request::Goal;
use super::solvers::any_code::Depth;
use super::solvers::local_groups::from_groups_alone;
use crate::error::Result;
use crate::ids::{NodeId, RackId, SymbolId};
use crate::limits::MAX_DIM;
use crate::search::{Budget, OutOfSteps, Search, Unit, Weight};

/// For the searches of one recipe: about two milliseconds.
pub const RACK_PLAN_STEPS: usize = 1 << 20;

struct Racks<'a> {
    problem: &'a Problem<'a>,
    site: &'a Site,
    /// The survivors of the repairing rack, and of each other one, the fullest first.
    at_home: Vec<SymbolId>,
    others: Vec<(RackId, Vec<SymbolId>)>,
    best: Option<(Score, Recipe)>,
}

/// The symbols that cross, and then the problem's own score.
type Score = (usize, (Weight, usize));

impl Problem<'_> {
    pub fn best_across_racks(&self, site: &Site, budget: &mut Budget) -> Result<Recipe> {
        let mut racks = Racks::new(self, site);
        racks.read_little_elsewhere(budget)?;
        let is_proven = match self.code.spec().is_known_mds() {
            true => racks.fill_the_fullest(budget),
            false => racks.search(budget).is_ok(),
        };
        // Without any recipe, the planner says what is lost for good.
        let Some((_, mut recipe)) = racks.best else { return self.best_within(budget) };
        recipe.minimal = is_proven && self.wanted.len() == 1 && !self.has_costs();
        Ok(recipe)
    }
}

impl<'a> Racks<'a> {
    fn new(problem: &'a Problem<'a>, site: &'a Site) -> Self {
        let mut nodes: Vec<NodeId> = (0..problem.code.nodes()).map(NodeId).collect();
        nodes.sort_by_key(|&node| (site.placement.rack_of(node), problem.weight(node)));
        let racks = nodes.chunk_by(|&a, &b| site.placement.rack_of(a) == site.placement.rack_of(b));
        let with_survivors = |nodes: &[NodeId]| {
            let survivors = nodes.iter().flat_map(|&node| problem.survivors(node));
            (site.placement.rack_of(nodes[0]), survivors.collect::<Vec<_>>())
        };
        let (home, mut others): (Vec<_>, Vec<_>) =
            racks.map(with_survivors).partition(|&(rack, _)| rack == site.home);
        others.retain(|(_, symbols)| !symbols.is_empty());
        let cost =
            |symbols: &[SymbolId]| symbols.iter().map(|it| problem.weight(it.node)).sum::<Weight>();
        others.sort_by_cached_key(|(_, symbols)| (Reverse(symbols.len()), cost(symbols)));
        let at_home = home.into_iter().flat_map(|(_, symbols)| symbols).collect();
        Self { problem, site, at_home, others, best: None }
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
        let (problem, code) = (self.problem, self.problem.code);
        // The repairing rack is free. Fuller racks are a little cheaper, so that reads gather there.
        let mut costs = vec![0; code.nodes()];
        for (place, (_, symbols)) in self.others.iter().enumerate() {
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

    /// In an MDS code any k nodes will do, and no fewer. Returns whether no other plan can be better.
    fn fill_the_fullest(&mut self, budget: &mut Budget) -> bool {
        let (problem, code) = (self.problem, self.problem.code);
        let Some(checks) = code.checks() else { return code.rows() == 1 };
        if let Some(mut elimination) = Elimination::new(problem, checks.matrix.rows()) {
            let by_worth = self.at_home.iter().chain(self.others.iter().flat_map(|(_, it)| it));
            elimination.eliminate_all(code.field(), by_worth.rev().map(|&it| code.flat_index(it)));
            self.consider(elimination.recipe(problem));
        }
        // The racks that it takes may have nodes to spare, and so allow fewer reads.
        let Some((_, best)) = &self.best else { return false };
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
        false
    }

    /// Tries each set of racks that suffices and has no needless one, while it could be the best.
    fn search(&mut self, budget: &mut Budget) -> Result<(), OutOfSteps> {
        let (problem, field) = (self.problem, self.problem.code.field());
        if self.least_crossing() == 0 {
            return self.consider_set(&[], budget);
        }
        let (mut symbols, mut units) = (self.at_home.clone(), Vec::new());
        for (_, own) in &self.others {
            units.push(Unit { columns: symbols.len()..symbols.len() + own.len(), weight: 1 });
            symbols.extend(own);
        }
        budget.spend(problem.code.dim() * symbols.len())?;
        let mut matrix = as_columns(problem.code, &symbols, &problem.wanted);
        (0..self.at_home.len()).for_each(|column| _ = matrix.quotient_by_column(field, column));
        let (mut search, mut is_complete) = (Search::new(field, &units, matrix), Ok(()));
        if search.target_rank() == 0 {
            return self.consider_set(&[], budget);
        }
        // Each rack of a set sends something.
        search.max_weight = self.least_crossing() as Weight;
        for size in search.sizes() {
            search.visit(size, budget, &mut |set, budget| {
                budget.spend(problem.solving_steps(symbols.len()) / 8)?;
                let share = budget.left() / 8;
                is_complete = is_complete.and(budget.lend(share, |it| self.consider_set(set, it)));
                Ok(self.least_crossing() as Weight)
            })?;
        }
        is_complete
    }

    /// The places are among the other racks.
    fn consider_set(&mut self, places: &[usize], budget: &mut Budget) -> Result<(), OutOfSteps> {
        let mut places = places.to_vec();
        places.sort_unstable();
        let elsewhere = places.iter().flat_map(|&place| &self.others[place].1);
        let symbols: Vec<SymbolId> = self.at_home.iter().chain(elsewhere).copied().collect();
        // The earliest symbols send the least, and others may be fewer.
        let (code, wanted) = (self.problem.code, &self.problem.wanted);
        if wanted.len() > 1 {
            Recipe::solve(code, &symbols, wanted).into_iter().for_each(|it| self.consider(it));
        }
        let (fewest, searched) =
            self.problem.fewest_reads(&Candidates { symbols }, Depth::Reads, budget);
        self.consider(fewest);
        searched
    }
}
