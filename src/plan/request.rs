//! What is wanted, what is lost, and what each node costs to ask.

use alloc::vec::Vec;

use super::placement::Placement;
use crate::ids::{NodeId, RackId, SymbolId, Target};

/// A question for the planner. It is checked against a code when it is planned.
///
/// ```
/// use subspace_ec::{Code, NodeId, Request};
///
/// let code: Code = "spread:q=2,b=2,dim=4".parse()?;
/// let request = Request::repair([NodeId(0)]).lost([NodeId(1).row(0)]).costs([(NodeId(2), 10)]);
/// assert_eq!(code.recipe(&request)?.helpers(), [NodeId(3), NodeId(4)]);
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Request {
    pub(crate) wanted: Vec<Target>,
    pub(crate) wanted_is_lost: bool,
    pub(crate) lost: Vec<Target>,
    pub(crate) costs: Vec<(NodeId, u32)>,
    /// In order: the symbols that cost nothing, since the caller has them or has asked for them.
    pub(crate) held: Vec<SymbolId>,
    pub(crate) goal: Option<Goal>,
    pub(crate) placement: Option<Placement>,
    pub(crate) rack: Option<RackId>,
}

/// What a plan has as few of as it can. See [`Request::minimize`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Goal {
    /// The least cost, counted once for each node asked; then the fewest helpers; then the fewest
    /// reads. This suits a store where each request to a node is costly.
    Helpers,
    /// The least cost, counted for each symbol read; then the fewest reads; then the fewest helpers.
    /// This suits a store where bytes are costly.
    Reads,
}

impl Request {
    /// Asks for lost nodes or symbols to be rebuilt from others. They are written in this order.
    pub fn repair(wanted: impl IntoIterator<Item = impl Into<Target>>) -> Self {
        Self { wanted_is_lost: true, ..Self::read(wanted) }
    }

    /// Asks for nodes or symbols that may be read directly, unless they are also [lost](Self::lost).
    pub fn read(wanted: impl IntoIterator<Item = impl Into<Target>>) -> Self {
        let wanted = wanted.into_iter().map(Into::into).collect();
        Self {
            wanted,
            wanted_is_lost: false,
            lost: Vec::new(),
            costs: Vec::new(),
            held: Vec::new(),
            goal: None,
            placement: None,
            rack: None,
        }
    }

    /// Adds nodes or symbols that cannot be read. The other symbols of their nodes still can.
    /// To name one twice is an error, as it often hides a wrong index.
    pub fn lost(mut self, lost: impl IntoIterator<Item = impl Into<Target>>) -> Self {
        self.lost.extend(lost.into_iter().map(Into::into));
        self
    }

    /// States the goal. Without one, a `hub` code plans for the fewest reads, which is what it is
    /// for, and every other code for the fewest helpers.
    ///
    /// ```
    /// use subspace_ec::{Code, Goal, NodeId, Request};
    ///
    /// let (code, request) = ("hub:k=10,m=4,b=4".parse::<Code>()?, Request::repair([NodeId(0)]));
    /// let few_reads = code.recipe(&request)?;
    /// assert_eq!((few_reads.helpers().len(), few_reads.reads().len()), (13, 19));
    /// let few_helpers = code.recipe(&request.minimize(Goal::Helpers))?;
    /// assert_eq!((few_helpers.helpers().len(), few_helpers.reads().len()), (10, 40));
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn minimize(self, goal: Goal) -> Self {
        Self { goal: Some(goal), ..self }
    }

    /// Says where the nodes are. The plan then sends the fewest symbols across racks, given that each
    /// rack combines its reads first, as [`Codec::split_plan`](crate::Codec::split_plan) has it do.
    ///
    /// Among such plans it has the least [cost](Self::costs), and then the fewest reads, unless you
    /// state another [goal](Self::minimize). Only [`Code::recipe`](crate::Code::recipe) and the calls
    /// that make a `Plan` follow a placement.
    ///
    /// Up to 32 nodes, such a plan takes a few milliseconds at most. Many rows take longer: about 15 ms
    /// for an 8+8 hub of 64 rows, and half a second for a 2+8 hub of 256.
    ///
    /// ```
    /// use subspace_ec::{Code, NodeId, Request};
    ///
    /// let code = Code::reed_solomon(10, 4)?;
    /// let request = Request::repair([NodeId(0)]).placement(&code.place(4)?);
    /// let recipe = code.recipe(&request)?;
    /// assert_eq!((recipe.reads().len(), recipe.cross_rack_symbols()), (10, Some(2)));
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn placement(self, placement: &Placement) -> Self {
        Self { placement: Some(placement.clone()), ..self }
    }

    /// Says in which rack the repair runs, which may be one that holds no node. It needs a
    /// [placement](Self::placement). Without it, the repair runs in the rack of the first wanted thing
    /// that is lost, or else of the first that is wanted.
    pub fn in_rack(self, rack: RackId) -> Self {
        Self { rack: Some(rack), ..self }
    }

    /// Whether it asks for a repair, and says no more than what is lost.
    #[cfg(feature = "std")]
    pub(crate) fn is_plain_repair(&self) -> bool {
        self.wanted_is_lost
            && self.costs.is_empty()
            && self.held.is_empty()
            && self.goal.is_none()
            && self.placement.is_none()
            && self.rack.is_none()
    }

    #[cfg(feature = "std")]
    pub(crate) fn bytes_of_a_clone(&self) -> usize {
        let Self { wanted, lost, costs, .. } = self;
        size_of_val(&wanted[..])
            + size_of_val(&lost[..])
            + size_of_val(&costs[..])
            + size_of_val(&self.held[..])
            + self.placement.as_ref().map_or(0, Placement::heap_bytes)
    }

    /// Sets what some nodes cost: to ask at all, or for each symbol if the [goal](Goal) is the
    /// fewest reads. The rest cost 1.
    pub fn costs(mut self, costs: impl IntoIterator<Item = (NodeId, u32)>) -> Self {
        self.costs.extend(costs);
        self
    }
}
