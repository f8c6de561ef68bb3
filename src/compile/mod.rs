//! Compiles a matrix into kernel programs. Every operation on bytes comes through here.
//!
//! A matrix can be factored into several [forms](form::Form) that give the same bytes. Each is laid
//! out as sweeps, and the one that costs the back end least is kept. A cost is about one vector
//! instruction.

mod chain;
mod form;
mod relations;
mod sharing;
mod tiles;

use alloc::vec::Vec;
use core::ops::Range;

use form::{Form, Machine};

use crate::error::{Error, Result};
use crate::field::{Element, Field, Layout};
pub(crate) use crate::kernels::Write;
use crate::kernels::{Arithmetic, Backend, Builder, Extent, Kernels, MAX_BUFFERS, Mode, Program};
use crate::limits::{self, MAX_TABLE_BYTES};
use crate::linalg::Matrix;

/// Where a matrix needs several programs, all finish this many granule-rounded bytes at a time, so
/// that the inputs come from memory once.
const BLOCK_BYTES: usize = 16 << 10;

/// To add a source to a chain's sum, and to store a sum. Both wait on the cache, not on arithmetic.
const XOR_COST: usize = 3;
const STORE_COST: usize = 4;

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
    ///
    /// `relations` may offer rows over the inputs and then the outputs that sum to zero.
    pub fn compile(
        &self,
        matrix: &Matrix,
        relations: Option<&Matrix>,
        write: Write,
    ) -> Result<Routine> {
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
            let is_whole = rows.len() == matrix.height() && arithmetic == Arithmetic::Bytes;
            self.emit_cheapest(
                &mut builder,
                self.lower(matrix, rows),
                relations.filter(|_| is_whole),
                write,
            );
            builder.finish()
        };
        let rest = (MAX_BUFFERS..matrix.height()).step_by(MAX_BUFFERS).map(program).collect();
        Ok(Routine { first: program(0), rest, granule: arithmetic.granule() })
    }

    fn emit_cheapest(
        &self,
        builder: &mut Builder,
        matrix: Matrix,
        relations: Option<&Matrix>,
        write: Write,
    ) {
        let machine = Machine {
            costs: builder.costs(),
            max_rows: builder.max_rows(),
            max_temporaries: builder.max_temporaries(),
        };
        // This takes more instructions, but a lone sum waits on memory and not on them.
        if matrix.height() == 1
            && form::weight(&matrix[0]) > builder.max_streams()
            && let Some(layout) = Form::in_parts(&matrix[0], builder.max_streams()).lay_out(machine)
        {
            return layout.emit(builder);
        }
        // An output that is added to holds more than its sum, so no other row can use it.
        let staged = (write == Write::Replace && matrix.height() > 1).then(|| {
            [
                sharing::with_shared_sums(&matrix, machine.max_temporaries),
                relations.and_then(|r| relations::by_local_sums(&matrix, r, builder.max_streams())),
                relations.and_then(|r| relations::by_syndromes(&self.layout.stored, &matrix, r)),
            ]
        });
        let is_needed = |row: &usize| write == Write::Replace || form::weight(&matrix[*row]) > 0;
        let rows = (0..matrix.height()).filter(is_needed).collect();
        let forms =
            [Form::direct(matrix, rows)].into_iter().chain(staged.into_iter().flatten().flatten());
        let layouts = forms.filter_map(|form| form.lay_out(machine));
        layouts
            .min_by_key(form::Layout::cost)
            .expect("the direct form needs no temporary")
            .emit(builder);
    }

    /// Some rows in the kernels' terms: entries in the stored field, or bits between packets.
    fn lower(&self, matrix: &Matrix, rows: Range<usize>) -> Matrix {
        let first = rows.start;
        let entry = |row: usize, column: usize| matrix[first + row][column];
        let Arithmetic::Packets(w) = self.layout.arithmetic else {
            let part = Matrix::from_rows(matrix.width(), rows.map(|row| &matrix[row]));
            return self.layout.embed_all(part);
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
