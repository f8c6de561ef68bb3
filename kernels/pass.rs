//! The one kernel: `R` sums in registers, `U` vectors of each at a step, any number of inputs.

#![allow(clippy::needless_range_loop, reason = "constant-index loops unroll into registers")]

use core::ops::Range;
use core::sync::atomic::{Ordering, compiler_fence};

use super::multiply::Multiplier;
use super::program::{Column, PACKET_BYTES, Pass, Slot, Sweep};
use super::vector::Vector;

pub const CACHE_LINE: usize = 64;

/// What becomes of the sums.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sink {
    Store,
    /// Stored past the cache, wherever an output is aligned to a cache line.
    Stream,
    /// Added to what the outputs hold.
    Add,
    /// Compared with the outputs, which are only read.
    Compare,
}

/// What all sweeps of one run share.
#[derive(Clone, Copy)]
pub struct Context {
    /// The start of each buffer.
    pub buffers: *const *mut u8,
    pub sink: Sink,
    /// How far ahead to prefetch, or 0.
    pub prefetch: usize,
    /// Whether to take no more than 256 bytes of a buffer at a step.
    pub short_steps: bool,
    /// From one packet of a bit-sliced buffer to the same packet of the next granule.
    pub granule: usize,
}

/// Runs a sweep over a range of bytes. In bit-sliced buffers the range counts the bytes of only one
/// packet of each granule. Returns false if a comparison found a difference.
///
/// # Safety
/// The CPU has the kernel's features, the sweep was built for this kernel, and each of its slots is
/// valid over the range.
pub type Kernel = unsafe fn(&Context, &Sweep, Range<usize>) -> bool;

/// The body of every [`Kernel`], with the same contract.
#[inline(always)]
pub unsafe fn run<M: Multiplier, const R: usize, const U: usize>(
    context: &Context,
    sweep: &Sweep,
    mut range: Range<usize>,
) -> bool {
    // A copy stays in registers, where the stores to the outputs cannot alias it.
    let context = &{ *context };
    let is_long = U * M::Vector::BYTES > 256 && M::Vector::BYTES <= 64;
    // SAFETY: each step stays inside the caller's range.
    unsafe {
        (is_long && context.short_steps
            || Step::<M, R, U, true>::repeat(context, sweep, &mut range))
            && match M::Vector::BYTES {
                32 if is_long => Step::<M, R, 8, true>::repeat(context, sweep, &mut range),
                64 if is_long => Step::<M, R, 4, true>::repeat(context, sweep, &mut range),
                _ => true,
            }
            && Step::<M, R, 1, false>::repeat(context, sweep, &mut range)
    }
}

/// The sums at one position: `U` whole vectors of each, or the first `len` bytes of one.
/// All its methods have the contract of [`Kernel`], over those bytes.
struct Step<'a, M: Multiplier, const R: usize, const U: usize, const WHOLE: bool> {
    context: &'a Context,
    at: usize,
    len: usize,
    column: *const Column,
    table: *const u8,
    sums: [[M::Vector; U]; R],
}

