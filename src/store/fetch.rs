//! A request to a node, as a reader hands it out.

use core::fmt::Display;
use core::ops::Range;

use crate::error::Error;
use crate::ids::NodeId;

/// A request for some bytes of one node. Hand it back to its reader with the outcome.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Fetch {
    /// A number that no other fetch of this reader has. They count up from 0.
    pub id: u64,
    /// The node to ask.
    pub node: NodeId,
    /// The bytes to get, as offsets in all that this node holds of the object. Checksums do not count.
    pub range: Range<u64>,
    /// The same as numbers of blocks, which are also the numbers of their checksums.
    pub blocks: Range<u64>,
    /// Ties the fields to their reader, since another's fetches may look the same.
    stamp: u64,
}

impl Fetch {
    pub(super) fn new(reader: usize, id: u64, node: NodeId, range: Range<u64>, block: u64) -> Self {
        let blocks = range.start / block..range.end.div_ceil(block);
        let mut fetch = Self { id, node, range, blocks, stamp: 0 };
        fetch.stamp = fetch.stamp_for(reader);
        fetch
    }

    pub(super) fn is_of(&self, reader: usize) -> bool {
        self.stamp == self.stamp_for(reader)
    }

    fn stamp_for(&self, reader: usize) -> u64 {
        let fields = [reader as u64, self.id, self.node.0 as u64, self.range.start, self.range.end];
        let mix = |stamp: u64, field: u64| {
            (stamp.rotate_left(29) ^ field).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        fields.into_iter().fold(0, mix)
    }

    pub(super) fn refusal(&self, reason: impl Display) -> Error {
        let Self { id, node, range, .. } = self;
        Error::invalid(format_args!("fetch {id}, of bytes {range:?} of node {node}"), reason)
    }
}
