//! What an operation on shards found and did.

use std::ops::Range;
use std::{io, vec::Vec};

use super::Object;
use super::cause::Cause;
use crate::{NodeId, SymbolId};

/// What an operation found and did. It knows only of the sectors that the operation looked at, and
/// describes them as they were before any repair.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The nodes that have no file, or only a blank one or a spare.
    pub lost_nodes: Vec<NodeId>,
    /// Each file, in the order in which they were added.
    pub files: Vec<FileReport>,
    /// The ranges of the original that cannot be recovered. See [`Error::Lost`](super::Error::Lost).
    pub lost_bytes: Vec<Range<u64>>,
    /// From [`verify`](super::ShardSet::verify): any this many more nodes can be lost. It is a lower bound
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
    /// A sounder file holds that node too.
    pub is_duplicate: bool,
    /// It is a [spare](super::AddOptions::is_spare), and its state does not count.
    pub is_spare: bool,
    /// The bytes that it lacks at its end.
    pub missing_bytes: u64,
    /// The bytes that it has too many.
    pub extra_bytes: u64,
    /// How many of the two copies of its header are damaged.
    pub bad_headers: usize,
    /// Runs of sectors that are missing, unreadable or wrong. Sector s·b + r is row r of stripe s.
    pub bad_sectors: Vec<Range<u64>>,
    /// How many of its sectors were found only away from their places. They are not among the bad ones.
    pub moved_sectors: u64,
    /// How many sectors could not be read. If that loses data, the first cause is the error's source.
    pub read_errors: u64,
    pub(super) read_cause: Option<Cause>,
    pub(super) write_cause: Option<Cause>,
}

impl FileReport {
    /// Whether nothing was found wrong with it.
    pub fn is_healthy(&self) -> bool {
        self.bad_headers == 0
            && self.extra_bytes == 0
            && self.bad_sectors.is_empty()
            && self.moved_sectors == 0
    }

    /// The first of its [`read_errors`](Self::read_errors), as the file gave it.
    pub(crate) fn read_cause(&self) -> Option<&io::Error> {
        self.read_cause.as_ref().map(Cause::error)
    }

    /// Why its repair stopped. See [`Error::Unmended`](super::Error::Unmended).
    pub fn write_cause(&self) -> Option<&io::Error> {
        self.write_cause.as_ref().map(Cause::error)
    }

    pub(super) fn note_read_error(&mut self, error: io::Error) {
        self.read_errors += 1;
        self.read_cause.get_or_insert_with(|| error.into());
    }

    pub(super) fn note_write_error(&mut self, error: io::Error) {
        self.write_cause = Some(error.into());
    }
}

impl Report {
    /// Whether every node has a file in which nothing was found wrong.
    pub fn is_healthy(&self) -> bool {
        self.lost_nodes.is_empty()
            && self.files.iter().all(|file| file.is_spare || file.is_healthy())
    }

    pub(super) fn note_repair(&mut self, object: &Object, reads: &[SymbolId], writes: &[SymbolId]) {
        for helper in reads.iter().map(|symbol| symbol.node) {
            if let Err(at) = self.helpers.binary_search(&helper) {
                self.helpers.insert(at, helper);
            }
        }
        // Reed-Solomon reads k sectors for each row that has a loss.
        let rows = (0..object.rows).filter(|&row| writes.iter().any(|s| s.row == row));
        self.reed_solomon_bytes +=
            (rows.count() * object.min_nodes() * object.record_size()) as u64;
        self.helper_bytes += (reads.len() * object.record_size()) as u64;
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
