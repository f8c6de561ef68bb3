//! Six Reed-Solomon shards, where sector s of node j < 4 is sector j of the original's stripe s.

use std::fs;
use std::ops::Range;
use std::path::PathBuf;
use std::time::SystemTime;

use crate::stored::{RECORD, SECTOR, STRIPE, Stored, noise};
use crate::support::Sandbox;

pub const SIX: &str = "--code rs:k=4,m=2 --sector-size 512";

impl Stored {
    pub fn six(stripes: usize) -> Self {
        Self::new(noise(stripes * STRIPE, 0), SIX)
    }

    /// Where a sector and its checksum are in a shard, whatever the code.
    pub fn record(&self, sector: usize) -> Range<usize> {
        let start = header_len(&self.shards[0]) + sector * RECORD;
        start..start + RECORD
    }

    /// Flips a bit of a sector, and leaves its checksum.
    pub fn rot(&self, node: usize, sector: usize) {
        self.edit(node, |bytes| bytes[self.record(sector).start + 7] ^= 1);
    }

    pub fn remove_all(&self, nodes: &[usize]) {
        nodes.iter().for_each(|&node| self.remove(node));
    }

    /// Gives both headers of a shard the version 2, with right checksums.
    pub fn make_unknown(&self, node: usize) {
        self.edit(node, |bytes| {
            let len = header_len(bytes);
            let mut header = bytes[..len - 8].to_vec();
            header[8] = 2;
            header.extend(xxhash_rust::xxh3::xxh3_64(&header).to_le_bytes());
            *bytes = [&header, &bytes[len..bytes.len() - len], &header].concat();
        });
    }

    pub fn is_restored(&self, node: usize) -> bool {
        fs::read(&self.paths[node]).is_ok_and(|bytes| bytes == self.shards[node])
    }

    /// The original, with zeros in these ranges.
    pub fn original_without(&self, lost: &[[usize; 2]]) -> Vec<u8> {
        let mut bytes = self.original.clone();
        lost.iter().for_each(|&[start, len]| bytes[start..][..len].fill(0));
        bytes
    }
}

impl Sandbox {
    /// Encodes some bytes into a folder, and returns all that the folder then holds.
    pub fn store(&self, name: &str, bytes: &[u8], folder: &str) -> Vec<Vec<u8>> {
        self.write("source", bytes);
        self.run(&format!("encode source --name {name} --out {folder} {SIX}"), 0);
        self.contents(folder)
    }

    /// Of the only object in a healthy folder.
    pub fn id(&self, folder: &str) -> String {
        self.json(&format!("verify {folder}"), 0)["object"]["id"].as_str().unwrap().into()
    }

    /// It differs once a file has been added, moved, or written, even with the same bytes.
    pub fn snapshot(&self, folder: &str) -> Vec<(PathBuf, SystemTime, Vec<u8>)> {
        let state = |path: PathBuf| {
            let time = path.metadata().unwrap().modified().unwrap();
            let bytes = fs::read(&path);
            (path, time, bytes.unwrap())
        };
        self.list(folder).into_iter().map(state).collect()
    }
}

/// Where a data node's sector starts in the original.
pub fn offset(stripe: usize, node: usize) -> usize {
    stripe * STRIPE + node * SECTOR
}

fn header_len(shard: &[u8]) -> usize {
    u32::from_le_bytes(shard[12..16].try_into().unwrap()) as usize
}
