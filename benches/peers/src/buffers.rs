//! The memory that all racers share.

use subspace_ec::SymbolId;

use crate::case::{KIB, Layout, MIB};
use crate::job::Job;

const PAGE: usize = 4 * KIB;

/// glibc maps a block of its own from a size that starts at the first of these and grows up to the
/// second as blocks are freed.
const MAPPED_FROM: [usize; 2] = [128 * KIB, 32 * MIB];

/// Until glibc has freed a large block, it gives memory back to the system so eagerly that the time of a
/// call that allocates would depend on what ran before.
pub fn settle_the_allocator() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(MAPPED_FROM[1] - MIB)));
}

/// One allocation that holds a node's symbols back to back.
pub struct Node {
    allocation: Vec<u8>,
    start: usize,
}

impl Node {
    pub fn new(len: usize, layout: Layout) -> Self {
        let padded = len + if layout == Layout::Aligned { PAGE } else { 0 };
        // A large node always lands where it would in a fresh process, whatever ran before.
        let capacity = if len < MAPPED_FROM[0] { padded } else { padded.max(MAPPED_FROM[1]) };
        let mut allocation: Vec<u8> = Vec::with_capacity(capacity);
        let start = match layout {
            Layout::Aligned => allocation.as_ptr().addr().wrapping_neg() % PAGE,
            Layout::Vec => 0,
        };
        allocation.resize(start + len, 0);
        Self { allocation, start }
    }
}

impl AsMut<[u8]> for Node {
    fn as_mut(&mut self) -> &mut [u8] {
        &mut self.allocation[self.start..]
    }
}

/// Keeps nodes from case to case, since faulting them in takes longer than a race.
#[derive(Default)]
pub struct Pool {
    shape: Option<(usize, Layout)>,
    nodes: Vec<Node>,
}

impl Pool {
    pub fn nodes(&mut self, count: usize, len: usize, layout: Layout) -> &mut [Node] {
        if self.shape.replace((len, layout)) != Some((len, layout)) {
            self.nodes.clear();
        }
        self.nodes.resize_with(count.max(self.nodes.len()), || Node::new(len, layout));
        &mut self.nodes[..count]
    }
}

/// The buffers of one call, in the order of a job's reads and writes.
#[derive(Default)]
pub struct Buffers<'a> {
    pub reads: Vec<&'a mut [u8]>,
    pub writes: Vec<&'a mut [u8]>,
    /// The outputs will be looked at, so a racer that keeps them to itself must copy them out.
    pub checking: bool,
}

impl<'a> Buffers<'a> {
    /// Lays a job out on one of `nodes` for each node that it touches.
    pub fn new(job: &Job, nodes: &'a mut [Node]) -> Self {
        let touched = job.nodes();
        let rows = |node: &'a mut Node| -> Vec<&'a mut [u8]> {
            node.as_mut().chunks_exact_mut(job.symbol_len).take(job.code.rows()).collect()
        };
        let mut symbols: Vec<_> = nodes.iter_mut().map(rows).collect();
        let mut take = |symbol: &SymbolId| {
            let slot = touched.partition_point(|&node| node < symbol.node);
            std::mem::take(&mut symbols[slot][symbol.row])
        };
        let reads = job.reads.iter().map(&mut take).collect();
        Self { reads, writes: job.writes.iter().map(take).collect(), checking: false }
    }

    pub fn symbol_len(&self) -> usize {
        self.reads[0].len()
    }

    /// Cuts every buffer at the same places.
    pub fn into_tiles(self, tile_len: usize) -> Vec<Self> {
        let empty = || Self { checking: self.checking, ..Self::default() };
        let count = self.symbol_len().div_ceil(tile_len);
        let mut tiles: Vec<Self> = std::iter::repeat_with(empty).take(count).collect();
        for read in self.reads {
            read.chunks_mut(tile_len)
                .zip(&mut tiles)
                .for_each(|(part, tile)| tile.reads.push(part));
        }
        for write in self.writes {
            write
                .chunks_mut(tile_len)
                .zip(&mut tiles)
                .for_each(|(part, tile)| tile.writes.push(part));
        }
        tiles
    }
}

pub fn fill(buffer: &mut [u8], pattern: &[u8]) {
    buffer.chunks_mut(pattern.len()).for_each(|part| part.copy_from_slice(&pattern[..part.len()]));
}

pub fn is_filled(buffer: &[u8], pattern: &[u8]) -> bool {
    buffer.chunks(pattern.len()).all(|part| pattern.starts_with(part))
}
