//! One file of a set: which node it is, and reading its sectors.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::{vec, vec::Vec};

use super::moved::{Run, Search};
use super::object::found_mask;
use super::positioned::read_exact_at;
use super::{Error, Header, Object, Result};
use crate::NodeId;
use crate::store::engine::Seal;

/// Where the headers leave a doubt, this many sectors are asked which node they belong to.
const PROBES: u64 = 32;

pub struct Member<F> {
    pub file: F,
    pub seal: Seal,
    pub size: u64,
    pub intact_headers: usize,
    /// It is only read, and only where the node's own files are bad.
    pub is_spare: bool,
    /// The sectors that are not in their places, in order.
    pub moved: Vec<Run>,
    has_shown_damage: bool,
    is_searched: bool,
}

impl<F> Member<F> {
    pub fn blank(file: F, seal: Seal) -> Self {
        Self {
            file,
            seal,
            size: 0,
            intact_headers: 0,
            is_spare: false,
            moved: Vec::new(),
            has_shown_damage: false,
            is_searched: true,
        }
    }

    /// It has no sector of this number or higher.
    pub fn reach(&self, object: &Object) -> u64 {
        object.sectors_within(self.size).max(self.moved.last().map_or(0, |run| run.sectors.end))
    }

    /// Where a sector is, with those that follow it there.
    fn run_from(&self, object: &Object, sector: u64) -> Run {
        match self.moved[self.moved.partition_point(|run| run.sectors.end <= sector)..].first() {
            Some(Run { sectors, offset, inserted }) if sectors.start <= sector => Run {
                sectors: sector..sectors.end,
                offset: offset + (sector - sectors.start) * object.record_size() as u64,
                inserted: inserted.clone(),
            },
            next => Run {
                sectors: sector..next.map_or(u64::MAX, |run| run.sectors.start),
                offset: object.offset_of(sector),
                inserted: 0..0,
            },
        }
    }
}

impl<F: Read + Seek> Member<F> {
    /// The id is the object's. If `search_below` gives a number for the file's size, a file that nothing
    /// else identifies is searched for moved sectors with lower numbers than that.
    pub fn identify(
        object: &Object,
        id: u64,
        mut file: F,
        search_below: impl FnOnce(u64) -> Option<u64>,
    ) -> Result<Self> {
        let size = file.seek(SeekFrom::End(0))?;
        if let Some(node) = Header::node_if_whole(object, &mut file, size) {
            let blank = Self::blank(file, Seal { id, node });
            return Ok(Self { size, intact_headers: 2, is_searched: false, ..blank });
        }
        let (headers, refusal) = match Header::read(&mut file) {
            Ok(headers) => (headers, Error::NotAShard),
            Err(Error::UnknownVersion(version)) => return Err(Error::UnknownVersion(version)),
            Err(error) => (Vec::new(), error),
        };
        let own = headers.iter().find(|header| header.object == *object).map(|header| header.node);
        let node = match &headers[..] {
            [first, last] if first == last => own,
            _ => probe(object, &mut file, size).or(own),
        };
        let node = node.or_else(|| {
            let sectors = search_below(size).filter(|_| headers.is_empty())?;
            Some(Search::new(object, (&mut file, size), 0..object.nodes, sectors).next()?.0)
        });
        let header = Header { object: object.clone(), node: node.ok_or(refusal)? };
        // To mend or cut a file that holds part of another shard could cost that shard's object.
        let is_shared = |other: &Header| {
            other.object != *object || other.node != header.node && size > object.shard_size()
        };
        let is_spare = headers.iter().any(is_shared)
            || headers.len() == 1 && Header::has_end_of_unknown_version(&mut file, size);
        let expected = object.header(header.node);
        let mut found = expected.clone();
        let is_intact = |&offset: &u64| {
            read_exact_at(&mut file, offset, &mut found).is_ok() && found == expected
        };
        let intact_headers = header.offsets().into_iter().filter(is_intact).count();
        Ok(Self {
            size,
            intact_headers,
            is_spare,
            has_shown_damage: size != object.shard_size(),
            is_searched: false,
            ..Self::blank(file, Seal { id, node: header.node })
        })
    }

    /// Searches a damaged file, once, for moved sectors with lower numbers than `below`. Returns
    /// whether that found any.
    pub fn search(&mut self, object: &Object, below: u64) -> bool {
        if self.is_searched || !self.has_shown_damage {
            return false;
        }
        let node = self.seal.node.0;
        let search = Search::new(object, (&mut self.file, self.size), node..node + 1, below);
        (self.moved, self.is_searched) = (search.moved_runs(), true);
        !self.moved.is_empty()
    }

    /// Reads consecutive records and tells which are good. Returns the bytes read.
    pub fn read(
        &mut self,
        object: &Object,
        first: u64,
        bytes: &mut [u8],
        mut is_good: impl FnMut(usize),
        mut has_failed: impl FnMut(io::Error),
    ) -> u64 {
        let record_size = object.record_size();
        let end = first + (bytes.len() / record_size) as u64;
        let mut start = first;
        let mut read = 0;
        while start < end {
            let Run { sectors: Range { end: run_end, .. }, offset, inserted } =
                self.run_from(object, start);
            let present = self.size.saturating_sub(offset) / record_size as u64;
            let count = (run_end.min(end) - start).min(present) as usize;
            let skipped = (start - first) as usize;
            let run = &mut bytes[skipped * record_size..][..count * record_size];
            let (before, after) = run.split_at_mut(run.len().min(inserted.start as usize));
            let mut read_part = |offset, part: &mut [u8]| {
                part.is_empty() || read_exact_at(&mut self.file, offset, part).is_ok()
            };
            let all_read = read_part(offset, before) && read_part(offset + inserted.end, after);
            for (index, record) in run.chunks_exact_mut(record_size).enumerate() {
                let offset = offset + (index * record_size) as u64;
                // One unreadable block must not cost its neighbours.
                if !all_read && let Err(error) = read_exact_at(&mut self.file, offset, record) {
                    has_failed(error);
                } else if self.seal.holds(start + index as u64, record) {
                    is_good(skipped + index);
                } else {
                    self.has_shown_damage = true;
                }
            }
            (start, read) = (run_end, read + run.len() as u64);
        }
        read
    }
}

/// The node that most of a sample of the sectors are sealed for.
fn probe(object: &Object, file: &mut (impl Read + Seek), size: u64) -> Option<NodeId> {
    let sectors = object.sectors_within(size);
    let id = object.id();
    let mut record = vec![0; object.record_size()];
    let mut votes = Vec::new();
    for sector in (0..sectors).step_by(sectors.div_ceil(PROBES).max(1).try_into().ok()?) {
        if read_exact_at(file, object.offset_of(sector), &mut record).is_ok() {
            let mask = found_mask(&record);
            votes.extend(
                (0..object.nodes).map(NodeId).find(|&node| Seal { id, node }.mask(sector) == mask),
            );
        }
    }
    votes.iter().copied().max_by_key(|node| votes.iter().filter(|&vote| vote == node).count())
}
