//! ISA-L's quickest way to rebuild data after losses that it has not seen before.

use erasure_isa_l_sys as sys;

use super::{Generator, Path, Tables};
use crate::ffi::int;

/// ISA-L's widest kernels take no shorter rows than this.
const VECTOR_BYTES: usize = 64;

/// Inverts only the square of lost data against surviving parity, and keeps every work buffer.
pub struct Decoder {
    generator: Generator,
    tables: Tables,
    square: Vec<u8>,
    inverse: Vec<u8>,
    equations: Vec<u8>,
    solved: Vec<u8>,
    inputs: Vec<*mut u8>,
    outputs: Vec<*mut u8>,
}

impl Decoder {
    pub fn new(generator: Generator, path: Path) -> Self {
        Self {
            tables: generator.encoder(path),
            generator,
            square: Vec::new(),
            inverse: Vec::new(),
            equations: Vec::new(),
            solved: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
        }
    }

    /// Rebuilds all the lost data shards from k survivors, which are in ascending order.
    pub fn rebuild(&mut self, shards: &mut [&mut [u8]], survivors: &[usize], lost: &[usize]) {
        assert_eq!(survivors.len(), self.generator.k);
        let (data, parity) = survivors.split_at(survivors.len() - lost.len());
        self.invert(parity, lost);
        self.solve(data, parity);
        self.tables.refill(survivors.len(), &self.solved[..lost.len() * survivors.len()]);
        let len = shards[0].len();
        for (pointers, nodes) in [(&mut self.inputs, survivors), (&mut self.outputs, lost)] {
            pointers.clear();
            pointers.extend(nodes.iter().map(|&node| shards[node][..len].as_mut_ptr()));
        }
        // SAFETY: the tables are for these counts, and each pointer is to `len` borrowed bytes.
        unsafe { self.tables.encode_raw(len, &mut self.inputs, &mut self.outputs) }
    }

    fn invert(&mut self, parity: &[usize], lost: &[usize]) {
        self.square.clear();
        for row in parity.iter().map(|&node| self.generator.row(node)) {
            self.square.extend(lost.iter().map(|&node| row[node]));
        }
        self.inverse.resize(self.square.len(), 0);
        let square = self.square.as_mut_ptr();
        let inverse = self.inverse.as_mut_ptr();
        // SAFETY: both matrices have a row and a column for each loss.
        let status = unsafe { sys::gf_invert_matrix(square, inverse, int(lost.len())) };
        assert_eq!(status, 0, "the survivors are independent");
    }

    /// Leaves each survivor's factor in each lost shard at the start of `solved`.
    fn solve(&mut self, data: &[usize], parity: &[usize]) {
        let k = self.generator.k;
        let width = k.next_multiple_of(VECTOR_BYTES);
        self.equations.clear();
        self.equations.resize(parity.len() * width, 0);
        self.solved.resize(self.equations.len(), 0);
        for (index, equation) in self.equations.chunks_exact_mut(width).enumerate() {
            let row = self.generator.row(parity[index]);
            equation.iter_mut().zip(data).for_each(|(factor, &node)| *factor = row[node]);
            equation[data.len() + index] = 1;
        }
        // A product of matrices is an encode of rows, which is far quicker than `gf_mul`.
        self.tables.refill(parity.len(), &self.inverse);
        for (pointers, rows) in
            [(&mut self.inputs, &mut self.equations), (&mut self.outputs, &mut self.solved)]
        {
            pointers.clear();
            pointers.extend(rows.chunks_exact_mut(width).map(<[u8]>::as_mut_ptr));
        }
        // SAFETY: the tables are for these counts, and each pointer is to a row of `width` bytes.
        unsafe { self.tables.encode_raw(width, &mut self.inputs, &mut self.outputs) };
        (1..parity.len())
            .for_each(|row| self.solved.copy_within(row * width..row * width + k, row * k));
    }
}
