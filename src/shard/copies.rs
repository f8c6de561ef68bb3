//! Holds each file of a node against the sectors that were fetched, and mends it from them.

use std::io::{Read, Seek, Write};
use std::ops::Range;
use std::{vec, vec::Vec};

use super::fetch::{Fetcher, State};
use super::report::push_range;
use crate::NodeId;

/// A member, and the runs of its records in the chunk that are bad and can be mended.
pub type Faults = (usize, Vec<Range<usize>>);

impl<F: Read + Seek> Fetcher<'_, F> {
    /// Fetching has read a node's first file. This reads its duplicates.
    pub fn faults(&mut self, node: NodeId) -> Vec<Faults> {
        let mut faults = Vec::new();
        for (rank, member) in self.set.holders(node).into_iter().enumerate() {
            if rank == 0 {
                faults.push((
                    member,
                    self.runs(node, self.all_records(), |state| {
                        matches!(state, State::Spare | State::Rebuilt)
                    }),
                ));
                continue;
            }
            let first = self.sector_number(0);
            let mut is_good = self.read_whole(member);
            if self.set.search(|other| other == node) {
                is_good = self.read_whole(member);
            }
            let states = &self.states[self.chunk.position(0, node.row(0))..];
            let mut runs = Vec::new();
            for at in (0..is_good.len()).filter(|&at| !is_good[at]) {
                push_range(
                    &mut self.report.files[member].bad_sectors,
                    first + at as u64..first + at as u64 + 1,
                );
                push_range(&mut runs, at..at + usize::from(states[at] != State::Bad));
            }
            faults.push((member, runs));
        }
        faults
    }

    /// Which of a file's records in the chunk are good.
    fn read_whole(&mut self, member: usize) -> Vec<bool> {
        let object = &self.set.object;
        let first = self.sector_number(0);
        let mut is_good = vec![false; self.count() * object.rows];
        let mut bytes = vec![0; is_good.len() * object.record_size()];
        let file = &mut self.report.files[member];
        let member = &mut self.set.members[member];
        self.report.bytes_read += member.read(
            object,
            first,
            &mut bytes,
            |at| is_good[at] = true,
            |error| file.note_read_error(error),
        );
        is_good
    }
}

impl<F: Read + Write + Seek> Fetcher<'_, F> {
    /// A file that fails a write is noted and left, so that one bad disk does not stop the others.
    pub fn mend(&mut self, node: NodeId) {
        for (index, runs) in self.faults(node) {
            for run in runs {
                let has_moved = !self.set.members[index].moved.is_empty();
                if has_moved || self.report.files[index].write_cause.is_some() {
                    break;
                }
                let first = self.sector_number(run.start);
                let object = &self.set.object;
                let member = &mut self.set.members[index];
                let bytes = self.chunk.records(node, run);
                match member.seal.write(object, &mut member.file, first, bytes) {
                    Ok(()) => {
                        member.size = member.size.max(object.offset_of(first) + bytes.len() as u64);
                        self.report.bytes_written += bytes.len() as u64;
                    }
                    Err(error) => self.report.files[index].note_write_error(error),
                }
            }
        }
    }
}
