//! Locality: the most helpers that any one node or symbol needs.

use super::distance::survives_one_loss;
use super::{Bounds, Scale, budget, set_up_steps, targets, theorems};
use crate::code::Code;
use crate::ids::Target;
use crate::plan::{Depth, Goal, Problem, Request};

/// `None` if some node cannot be rebuilt. The search stops once the figure is above `of_interest`.
pub fn of_code(code: &Code, scale: Scale, of_interest: usize) -> Option<Bounds> {
    if !survives_one_loss(code) {
        return None;
    }
    let known = theorems::recovery(code, scale).locality;
    if known.exact().is_some() || code.is_lazy() {
        return Some(known);
    }
    let mut budget = budget(code);
    let mut targets = targets(code, scale);
    let mut worst = Bounds::exactly(0);
    while let Some(target) = targets.next() {
        if worst.min() > of_interest
            || code.checks().is_none() && budget.spend(set_up_steps(code)).is_err()
        {
            return Some(known.and(Bounds::new(worst.min(), usize::MAX)));
        }
        let share = budget.left() / (targets.len() / 4 + 1);
        let problem = without_own_node(code, target);
        let (least, most) = problem.helpers_by_groups().unwrap_or((0, usize::MAX));
        let mut helpers = Bounds::new(least, most);
        if helpers.exact().is_none() {
            let found = budget.lend(share, |budget| problem.fewest_helpers(Depth::Helpers, budget));
            let found = found.ok()?;
            helpers = helpers.and(Bounds::new(found.min_helpers, found.recipe.helpers().len()));
        }
        worst = worst.larger(helpers);
    }
    Some(known.and(worst))
}

/// The repair of something that the code has, from other nodes.
pub fn without_own_node(code: &Code, target: Target) -> Problem<'_> {
    let request = Request::repair([target]).lost([target.node()]).minimize(Goal::Helpers);
    Problem::new(code, &request).expect("one node is within the limits")
}
