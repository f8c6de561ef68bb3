//! Which rack each node of a stripe is in.

use alloc::{sync::Arc, vec::Vec};
use core::hash::{Hash, Hasher};

use crate::code::Code;
use crate::error::{Error, Result};
use crate::ids::{NodeId, RackId};
use crate::limits::{self, MAX_HELD_NODES, MAX_RACKS};
use crate::sorting;

/// The rack of each node of a stripe. Cloning is cheap.
///
/// [`Code::place`] finds a good one, [`Code::rack_figures`] judges any, and
/// [`Request::placement`](crate::Request::placement) plans a repair that sends little between racks.
///
/// ```
/// use subspace_ec::{NodeId, Placement, RackId};
///
/// let placement = Placement::new([0, 0, 1, 1, 2, 2].map(RackId))?;
/// assert_eq!(placement.racks()[3], RackId(1));
/// assert_eq!(placement.racks()[4], RackId(2));
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Placement {
    racks: Arc<[RackId]>,
    pub(crate) is_optimal: bool,
}

impl Placement {
    /// Takes the rack of node 0, then that of node 1, and so on. Numbers may be left out.
    pub fn new(racks: impl IntoIterator<Item = RackId>) -> Result<Self> {
        let racks: Arc<[RackId]> = racks.into_iter().take(MAX_HELD_NODES + 1).collect();
        limits::check("nodes of a placement", Some(racks.len()), MAX_HELD_NODES)?;
        let last = racks.iter().max();
        check_rack(*last.ok_or_else(|| Error::invalid("placement", "it names no rack"))?)?;
        Ok(Self { racks, is_optimal: false })
    }

    /// The rack of each node, in the order of the nodes.
    pub fn racks(&self) -> &[RackId] {
        &self.racks
    }

    /// The nodes in a rack, in order.
    pub(crate) fn nodes_in(&self, rack: RackId) -> impl Iterator<Item = NodeId> + Clone {
        (0..self.racks.len()).filter(move |&node| self.racks[node] == rack).map(NodeId)
    }

    /// Whether [`Code::place`] has shown that no even placement has better
    /// [figures](Code::rack_figures). If not, its search was bounded, and this is the best that it found.
    /// It is false for a placement of your own.
    pub fn is_optimal(&self) -> bool {
        self.is_optimal
    }

    pub(crate) fn rack_of(&self, node: NodeId) -> RackId {
        self.racks[node.0]
    }

    /// The racks that have a node, in order.
    pub(crate) fn used_racks(&self) -> Vec<RackId> {
        let mut racks = self.racks.to_vec();
        sorting::by(&mut racks, Ord::cmp);
        racks.dedup();
        racks
    }

    /// With its two counts of references, as if nothing shared it.
    #[cfg(feature = "std")]
    pub(crate) fn heap_bytes(&self) -> usize {
        size_of_val(self.racks()) + size_of::<[usize; 2]>()
    }

    pub(crate) fn check_against(&self, code: &Code) -> Result<()> {
        code.check_eliminable()?;
        limits::check("dimension, with racks", Some(code.dim()), limits::MAX_DIM)?;
        Error::check_count(
            "racks in the placement, one for each node",
            code.nodes(),
            self.racks.len(),
        )
    }
}

pub(super) fn check_rack(rack: RackId) -> Result<()> {
    limits::check("the number of a rack", Some(rack.0), MAX_RACKS - 1).map(drop)
}

/// Two placements are equal if each node has the same rack in both.
impl PartialEq for Placement {
    fn eq(&self, other: &Self) -> bool {
        self.racks == other.racks
    }
}

impl Eq for Placement {}

impl Hash for Placement {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.racks.hash(state);
    }
}

/// A placement, and the rack in which a repair runs.
#[derive(Clone, Debug)]
pub struct Site {
    pub placement: Placement,
    pub home: RackId,
}
