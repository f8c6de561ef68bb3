//! A file that has been encoded, and ways to damage its shards.

use std::fs;
use std::ops::{Deref, Range};
use std::path::PathBuf;

use crate::support::Sandbox;

/// Five nodes of two sectors a stripe. Any two nodes hold all four sectors of data.
pub const SMALL: &str = "--code spread:q=2,b=2,dim=4 --sector-size 512";
pub const SECTOR: usize = 512;
pub const RECORD: usize = SECTOR + 8;
pub const STRIPE: usize = 4 * SECTOR;
/// For the name `file` and that code.
pub const HEADER: usize = 84 + 4 + 20;

pub fn noise(len: usize, seed: usize) -> Vec<u8> {
    (0..len as u64)
        .map(|at| xxhash_rust::xxh3::xxh3_64_with_seed(&at.to_le_bytes(), seed as u64) as u8)
        .collect()
}

/// `file`, and its shards in `shards`.
pub struct Stored {
    sandbox: Sandbox,
    pub original: Vec<u8>,
    pub paths: Vec<PathBuf>,
    pub shards: Vec<Vec<u8>>,
}

impl Deref for Stored {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.sandbox
    }
}

impl Stored {
    pub fn new(original: Vec<u8>, options: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("file", &original);
        sandbox.run(&format!("encode file --out shards {options}"), 0);
        Self {
            paths: sandbox.list("shards"),
            shards: sandbox.contents("shards"),
            sandbox,
            original,
        }
    }

    pub fn small(stripes: usize) -> Self {
        Self::new(noise(stripes * STRIPE, 0), SMALL)
    }

    /// The shards of other bytes, under some name.
    pub fn other(&self, name: &str, folder: &str) -> Vec<Vec<u8>> {
        self.write("other", noise(self.original.len(), 1));
        self.run(&format!("encode other --name {name} --out {folder} {SMALL}"), 0);
        self.contents(folder)
    }

    pub fn edit(&self, node: usize, change: impl FnOnce(&mut Vec<u8>)) {
        let mut bytes = fs::read(&self.paths[node]).unwrap();
        change(&mut bytes);
        fs::write(&self.paths[node], bytes).unwrap();
    }

    pub fn spoil(&self, node: usize, sectors: Range<usize>) {
        self.edit(node, |bytes| sectors.for_each(|sector| bytes[record(sector).start + 7] ^= 1));
    }

    pub fn remove(&self, node: usize) {
        fs::remove_file(&self.paths[node]).unwrap();
    }

    #[track_caller]
    pub fn assert_decodes(&self) {
        assert!(self.run("decode shards --out -", 0).stdout == self.original);
    }

    /// It is damaged, decodes all the same, and is repaired to the very bytes that were encoded.
    #[track_caller]
    pub fn assert_repairs(&self) {
        self.run("verify shards", 1);
        self.assert_decodes();
        self.run("repair shards", 0);
        self.assert_intact();
    }

    #[track_caller]
    pub fn assert_intact(&self) {
        for (path, shard) in self.paths.iter().zip(&self.shards) {
            assert!(fs::read(path).unwrap() == *shard, "{path:?}");
        }
        self.run("verify shards", 0);
    }
}

pub fn record(sector: usize) -> Range<usize> {
    HEADER + sector * RECORD..HEADER + (sector + 1) * RECORD
}
