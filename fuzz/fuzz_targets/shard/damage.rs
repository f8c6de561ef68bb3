//! What can happen to shards, and to a copy of the original.

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use subspace_ec_fuzz::noise::noise;
use twox_hash::XxHash3_64;

use crate::objects::Encoded;

const MAX_MISHAPS: usize = 8;

#[derive(Clone)]
pub struct File {
    pub bytes: Vec<u8>,
    /// The node that it was written for.
    pub node: usize,
    pub history: History,
}

/// The worst that has happened to a file, the mildest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum History {
    Untouched,
    /// One run of bytes was put in, so a search can find every sector, even one that it split.
    OneInsertion,
    Damaged,
    /// It has bytes of another shard, so it may pass for that one.
    Spliced,
    /// A header was changed and given a right checksum.
    Forged,
}

pub fn damaged_shards(input: &mut Unstructured, encoded: &Encoded) -> Result<Vec<File>> {
    let file = |(node, bytes): (usize, &Vec<u8>)| File {
        bytes: bytes.clone(),
        node,
        history: History::Untouched,
    };
    let mut files: Vec<File> = encoded.shards.iter().enumerate().map(file).collect();
    for turn in 0..MAX_MISHAPS * encoded.shards.len().div_ceil(4) {
        if input.is_empty() || files.is_empty() {
            break;
        }
        let index = input.choose_index(files.len())?;
        match input.int_in_range(0..=9)? {
            0 => drop(files.remove(index)),
            1 => files.push(files[index].clone()),
            _ => files[index].damage(input, encoded, turn)?,
        }
    }
    Ok(files)
}

impl File {
    fn damage(&mut self, input: &mut Unstructured, encoded: &Encoded, seed: usize) -> Result<()> {
        let bytes = &mut self.bytes;
        let start = input.int_in_range(0..=bytes.len())?;
        let len = input.int_in_range(1..=2 * encoded.record(0).len())?;
        let end = if input.ratio(7, 8)? { bytes.len().min(start + len) } else { bytes.len() };
        let mut history = History::Damaged;
        match input.int_in_range(0..=7)? {
            0 => bytes[start..end].fill(input.arbitrary()?),
            1 => bytes[start..end].iter_mut().take(1).for_each(|byte| *byte ^= 1),
            2 => drop(bytes.drain(start..end)),
            3 | 4 => {
                // Past the first byte of the last header, it would also move the end of the sectors.
                let last_header = bytes.len().saturating_sub(encoded.header_len());
                if self.history == History::Untouched && start <= last_header {
                    history = History::OneInsertion;
                }
                bytes.splice(start..start, noise(2 + seed, len));
            }
            5 => {
                let part = bytes[start..end].to_vec();
                let to = input.int_in_range(0..=bytes.len())?;
                bytes.splice(to..to, part);
            }
            6 => {
                let shards = *input.choose(&[&encoded.shards, &encoded.stale_shards])?;
                let other = input.choose(shards)?;
                let part = other.get(start..end).unwrap_or(other);
                bytes.splice(start..end, part.iter().copied());
                history = History::Spliced;
            }
            _ => {
                let Some(header) = bytes.get_mut(..encoded.header_len()) else { return Ok(()) };
                let (fields, checksum) = header.split_last_chunk_mut().unwrap();
                fields[start % fields.len()] = input.arbitrary()?;
                *checksum = XxHash3_64::oneshot(fields).to_le_bytes();
                history = History::Forged;
            }
        }
        self.history = self.history.max(history);
        Ok(())
    }
}

/// Some sectors are noise, some have the same error as each other, and the end may be gone.
pub fn rotten_copy(input: &mut Unstructured, encoded: &Encoded) -> Result<Vec<u8>> {
    let mut copy = encoded.original.clone();
    let size = encoded.object.sector_size();
    let sectors = copy.len().div_ceil(size);
    let shared_error = 100;
    for turn in 0..input.int_in_range(0..=3)? {
        let start = size * input.int_in_range(0..=sectors)?;
        let Some(rest) = copy.get_mut(start..) else { continue };
        match input.int_in_range(0..=4)? {
            0 => copy.truncate(start),
            kind => {
                let error = noise(shared_error + if kind % 2 == 0 { 0 } else { 1 + turn }, size);
                rest.iter_mut().zip(error).for_each(|(byte, error)| *byte ^= error);
            }
        }
    }
    Ok(copy)
}
