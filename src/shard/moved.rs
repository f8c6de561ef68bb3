//! Finds sectors that have moved, because bytes were inserted into their file or removed from it.
//!
//! The checksum cannot be rolled along, so to try one offset costs the hash of a whole sector. The
//! search therefore tries few offsets: one hit gives the place of all its neighbours, and each gap
//! that is left is halved until the budget ends. Long runs are found first, and the work is linear.

use std::collections::BinaryHeap;
use std::io::{Read, Seek};
use std::ops::Range;
use std::{vec, vec::Vec};

use super::Object;
use super::object::found_mask;
use super::positioned::read_exact_at;
use crate::NodeId;
use crate::store::engine::Seal;

/// The index has at most 2 to this power entries, 16 MiB. A longer shard lists only some sectors.
const INDEX_BITS: u32 = 21;
/// Failed tries may hash this many times the file, and a fixed amount besides: enough to try every
/// offset of a few sectors, unless they are huge. With sectors of 4 KiB, it pays for a try in each
/// 64 sectors, so halving leaves no gap of 128.
const BUDGET_PER_BYTE: u64 = 72;
const FIXED_BUDGET: Range<u64> = 1 << 30..16 << 30;
/// What looking a checksum up costs, in bytes hashed.
const LOOKUP_COST: u64 = 256;
/// Small shifts are the commonest, so these are tried on the first records of each gap at no charge.
const SMALL_SHIFT: u64 = 32;
const FIRST_RECORDS: u64 = 3;
/// Very many tries against very many checksums could match by chance. So a sector counts only if
/// its neighbour matches too, or if it is within this many sectors of where it was expected.
const LONE_DISTANCE: u64 = 64;
/// A larger sector with bytes inserted into it is given up, as each place for them costs its hash.
const MAX_REJOINED_BYTES: u64 = 65 << 10;
const MAX_GAPS: usize = 1 << 16;
const MAX_READ_BYTES: u64 = 256 << 10;

/// Consecutive sectors, and where the first one is in the file.
#[derive(Clone)]
pub struct Run {
    pub sectors: Range<u64>,
    pub offset: u64,
    /// In a run of one sector: the bytes, counted from `offset`, that were inserted into it.
    pub inserted: Range<u64>,
}

/// A part of the file in which no sector is known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Gap {
    /// How many offsets a record could start at. It comes first, so that a heap yields the widest.
    len: u64,
    start: u64,
    /// An offset and the sector that would be there, if nothing moved since the last known one.
    anchor: (u64, u64),
}

impl Gap {
    fn part(self, starts: Range<u64>) -> Option<Self> {
        let start = starts.start.max(self.start);
        let end = starts.end.min(self.start + self.len);
        (start < end).then(|| Self { len: end - start, start, ..self })
    }
}

/// From a checksum's mask back to its node and sector.
struct Index {
    id: u64,
    first_node: usize,
    sectors: u64,
    stride: u64,
    /// Sorted. Each has the high bits of a mask over its number.
    entries: Vec<u64>,
}

impl Index {
    fn new(object: &Object, nodes: Range<usize>, sectors: u64) -> Self {
        let all = nodes.len() as u64 * sectors;
        let first_node = nodes.start;
        let stride = all.div_ceil(1 << INDEX_BITS).max(1);
        let mut index = Self { id: object.id(), first_node, sectors, stride, entries: Vec::new() };
        let entry = |number| {
            let (seal, sector) = index.place(number);
            seal.mask(sector) >> INDEX_BITS << INDEX_BITS | number
        };
        index.entries = (0..all.div_ceil(stride)).map(entry).collect();
        index.entries.sort_unstable();
        index
    }

    fn place(&self, number: u64) -> (Seal, u64) {
        let slot = number * self.stride;
        let node = NodeId(self.first_node + (slot / self.sectors) as usize);
        (Seal { id: self.id, node }, slot % self.sectors)
    }

    fn find(&self, mask: u64) -> Option<(Seal, u64)> {
        let high = mask >> INDEX_BITS;
        let first = self.entries.partition_point(|entry| entry >> INDEX_BITS < high);
        let alike = self.entries[first..].iter().take_while(|&entry| entry >> INDEX_BITS == high);
        let mut places = alike.map(|entry| self.place(entry % (1 << INDEX_BITS)));
        places.find(|(seal, sector)| seal.mask(*sector) == mask)
    }
}

pub struct Search<'a, F> {
    object: &'a Object,
    file: &'a mut F,
    size: u64,
    record: u64,
    index: Index,
    budget: u64,
    /// Gaps whose first records have not been tried yet.
    fresh: Vec<Gap>,
    tried: BinaryHeap<Gap>,
}

