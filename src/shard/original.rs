//! A copy of the original, itself perhaps rotten, as one more source of data symbols.

use std::collections::BTreeMap;
use std::io::{Read, Seek};
use std::{vec, vec::Vec};

use twox_hash::XxHash3_64;

use super::Object;
use super::positioned::read_exact_at;

/// Positions among a stripe's data symbols.
pub type Sectors = Vec<usize>;

pub struct Original<F> {
    pub file: F,
    pub size: u64,
    /// By stripe.
    pub verdicts: Vec<Verdict>,
    /// The few different sets of sectors that the verdicts name. The first is empty.
    pub sets: Vec<Sectors>,
    /// By stripe, for those that parity has corrected byte by byte.
    pub patches: BTreeMap<u64, Vec<Patch>>,
}

/// The right byte for a place in a stripe's data.
pub struct Patch {
    pub at: usize,
    pub byte: u8,
}

pub fn apply(patches: &[Patch], bytes: &mut [u8]) {
    patches.iter().for_each(|patch| bytes[patch.at] = patch.byte);
}

#[derive(Clone, Copy, Default)]
pub struct Verdict {
    /// Of the stripe as it was weighed, so that a later change to the file is not trusted.
    pub digest: u32,
    /// The sectors that have proved right, as an index into the sets.
    pub trusted: u32,
    /// Those of them that parity vouches for, without the content hash.
    pub proven: u32,
    /// That of its [diagnosis](super::locating::Diagnosis).
    pub doubt: f32,
}

impl<F: Read + Seek> Original<F> {
    /// What is missing or unreadable comes as zeros, which then fail their proof.
    pub fn stripe(&mut self, object: &Object, number: u64) -> Vec<u8> {
        let mut bytes = vec![0; object.stripe_size() as usize];
        for (index, sector) in bytes.chunks_mut(object.sector_size).enumerate() {
            let held = object.bytes_of(number, index, &(0..self.size.min(object.size)));
            let sector = &mut sector[..held.end.saturating_sub(held.start) as usize];
            if !sector.is_empty() && read_exact_at(&mut self.file, held.start, sector).is_err() {
                sector.fill(0);
            }
        }
        bytes
    }

    /// The sectors of a stripe that have proved right, once it has had its corrections.
    pub fn correct(&self, number: u64, bytes: &mut [u8]) -> &[usize] {
        let verdict = usize::try_from(number).ok().and_then(|number| self.verdicts.get(number));
        let unchanged = verdict.filter(|verdict| verdict.digest == digest(bytes));
        let trusted = &self.sets[unchanged.map_or(0, |verdict| verdict.trusted as usize)];
        if let Some(patches) = self.patches.get(&number).filter(|_| !trusted.is_empty()) {
            apply(patches, bytes);
        }
        trusted
    }
}

pub fn digest(bytes: &[u8]) -> u32 {
    XxHash3_64::oneshot(bytes) as u32
}
