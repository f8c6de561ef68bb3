//! Builds a program, and checks each index so that the kernels need not.

use alloc::{vec, vec::Vec};

use super::backend::{KernelFamily, Kernels};
use super::multiply::Costs;
use super::program::{
    Arithmetic, BLOCKS, Column, DENSE, MAX_BUFFERS, MAX_ROWS, MAX_STAGED_BUFFERS,
    MIN_TEMPORARY_BYTES, MIXED, PACKET_BYTES, Pass, Program, SCRATCH_BYTES, Shape, Slot, Sweep,
    WhenCold, Write,
};

/// The inputs, then the outputs, then the temporaries. In bit-sliced buffers each packet is one.
pub type Value = usize;

/// Some sources of a pass, as many as the shape has, and the first one's coefficient in each sum.
#[derive(Clone, Copy)]
pub struct Term {
    pub shape: Shape,
    pub sources: [Value; MAX_ROWS],
    pub coefficients: [u16; MAX_ROWS],
}

pub struct Builder {
    kernels: Kernels,
    program: Program,
    /// For an input, whether it has been read; for any other value, whether it has been written.
    is_touched: Vec<bool>,
    multiplies: bool,
    reads_outputs: bool,
}

/// A sweep of single sums that is being added.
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
        let (temporaries, when_cold, sweeps) = (0, WhenCold::AS_WHEN_WARM, Vec::new());
        let program =
            Program { arithmetic, write, inputs, outputs, temporaries, when_cold, sweeps };
        let mut builder = Self {
            kernels,
            program,
            is_touched: Vec::new(),
            multiplies: false,
            reads_outputs: false,
        };
        let values = (inputs + outputs) * arithmetic.packets() + builder.max_temporaries();
        builder.is_touched = vec![false; values];
        builder
    }

    pub fn finish(self) -> Program {
        let set = self.kernels.set();
        let mut when_cold =
            if self.multiplies { set.products_when_cold } else { set.xor_when_cold };
        // What has been streamed would have to come back from memory.
        when_cold.streams &= !self.reads_outputs;
        // Products in several stages were measured on one back end only, and gained nothing.
        if self.multiplies && (self.reads_outputs || self.program.temporaries > 0) {
            when_cold = WhenCold::AS_WHEN_WARM;
        }
        Program { when_cold, ..self.program }
    }

    /// The most sums of a tile.
    pub fn max_rows(&self) -> usize {
        self.family(true).by_rows.len()
    }

    /// The most inputs that a sweep should fetch side by side.
    pub fn max_streams(&self) -> usize {
        self.kernels.set().max_streams
    }

    /// How many values may follow the outputs.
    pub fn max_temporaries(&self) -> usize {
        let Program { arithmetic, write, inputs, outputs, .. } = self.program;
        let fitting = SCRATCH_BYTES / MIN_TEMPORARY_BYTES / arithmetic.packets();
        let buffers = fitting.min(MAX_STAGED_BUFFERS.saturating_sub(inputs + outputs));
        if write == Write::Replace { buffers * arithmetic.packets() } else { 0 }
    }

    pub fn costs(&self) -> Costs {
        self.family(true).costs
    }

    /// Appends a sweep that computes several sums at once. The terms are sorted by shape. If it
    /// `folds`, the last target gets the total of all the sums.
    pub fn push_tile(&mut self, targets: &[Value], terms: &[Term], folds: bool) {
        let used =
            terms.iter().fold(if folds { MIXED } else { 0 }, |all, term| all | term.shape.bit());
        let kind = [DENSE, BLOCKS, MIXED].iter().position(|shapes| used & !shapes == 0);
        let family =
            self.start_sweep(targets.len(), kind.expect("blocks mix with dense terms alone"), true);
        self.push_pass(family, targets, terms, [false, folds]);
    }

    /// Appends a sweep that computes any number of sums, one after the other.
    pub fn push_chain(&mut self, multiplies: bool) -> Links<'_> {
        Links { family: self.start_sweep(1, 2, multiplies), builder: self }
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

    /// `kind` counts through `DENSE`, `BLOCKS` and `MIXED`.
    fn start_sweep(&mut self, rows: usize, kind: usize, multiplies: bool) -> &'static KernelFamily {
        let (family, (passes, columns, tables)) = (self.family(multiplies), Default::default());
        self.multiplies |= multiplies;
        self.program.sweeps.push(Sweep {
            kernel: family.by_rows[rows - 1][kind],
            passes,
            columns,
            tables,
        });
        family
    }

    fn slot(&self, value: Value) -> Slot {
        assert!(value < self.is_touched.len());
        let (buffer, packet) = match self.program.arithmetic {
            Arithmetic::Packets(packets) => (value / packets, value % packets),
            Arithmetic::Bytes | Arithmetic::Words => (value, 0),
        };
        Slot { buffer: buffer as u16, offset: (packet * PACKET_BYTES) as u16 }
    }

    fn column(&mut self, source: Value) -> Column {
        let (slot, Program { inputs, outputs, write, .. }) = (self.slot(source), &self.program);
        let was_touched = core::mem::replace(&mut self.is_touched[source], true);
        let is_input = usize::from(slot.buffer) < *inputs;
        assert!(is_input || was_touched && *write == Write::Replace, "a sum comes before its uses");
        self.reads_outputs |= (*inputs..inputs + outputs).contains(&slot.buffer.into());
        Column { slot, ones: 0, products: 0, is_first_read: !was_touched }
    }

    fn push_pass(
        &mut self,
        family: &KernelFamily,
        targets: &[Value],
        terms: &[Term],
        [continues, folds]: [bool; 2],
    ) {
        assert!(terms.is_sorted_by_key(|term| term.shape));
        let mut sweep = self.program.sweeps.pop().expect("a sweep has been started");
        let (rows, first, mut ends) = (targets.len(), sweep.columns.len(), [0; Shape::COUNT]);
        sweep.columns.reserve(terms.len());
        sweep.tables.reserve(terms.len() * rows * family.table_bytes);
        for &Term { shape, sources, coefficients: c } in terms {
            assert!(
                shape.suits(rows) && (shape > Shape::Pair || family.costs.operand_sum.is_some())
            );
            let columns = sources[..shape.sources(rows)].iter().map(|&source| self.column(source));
            sweep.columns.extend(columns);
            let end = u16::try_from(sweep.columns.len() - first).expect("no source comes twice");
            ends[shape as usize..].fill(end);
            let mut push = |&factor: &u16| (family.push_table)(factor, &mut sweep.tables);
            match shape {
                Shape::Quad => [c[0] ^ c[1] ^ c[2] ^ c[3], c[1] ^ c[3], c[2] ^ c[3], c[3]]
                    .iter()
                    .for_each(push),
                Shape::Pair => [c[0] ^ c[1], c[1], c[2] ^ c[3], c[3]][..rows].iter().for_each(push),
                Shape::Dense => c[..rows].iter().for_each(push),
                Shape::Summed | Shape::Short => c[..rows - 1].iter().for_each(push),
                Shape::Sparse => {
                    assert!(rows > 1 || c[0] == 1, "the kernel for one sum takes it for a one");
                    let column = sweep.columns.last_mut().expect("the source has been pushed");
                    for (row, factor) in c[..rows].iter().enumerate() {
                        column.ones |= u8::from(*factor == 1) << row;
                        column.products |= u8::from(*factor > 1) << row;
                        if *factor > 1 {
                            push(factor);
                        }
                    }
                }
                Shape::Addends => {}
            }
        }
        let first_temporary = self.program.inputs + self.program.outputs;
        let is_temporary = usize::from(self.slot(targets[0]).buffer) >= first_temporary;
        let mut pass = Pass { targets: Default::default(), ends, continues, folds, is_temporary };
        for (slot, &target) in pass.targets.iter_mut().zip(targets) {
            *slot = self.slot(target);
            let buffer = usize::from(slot.buffer);
            assert!(buffer >= self.program.inputs && (buffer >= first_temporary) == is_temporary);
            self.program.temporaries =
                self.program.temporaries.max((buffer + 1).saturating_sub(first_temporary));
            self.is_touched[target] = true;
        }
        sweep.passes.push(pass);
        self.program.sweeps.push(sweep);
    }
}

impl Links<'_> {
    /// Appends a sum of the terms, and of the last sum if it `continues`.
    pub fn push(&mut self, target: Value, terms: &[Term], continues: bool) {
        self.builder.push_pass(self.family, &[target], terms, [continues, false]);
    }
}
