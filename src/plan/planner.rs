//! The cheapest recipe: each solver that applies has a turn, until one proves its recipe minimal.

use super::problem::Problem;
use super::recipe::Recipe;
use super::solvers::{Solver, any_code, few_checks, local_groups, lrc, reed_solomon, spread};
use crate::error::Result;
use crate::search::Budget;

/// The quickest first. The last applies whenever no other has found a recipe.
const SOLVERS: &[Solver] = &[
    reed_solomon::SOLVER,
    local_groups::SOLVER,
    lrc::SOLVER,
    few_checks::SOLVER,
    spread::SOLVER,
    any_code::SOLVER,
];

/// The search for one recipe gives up, keeping the best so far, after this many steps.
pub const PLAN_STEPS: usize = 1 << 24;

impl Problem<'_> {
    /// It has no regard for racks.
    pub fn best_within(&self, budget: &mut Budget) -> Result<Recipe> {
        Ok(self.best_of(SOLVERS, budget)?.expect("the last solver finds a recipe or fails"))
    }

    /// The least and the most helpers that it needs, as far as the code's local groups tell.
    pub fn helpers_by_groups(&self) -> Option<(usize, usize)> {
        let solvers = [local_groups::SOLVER, lrc::SOLVER];
        let best = self.best_of(&solvers, &mut Budget::new(0)).ok()??;
        let most = best.helpers().len();
        Some((if best.minimal { most } else { local_groups::least_helpers(self).min(most) }, most))
    }

    fn best_of(&self, solvers: &[Solver], budget: &mut Budget) -> Result<Option<Recipe>> {
        let mut best: Option<Recipe> = None;
        for solver in solvers {
            let Some(steps) = (solver.steps)(self, best.as_ref()) else { continue };
            let found = budget.lend(steps, |budget| (solver.solve)(self, best.as_ref(), budget))?;
            let Some(found) = found else { continue };
            let minimal = found.minimal;
            let better =
                best.filter(|best| self.score(best) <= self.score(&found)).unwrap_or(found);
            best = Some(better);
            if let Some(best) = best.as_mut().filter(|_| minimal) {
                best.minimal = true;
                break;
            }
        }
        Ok(best)
    }
}

#[cfg(test)]
mod tests {
    use alloc::{format, string::String, vec::Vec};

    use super::*;
    use crate::code::Code;
    use crate::ids::NodeId;
    use crate::plan::Request;

    /// The steps that the searches for one plan take.
    fn steps(code: &Code, lost: &[usize]) -> usize {
        let request = Request::repair(lost.iter().copied().map(NodeId));
        let mut budget = Budget::new(PLAN_STEPS);
        Problem::new(code, &request).unwrap().best_within(&mut budget).unwrap();
        PLAN_STEPS - budget.left()
    }

    #[test]
    fn a_code_with_groups_or_of_reed_solomon_is_searched_briefly() {
        let mut specs: Vec<String> = Vec::new();
        for k in (4..=26).chain([48, 96]) {
            specs.extend((2..=9).flat_map(|g| [2, 4].map(|l| format!("lrc:k={k},l={l},g={g}"))));
            specs.extend((2..=7).map(|m| format!("rs:k={k},m={m},matrix=isal-rs")));
            specs.extend((2..=4).filter(|_| k < 30).map(|m| format!("hub:k={k},m={m},b=2")));
        }
        for spec in specs {
            let code: Code = spec.parse().unwrap();
            let last = code.nodes() - 1;
            let is_narrow_lrc = spec.starts_with("lrc") && code.dim() <= 18;
            for lost in [&[0][..], &[0, 1], &[0, last], &[last]] {
                if !is_narrow_lrc || lost != [last] {
                    assert!(steps(&code, lost) < PLAN_STEPS / 80, "{spec}: {lost:?}");
                }
            }
        }
    }
}
