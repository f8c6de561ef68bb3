//! A run of stripes in memory, laid out as the shards store them.

use std::ops::Range;
use std::{vec, vec::Vec};

use super::Object;
use crate::{NodeId, SymbolId};

/// Enough for a disk to be read and written at its speed.
const BYTES_PER_NODE: usize = 256 << 10;
const MAX_BYTES: usize = 8 << 20;
/// Each sector has some bookkeeping, which would outweigh very small ones.
const MAX_RECORDS: usize = 4096;

pub struct Chunk {
    /// Node by node, each with its records in order.
    bytes: Vec<u8>,
    /// The most stripes that it holds.
    pub capacity: usize,
    rows: usize,
    record_size: usize,
    sector_size: usize,
}

impl Chunk {
    pub fn new(object: &Object, max_stripes: u64) -> Self {
        let &Object { nodes, rows, sector_size, .. } = object;
        let record_size = object.record_size();
        let capacity = max_stripes.clamp(1, max_capacity(object) as u64) as usize;
        let bytes = vec![0; nodes * capacity * rows * record_size];
        Self { bytes, capacity, rows, record_size, sector_size }
    }

    /// Multiplies the capacity by `factor`, up to the maximum. The contents may be discarded.
    pub fn grow(&mut self, object: &Object, factor: usize) {
        if self.capacity < max_capacity(object) {
            self.bytes = Vec::new();
            *self = Self::new(object, (factor * self.capacity) as u64);
        }
    }

    /// Some records of a node, counted from the first that the chunk holds.
    pub fn records(&mut self, node: NodeId, records: Range<usize>) -> &mut [u8] {
        let first = node.0 * self.capacity * self.rows + records.start;
        &mut self.bytes[first * self.record_size..][..records.len() * self.record_size]
    }

    /// Where a symbol of a stripe is among all records.
    pub fn position(&self, stripe: usize, symbol: SymbolId) -> usize {
        (symbol.node.0 * self.capacity + stripe) * self.rows + symbol.row
    }

    pub fn sector(&self, stripe: usize, symbol: SymbolId) -> &[u8] {
        &self.bytes[self.position(stripe, symbol) * self.record_size..][..self.sector_size]
    }

    /// Every sector, by [`position`](Self::position).
    pub fn sectors(&mut self) -> Vec<&mut [u8]> {
        let records = self.bytes.chunks_exact_mut(self.record_size);
        records.map(|record| &mut record[..self.sector_size]).collect()
    }

    /// The sectors of one stripe, node by node.
    pub fn stripe(&mut self, stripe: usize) -> Vec<&mut [u8]> {
        let run = self.rows * self.record_size;
        let sector_size = self.sector_size;
        let runs = self.bytes.chunks_exact_mut(run).skip(stripe).step_by(self.capacity);
        let records = runs.flat_map(|run| run.chunks_exact_mut(self.record_size));
        records.map(|record| &mut record[..sector_size]).collect()
    }
}

fn max_capacity(object: &Object) -> usize {
    let fitting =
        BYTES_PER_NODE.min(MAX_BYTES / object.nodes) / (object.rows * object.record_size());
    fitting.min(MAX_RECORDS / (object.nodes * object.rows)).max(1)
}
