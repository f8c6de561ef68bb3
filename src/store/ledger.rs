//! The account of every range that has been asked for, so that none is asked for twice.

use alloc::{borrow::Cow, vec, vec::Vec};
use core::ops::Range;

use super::goal::{Goal, Run, len_of, overlap};
use crate::ids::NodeId;

/// A request for some bytes of one node. Hand it back to its [`Reader`](super::Reader) with the outcome.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Fetch {
    /// A number that no other fetch of this reader has. They count up from 0.
    pub id: u64,
    /// The node to ask.
    pub node: NodeId,
    /// The bytes to get, as offsets in all that this node holds of the object.
    pub range: Range<u64>,
    /// Tells its reader from the others, whose fetches may look the same.
    pub(super) reader: usize,
}

/// What is known of a byte of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Held,
    /// It is to be asked for, or has been.
    Coming,
    Slow,
    Unasked,
    Lost,
}

pub struct Entry {
    pub node: NodeId,
    pub range: Range<u64>,
    /// It has one once it has been handed out.
    pub id: Option<u64>,
    pub status: Status,
    /// The blocks that are lost although it is held.
    pub corrupt: Vec<Range<u64>>,
    /// Its bytes that have no place in the caller's buffer, in order.
    pub spare: Vec<u8>,
    pub landing: Landing,
}

/// Where the caller has been told to write its bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Landing {
    Nowhere,
    InPlace,
    /// All in `spare`, since some of their places are filled already.
    Apart,
}

pub struct Ledger {
    /// Sorted by node and then by range, with no two that overlap.
    pub entries: Vec<Entry>,
    /// Entries start and end on multiples of this, or at the end of a node.
    block: u64,
    granule: u64,
    node_len: u64,
    /// No entry before this one waits to be handed out.
    unsent_from: usize,
}

impl Entry {
    pub fn fetch(&self, reader: usize) -> Option<Fetch> {
        Some(Fetch { id: self.id?, node: self.node, range: self.range.clone(), reader })
    }

    pub fn is_awaited(&self) -> bool {
        matches!(self.status, Status::Coming | Status::Slow)
    }

    /// Where its bytes are to be written, in order.
    pub fn places<'a>(&'a mut self, goal: &Goal, mut buffer: &'a mut [u8]) -> Vec<&'a mut [u8]> {
        if self.landing == Landing::Apart {
            self.spare.resize(len_of(&self.range), 0);
            return vec![&mut self.spare];
        }
        let runs = goal.runs(self.node, self.range.clone());
        let apart = runs.clone().filter(|run| run.in_buffer.is_none());
        self.spare.resize(apart.map(|run| len_of(&run.on_node)).sum(), 0);
        let (mut spare, mut passed) = (&mut self.spare[..], 0);
        let place = |run: Run| match (run.in_buffer, len_of(&run.on_node)) {
            (None, len) => spare.split_off_mut(..len),
            (Some(start), len) => {
                let gap = start - passed;
                passed = start + len;
                buffer.split_off_mut(..gap + len).map(|place| &mut place[gap..])
            }
        };
        runs.map(place)
            .collect::<Option<_>>()
            .expect("a node's wanted bytes are in the buffer's order")
    }

    /// Takes its bytes, or without any those in its landing. The corrupt ranges are in order.
    pub fn hold(
        &mut self,
        goal: &Goal,
        bytes: Option<Cow<[u8]>>,
        corrupt: Vec<Range<u64>>,
        buffer: &mut [u8],
    ) {
        let apart = (self.landing == Landing::Apart).then(|| core::mem::take(&mut self.spare));
        (self.landing, self.status, self.corrupt) = (Landing::Nowhere, Status::Held, corrupt);
        let Some(bytes) = bytes.or(apart.map(Cow::Owned)) else { return };
        let runs = goal.runs(self.node, self.range.clone());
        let unwanted = runs.clone().filter(|run| run.in_buffer.is_none());
        let spare_len: usize = unwanted.map(|run| len_of(&run.on_node)).sum();
        if spare_len == bytes.len() {
            self.spare = bytes.into_owned();
            return;
        }
        self.spare = Vec::with_capacity(spare_len);
        let part = |it: &Range<u64>| &bytes[(it.start - self.range.start) as usize..][..len_of(it)];
        for Run { on_node, in_buffer } in runs {
            let Some(place) = in_buffer else {
                self.spare.extend_from_slice(part(&on_node));
                continue;
            };
            // A hedge may have filled the place, so no corrupt byte must get there.
            let (mut start, end) = (on_node.start, on_node.end..on_node.end);
            for bad in self.corrupt.iter().chain([&end]) {
                let good = start..bad.start.clamp(start, on_node.end);
                let place = place + (start - on_node.start) as usize;
                buffer[place..][..len_of(&good)].copy_from_slice(part(&good));
                start = bad.end.clamp(start, on_node.end);
            }
        }
    }

