//! The best recipe for each single loss of a small code, found once and never changed.
//!
//! Proving a recipe minimal can take milliseconds, and single losses are nearly all that a daemon
//! meets, so a codec does that work when it is made.

use alloc::collections::BTreeMap;

use super::budget::Budget;
use super::planner::{Goal, PLAN_STEPS, Problem};
use super::recipe::Recipe;
use super::request::Request;
use crate::code::Code;
use crate::ids::{NodeId, Target};

const MAX_SYMBOLS: usize = 256;
const TOTAL_STEPS: usize = 2 * PLAN_STEPS;

pub struct SingleLosses(BTreeMap<Target, Recipe>);

impl SingleLosses {
    pub fn new(code: &Code) -> Self {
        let mut recipes = BTreeMap::new();
        if code.symbol_count() > MAX_SYMBOLS || code.spec().is_known_mds() {
            return Self(recipes);
        }
        let nodes = (0..code.nodes()).map(|node| Target::Node(NodeId(node)));
        let symbols = code.symbols().filter(|_| code.rows() > 1).map(Target::Symbol);
        let mut budget = Budget::new(TOTAL_STEPS);
        for target in symbols.chain(nodes) {
            let found = Problem::new(code, &Request::repair([target])).and_then(|problem| {
                budget.lend(PLAN_STEPS, |budget| problem.optimise(Goal::Reads, budget))
            });
            recipes.extend(found.ok().filter(|f| f.recipe.minimal).map(|f| (target, f.recipe)));
            if budget.left() == 0 {
                break;
            }
        }
        Self(recipes)
    }

    /// Further losses only take choices away, so a recipe that avoids them is still the best.
    pub fn look_up(&self, problem: &Problem) -> Option<&Recipe> {
        let &[target] = &problem.targets[..] else { return None };
        let key = if problem.code.rows() == 1 { target.node().into() } else { target };
        self.0.get(&key).filter(|recipe| {
            !problem.has_costs()
                && problem.wanted.iter().all(|&symbol| problem.is_lost(symbol))
                && !recipe.reads().iter().any(|&symbol| problem.is_lost(symbol))
        })
    }
}
