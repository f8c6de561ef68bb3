//! Builds a program, and checks each index so that the kernels need not.

use alloc::{vec, vec::Vec};

use super::backend::{KernelFamily, Kernels};
use super::multiply::Costs;
use super::program::{
    Arithmetic, Column, MAX_BUFFERS, MAX_ROWS, PACKET_BYTES, Pass, Program, Slot, Sweep, Write,
};

/// An input, and its coefficient in each output of a pass. In bit-sliced buffers, inputs and outputs
/// are counted in packets.
pub type Source = (usize, [u16; MAX_ROWS]);

pub struct Builder {
    kernels: Kernels,
    program: Program,
    is_read: Vec<bool>,
}

/// A sweep of single outputs that is being added.
pub struct Links<'a> {
    builder: &'a mut Builder,
    family: &'static KernelFamily,
}

impl Builder {
    pub fn new(
        kernels: Kernels,
        arithmetic: Arithmetic,
        write: Write,
        [inputs, outputs]: [usize; 2],
    ) -> Self {
        assert!(inputs <= MAX_BUFFERS && outputs <= MAX_BUFFERS);
        assert!((1..=16).contains(&arithmetic.packets()));
        let program = Program { arithmetic, write, inputs, outputs, sweeps: Vec::new() };
        Self { kernels, program, is_read: vec![false; inputs * arithmetic.packets()] }
    }

    pub fn finish(self) -> Program {
        self.program
    }

    /// The most outputs of a tile.
    pub fn max_rows(&self) -> usize {
        self.family(true).by_rows.len()
    }

    pub fn costs(&self) -> Costs {
        self.family(true).costs
    }

    /// Appends a sweep that computes several outputs at once.
    pub fn push_tile(&mut self, outputs: &[usize], sources: &[Source]) {
        let family = self.start_sweep(outputs.len(), true);
        self.push_pass(family, outputs, sources, false);
    }

    /// Appends a sweep that computes any number of outputs, one after the other.
    pub fn push_chain(&mut self, multiplies: bool) -> Links<'_> {
        Links { family: self.start_sweep(1, multiplies), builder: self }
    }

    fn family(&self, multiplies: bool) -> &'static KernelFamily {
        let set = self.kernels.set();
        match self.program.arithmetic {
            Arithmetic::Packets(_) => &set.packets,
            _ if !multiplies => &set.xor,
            Arithmetic::Bytes => &set.bytes,
            Arithmetic::Words => &set.words,
        }
    }

    fn start_sweep(&mut self, rows: usize, multiplies: bool) -> &'static KernelFamily {
        let (family, (passes, columns, tables)) = (self.family(multiplies), Default::default());
        self.program.sweeps.push(Sweep {
            kernel: family.by_rows[rows - 1],
            passes,
            columns,
            tables,
        });
        family
    }

    fn push_pass(
        &mut self,
        family: &KernelFamily,
        outputs: &[usize],
        sources: &[Source],
        continues: bool,
    ) {
        let (rows, arithmetic, inputs) =
            (outputs.len(), self.program.arithmetic, self.program.inputs);
        let slot = |first: usize, count: usize, index: usize| {
            let (buffer, packet) = match arithmetic {
                Arithmetic::Packets(packets) => (index / packets, index % packets),
                Arithmetic::Bytes | Arithmetic::Words => (index, 0),
            };
            assert!(buffer < count);
            Slot { buffer: (first + buffer) as u16, offset: (packet * PACKET_BYTES) as u16 }
        };
        // Where a product is cheap, an odd zero or one costs less as a product than as a branch.
        let allowed = if family.costs.product <= 2 { rows / 3 } else { 0 };
        let is_dense =
            |(_, column): &&Source| column[..rows].iter().filter(|&&c| c <= 1).count() <= allowed;
        let (dense, sparse) =
            (sources.iter().filter(is_dense), sources.iter().filter(|s| !is_dense(s)));
        let count = |columns: usize| u16::try_from(columns).expect("no input comes twice");
        let dense_columns = count(dense.clone().count());
        let sparse_columns = count(sources.len()) - dense_columns;
        let mut pass =
            Pass { outputs: Default::default(), dense_columns, sparse_columns, continues };
        for (to, &output) in pass.outputs.iter_mut().zip(outputs) {
            *to = slot(inputs, self.program.outputs, output);
        }
        let sweep = self.program.sweeps.last_mut().expect("a sweep has been started");
        sweep.passes.push(pass);
        sweep.columns.reserve(sources.len());
        sweep.tables.reserve(sources.len() * rows * family.table_bytes);
        for (index, &(input, coefficients)) in dense.chain(sparse).enumerate() {
            let is_first_read = !core::mem::replace(&mut self.is_read[input], true);
            let mut column =
                Column { slot: slot(0, inputs, input), ones: 0, products: 0, is_first_read };
            for (row, &coefficient) in coefficients[..rows].iter().enumerate() {
                if coefficient > 1 || index < dense_columns.into() {
                    column.products |= 1 << row;
                    (family.push_table)(coefficient, &mut sweep.tables);
                } else {
                    column.ones |= (coefficient as u8) << row;
                }
            }
            assert!(column.ones | column.products != 0, "a source is used");
            sweep.columns.push(column);
        }
    }
}

impl Links<'_> {
    /// Appends an output that is the sum of the sources, and of the last output if it `continues`.
    pub fn push(&mut self, output: usize, sources: &[Source], continues: bool) {
        self.builder.push_pass(self.family, &[output], sources, continues);
    }
}
