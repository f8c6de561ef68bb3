//! A list of passes with their multiply tables: what the kernels execute.

use alloc::vec::Vec;

use super::backend::{KernelFamily, Kernels};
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

    /// How many places each buffer has.
    pub const fn packets(self) -> usize {
        match self {
            Self::Bytes | Self::Words => 1,
            Self::Packets(count) => count,
        }
    }
}

/// A packet of a buffer, or a whole buffer where there are no packets. Inputs come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place(pub usize);

/// A [`Place`] that is known to exist, as the kernels address it.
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
}

/// One sweep over some inputs that yields up to [`MAX_ROWS`] outputs.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub kernel: Kernel,
    pub outputs: [Slot; MAX_ROWS],
    pub first_table: usize,
    pub first_column: usize,
    pub columns: usize,
    /// How many of the columns, at the front, go to every output in the same way.
    pub dense_columns: usize,
}

/// Passes that run in order, tile by tile.
#[derive(Clone)]
pub struct Program {
    kernels: Kernels,
    pub(super) arithmetic: Arithmetic,
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    pub(super) passes: Vec<Pass>,
    pub(super) columns: Vec<Column>,
    pub(super) tables: Vec<u8>,
    pub(super) reads_outputs: bool,
}

impl Program {
    pub fn new(kernels: Kernels, arithmetic: Arithmetic, inputs: usize, outputs: usize) -> Self {
        assert!(inputs <= MAX_BUFFERS && outputs <= MAX_BUFFERS);
        assert!((1..=16).contains(&arithmetic.packets()));
        Self {
            kernels,
            arithmetic,
            inputs,
            outputs,
            passes: Vec::new(),
            columns: Vec::new(),
            tables: Vec::new(),
            reads_outputs: false,
        }
    }

    /// The most outputs of a pass that multiplies, or of one that does not.
    pub fn max_rows(&self, multiplies: bool) -> usize {
        self.family(multiplies).by_rows.len()
    }

    fn family(&self, multiplies: bool) -> &'static KernelFamily {
        let set = self.kernels.set();
        match self.arithmetic {
            _ if !multiplies => &set.xor,
            Arithmetic::Words => &set.words,
            Arithmetic::Bytes | Arithmetic::Packets(_) => &set.bytes,
        }
    }

    fn slot(&self, Place(place): Place) -> Slot {
        let (buffer, packet) = match self.arithmetic {
            Arithmetic::Packets(count) => (place / count, place % count),
            Arithmetic::Bytes | Arithmetic::Words => (place, 0),
        };
        assert!(buffer < self.inputs + self.outputs);
        Slot { buffer: buffer as u16, offset: (packet * PACKET_BYTES) as u16 }
    }

    /// Appends a pass that sets each output to a sum of the sources. A source comes with its
    /// coefficient in each output, and may itself be an output.
    pub fn push_pass(&mut self, outputs: &[Place], sources: &[(Place, [u16; MAX_ROWS])]) {
        let rows = outputs.len();
        let multiplies = rows > self.max_rows(false)
            || sources.iter().any(|(_, column)| column.iter().any(|&c| c > 1));
        let family = self.family(multiplies);
        let is_dense =
            |column: &[u16; MAX_ROWS]| column[..rows].iter().all(|&c| c > u16::from(multiplies));
        let dense = sources.iter().filter(|(_, column)| is_dense(column)).count();
        let mut pass = Pass {
            kernel: family.by_rows[rows - 1],
            outputs: [Slot::default(); MAX_ROWS],
            first_table: self.tables.len(),
            first_column: self.columns.len(),
            columns: sources.len(),
            dense_columns: if family.paired { dense & !1 } else { dense },
        };
        for (slot, &place) in pass.outputs.iter_mut().zip(outputs) {
            *slot = self.slot(place);
            assert!(usize::from(slot.buffer) >= self.inputs, "inputs are read-only");
        }
        self.columns.reserve(sources.len());
        self.tables.reserve(sources.len() * rows * family.table_bytes);
        for dense_turn in [true, false] {
            for (place, column) in sources.iter().filter(|(_, c)| is_dense(c) == dense_turn) {
                self.push_column(family, *place, &column[..rows]);
            }
        }
        self.passes.push(pass);
    }

    fn push_column(&mut self, family: &KernelFamily, place: Place, coefficients: &[u16]) {
        let mut column = Column { slot: self.slot(place), ones: 0, products: 0 };
        for (row, &coefficient) in coefficients.iter().enumerate() {
            column.ones |= u8::from(coefficient == 1) << row;
            if coefficient > 1 {
                column.products |= 1 << row;
                (family.push_table)(coefficient, &mut self.tables);
            }
        }
        self.reads_outputs |= usize::from(column.slot.buffer) >= self.inputs;
        self.columns.push(column);
    }
}
