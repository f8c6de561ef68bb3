//! What an operation on shards found and did.

use std::ops::Range;
use std::vec::Vec;

use super::{Error, Object, Result, ShardSet};
use crate::{NodeId, Plan};

/// What an operation found and did. It knows only of the sectors that the operation looked at, and
/// describes them as they were before any repair.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The nodes that have no file, or a blank one.
    pub lost_nodes: Vec<NodeId>,
    /// Each file, in the order in which they were added.
    pub files: Vec<FileReport>,
    /// The ranges of the original that cannot be recovered. See [`Error::Lost`].
    pub lost_bytes: Vec<Range<u64>>,
    /// From [`verify`](ShardSet::verify): any this many more nodes can be lost. It is a lower bound
    /// where a large code or many patterns of damage make the exact figure costly.
    pub spare_losses: Option<usize>,
    /// The bytes of sectors and their checksums that were read. Headers do not count.
    pub bytes_read: u64,
    /// The bytes written to shards.
    pub bytes_written: u64,
    /// The nodes that anything was rebuilt from.
    pub helpers: Vec<NodeId>,
    /// The part of `bytes_read` that anything was rebuilt from.
    pub helper_bytes: u64,
    /// What Reed-Solomon with the same nodes and overhead would have needed in its place.
    pub reed_solomon_bytes: u64,
}

/// The state of one file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileReport {
    /// The node that it holds.
    pub node: NodeId,
    /// Another file holds that node, and this one is read only where the other is bad.
    pub is_duplicate: bool,
    /// The bytes that it lacks at its end.
    pub missing_bytes: u64,
    /// The bytes that it has too many.
    pub extra_bytes: u64,
    /// How many of the two copies of its header are damaged.
    pub bad_headers: usize,
    /// Runs of sectors that are missing, unreadable or wrong. Sector s·b + r is row r of stripe s.
    pub bad_sectors: Vec<Range<u64>>,
    /// How many sectors could not be read.
    pub read_errors: u64,
}

impl FileReport {
    /// Whether nothing was found wrong with it.
    pub fn is_healthy(&self) -> bool {
        self.bad_headers == 0 && self.extra_bytes == 0 && self.bad_sectors.is_empty()
    }
}

impl Report {
    /// Whether every node has a file in which nothing was found wrong.
    pub fn is_healthy(&self) -> bool {
        self.lost_nodes.is_empty()
            && self.files.iter().all(|file| file.is_duplicate || file.is_healthy())
    }

    pub(super) fn new<F>(set: &ShardSet<F>) -> Self {
        let size = set.object.shard_size();
        let is_lost = |node: &NodeId| set.copies[node.0].iter().all(|&m| set.members[m].size == 0);
        let files = set.members.iter().enumerate().map(|(index, member)| FileReport {
            node: member.seal.node,
            is_duplicate: set.copies[member.seal.node.0][0] != index,
            missing_bytes: size.saturating_sub(member.size),
            extra_bytes: member.size.saturating_sub(size),
            bad_headers: 2 - member.intact_headers,
            bad_sectors: Vec::new(),
            read_errors: 0,
        });
        Self {
            lost_nodes: (0..set.object.nodes).map(NodeId).filter(is_lost).collect(),
            files: files.collect(),
            lost_bytes: Vec::new(),
            spare_losses: None,
            bytes_read: 0,
            bytes_written: 0,
            helpers: Vec::new(),
            helper_bytes: 0,
            reed_solomon_bytes: 0,
        }
    }

    pub(super) fn note_repair(&mut self, object: &Object, plan: &Plan) {
        for &helper in plan.helpers() {
            if let Err(at) = self.helpers.binary_search(&helper) {
                self.helpers.insert(at, helper);
            }
        }
        // Reed-Solomon reads k sectors for each row that has a loss.
        let rows = (0..object.rows).filter(|&row| plan.writes().iter().any(|s| s.row == row));
        self.reed_solomon_bytes +=
            (rows.count() * object.min_nodes() * object.record_size()) as u64;
        self.helper_bytes += (plan.reads().len() * object.record_size()) as u64;
    }

    pub(super) fn into_result(self) -> Result<Self> {
        if self.lost_bytes.is_empty() { Ok(self) } else { Err(Error::Lost(self.into())) }
    }
}

/// Appends a range that starts no earlier than the last, joining the two if they touch.
pub(super) fn push_range<T: Ord + Copy>(ranges: &mut Vec<Range<T>>, range: Range<T>) {
    match ranges.last_mut() {
        _ if range.is_empty() => {}
        Some(last) if last.end >= range.start => last.end = last.end.max(range.end),
        _ => ranges.push(range),
    }
}
