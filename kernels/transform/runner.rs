//! Runs the steps of a transform on one column of the buffers after another.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use core::mem::MaybeUninit;
use core::ops::Range;
use core::slice;

use super::edges::{Edges, field_tables};
use super::kept;
use super::steps::{End, Mix, Step, Transform};
use crate::kernels::aligned::{CACHE_LINE, CacheLine};
use crate::kernels::exec::kernel_set::{PassKernels, TransformKernels};
use crate::kernels::exec::pass::Pass;
use crate::kernels::exec::vector::MAX_VECTOR_BYTES;

pub(super) const STACK_BYTES: usize = 20 << 10;
const STACK_LINES: usize = (STACK_BYTES + MAX_VECTOR_BYTES) / CACHE_LINE;
/// In a narrower column, to start each pass would cost more than to run it.
const MIN_COLUMN: usize = 256;
pub(super) const MAX_COLUMN: usize = 4096;
/// On the heap, columns are this wide unless the area would be larger than `HEAP_BYTES`. Narrower ones
/// would stay in the cache, but lose more by fetching the buffers in short runs.
const HEAP_COLUMN: usize = 1024;
const HEAP_BYTES: usize = 32 << 20;

/// The contract of each of its methods is that of [`Transform::run`], and that the area has the transform's
/// rows for this column. Rows and ends are used as the transform's checked steps use them.
pub(super) struct Runner<'a> {
    pub transform: &'a Transform,
    pub kernels: &'a TransformKernels,
    /// Those for the field's own elements.
    pub own: &'a PassKernels,
    pub edges: Edges,
    pub buffers: &'a [*mut u8],
    pub area: *mut u8,
    /// The column in the buffers, and the length of a row, which is that in whole units.
    pub column: Range<usize>,
    pub row_bytes: usize,
    pub may_overlap: bool,
    pub compares: bool,
    pub is_equal: bool,
    pub pass: Pass,
}

impl Transform {
    /// With at most this many rows, the work area is always on the stack.
    pub const ROWS_ON_STACK: usize = STACK_BYTES / MIN_COLUMN;

    /// The most bytes of a column, with this many rows.
    pub fn column_for(rows: usize) -> usize {
        let is_on_stack = rows <= Self::ROWS_ON_STACK;
        let (room, most) =
            if is_on_stack { (STACK_BYTES, MAX_COLUMN) } else { (HEAP_BYTES, HEAP_COLUMN) };
        (room / rows.max(1)).clamp(MAX_VECTOR_BYTES, most) / MAX_VECTOR_BYTES * MAX_VECTOR_BYTES
    }

    /// Computes the outputs, or compares them.
    ///
    /// # Safety
    /// - `buffers` has the addresses of its inputs and outputs, each valid over the range.
    /// - The range is not empty, starts on a granule, and ends on one or at the end of the symbols.
    /// - The outputs are initialised if they are compared, and otherwise writable and in use by nothing else.
    #[inline(never)]
    pub(in crate::kernels) unsafe fn run(
        &self,
        buffers: &[*mut u8],
        range: Range<usize>,
        compares: bool,
    ) -> bool {
        // Columns of about one length waste less than full ones and a short last one.
        let len = range.len();
        let even = if len <= self.column { len } else { len.div_ceil(len.div_ceil(self.column)) };
        let step = Edges::new(&self.kernels).padded(even.next_multiple_of(CACHE_LINE));
        // One more unit takes the last bytes of an input that is added.
        let lines = (self.rows * step + MAX_VECTOR_BYTES) / CACHE_LINE;
        if lines <= STACK_LINES {
            self.run_on_the_stack(step, buffers, range, compares)
        } else {
            self.run_in(&mut kept::lines(lines), step, buffers, range, compares)
        }
    }

    /// It is not inlined, since the larger transforms need that stack for their recursion.
    #[inline(never)]
    unsafe fn run_on_the_stack(
        &self,
        step: usize,
        buffers: &[*mut u8],
        range: Range<usize>,
        compares: bool,
    ) -> bool {
        self.run_in(&mut [MaybeUninit::uninit(); STACK_LINES], step, buffers, range, compares)
    }

    /// The area has room for rows of `step` bytes, and is no smaller than that on the stack.
    #[inline(never)]
    unsafe fn run_in(
        &self,
        area: &mut [MaybeUninit<CacheLine>],
        step: usize,
        buffers: &[*mut u8],
        range: Range<usize>,
        compares: bool,
    ) -> bool {
        let kernels = self.kernels.transforms;
        let edges = Edges::new(&self.kernels);
        let mut runner = Runner {
            transform: self,
            kernels,
            own: if self.kernels.arithmetic.has_words() { &kernels.words } else { &kernels.bytes },
            edges,
            buffers,
            area: area.as_mut_ptr().cast(),
            column: range.clone(),
            row_bytes: 0,
            may_overlap: !compares && edges.may_overlap(range.len()),
            compares,
            is_equal: true,
            pass: Pass::new(field_tables(&self.kernels)),
        };
        if runner.run_in_registers() {
            return true;
        }
        runner.column.end = range.start;
        while runner.is_equal && runner.column.end < range.end {
            runner.column = runner.column.end..range.end.min(runner.column.end + step);
            runner.row_bytes = edges.padded(runner.column.len());
            self.steps.iter().for_each(|step| runner.run_step(step));
        }
        runner.is_equal
    }
}