    /// Adds the bytes that it holds of a range to a list, in as few parts as it can. `buffer` gives
    /// a range of the caller's.
    pub fn read<'a>(
        &'a self,
        goal: &Goal,
        range: &Range<u64>,
        buffer: impl Fn(Range<usize>) -> &'a [u8],
        parts: &mut Vec<&'a [u8]>,
    ) {
        let mut in_spare = 0;
        for run in goal.runs(self.node, self.range.start..range.end) {
            let (part, len) = (len_of(&overlap(&run.on_node, range)), len_of(&run.on_node));
            in_spare += if run.in_buffer.is_none() { len } else { 0 };
            parts.extend((part > 0).then(|| match run.in_buffer {
                Some(start) => buffer(start + len - part..start + len),
                None => &self.spare[in_spare - part..in_spare],
            }));
        }
    }
}

impl Ledger {
    pub fn new(block: usize, granule: usize, node_len: u64) -> Self {
        let (block, granule) = (block as u64, granule as u64);
        Self { entries: Vec::new(), block, granule, node_len, unsent_from: 0 }
    }

    pub fn next_unsent(&mut self) -> Option<&mut Entry> {
        let is_sent = |entry: &&Entry| entry.id.is_some() || !entry.is_awaited();
        self.unsent_from += self.entries[self.unsent_from..].iter().take_while(is_sent).count();
        self.entries.get_mut(self.unsent_from)
    }

    pub fn retain(&mut self, is_kept: impl FnMut(&Entry) -> bool) {
        self.entries.retain(is_kept);
        self.unsent_from = 0;
    }

    pub fn widened(&self, range: Range<u64>) -> Range<u64> {
        range.start - range.start % self.block
            ..range.end.next_multiple_of(self.block).min(self.node_len)
    }

    /// The entries that overlap a range.
    pub fn within(&self, node: NodeId, range: &Range<u64>) -> &[Entry] {
        let rest = &self.entries[self.first_after(node, range.start)..];
        &rest[..rest.iter().take_while(|it| it.node == node && it.range.start < range.end).count()]
    }

    /// The index of the first entry that ends after an offset, or where one would go.
    pub fn first_after(&self, node: NodeId, offset: u64) -> usize {
        self.entries.partition_point(|entry| (entry.node, entry.range.end) <= (node, offset))
    }

    /// The worst status in the granule that starts at an offset, and up to where the granules after it
    /// surely have the same.
    pub fn status(&self, node: NodeId, offset: u64) -> (Status, u64) {
        let (mut worst, mut until) = self.status_of_byte(node, offset);
        if until - offset >= self.granule {
            return (worst, if self.granule > 1 { until - until % self.granule } else { until });
        }
        while until < offset + self.granule {
            let (status, next) = self.status_of_byte(node, until);
            (worst, until) = (worst.max(status), next);
        }
        (worst, offset + self.granule)
    }

    fn status_of_byte(&self, node: NodeId, offset: u64) -> (Status, u64) {
        let entry = self.entries.get(self.first_after(node, offset)).filter(|it| it.node == node);
        let Some(entry) = entry else { return (Status::Unasked, u64::MAX) };
        match entry.corrupt.get(entry.corrupt.partition_point(|bad| bad.end <= offset)) {
            _ if offset < entry.range.start => (Status::Unasked, entry.range.start),
            Some(bad) if bad.start <= offset => (Status::Lost, bad.end),
            next => (entry.status, next.map_or(entry.range.end, |bad| bad.start)),
        }
    }

    /// Notes that the blocks round a range are coming or lost, as far as they have no entry yet. Those
    /// that are to be asked for join their neighbours, if these have not been handed out.
    pub fn add(&mut self, node: NodeId, range: Range<u64>, status: Status) {
        let Range { mut start, end } = self.widened(range);
        while start < end {
            let (known, until) = self.status_of_byte(node, start);
            let range = start..until.min(end);
            start = range.end;
            if known != Status::Unasked {
                continue;
            }
            let at = self.first_after(node, range.start);
            self.unsent_from = self.unsent_from.min(at.saturating_sub(1));
            let (corrupt, spare, landing) = (Vec::new(), Vec::new(), Landing::Nowhere);
            self.entries
                .insert(at, Entry { node, range, id: None, status, corrupt, spare, landing });
            for second in [at + 1, at].into_iter().filter(|&second| second > 0) {
                if let Some([a, b]) = self.entries.get_mut(second - 1..=second)
                    && (a.node, a.range.end, a.id, a.status)
                        == (b.node, b.range.start, None, b.status)
                    && b.id.is_none()
                {
                    a.range.end = b.range.end;
                    self.entries.remove(second);
                }
            }
        }
    }
}
