//! What a reader is told before it starts.

use alloc::vec::Vec;

use crate::ids::{NodeId, RackId};
use crate::plan::Placement;

/// Choices for a [`Reader`](super::Reader). Make them once, and use them for many reads.
#[derive(Clone, Debug)]
#[must_use]
pub struct ReadOptions {
    pub(super) block: usize,
    pub(super) window: usize,
    pub(super) hedge_bytes: u64,
    pub(super) lost: Vec<NodeId>,
    pub(super) costs: Vec<(NodeId, u32)>,
    pub(super) site: Option<(Placement, RackId)>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        let (lost, costs) = (Vec::new(), Vec::new());
        Self { block: 1, window: 32 << 20, hedge_bytes: u64::MAX, lost, costs, site: None }
    }
}

impl ReadOptions {
    /// No checksum blocks, a window of 32 MiB, no limit on hedges, and every node alike.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes every fetch start and end on a multiple of this many bytes of its node, or at the node's
    /// end, so that you can check it against your checksums.
    pub fn checksum_block(self, bytes: usize) -> Self {
        Self { block: bytes, ..self }
    }

    /// Bounds the bytes that the reader holds or has asked for, however long the read. A smaller window
    /// makes smaller fetches. It is never less than six checksum blocks for each symbol of a stripe.
    pub fn window(self, bytes: usize) -> Self {
        Self { window: bytes, ..self }
    }

    /// Bounds the bytes that one reader fetches only because something is [slow](super::Reader::slow).
    /// With 0 it never hedges.
    pub fn hedge_budget(self, bytes: u64) -> Self {
        Self { hedge_bytes: bytes, ..self }
    }

    /// Adds nodes that are known to be down, which are then never asked.
    pub fn lost(mut self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        self.lost.extend(nodes);
        self
    }

    /// Sets what a byte from some nodes costs when there is a choice of helpers. The rest cost 1.
    pub fn costs(mut self, costs: impl IntoIterator<Item = (NodeId, u32)>) -> Self {
        self.costs.extend(costs);
        self
    }

    /// Says where the nodes are and in which rack the reader runs. It then takes as little as it can from
    /// other racks, before it looks at the costs.
    pub fn placement(self, placement: &Placement, rack: RackId) -> Self {
        Self { site: Some((placement.clone(), rack)), ..self }
    }
}