impl Runner<'_> {
    unsafe fn run_step(&mut self, step: &Step) {
        match *step {
            Step::Interpolate { block, ref values, rows, added_to } => {
                let mut points = self.points(block, values);
                self.inverse(block, self.row(rows), added_to.map(|sum| self.row(sum)), &mut points);
            }
            Step::Evaluate { block, ref values, rows, from } => {
                self.forward(
                    block,
                    self.row(from),
                    self.row(rows),
                    &mut self.points(block, values),
                );
            }
            Step::Through { blocks, ref ends } => self.through(blocks, ends),
            Step::Derive { ref factors, from, to, adds } => {
                self.derive(factors, self.row(from), self.row(to), adds)
            }
            Step::Mix(ref mix) => self.mix(mix),
            Step::AddInput { end, row } => self.add_input(self.transform.ends[end], row),
            Step::Copy { input, output } => {
                let [from, to] = [input, self.transform.inputs + output].map(|it| self.buffer(it));
                let len = self.column.len();
                if self.compares {
                    self.is_equal &=
                        slice::from_raw_parts(from, len) == slice::from_raw_parts(to, len);
                } else {
                    to.copy_from_nonoverlapping(from, len);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn row(&self, row: usize) -> *mut u8 {
        self.area.add(row * self.row_bytes)
    }

    #[inline(always)]
    pub unsafe fn buffer(&self, index: usize) -> *mut u8 {
        self.buffers[index].add(self.column.start)
    }

    /// Begins a pass from rows to rows.
    #[inline(always)]
    pub fn start(&mut self, len: usize, adds: bool) {
        self.pass.len = len;
        self.pass.adds = adds;
        self.pass.scaled = 0;
        self.pass.stored = [false; 2];
    }

    /// Has the pass take so many runs of rows, each as long as the pass.
    #[inline(always)]
    pub unsafe fn take_rows(&mut self, count: usize, from: *const u8, to: *mut u8) {
        for index in 0..count {
            self.pass.sources[index] = from.add(index * self.pass.len);
            self.pass.targets[index] = to.add(index * self.pass.len);
        }
    }

    /// In a tower, factors below 256 multiply each byte of a word alone.
    fn kernels_for(&self, factors: &[u16]) -> &PassKernels {
        let are_small = self.pass.field.is_tower && factors.iter().all(|&factor| factor < 256);
        if are_small { &self.kernels.bytes } else { self.own }
    }

    /// The factors are those of the layers of a polynomial, from the last up.
    unsafe fn derive(&mut self, factors: &[u16], from: *mut u8, to: *mut u8, adds: bool) {
        let kernels = self.kernels_for(factors).derive;
        let (below, own) =
            factors.split_at(factors.len().saturating_sub(1) / kernels.len() * kernels.len());
        let len = self.row_bytes << below.len();
        // The parts come first, so that they are still in the cache for this pass if they can be.
        for index in (0..1 << own.len()).filter(|_| !below.is_empty()) {
            self.derive(below, from.add(index * len), to.add(index * len), adds);
        }
        self.start(len, adds || !below.is_empty());
        self.take_rows(1 << own.len(), from, to);
        self.pass.factors.iter_mut().zip(own).for_each(|(factor, &own)| *factor = own);
        self.pass.scaled = own.iter().any(|&factor| factor != 1).into();
        kernels[own.len() - 1](&self.pass);
    }

    unsafe fn mix(&mut self, Mix { rows, sources, targets, factors, adds }: &Mix) {
        self.start(rows * self.row_bytes, *adds);
        self.pass.count = sources.len();
        self.pass.factors[..factors.len()].copy_from_slice(factors);
        for (index, &row) in sources.iter().enumerate() {
            self.pass.sources[index] = self.row(row);
        }
        for (index, &row) in targets.iter().enumerate() {
            self.pass.targets[index] = self.row(row);
        }
        self.kernels_for(factors).dot[targets.len() - 1](&self.pass);
    }

    unsafe fn add_input(&mut self, End { factor, buffer, .. }: End, row: usize) {
        self.start(self.row_bytes, true);
        self.pass.stored[0] = true;
        self.pass.count = 1;
        self.pass.factors[0] = factor;
        self.pass.sources[0] = self.buffer(buffer as usize);
        self.pass.targets[0] = self.row(row);
        // A row that starts here ends in the spare unit past the last row.
        let spare = self.row(self.transform.rows - 1).add(self.edges.unit);
        self.call_on_inputs(self.own.dot[0], 1, 1, spare);
    }
}
