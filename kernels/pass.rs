//! The one kernel: `R` outputs in registers, `U` vectors of each at a step, any number of inputs.

#![allow(clippy::needless_range_loop, reason = "constant-index loops unroll into registers")]

use core::ops::Range;

use super::multiply::Multiplier;
use super::program::{Column, Pass, Slot};
use super::vector::Vector;

pub const CACHE_LINE: usize = 64;

/// What becomes of a pass's sums.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sink {
    Store,
    /// Stored past the cache, wherever an output is aligned to a cache line.
    Stream,
    /// Compared with the outputs, which are only read.
    Compare,
}

/// What all passes of one run share.
#[derive(Clone, Copy)]
pub struct Context {
    /// The start of each buffer, by slot.
    pub buffers: *const *mut u8,
    pub columns: *const Column,
    pub tables: *const u8,
    pub sink: Sink,
    /// How far ahead to prefetch the inputs, or 0.
    pub prefetch: usize,
}

/// Runs a pass over a byte range. Returns false if a comparison found a difference.
///
/// # Safety
/// The CPU has the kernel's features; the pass was built for this kernel, with the context's columns
/// and tables; and each of its slots is valid over the range.
pub type Kernel = unsafe fn(&Context, &Pass, Range<usize>) -> bool;

/// The body of every [`Kernel`], with the same contract.
#[inline(always)]
pub unsafe fn run<M: Multiplier, const R: usize, const U: usize>(
    context: &Context,
    pass: &Pass,
    Range { start: mut at, end }: Range<usize>,
) -> bool {
    // Copies stay in registers, where the stores to the outputs cannot alias them.
    let (context, pass) = (*context, *pass);
    let width = M::Vector::BYTES;
    // SAFETY: each step stays inside the caller's range.
    unsafe {
        while end - at >= U * width {
            if !Step::<M, R, U, true>::run(&context, &pass, at, width) {
                return false;
            }
            at += U * width;
        }
        while at < end {
            let len = width.min(end - at);
            if !Step::<M, R, 1, false>::run(&context, &pass, at, len) {
                return false;
            }
            at += len;
        }
    }
    true
}

/// The sums at one position: `U` whole vectors of each output, or the first `len` bytes of one.
/// All its methods have the contract of [`Kernel`], over those bytes.
struct Step<'a, M: Multiplier, const R: usize, const U: usize, const WHOLE: bool> {
    context: &'a Context,
    at: usize,
    len: usize,
    table: *const u8,
    sums: [[M::Vector; U]; R],
}

#[allow(unsafe_op_in_unsafe_fn, reason = "every line rests on the one contract above")]
impl<'a, M: Multiplier, const R: usize, const U: usize, const WHOLE: bool>
    Step<'a, M, R, U, WHOLE>
{
    #[inline(always)]
    unsafe fn run(context: &'a Context, pass: &Pass, at: usize, len: usize) -> bool {
        let table = context.tables.add(pass.first_table);
        let mut step = Self { context, at, len, table, sums: [[M::Vector::zero(); U]; R] };
        let mut column = context.columns.add(pass.first_column);
        let (dense_end, end) = (column.add(pass.dense_columns), column.add(pass.columns));
        while column != dense_end {
            if M::PAIRED {
                step.add_dense_pair((*column).slot, (*column.add(1)).slot);
                column = column.add(2);
            } else {
                step.add_dense((*column).slot);
                column = column.add(1);
            }
        }
        while column != end {
            step.add_sparse(*column);
            column = column.add(1);
        }
        step.finish(pass)
    }

    #[inline(always)]
    unsafe fn address(&self, slot: Slot) -> *mut u8 {
        (*self.context.buffers.add(slot.buffer.into())).add(self.at + usize::from(slot.offset))
    }

    #[inline(always)]
    unsafe fn load(&self, address: *const u8, index: usize) -> M::Vector {
        if WHOLE {
            M::Vector::load(address.add(index * M::Vector::BYTES))
        } else {
            M::Vector::load_first(address, self.len)
        }
    }

    #[inline(always)]
    unsafe fn input(&self, slot: Slot) -> [M::Vector; U] {
        let address = self.address(slot);
        if WHOLE && self.context.prefetch != 0 {
            for line in 0..(U * M::Vector::BYTES).div_ceil(CACHE_LINE) {
                M::Vector::prefetch(
                    address.wrapping_add(self.context.prefetch + line * CACHE_LINE),
                );
            }
        }
        let mut input = [M::Vector::zero(); U];
        for u in 0..U {
            input[u] = M::import(self.load(address, u));
        }
        input
    }

    #[inline(always)]
    unsafe fn operands(input: [M::Vector; U]) -> [M::Operand; U] {
        let mut operands = [M::operand(input[0]); U];
        for u in 1..U {
            operands[u] = M::operand(input[u]);
        }
        operands
    }

    /// Adds a product to one output, using up the next table.
    #[inline(always)]
    unsafe fn add_product(&mut self, row: usize, operands: &[M::Operand; U]) {
        for u in 0..U {
            self.sums[row][u] = self.sums[row][u].xor(M::product(operands[u], self.table));
        }
        self.table = self.table.add(M::TABLE_BYTES);
    }

    #[inline(always)]
    unsafe fn add_dense(&mut self, slot: Slot) {
        let operands = Self::operands(self.input(slot));
        for row in 0..R {
            self.add_product(row, &operands);
        }
    }

    #[inline(always)]
    unsafe fn add_dense_pair(&mut self, first: Slot, second: Slot) {
        let first = Self::operands(self.input(first));
        let second = Self::operands(self.input(second));
        for row in 0..R {
            let table = self.table.add(row * M::TABLE_BYTES);
            for u in 0..U {
                let other = M::product(second[u], table.add(R * M::TABLE_BYTES));
                self.sums[row][u] = self.sums[row][u].xor(M::product(first[u], table).xor(other));
            }
        }
        self.table = self.table.add(2 * R * M::TABLE_BYTES);
    }

    /// Adds an input with some zeros or ones. The branches repeat at every step, so they predict.
    #[inline(always)]
    unsafe fn add_sparse(&mut self, column: Column) {
        let input = self.input(column.slot);
        for row in 0..R {
            if column.ones & (1 << row) != 0 {
                for u in 0..U {
                    self.sums[row][u] = self.sums[row][u].xor(input[u]);
                }
            }
        }
        if M::TABLE_BYTES != 0 && column.products != 0 {
            let operands = Self::operands(input);
            for row in 0..R {
                if column.products & (1 << row) != 0 {
                    self.add_product(row, &operands);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn finish(self, pass: &Pass) -> bool {
        let mut equal = true;
        for row in 0..R {
            let address = self.address(pass.outputs[row]);
            let mut sums = self.sums[row];
            for u in 0..U {
                sums[u] = M::export(sums[u]);
            }
            match self.context.sink {
                Sink::Compare => {
                    for u in 0..U {
                        equal &= sums[u].xor(self.load(address, u)).is_zero();
                    }
                }
                _ if !WHOLE => sums[0].store_first(address, self.len),
                Sink::Stream if Self::fills_lines(address) => {
                    for u in 0..U {
                        sums[u].stream(address.add(u * M::Vector::BYTES));
                    }
                }
                _ => {
                    for u in 0..U {
                        sums[u].store(address.add(u * M::Vector::BYTES));
                    }
                }
            }
        }
        equal
    }

    /// Streaming part of a cache line is slower than storing it.
    #[inline(always)]
    fn fills_lines(address: *mut u8) -> bool {
        (address.addr() | (U * M::Vector::BYTES)).is_multiple_of(CACHE_LINE)
    }
}
