//! What is wanted, what is lost, and what each node costs to ask.

use alloc::vec::Vec;

use crate::ids::{NodeId, Target};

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
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Request {
    pub(crate) wanted: Vec<Target>,
    pub(crate) wanted_is_lost: bool,
    pub(crate) lost: Vec<Target>,
    pub(crate) costs: Vec<(NodeId, u32)>,
}

impl Request {
    /// Asks for lost nodes or symbols to be rebuilt from others. They are written in this order.
    pub fn repair(wanted: impl IntoIterator<Item = impl Into<Target>>) -> Self {
        Self { wanted_is_lost: true, ..Self::read(wanted) }
    }

    /// Asks for nodes or symbols that may be read directly, unless they are also [lost](Self::lost).
    pub fn read(wanted: impl IntoIterator<Item = impl Into<Target>>) -> Self {
        let wanted = wanted.into_iter().map(Into::into).collect();
        Self { wanted, wanted_is_lost: false, lost: Vec::new(), costs: Vec::new() }
    }

    /// Adds nodes or symbols that cannot be read. The other symbols of their nodes still can.
    /// To name one twice is an error, as it often hides a wrong index.
    pub fn lost(mut self, lost: impl IntoIterator<Item = impl Into<Target>>) -> Self {
        self.lost.extend(lost.into_iter().map(Into::into));
        self
    }

    /// Sets what it costs to ask some nodes, however much is read from them. The rest cost 1.
    pub fn costs(mut self, costs: impl IntoIterator<Item = (NodeId, u32)>) -> Self {
        self.costs.extend(costs);
        self
    }
}