impl<'a, F: Read + Seek> Search<'a, F> {
    /// Looks in a file of `size` bytes for the first `sectors` sectors of some nodes.
    pub fn new(
        object: &'a Object,
        (file, size): (&'a mut F, u64),
        nodes: Range<usize>,
        sectors: u64,
    ) -> Self {
        let record = object.record_size() as u64;
        let fixed = (4 * record * record).clamp(FIXED_BUDGET.start, FIXED_BUDGET.end);
        let len = (size + 1).saturating_sub(record);
        Self {
            object,
            file,
            size,
            record,
            index: Index::new(object, nodes, sectors),
            budget: size.saturating_mul(BUDGET_PER_BYTE).saturating_add(fixed),
            fresh: vec![Gap { len, start: 0, anchor: (object.offset_of(0), 0) }],
            tried: BinaryHeap::new(),
        }
    }

    /// The sectors that are found only away from their places, in order.
    pub fn moved_runs(mut self) -> Vec<Run> {
        let object = self.object;
        let mut runs = self.by_ref().map(|(_, run)| run).collect();
        self.rejoin_split_sectors(&mut runs);
        let is_in_place = |run: &Run| {
            run.offset == object.offset_of(run.sectors.start) && run.inserted.is_empty()
        };
        let (mut settled, mut moved): (Vec<Run>, Vec<Run>) =
            runs.into_iter().partition(is_in_place);
        settled.sort_unstable_by_key(|run| run.sectors.start);
        moved.sort_unstable_by_key(|run| run.sectors.start);
        let mut settled = settled.iter().peekable();
        let mut parts = Vec::new();
        let mut next = 0;
        for Run { sectors, offset, inserted } in moved {
            next = sectors.start.max(next);
            while next < sectors.end {
                if let Some(run) = settled.next_if(|run| run.sectors.start <= next) {
                    next = next.max(run.sectors.end);
                    continue;
                }
                let end = settled.peek().map_or(u64::MAX, |run| run.sectors.start).min(sectors.end);
                let offset = offset + (next - sectors.start) * object.record_size() as u64;
                parts.push(Run { sectors: next..end, offset, inserted: inserted.clone() });
                next = end;
            }
        }
        parts
    }

    /// Where one sector is missing between two runs and there is more room than it needs, bytes may
    /// have been inserted into it. A bad copy does that at the same place in every shard.
    fn rejoin_split_sectors(&mut self, runs: &mut Vec<Run>) {
        let header = self.object.offset_of(0);
        let sectors = self.object.sectors();
        let mut starts: Vec<(u64, u64)> =
            runs.iter().map(|run| (run.offset, run.sectors.start)).collect();
        let end_of = |run: &Run| {
            (run.offset + (run.sectors.end - run.sectors.start) * self.record, run.sectors.end)
        };
        let mut ends: Vec<(u64, u64)> = runs.iter().map(end_of).collect();
        starts.sort_unstable();
        ends.sort_unstable();
        let after = starts.into_iter().chain([(self.size.saturating_sub(header), sectors)]);
        for ((offset, sector), (end, next)) in [(header, 0)].into_iter().chain(ends).zip(after) {
            if next == sector + 1 && end > offset + self.record && self.record <= MAX_REJOINED_BYTES
            {
                runs.extend(self.rejoin(sector, offset..end));
            }
        }
    }

    /// Tries each place at which the first bytes of some room could go on with its last.
    fn rejoin(&mut self, sector: u64, room: Range<u64>) -> Option<Run> {
        let seal = Seal { id: self.index.id, node: NodeId(self.index.first_node) };
        let front = self.read(room.start..room.start + self.record);
        let excess = room.end - room.start - self.record;
        let mut record = self.read(room.end - self.record..room.end);
        let mut is_split_after = |at: &usize| {
            std::mem::replace(&mut record[*at], front[*at]) != front[*at]
                && seal.holds(sector, &record)
        };
        let split = (0..front.len()).find(&mut is_split_after)? as u64 + 1;
        Some(Run {
            sectors: sector..sector + 1,
            offset: room.start,
            inserted: split..split + excess,
        })
    }

    /// What cannot be read counts as zeros, which are never a record.
    fn read(&mut self, bytes: Range<u64>) -> Vec<u8> {
        let mut buffer = vec![0; (bytes.end - bytes.start) as usize];
        if read_exact_at(self.file, bytes.start, &mut buffer).is_err() {
            buffer.fill(0);
        }
        buffer
    }

    /// Tries the offsets of a gap within `radius` of a centre, the nearest first, while `budget`
    /// lasts.
    fn try_around(
        &mut self,
        gap: Gap,
        (centre, radius): (u64, u64),
        budget: &mut u64,
    ) -> Option<(NodeId, Run)> {
        let Gap { start, len, .. } =
            gap.part(centre.saturating_sub(radius)..centre + radius + 1)?;
        let bytes = self.read(start..start + len - 1 + self.record);
        let offsets = (0..=radius)
            .flat_map(|away| [centre.checked_sub(away).filter(|_| away > 0), Some(centre + away)]);
        for offset in offsets.flatten().filter(|offset| (start..start + len).contains(offset)) {
            let record = &bytes[(offset - start) as usize..][..self.record as usize];
            // Damage is often one byte repeated, which a checksum all but never is.
            if record.last_chunk().is_some_and(|sum: &[u8; 8]| *sum == [sum[0]; 8]) {
                continue;
            }
            *budget = budget.checked_sub(self.record + LOOKUP_COST)?;
            let Some((seal, sector)) = self.index.find(found_mask(record)) else { continue };
            let run = self.grow(gap, seal, sector, offset);
            let expected = gap.anchor.1 + offset.saturating_sub(gap.anchor.0) / self.record;
            if run.sectors.end - run.sectors.start > 1 || sector.abs_diff(expected) <= LONE_DISTANCE
            {
                return Some((seal.node, run));
            }
        }
        None
    }

    /// The run round one sector, as far as the gap goes.
    fn grow(&mut self, gap: Gap, seal: Seal, sector: u64, offset: u64) -> Run {
        let record = self.record;
        let room = ((offset - gap.start) / record).min(sector);
        let before = self.count_good(room, |search, steps| {
            let bytes = search.read(offset - steps.end * record..offset - steps.start * record);
            let records = bytes.chunks_exact(record as usize).rev().zip(steps);
            records.take_while(|(bytes, step)| seal.holds(sector - 1 - step, bytes)).count()
        });
        let room = (gap.start + gap.len - offset).div_ceil(record);
        let after = self.count_good(room.min(self.object.sectors() - sector), |search, steps| {
            let bytes = search.read(offset + steps.start * record..offset + steps.end * record);
            let records = bytes.chunks_exact(record as usize).zip(steps);
            records.take_while(|(bytes, step)| seal.holds(sector + step, bytes)).count()
        });
        Run {
            sectors: sector - before..sector + after.max(1),
            offset: offset - before * record,
            inserted: 0..0,
        }
    }

    /// Counts up to the first bad record. The reads double, so that a short run costs little.
    fn count_good(
        &mut self,
        most: u64,
        good_among: impl Fn(&mut Self, Range<u64>) -> usize,
    ) -> u64 {
        let mut count = 0;
        while count < most {
            let end = most.min(count + count.min(MAX_READ_BYTES / self.record).max(1));
            count += good_among(self, count..end) as u64;
            if count < end {
                break;
            }
        }
        count
    }

    /// Tries just after the last known sector, and just before the next one or the last header.
    fn try_edges(&mut self, gap: Gap) -> Option<(NodeId, Run)> {
        let last = (gap.start + gap.len).checked_sub(1)?;
        let record = self.record;
        let first = gap.anchor.0;
        let ends = [last, last.saturating_sub(self.object.offset_of(0))];
        let centres = (0..FIRST_RECORDS).map(|step| first + step * record).chain(ends);
        let mut tries = [0, SMALL_SHIFT]
            .into_iter()
            .flat_map(|radius| centres.clone().map(move |centre| (centre, radius)));
        tries.find_map(|around| self.try_around(gap, around, &mut { u64::MAX }))
    }

    /// Tries a record's length of offsets in the middle. Any run that covers them starts a record
    /// at one of them.
    fn try_middle(&mut self, gap: Gap) -> Option<(NodeId, Run)> {
        let middle = gap.start + gap.len / 2;
        let in_step = middle - middle.saturating_sub(gap.anchor.0) % self.record;
        let centre = in_step.max(gap.start);
        let radius = self.record / 2;
        let mut budget = self.budget;
        let found = self.try_around(gap, (centre, radius), &mut budget);
        if found.is_none() {
            self.budget = budget.saturating_sub(self.record);
            let halves = [0..centre.saturating_sub(radius), centre + radius + 1..u64::MAX];
            halves.into_iter().filter_map(|half| gap.part(half)).for_each(|gap| self.keep(gap));
        }
        found
    }

    fn keep(&mut self, gap: Gap) {
        if self.tried.len() < MAX_GAPS && gap.len > 0 {
            self.tried.push(gap);
        }
    }
}

impl<F: Read + Seek> Iterator for Search<'_, F> {
    type Item = (NodeId, Run);

    fn next(&mut self) -> Option<(NodeId, Run)> {
        let (gap, (node, run)) = loop {
            if let Some(gap) = self.fresh.pop() {
                match self.try_edges(gap) {
                    Some(found) => break (gap, found),
                    None => self.keep(gap),
                }
            } else {
                let gap = self.tried.pop().filter(|_| self.budget > LOOKUP_COST)?;
                if let Some(found) = self.try_middle(gap) {
                    break (gap, found);
                }
            }
        };
        let end = run.offset + (run.sectors.end - run.sectors.start) * self.record;
        let after = Gap { anchor: (end, run.sectors.end), ..gap }.part(end..u64::MAX);
        let before = gap.part(0..(run.offset + 1).saturating_sub(self.record));
        self.fresh.extend(after.into_iter().chain(before));
        Some((node, run))
    }
}
