//! Decides what to do next for a segment that has symbols which cannot simply be read.

use alloc::{collections::VecDeque, vec::Vec};

use smallvec::SmallVec;

use super::hedging::{HedgeBudget, Promptness};
use super::ledger::Status;
use super::options::ReadOptions;
use super::segment::{Cell, Cells, Segment};
use crate::codec::{Codec, Plan};
use crate::error::{Error, Result};
use crate::ids::{NodeId, RackId, SymbolId, Target};
use crate::plan::{Goal, Placement, Request};

/// Stripe after stripe has the same few patterns, and so the plans for the latest are kept at hand.
const REMEMBERED: usize = 8;
/// The extra cost of a node that has failed, and of a node in another rack.
const FAILED_COST: u32 = 1 << 24;
const REMOTE_COST: u32 = 1 << 16;

/// An open symbol is *late* if its status is `LATE` or worse, and *missing* if it is `MISSING` or worse.
const LATE: Status = Status::Slow;
const MISSING: Status = Status::Unasked;

/// The worst that has been seen of a node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Health {
    Prompt,
    Slow,
    Failed,
    /// It is never asked.
    Down,
}

#[allow(clippy::large_enum_variant, reason = "a box would cost each degraded read an allocation")]
pub enum Step {
    Wait,
    /// For a hedge, `extra_bytes` are those that it fetches only because something is slow.
    Fetch {
        route: Route,
        extra_bytes: u64,
    },
    /// The plan's reads are held.
    Decode(Plan),
    /// Nothing that is left determines these symbols.
    GiveUp(Vec<SymbolId>),
}

/// The fetches and the plan that would recover some symbols.
pub struct Route {
    /// The cells that have to be asked for.
    pub new_reads: SmallVec<[usize; 32]>,
    /// Reed-Solomon needs none until it decodes, since any k symbols do.
    pub plan: Option<Plan>,
}

/// The status from which open symbols are wanted, and the worst health of a node that may be asked.
/// With `None`, the plan reads only what is held.
type Question = (Status, Option<Health>);

pub struct Chooser {
    pub codec: Codec,
    /// What is left of this reader's own budget.
    pub hedge_bytes: u64,
    pub promptness: Promptness,
    /// Without one, plans have the code's usual goal.
    pub goal: Option<Goal>,
    health: SmallVec<[Health; 32]>,
    is_any_slow: bool,
    costs: Vec<(NodeId, u32)>,
    site: Option<(Placement, RackId)>,
    remembered: VecDeque<(Question, Cells, Plan)>,
}

impl Chooser {
    pub fn new(codec: &Codec, options: &ReadOptions) -> Self {
        let mut health = SmallVec::from_elem(Health::Prompt, codec.code().nodes());
        options.lost.iter().for_each(|node| health[node.0] = Health::Down);
        Self {
            codec: codec.clone(),
            hedge_bytes: options.hedge_bytes,
            promptness: Promptness::default(),
            goal: Some(Goal::Reads),
            health,
            is_any_slow: false,
            costs: options.costs.clone(),
            site: options.site.clone(),
            remembered: VecDeque::new(),
        }
    }

    #[inline]
    pub fn health(&self) -> &[Health] {
        &self.health
    }

    pub fn worsen(&mut self, node: NodeId, health: Health) {
        if health > self.health[node.0] {
            self.health[node.0] = health;
            self.is_any_slow |= health == Health::Slow;
            self.remembered.clear();
        }
    }

