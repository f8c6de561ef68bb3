//! One file of a set: which node it is, and reading its sectors.

use std::io::{Read, Seek, SeekFrom};
use std::{vec, vec::Vec};

use super::object::{Seal, found_mask};
use super::positioned::read_exact_at;
use super::{Error, Header, Object, Result};
use crate::NodeId;

/// Where the headers leave a doubt, this many sectors are asked which node they belong to.
const PROBES: u64 = 32;

pub struct Member<F> {
    pub file: F,
    pub seal: Seal,
    pub size: u64,
    pub intact_headers: usize,
    /// It is only read, and only where the node's own files are bad.
    pub is_spare: bool,
}

impl<F: Read + Seek> Member<F> {
    pub fn identify(object: &Object, mut file: F) -> Result<Self> {
        let (headers, refusal) = match Header::read(&mut file) {
            Ok(headers) => (headers, Error::NotAShard),
            Err(Error::UnknownVersion(version)) => return Err(Error::UnknownVersion(version)),
            Err(error) => (Vec::new(), error),
        };
        let (size, id) = (file.seek(SeekFrom::End(0))?, object.id());
        let own = headers.iter().find(|header| header.object == *object).map(|header| header.node);
        let node = match &headers[..] {
            [first, last] if first == last => own,
            _ => probe(object, &mut file, size).or(own),
        };
        let header = Header { object: object.clone(), node: node.ok_or(refusal)? };
        // To mend or cut a file that holds part of another shard could cost that shard's object.
        let is_shared = |other: &Header| {
            other.object != *object || other.node != header.node && size > object.shard_size()
        };
        let is_spare = headers.iter().any(is_shared);
        let (expected, mut found) = (header.to_bytes(), header.to_bytes());
        let is_intact = |&offset: &u64| {
            read_exact_at(&mut file, offset, &mut found).is_ok() && found == expected
        };
        let intact_headers = header.offsets().into_iter().filter(is_intact).count();
        Ok(Self { file, seal: Seal { id, node: header.node }, size, intact_headers, is_spare })
    }

    /// Reads consecutive records and tells which are good. Returns the bytes read and the reads
    /// that failed.
    pub fn read(
        &mut self,
        object: &Object,
        first: u64,
        bytes: &mut [u8],
        mut is_good: impl FnMut(usize),
    ) -> (u64, u64) {
        let present = object.sectors_within(self.size).saturating_sub(first);
        let len = (bytes.len() as u64).min(present * object.record_size() as u64);
        let bytes = &mut bytes[..len as usize];
        let all_read =
            len == 0 || read_exact_at(&mut self.file, object.offset_of(first), bytes).is_ok();
        let mut failures = 0;
        for (index, record) in bytes.chunks_exact_mut(object.record_size()).enumerate() {
            let sector = first + index as u64;
            // One unreadable block must not cost its neighbours.
            if !all_read && read_exact_at(&mut self.file, object.offset_of(sector), record).is_err()
            {
                failures += 1;
            } else if self.seal.holds(sector, record) {
                is_good(index);
            }
        }
        (len, failures)
    }
}

/// The node that most of a sample of the sectors are sealed for.
fn probe(object: &Object, file: &mut (impl Read + Seek), size: u64) -> Option<NodeId> {
    let (sectors, id) = (object.sectors_within(size), object.id());
    let (mut record, mut votes) = (vec![0; object.record_size()], Vec::new());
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
