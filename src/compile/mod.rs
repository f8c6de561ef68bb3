//! Compiles a matrix into kernel programs. Every operation on bytes comes through here.

mod chain;
mod schedule;
mod tiles;

use alloc::vec::Vec;
use core::ops::Range;

use crate::error::{Error, Result};
use crate::field::{Element, Field, Layout};
pub(crate) use crate::kernels::Write;
use crate::kernels::{Arithmetic, Backend, Builder, Extent, Kernels, MAX_BUFFERS, Mode, Program};
use crate::limits::{self, MAX_TABLE_BYTES};
use crate::linalg::Matrix;

/// Where a matrix needs several programs, all finish this many granule-rounded bytes at a time, so
/// that the inputs come from memory once.
const BLOCK_BYTES: usize = 16 << 10;

/// Compiles matrices over one field for one back end.
pub struct Compiler {
    kernels: Kernels,
    pub layout: Layout,
}

impl Compiler {
    pub fn new(field: &Field, backend: Backend) -> Result<Self> {
        let kernels = Kernels::detect(backend).ok_or(Error::BackendUnavailable(backend))?;
        Ok(Self { kernels, layout: Layout::new(field)? })
    }

    /// Output r is the sum of the inputs, each times its entry in row r.
    pub fn compile(&self, matrix: &Matrix, write: Write) -> Result<Routine> {
        let arithmetic = self.layout.arithmetic;
        let entry_bytes = match arithmetic {
            Arithmetic::Bytes => 32,
            Arithmetic::Words => 128,
            Arithmetic::Packets(count) => 4 * count * count,
        };
        let table_bytes = matrix.entries().len().checked_mul(entry_bytes);
        limits::check("bytes of multiply tables", table_bytes, MAX_TABLE_BYTES)?;
        let program = |first: usize| {
            let rows = first..matrix.height().min(first + MAX_BUFFERS);
            let mut builder =
                Builder::new(self.kernels, arithmetic, write, [matrix.width(), rows.len()]);
            schedule::schedule(&mut builder, &self.lower(matrix, rows), write);
            builder.finish()
        };
        let rest = (MAX_BUFFERS..matrix.height()).step_by(MAX_BUFFERS).map(program).collect();
        Ok(Routine { first: program(0), rest, granule: arithmetic.granule() })
    }

    /// Some rows in the kernels' terms: entries in the stored field, or bits between packets.
    fn lower(&self, matrix: &Matrix, rows: Range<usize>) -> Matrix {
        let entry = |row: usize, column: usize| matrix[rows.start + row][column];
        let Arithmetic::Packets(w) = self.layout.arithmetic else {
            return Matrix::from_fn(rows.len(), matrix.width(), |r, c| {
                self.layout.embed(entry(r, c))
            });
        };
        Matrix::from_fn(rows.len() * w, matrix.width() * w, |row, column| {
            let bit: Element = 1 << (column % w);
            self.layout.stored.mul(entry(row / w, column / w), bit) >> (row % w) & 1
        })
    }
}

/// A compiled matrix: one program for each run of outputs that fits in one.
#[derive(Clone)]
pub struct Routine {
    first: Program,
    rest: Vec<Program>,
    granule: usize,
}

impl Routine {
    pub fn granule(&self) -> usize {
        self.granule
    }

    /// The program, if there is just one.
    #[inline]
    pub fn single(&self) -> Option<&Program> {
        self.rest.is_empty().then_some(&self.first)
    }

    /// See [`Program::run`]. The caller has checked the buffers.
    #[must_use]
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
        extent: Extent,
        mode: Mode,
    ) -> bool {
        if let Some(program) = self.single() {
            return program.run(inputs, outputs, extent, mode);
        }
        self.blocks(extent).all(|block| {
            let mut parts = self.programs().zip(outputs.chunks_mut(MAX_BUFFERS));
            parts.all(|(program, outputs)| program.run(inputs, outputs, block.clone(), mode))
        })
    }

    /// See [`Program::matches`].
    pub fn matches(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &[impl AsRef<[u8]>],
        extent: Extent,
        mode: Mode,
    ) -> bool {
        if let Some(program) = self.single() {
            return program.matches(inputs, outputs, extent, mode);
        }
        self.blocks(extent).all(|block| {
            let mut parts = self.programs().zip(outputs.chunks(MAX_BUFFERS));
            parts.all(|(program, outputs)| program.matches(inputs, outputs, block.clone(), mode))
        })
    }

    fn programs(&self) -> impl Iterator<Item = &Program> {
        [&self.first].into_iter().chain(&self.rest)
    }

    fn blocks(&self, Extent { len, range }: Extent) -> impl Iterator<Item = Extent> {
        let (block, end) = (BLOCK_BYTES.next_multiple_of(self.granule), range.end);
        range.step_by(block).map(move |start| Extent { len, range: start..end.min(start + block) })
    }
}
