//! Serves a batch of reads so that no node is asked twice.

use alloc::vec::Vec;

use super::needs::Needs;
use crate::code::Code;
use crate::error::{Error, Result};
use crate::ids::Target;
use crate::limits::{self, MAX_BATCH_READS};
use crate::plan::candidates::Candidates;
use crate::plan::planner::PLAN_STEPS;
use crate::plan::problem::Problem;
use crate::plan::recipe::Recipe;
use crate::plan::request::Request;
use crate::plan::solvers::any_code::Depth;
use crate::search::Weight;
use crate::search::{Budget, OutOfSteps};

const BATCH_STEPS: usize = 8 * PLAN_STEPS;

impl Code {
    /// One recipe for each thing that the request wants, in order, no two sharing a helper.
    ///
    /// The same node or symbol may be wanted many times. Earlier reads get the cheaper recipes.
    /// Helpers are what a batch runs short of, so each recipe has few, whatever the goal.
    ///
    /// A batch that needs more helpers than there are nodes is refused by that count. Any other is
    /// searched for, which can take a second before it gives up.
    ///
    /// ```
    /// use subspace_ec::{Code, NodeId, Request};
    ///
    /// let code: Code = "simplex:q=2,dim=3".parse()?;
    /// let recipes = code.batch_recipes(&Request::read([0, 0, 0, 1].map(NodeId)))?;
    /// assert_eq!(recipes.len(), 4);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn batch_recipes(&self, request: &Request) -> Result<Vec<Recipe>> {
        self.check_eliminable()?;
        let reads = limits::check("reads in a batch", Some(request.wanted.len()), MAX_BATCH_READS)?;
        let mut problem = Problem::without_targets(self, request)?.for_helpers();
        problem.want(&request.wanted)?;
        Recipe::solve(self, &Candidates::new(&problem).symbols, &problem.wanted)?;
        let needs = Needs::new(&problem, &request.wanted);
        let recipes = serve(&problem, &needs, &request.wanted, &mut Budget::new(BATCH_STEPS));
        let proven = recipes.is_ok() && !self.is_lazy();
        let mut recipes =
            recipes.ok().flatten().ok_or(Error::NoDisjointRecipes { reads, proven })?;
        recipes.reverse();
        Ok(recipes)
    }
}

/// Recipes for the reads, last first, from what the problem has not lost.
fn serve(
    problem: &Problem,
    needs: &Needs,
    reads: &[Target],
    budget: &mut Budget,
) -> Result<Option<Vec<Recipe>>, OutOfSteps> {
    let Some((&read, rest)) = reads.split_first() else { return Ok(Some(Vec::new())) };
    if !needs.may_be_met(problem, reads) {
        return Ok(None);
    }
    let mut problem = problem.clone();
    let cheapest = |problem: &Problem, budget: &mut Budget| {
        budget.lend(PLAN_STEPS / 4, |budget| problem.fewest_helpers(Depth::Helpers, budget))
    };
    let found = problem.want(&[read]).and_then(|()| cheapest(&problem, budget));
    let Ok(found) = found else { return Ok(None) };
    let serve_rest = |recipe: Recipe, budget: &mut Budget| {
        let mut remaining = problem.clone();
        remaining.lose(recipe.helpers().iter().copied());
        budget.spend(remaining.lost_count() + problem.code.dim().pow(2) + 1024)?;
        Ok(serve(&remaining, needs, rest, budget)?.map(|mut recipes| {
            recipes.push(recipe);
            recipes
        }))
    };
    let later = rest.iter().map(|later| later.node()).filter(|&node| node != read.node());
    let takes_later_node = later.clone().any(|node| found.recipe.helpers().contains(&node));
    let mut served = serve_rest(found.recipe, budget)?;
    // In a wide code, the search below would never come to a recipe that leaves those nodes alone.
    if served.is_none() && takes_later_node {
        let mut sparing = problem.clone();
        sparing.lose(later);
        if let Ok(found) = cheapest(&sparing, budget) {
            served = serve_rest(found.recipe, budget)?;
        }
    }
    if served.is_some() {
        return Ok(served);
    }
    let candidates = Candidates::new(&problem);
    let units = candidates.units(&problem);
    let mut search = candidates.search(&problem, &units);
    for size in search.sizes() {
        search.visit(size, budget, &mut |chosen, budget| {
            let (recipe, _) =
                problem.fewest_reads(&candidates.select(&units, chosen), Depth::Helpers, budget);
            if recipe.helpers().len() == size {
                served = serve_rest(recipe, budget)?;
            }
            Ok(if served.is_some() { 0 } else { Weight::MAX })
        })?;
    }
    Ok(served)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ids::NodeId;

    #[test]
    fn too_few_nodes_are_refused_without_a_step_of_search() {
        for (spec, reads) in [
            ("rs:k=10,m=4", &[0, 0, 0][..]),
            ("rs:k=10,m=4", &[0, 1, 2, 3, 4, 0]),
            ("hub:k=10,m=4,b=4", &[0, 0, 0]),
            ("lrc:k=12,l=2,g=2", &[0, 0, 0, 0]),
            ("simplex:q=2,dim=4", &[0; 9]),
        ] {
            let code: Code = spec.parse().unwrap();
            let request = Request::read(reads.iter().copied().map(NodeId));
            let problem = Problem::without_targets(&code, &request).unwrap().for_helpers();
            let needs = Needs::new(&problem, &request.wanted);
            let served = serve(&problem, &needs, &request.wanted, &mut Budget::new(0));
            assert!(matches!(served, Ok(None)), "{spec}");
        }
    }
}
