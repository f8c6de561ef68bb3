//! The plan for each single loss, made when it is first asked for and then kept.
//!
//! To prove a plan minimal can take milliseconds, and single losses are nearly all that a daemon
//! meets.

use alloc::vec::Vec;
use std::sync::OnceLock;

use super::Plan;
use crate::code::Code;
use crate::error::Result;
use crate::ids::Target;
use crate::repair::Problem;

/// A larger code keeps none, which bounds the memory.
const MAX_SYMBOLS: usize = 320;

/// The plans for the nodes, then those for the symbols.
pub struct SingleLosses(Vec<OnceLock<Plan>>);

impl SingleLosses {
    pub fn new(code: &Code) -> Self {
        let is_small = code.symbol_count() <= MAX_SYMBOLS;
        let slots = if is_small { code.nodes() + code.symbol_count() } else { 0 };
        Self(core::iter::repeat_with(OnceLock::new).take(slots).collect())
    }

    /// The answer never depends on what has been asked before. Threads that ask for a new plan at
    /// once each make it, rather than wait.
    pub fn look_up(
        &self,
        problem: &Problem,
        plan_alone: impl FnOnce(Target) -> Result<Plan>,
    ) -> Option<&Plan> {
        let (code, &[target]) = (problem.code, &problem.targets[..]) else { return None };
        if problem.has_costs() || !problem.has_default_goal() || !problem.wants_only_lost() {
            return None;
        }
        let slot = self.0.get(match target {
            Target::Node(node) => node.0,
            Target::Symbol(symbol) => code.nodes().checked_add(code.flat_index(symbol))?,
        })?;
        if slot.get().is_none() {
            _ = slot.set(plan_alone(target).ok()?);
        }
        // Further losses only take choices away, so a best plan that avoids them is still the best.
        slot.get().filter(|plan| {
            problem.is_single_loss()
                || plan.recipe().is_minimal() && !plan.reads().iter().any(|&s| problem.is_lost(s))
        })
    }
}
