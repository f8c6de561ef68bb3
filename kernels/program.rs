//! Sweeps with their multiply tables: what the kernels execute.

use alloc::vec::Vec;

use super::pass::Kernel;

/// The most inputs, and the most outputs, of one program: their addresses go on the stack.
pub const MAX_BUFFERS: usize = 512;
/// The most outputs that any kernel holds in registers.
pub const MAX_ROWS: usize = 6;
/// The size of a bit-sliced packet. This is stored-data format.
pub const PACKET_BYTES: usize = 256;

/// What the bytes and the coefficients of a program mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    /// Bytes in GF(2^8) mod 0x11D.
    Bytes,
    /// Little-endian words in GF(2^16) mod 0x1100B.
    Words,
    /// Groups of this many packets, with coefficients 0 and 1 only.
    Packets(usize),
}

impl Arithmetic {
    /// The smallest run of bytes that is coded on its own.
    pub const fn granule(self) -> usize {
        match self {
            Self::Bytes => 1,
            Self::Words => 2,
            Self::Packets(count) => count * PACKET_BYTES,
        }
    }

    /// How many packets a granule has, or 1.
    pub const fn packets(self) -> usize {
        match self {
            Self::Bytes | Self::Words => 1,
            Self::Packets(count) => count,
        }
    }
}

/// A buffer, and where a packet starts in each of its granules. Inputs come first.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub buffer: u16,
    pub offset: u16,
}

/// One input of a pass. Bit r of a mask speaks of output r.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub slot: Slot,
    pub ones: u8,
    pub products: u8,
    /// No earlier pass has brought it into the cache.
    pub is_first_read: bool,
}

/// Sums of the next columns of a sweep, and the outputs that they go to.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub outputs: [Slot; MAX_ROWS],
    /// The columns, at the front, that are multiplied for every output.
    pub dense_columns: u16,
    pub sparse_columns: u16,
    /// It adds to the sum of the pass before, which is still in the registers.
    pub continues: bool,
}

/// What one kernel does at each step: one pass of several outputs, or many passes of one each.
#[derive(Clone)]
pub(super) struct Sweep {
    pub kernel: Kernel,
    pub passes: Vec<Pass>,
    pub columns: Vec<Column>,
    pub tables: Vec<u8>,
}

/// What becomes of the bytes that an output held.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Write {
    Replace,
    Add,
}

/// Sweeps that run in order, tile by tile.
#[derive(Clone)]
pub struct Program {
    pub(super) arithmetic: Arithmetic,
    pub(super) write: Write,
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    pub(super) sweeps: Vec<Sweep>,
}

#[cfg(test)]
impl Program {
    /// The passes of each sweep: one for a tile, and one for each output of a chain.
    pub fn passes_by_sweep(&self) -> Vec<usize> {
        self.sweeps.iter().map(|sweep| sweep.passes.len()).collect()
    }
}
