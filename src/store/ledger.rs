//! The account of every range that has been asked for, so that none is asked for twice.

use alloc::{collections::VecDeque, vec::Vec};
use core::ops::Range;

use super::geometry::overlap;
use crate::ids::NodeId;

/// What is known of a byte of a node. The better comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// It is padding, which is known without asking.
    Zero,
    Held,
    /// It is to be asked for, or has been.
    Coming,
    Slow,
    Unasked,
    Lost,
}

pub struct Entry {
    pub range: Range<u64>,
    /// The fetch's id, which is set when the fetch is handed to the caller.
    pub id: Option<u64>,
    pub status: Status,
    pub origin: Origin,
    /// The blocks that are lost although it is held, in order.
    pub corrupt: Vec<Range<u64>>,
    pub holding: Holding,
}

/// Where the bytes of an entry are kept.
#[derive(Default)]
pub struct Holding {
    /// The bytes that have no place in the caller's buffer, in order.
    pub spare: Vec<u8>,
    /// If those are not all of the entry: where each run of them starts, on the node and in `spare`.
    pub starts: Vec<(u64, usize)>,
    pub landing: Landing,
}

/// Where the caller has been told to write the bytes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Landing {
    #[default]
    Nowhere,
    InPlace,
    /// All in `spare`, since some of their places are filled already.
    Apart,
}

/// Why a range was asked for. Only ranges of one group are fetched as one.
#[derive(Clone, Copy, Default)]
pub struct Origin {
    pub group: u64,
    pub is_hedge: bool,
}

pub struct Ledger {
    /// Each node's are in order, with no two that overlap.
    pub entries: Vec<Vec<Entry>>,
    /// Entries start and end on multiples of this, or at the end of a node.
    pub block: u64,
    node_len: u64,
    /// A node and an offset inside each entry that is still to be handed out. Some may be stale.
    unsent: VecDeque<(NodeId, u64)>,
}

impl Entry {
    pub fn new(range: Range<u64>, status: Status, origin: Origin) -> Self {
        Self { range, id: None, status, origin, corrupt: Vec::new(), holding: Holding::default() }
    }

    pub fn is_awaited(&self) -> bool {
        matches!(self.status, Status::Coming | Status::Slow)
    }

    /// The corrupt ranges that end after an offset.
    pub fn corrupt_from(&self, offset: u64) -> &[Range<u64>] {
        &self.corrupt[self.corrupt.partition_point(|bad| bad.end <= offset)..]
    }

    fn can_join(&self, next: &Self) -> bool {
        let is_unsent = |entry: &Self| entry.id.is_none() && entry.status == Status::Coming;
        self.range.end == next.range.start
            && self.origin.group == next.origin.group
            && is_unsent(self)
            && is_unsent(next)
    }
}

impl Ledger {
    pub fn new(nodes: usize, block: usize, node_len: u64) -> Self {
        let entries = core::iter::repeat_with(Vec::new).take(nodes).collect();
        Self { entries, block: block as u64, node_len, unsent: VecDeque::new() }
    }

    pub fn next_unsent(&mut self) -> Option<(NodeId, &mut Entry)> {
        loop {
            let (node, offset) = self.unsent.pop_front()?;
            if self.entry_at(node, offset).is_some_and(|it| it.id.is_none() && it.is_awaited()) {
                return Some((node, self.entry_at_mut(node, offset)?));
            }
        }
    }

    #[inline]
    pub fn widened(&self, range: Range<u64>) -> Range<u64> {
        range.start - range.start % self.block
            ..range.end.next_multiple_of(self.block).min(self.node_len)
    }

    /// The entries that overlap a range.
    #[inline]
    pub fn within(&self, node: NodeId, range: &Range<u64>) -> impl Iterator<Item = &Entry> {
        let rest = self.entries[node.0][self.first_after(node, range.start)..].iter();
        rest.take_while(|entry| entry.range.start < range.end)
    }

    #[inline]
    pub fn entry_at(&self, node: NodeId, offset: u64) -> Option<&Entry> {
        let entry = self.entries[node.0].get(self.first_after(node, offset));
        entry.filter(|entry| entry.range.start <= offset)
    }

    #[inline]
    pub fn entry_at_mut(&mut self, node: NodeId, offset: u64) -> Option<&mut Entry> {
        let index = self.first_after(node, offset);
        self.entries[node.0].get_mut(index).filter(|entry| entry.range.start <= offset)
    }

    /// The index of the first entry that ends after an offset, or where one would go.
    #[inline]
    fn first_after(&self, node: NodeId, offset: u64) -> usize {
        self.entries[node.0].partition_point(|entry| entry.range.end <= offset)
    }

    /// The worst status in a range, if none of it is lost.
    #[inline]
    pub fn worst(&self, node: NodeId, range: &Range<u64>) -> Status {
        let mut worst = Status::Zero;
        let mut covered = range.start;
        for entry in self.within(node, range) {
            let status = if entry.range.start > covered { Status::Unasked } else { entry.status };
            worst = worst.max(status);
            covered = entry.range.end;
        }
        if covered < range.end { Status::Unasked } else { worst }
    }

    /// The first bytes of a range that are lost.
    #[inline]
    pub fn first_lost(&self, node: NodeId, range: &Range<u64>) -> Option<Range<u64>> {
        self.within(node, range).find_map(|entry| {
            let lost = match entry.status {
                Status::Lost => &entry.range,
                _ => entry.corrupt_from(range.start).first()?,
            };
            Some(overlap(lost, range)).filter(|part| !part.is_empty())
        })
    }

    /// Gives a status to the blocks round a range, as far as they have no entry yet. Those that are to be
    /// asked for join their neighbours, if these have not been handed out.
    pub fn add(&mut self, node: NodeId, range: Range<u64>, status: Status, origin: Origin) {
        let Range { mut start, end } = self.widened(range);
        while start < end {
            let at = self.first_after(node, start);
            let entries = &mut self.entries[node.0];
            let next = entries.get(at).map_or(end..end, |entry| entry.range.clone());
            if next.start > start {
                let mut new = Entry::new(start..next.start.min(end), status, origin);
                if entries.get(at).is_some_and(|after| new.can_join(after)) {
                    new.range.end = entries.remove(at).range.end;
                }
                match entries[..at].last_mut().filter(|before| before.can_join(&new)) {
                    Some(before) => before.range.end = new.range.end,
                    None => {
                        self.unsent.extend((status == Status::Coming).then_some((node, start)));
                        // Most nodes never have a second entry, and a wide code has many nodes.
                        entries.reserve_exact(usize::from(entries.is_empty()));
                        entries.insert(at, new);
                    }
                }
            }
            start = next.end;
        }
    }
}