#[allow(unsafe_op_in_unsafe_fn, reason = "every line rests on the one contract above")]
impl<'a, M: Multiplier, const R: usize, const U: usize, const WHOLE: bool>
    Step<'a, M, R, U, WHOLE>
{
    const BYTES: usize = U * M::Vector::BYTES;

    /// Takes as many steps as fit off the front of the range.
    #[inline(always)]
    unsafe fn repeat(context: &'a Context, sweep: &Sweep, range: &mut Range<usize>) -> bool {
        let (column, table) = (sweep.columns.as_ptr(), sweep.tables.as_ptr());
        let passes = if R == 1 { &sweep.passes[..] } else { sweep.passes.get_unchecked(..1) };
        let zeros = [[M::Vector::zero(); U]; R];
        while range.end - range.start >= if WHOLE { Self::BYTES } else { 1 } {
            let len = if WHOLE { Self::BYTES } else { Self::BYTES.min(range.end - range.start) };
            let at = Self::spaced(context, range.start);
            let mut step = Self { context, at, len, column, table, sums: zeros };
            for pass in passes {
                step.add_columns(pass);
                if !step.finish(pass) {
                    return false;
                }
            }
            range.start += len;
            // To do some bytes again costs less than to end in many shorter steps.
            let rest = (range.end - range.start) / M::Vector::BYTES * M::Vector::BYTES;
            // Bytes cannot be added twice, nor touched between a streamed store and its fence.
            let may_repeat = matches!(context.sink, Sink::Store | Sink::Compare);
            if WHOLE && may_repeat && (Self::BYTES / 2..Self::BYTES).contains(&rest) {
                range.start -= Self::BYTES - rest;
            }
        }
        true
    }

    /// Skips the other packets of a bit-sliced buffer.
    #[inline(always)]
    fn spaced(context: &Context, at: usize) -> usize {
        if M::SLICED { at / PACKET_BYTES * context.granule + at % PACKET_BYTES } else { at }
    }

    #[inline(always)]
    unsafe fn address(&self, slot: Slot) -> *mut u8 {
        let packet = if M::SLICED { slot.offset.into() } else { 0 };
        (*self.context.buffers.add(slot.buffer.into())).add(self.at + packet)
    }

    #[inline(always)]
    unsafe fn vector_at(&self, address: *mut u8, index: usize) -> *mut u8 {
        address.add(Self::spaced(self.context, index * M::Vector::BYTES))
    }

    #[inline(always)]
    unsafe fn load(&self, address: *mut u8, index: usize) -> M::Vector {
        if WHOLE {
            M::Vector::load(self.vector_at(address, index))
        } else {
            M::Vector::load_first(address, self.len)
        }
    }

    #[inline(always)]
    unsafe fn prefetch(&self, address: *mut u8) {
        let ahead = address.wrapping_add(self.context.prefetch);
        for line in 0..if WHOLE { Self::BYTES.div_ceil(CACHE_LINE) } else { 0 } {
            M::Vector::prefetch(ahead.wrapping_add(Self::spaced(self.context, line * CACHE_LINE)));
        }
    }

    #[inline(always)]
    unsafe fn next_address(&mut self) -> *mut u8 {
        let column = &*self.column;
        let address = self.address(column.slot);
        self.column = self.column.add(1);
        if self.context.prefetch != 0 && column.is_first_read {
            self.prefetch(address);
        }
        address
    }

    #[inline(always)]
    unsafe fn input(&self, address: *mut u8, index: usize) -> M::Vector {
        M::import(self.load(address, index))
    }

    #[inline(always)]
    unsafe fn add_columns(&mut self, pass: &Pass) {
        let dense_end = self.column.add(pass.dense_columns.into());
        let end = dense_end.add(pass.sparse_columns.into());
        if R > 1 || !pass.continues {
            self.sums = [[M::Vector::zero(); U]; R];
        }
        while M::PAIRED && self.column.wrapping_add(1) < dense_end {
            let pair = [self.next_address(), self.next_address()];
            self.add_dense(pair);
        }
        while M::TABLE_BYTES != 0 && self.column != dense_end {
            let single = [self.next_address()];
            self.add_dense(single);
        }
        while self.column != end {
            self.add_sparse();
        }
    }

    /// Adds a product of each input to every sum. The loops nest so that the fewer of the tables
    /// and the operands stay in registers.
    #[inline(always)]
    unsafe fn add_dense<const N: usize>(&mut self, addresses: [*mut u8; N]) {
        let mut operands = [[M::operand(M::Vector::zero()); N]; U];
        for u in 0..U {
            for n in 0..N {
                operands[u][n] = M::operand(self.input(addresses[n], u));
            }
            for row in 0..if R < U { R } else { 0 } {
                self.add_products(row, u, operands[u]);
            }
        }
        for row in 0..if R < U { 0 } else { R } {
            for u in 0..U {
                self.add_products(row, u, operands[u]);
            }
        }
        self.table = self.table.add(N * R * M::TABLE_BYTES);
    }

    #[inline(always)]
    unsafe fn add_products<const N: usize>(
        &mut self,
        row: usize,
        u: usize,
        operands: [M::Operand; N],
    ) {
        let mut products = M::Vector::zero();
        for n in 0..N {
            let table = self.table.add((n * R + row) * M::TABLE_BYTES);
            products = products.xor(M::product(operands[n], table));
        }
        self.sums[row][u] = self.sums[row][u].xor(products);
    }

    /// Adds an input with some zeros or ones. The branches repeat at every step, so they predict.
    #[inline(always)]
    unsafe fn add_sparse(&mut self) {
        let (ones, products) =
            if R == 1 { (1, 0) } else { ((*self.column).ones, (*self.column).products) };
        let (address, mut input) = (self.next_address(), [M::Vector::zero(); U]);
        for u in 0..U {
            input[u] = self.input(address, u);
        }
        for row in 0..R {
            if ones & (1 << row) != 0 {
                if R > 1 {
                    // It emits nothing, but keeps the branch from becoming slower selects.
                    compiler_fence(Ordering::SeqCst);
                }
                for u in 0..U {
                    self.sums[row][u] = self.sums[row][u].xor(input[u]);
                }
            }
        }
        if products == 0 {
            return;
        }
        let mut operands = [M::operand(input[0]); U];
        for u in 1..U {
            operands[u] = M::operand(input[u]);
        }
        for row in 0..R {
            if products & (1 << row) != 0 {
                for u in 0..U {
                    self.sums[row][u] = self.sums[row][u].xor(M::product(operands[u], self.table));
                }
                self.table = self.table.add(M::TABLE_BYTES);
            }
        }
    }

    #[inline(always)]
    unsafe fn finish(&self, pass: &Pass) -> bool {
        // One choice for all rows, so that each arm is straight code.
        macro_rules! each_vector {
            (|$sum:ident, $address:ident, $u:ident| $body:expr) => {
                for row in 0..R {
                    let $address = self.address(pass.outputs[row]);
                    for $u in 0..U {
                        let $sum = M::export(self.sums[row][$u]);
                        $body;
                    }
                }
            };
        }
        let mut difference = M::Vector::zero();
        match self.context.sink {
            Sink::Compare => {
                each_vector!(|sum, at, u| difference = difference.or(sum.xor(self.load(at, u))));
                return difference.is_zero();
            }
            Sink::Add => each_vector!(|sum, at, u| self.store(sum.xor(self.load(at, u)), at, u)),
            Sink::Stream if self.fills_lines(pass) => {
                each_vector!(|sum, at, u| sum.stream(self.vector_at(at, u)));
            }
            _ => each_vector!(|sum, at, u| self.store(sum, at, u)),
        }
        true
    }

    #[inline(always)]
    unsafe fn store(&self, sum: M::Vector, address: *mut u8, index: usize) {
        if WHOLE {
            sum.store(self.vector_at(address, index))
        } else {
            sum.store_first(address, self.len)
        }
    }

    /// Streaming part of a cache line is slower than storing it.
    #[inline(always)]
    unsafe fn fills_lines(&self, pass: &Pass) -> bool {
        let mut bits = Self::BYTES;
        for row in 0..R {
            bits |= self.address(pass.outputs[row]).addr();
        }
        WHOLE && bits.is_multiple_of(CACHE_LINE)
    }
}