    pub fn shared_budget(&self) -> HedgeBudget<'_> {
        HedgeBudget(self.codec.hedge_tokens())
    }

    /// `bytes_of` gives the bytes that it takes to fetch a cell.
    pub fn decide(&mut self, segment: &Segment, bytes_of: impl Fn(usize) -> u64) -> Result<Step> {
        if segment.count_open(LATE) == 0 {
            return Ok(Step::Wait);
        }
        if let Some(plan) = self.ready(segment, LATE)? {
            return Ok(Step::Decode(plan));
        }
        if self.is_under_way(segment, LATE, Status::Coming) {
            return Ok(Step::Wait);
        }
        let can_wait =
            segment.count_open(MISSING) == 0 || self.is_under_way(segment, MISSING, Status::Slow);
        if let Ok(route) = self.cheapest(segment, LATE, Health::Prompt) {
            let bytes = |route: &Route| route.new_reads.iter().map(|&it| bytes_of(it)).sum::<u64>();
            let extra_bytes = if can_wait {
                bytes(&route)
            } else if self.is_any_slow {
                let patient = self.cheapest(segment, MISSING, Health::Slow);
                bytes(&route).saturating_sub(patient.as_ref().map_or(u64::MAX, bytes))
            } else {
                0
            };
            let is_allowed = extra_bytes <= self.hedge_bytes
                && (self.promptness.rules_out_overload() || self.shared_budget().allows_one());
            if extra_bytes == 0 || is_allowed {
                return Ok(Step::Fetch { route, extra_bytes });
            }
        }
        if can_wait {
            return Ok(self.ready(segment, MISSING)?.map_or(Step::Wait, Step::Decode));
        }
        let patient = self.cheapest(segment, MISSING, Health::Slow);
        match patient.or_else(|_| self.cheapest(segment, MISSING, Health::Failed)) {
            Err(Error::Unrecoverable(stuck)) => Ok(Step::GiveUp(stuck)),
            route => Ok(Step::Fetch { route: route?, extra_bytes: 0 }),
        }
    }

    /// Whether this is Reed-Solomon, and k symbols have no worse status than this.
    fn has_any_k(&self, segment: &Segment, worst: Status) -> bool {
        let code = self.codec.code();
        code.cauchy().is_some() && segment.count_up_to(worst) >= code.dim()
    }

    /// A plan that has been begun, gives the wanted symbols, and reads nothing with a worse status.
    fn begun<'a>(&self, segment: &'a Segment, wanted: Status, worst: Status) -> Option<&'a Plan> {
        let cell = |symbol: &SymbolId| segment.cells()[self.codec.code().flat_index(*symbol)];
        let serves = |plan: &&Plan| {
            let given =
                plan.writes().iter().map(cell).filter(|it| it.is_open && it.status >= wanted);
            plan.reads().iter().all(|read| cell(read).status <= worst)
                && given.count() == segment.count_open(wanted)
        };
        segment.begun.iter().rev().find(serves)
    }

    fn is_under_way(&self, segment: &Segment, wanted: Status, worst: Status) -> bool {
        self.has_any_k(segment, worst) || self.begun(segment, wanted, worst).is_some()
    }

    /// A plan for the wanted symbols from what is held, if there are any and that is known to be enough.
    fn ready(&mut self, segment: &Segment, wanted: Status) -> Result<Option<Plan>> {
        if segment.count_open(wanted) == 0 {
            return Ok(None);
        }
        if let Some(plan) = self.begun(segment, wanted, Status::Held) {
            return Ok(Some(plan.clone()));
        }
        let is_enough = match self.codec.code().cauchy() {
            Some(_) => self.has_any_k(segment, Status::Held),
            // While hedges race, a mixture of several may be enough before any one is whole.
            None => segment.has(Status::Slow) && self.held_suffices(segment, wanted)?,
        };
        is_enough.then(|| self.plan(segment, (wanted, None))).transpose()
    }

    fn held_suffices(&self, segment: &Segment, wanted: Status) -> Result<bool> {
        let code = self.codec.code();
        let mut gather = code.gather(segment.open(wanted).map(|index| code.symbol_at(index)))?;
        let mut held = code.symbols().zip(segment.cells()).filter(|it| it.1.status <= Status::Held);
        Ok(held.any(|(symbol, _)| gather.add(symbol) == Ok(true)))
    }

    /// The route that adds the least to what is held or coming, from nodes of no worse health.
    fn cheapest(&mut self, segment: &Segment, wanted: Status, trusted: Health) -> Result<Route> {
        if let Some(route) = self.up_to_k(segment, trusted) {
            return Ok(route);
        }
        let plan = self.plan(segment, (wanted, Some(trusted)))?;
        let reads = plan.reads().iter().map(|&read| self.codec.code().flat_index(read));
        let new_reads = reads.filter(|&at| segment.cells()[at].status == Status::Unasked).collect();
        Ok(Route { new_reads, plan: Some(plan) })
    }

    /// For Reed-Solomon on nodes that are all alike, the first symbols that bring those asked for up to k.
    /// A wide code may lose hundreds of nodes one by one, and this takes no plan for each.
    fn up_to_k(&self, segment: &Segment, trusted: Health) -> Option<Route> {
        let code = self.codec.code();
        let are_alike = self.costs.is_empty() && self.site.is_none() && trusted < Health::Failed;
        code.cauchy().filter(|_| are_alike)?;
        let worst = if trusted == Health::Prompt { Status::Coming } else { Status::Slow };
        let needed = code.dim().saturating_sub(segment.count_up_to(worst));
        let is_free = |&node: &usize| {
            segment.cells()[node].status == Status::Unasked && self.health[node] <= trusted
        };
        let new_reads: SmallVec<_> = segment.maybe_unasked().filter(is_free).take(needed).collect();
        (new_reads.len() == needed).then_some(Route { new_reads, plan: None })
    }

    fn plan(&mut self, segment: &Segment, question: Question) -> Result<Plan> {
        let is_same = |(asked, cells, _): &&(Question, Cells, Plan)| {
            *asked == question && cells[..] == *segment.cells()
        };
        if let Some((.., plan)) = self.remembered.iter().find(is_same) {
            return Ok(plan.clone());
        }
        let plan = self.codec.kept_plan(&self.request(segment, question))?;
        self.remembered.truncate(REMEMBERED - 1);
        self.remembered.push_front((question, segment.cells().into(), plan.clone()));
        Ok(plan)
    }

    fn request(&self, segment: &Segment, (wanted, trusted): Question) -> Request {
        let code = self.codec.code();
        let mut request = Request::read(segment.open(wanted).map(|index| code.symbol_at(index)));
        // Marking symbols as held affects the plan only if some others have not been asked for.
        let has_choice = trusted.is_some() && segment.has(Status::Unasked);
        for (node, own) in (0..).map(NodeId).zip(segment.cells().chunks(code.rows())) {
            let is_lost = |cell: &Cell| match (cell.status, trusted) {
                (Status::Zero | Status::Held, _) => false,
                (Status::Lost, _) | (_, None) => true,
                (Status::Coming, _) => false,
                (Status::Slow, Some(trusted)) => trusted < Health::Slow,
                (Status::Unasked, Some(trusted)) => trusted < self.health[node.0],
            };
            if own.iter().all(is_lost) {
                request.lost.push(node.into());
                continue;
            }
            for (symbol, cell) in Target::Node(node).symbols(code.rows()).zip(own) {
                if is_lost(cell) {
                    request.lost.push(symbol.into());
                } else if cell.status < Status::Unasked && has_choice {
                    request.held.push(symbol);
                }
            }
            let cost = trusted.map_or(1, |_| self.cost(node));
            request.costs.extend((cost != 1).then_some((node, cost)));
        }
        Request { goal: self.goal, ..request }
    }

    /// A reader fetches symbols as they are, so each one from another rack crosses.
    fn cost(&self, node: NodeId) -> u32 {
        let listed = self.costs.iter().rfind(|(it, _)| *it == node);
        let mut own = listed.map_or(1, |&(_, cost)| cost);
        let mut is_remote = false;
        if let Some((placement, home)) = &self.site {
            // All that a plan reads must together cost less than one symbol that crosses.
            let most = (REMOTE_COST - 1) / self.codec.code().dim() as u32;
            let highest = self.costs.iter().fold(1, |highest, &(_, cost)| cost.max(highest));
            own = own.div_ceil(highest.div_ceil(most));
            is_remote = placement.rack_of(node) != *home;
        }
        let has_failed = self.health[node.0] == Health::Failed;
        own.saturating_add(u32::from(is_remote) * REMOTE_COST + u32::from(has_failed) * FAILED_COST)
    }
}
