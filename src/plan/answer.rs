//! From a request to its recipe.

use super::planner::PLAN_STEPS;
use super::problem::Problem;
use super::racks::RACK_PLAN_STEPS;
use super::recipe::Recipe;
use super::request::Request;
use crate::code::Code;
use crate::error::Result;
use crate::search::Budget;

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
            None => self.best_within(&mut Budget::new(PLAN_STEPS)),
        }
    }
}
