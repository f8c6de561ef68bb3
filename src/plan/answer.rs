//! From a request to its recipe.

use super::planner::PLAN_STEPS;
use super::problem::Problem;
use super::racks::RACK_PLAN_STEPS;
use super::recipe::Recipe;
use super::request::Request;
use super::solvers::any_code::MAX_SEARCHED_SYMBOLS;
use crate::code::Code;
use crate::error::Result;
use crate::search::Budget;

/// A read is waiting for such a plan.
const HELD_PLAN_STEPS: usize = 1 << 18;

impl Code {
    /// Finds the cheapest way to get what a request wants. See [`Recipe::is_minimal`].
    ///
    /// It fails with [`Error::Unrecoverable`](crate::Error::Unrecoverable) exactly when the
    /// survivors do not determine it.
    pub fn recipe(&self, request: &Request) -> Result<Recipe> {
        Problem::new(self, request)?.best()
    }
}

impl Problem<'_> {
    pub fn best(&self) -> Result<Recipe> {
        match &self.site {
            Some(site) => self.best_across_racks(site, &mut Budget::new(RACK_PLAN_STEPS)),
            None if self.held.is_empty() => self.best_within(&mut Budget::new(PLAN_STEPS)),
            None => self.best_with_held(),
        }
    }

    /// A node is free if all of it is held. Where only a part is, the planner may have missed a use for
    /// that, so the held symbols get a last chance to take the place of others.
    fn best_with_held(&self) -> Result<Recipe> {
        let is_all_held = |node| self.survivors(node).all(|symbol| self.is_held(symbol));
        let mut by_node =
            self.with_costs(|node| if is_all_held(node) { 0 } else { self.cost(node) });
        let is_searched =
            self.code.checks().is_none() || self.code.symbol_count() <= MAX_SEARCHED_SYMBOLS;
        if is_searched || self.code.rows() == 1 {
            by_node.held.clear();
        }
        let mut best = by_node.best_within(&mut Budget::new(HELD_PLAN_STEPS))?;
        if is_searched && self.code.rows() > 1 {
            let offered = [&self.held[..], best.reads()].concat();
            self.keep_better(&mut best, Recipe::solve(self.code, &offered, &self.wanted)?);
        }
        best.minimal = false;
        Ok(best)
    }
}
