//! Chooses how to get the symbols that cannot be read, from what is known of all the others.

use alloc::vec::Vec;

use super::ledger::Status;
use super::options::ReadOptions;
use crate::codec::{Codec, Plan};
use crate::error::Result;
use crate::ids::{NodeId, SymbolId, Target};
use crate::plan::{Goal, Request};

/// The latest plans are remembered, so that the reader keeps to a way that it has begun.
const REMEMBERED: usize = 32;
/// How much dearer a node is once it has failed, and how much for being in another rack.
const SUSPECT_COST: u32 = 1 << 24;
const REMOTE_COST: u32 = 1 << 16;

pub struct Ways {
    pub codec: Codec,
    pub options: ReadOptions,
    /// The nodes for which some fetch has failed, and those for which one has been slow.
    pub failed: Vec<NodeId>,
    pub slow: Vec<NodeId>,
    begun: Vec<Plan>,
}

/// Which of the nodes that are not known to be down a plan may ask.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    Prompt,
    Slow,
    Failed,
}

/// The status of each symbol of a stripe, node by node, in some columns.
pub type Statuses<'a> = &'a [Status];

impl Ways {
    pub fn new(codec: &Codec, options: &ReadOptions) -> Self {
        let (failed, slow, begun) = (Vec::new(), Vec::new(), Vec::new());
        Self { codec: codec.clone(), options: options.clone(), failed, slow, begun }
    }

    /// A way that has been begun, gives all of `wanted`, and reads nothing with a worse status.
    pub fn begun(&self, wanted: &[SymbolId], statuses: Statuses, worst: Status) -> Option<&Plan> {
        let is_there = |&read: &SymbolId| statuses[self.codec.code().flat_index(read)] <= worst;
        let gives = |plan: &Plan, symbol| plan.writes().binary_search(symbol).is_ok();
        let serves = |plan: &&Plan| {
            plan.reads().iter().all(is_there) && wanted.iter().all(|it| gives(plan, it))
        };
        self.begun.iter().rev().find(serves)
    }

    /// The plan's writes are in order.
    pub fn begin(&mut self, plan: Plan) {
        self.begun.retain(|other| other.reads() != plan.reads() || other.writes() != plan.writes());
        self.begun.drain(..self.begun.len().saturating_sub(REMEMBERED - 1));
        self.begun.push(plan);
    }

    /// A plan from whatever is held, if that is enough. It may mix the symbols of several ways.
    pub fn of_held(&self, wanted: &[SymbolId], statuses: Statuses) -> Option<Plan> {
        let code = self.codec.code();
        let mut gather = code.gather(wanted.iter().copied()).ok()?;
        let mut held = code.symbols().zip(statuses).filter(|&(_, &status)| status == Status::Held);
        held.any(|(symbol, _)| gather.add(symbol) == Ok(true)).then_some(())?;
        self.codec.compile(gather.recipe().ok()?).ok()
    }

    /// The plan that adds the least to what is held or coming.
    pub fn cheapest(&self, wanted: &[SymbolId], statuses: Statuses, trust: Trust) -> Result<Plan> {
        let (code, mut request) = (self.codec.code(), Request::read(wanted.iter().copied()));
        for (node, own) in (0..code.nodes()).map(NodeId).zip(statuses.chunks(code.rows())) {
            let has_failed = self.failed.contains(&node);
            let is_avoided = trust < Trust::Failed && has_failed
                || trust < Trust::Slow && self.slow.contains(&node);
            let is_lost = |status: &Status| match status {
                Status::Held | Status::Coming => false,
                Status::Slow => trust < Trust::Slow,
                Status::Unasked => is_avoided,
                Status::Lost => true,
            };
            if own.iter().all(is_lost) {
                request.lost.push(node.into());
                continue;
            }
            for (symbol, status) in Target::Node(node).symbols(code.rows()).zip(own) {
                request.lost.extend(is_lost(status).then_some(Target::from(symbol)));
                request
                    .held
                    .extend((!is_lost(status) && *status < Status::Unasked).then_some(symbol));
            }
            request.costs.extend(Some((node, self.cost(node, has_failed))).filter(|it| it.1 != 1));
        }
        self.codec.kept_plan(&request.minimize(Goal::Reads))
    }

    /// A reader fetches symbols as they are, so each one from another rack crosses.
    fn cost(&self, node: NodeId, has_failed: bool) -> u32 {
        let costs = &self.options.costs;
        let mut own = costs.iter().rfind(|(it, _)| *it == node).map_or(1, |&(_, cost)| cost);
        if self.options.site.is_some() {
            // All that a plan reads must together cost less than one symbol that crosses.
            let most = (REMOTE_COST - 1) / self.codec.code().dim() as u32;
            let dearest = costs.iter().fold(1, |dearest, &(_, cost)| cost.max(dearest));
            own = own.div_ceil(dearest.div_ceil(most));
        }
        let is_remote =
            self.options.site.as_ref().is_some_and(|(all, home)| all.rack_of(node) != *home);
        own.saturating_add(
            u32::from(is_remote) * REMOTE_COST + u32::from(has_failed) * SUSPECT_COST,
        )
    }
}
