//! The one kernel: `R` sums in registers, `U` vectors of each at a step, any number of sources.

#![allow(clippy::needless_range_loop, reason = "constant-index loops unroll into registers")]
#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use core::mem::MaybeUninit;
use core::ops::Range;
use core::sync::atomic::{Ordering, compiler_fence};

use super::multiply::Multiplier;
use super::program::{Column, Context, PACKET_BYTES, Pass, Shape, Shapes, Sink, Slot, Sweep};
use super::vector::Vector;

pub const CACHE_LINE: usize = 64;

#[repr(align(64))]
pub struct CacheLine {
    _bytes: [u8; CACHE_LINE],
}

/// How a step treats its bytes.
const PARTIAL: u8 = 0;
const WHOLE: u8 = 1;
/// Whole, in a sweep of one pass whose sums are simply stored.
const STORED: u8 = 2;
/// Such a sweep looks its columns' buffers up once, and keeps them on the stack.
const MAX_STORED_COLUMNS: usize = 128;

/// This aligns the frame of the function that it is inlined into. Otherwise a spilled register can
/// straddle two pages, and on a Zen 3 such a kernel ran at a third of its speed.
#[inline(always)]
fn align_frame() {
    core::hint::black_box(&MaybeUninit::<CacheLine>::uninit());
}

/// It emits nothing, but makes the compiler load tables again where it would rather spill sums.
#[inline(always)]
fn keep_order() {
    compiler_fence(Ordering::SeqCst);
}

/// Runs a sweep with any sink, to the last byte.
///
/// # Safety
/// That of [`Kernel`](super::program::Kernel), for a sweep of `R` sums that has `M`'s tables and no
/// other shapes than `SHAPES`.
#[inline(always)]
pub unsafe fn run<M: Multiplier, const R: usize, const U: usize, const SHAPES: Shapes>(
    context: &Context,
    sweep: &Sweep,
    mut range: Range<usize>,
) -> bool {
    align_frame();
    // A copy stays in registers, where the stores to the outputs cannot alias it.
    let (context, range) = (&{ *context }, &mut range);
    let is_long = U * M::Vector::BYTES > 256 && M::Vector::BYTES <= 64;
    (is_long && context.short_steps
        || Step::<M, R, U, SHAPES, WHOLE>::repeat(context, sweep, range))
        && match M::Vector::BYTES {
            32 if is_long => Step::<M, R, 8, SHAPES, WHOLE>::repeat(context, sweep, range),
            64 if is_long => Step::<M, R, 4, SHAPES, WHOLE>::repeat(context, sweep, range),
            _ => true,
        }
        && Step::<M, R, 1, SHAPES, PARTIAL>::repeat(context, sweep, range)
}

/// Whether [`store_whole_steps`] can run a sweep.
#[inline(always)]
pub fn only_stores(context: &Context, sweep: &Sweep) -> bool {
    matches!(&sweep.passes[..], [pass] if pass.is_temporary || context.sink == Sink::Store)
        && !context.short_steps
        && sweep.columns.len() <= MAX_STORED_COLUMNS
}

/// The commonest case of [`run`], for a function of its own. Among all the other cases the compiler
/// spills the position and some sums, which cost a quarter of the speed. Returns where it stopped.
///
/// # Safety
/// That of [`run`], for a sweep that [only stores](only_stores).
#[inline(always)]
pub unsafe fn store_whole_steps<
    M: Multiplier,
    const R: usize,
    const U: usize,
    const SHAPES: Shapes,
>(
    context: &Context,
    sweep: &Sweep,
    mut range: Range<usize>,
) -> usize {
    align_frame();
    Step::<M, R, U, SHAPES, STORED>::repeat(&{ *context }, sweep, &mut range);
    range.start
}

/// The sums at one position: `U` whole vectors of each, or the first `len` bytes of one.
///
/// It is *valid* if the kernel's contract holds over those bytes, and `column` and `table` point to
/// the next of its sweep.
struct Step<'a, M: Multiplier, const R: usize, const U: usize, const SHAPES: Shapes, const KIND: u8>
{
    context: &'a Context,
    at: usize,
    len: usize,
    column: *const Column,
    /// If it only stores: where the buffer of that column starts.
    start: *const *mut u8,
    table: *const u8,
    sums: [[M::Vector; U]; R],
}

impl<'a, M: Multiplier, const R: usize, const U: usize, const SHAPES: Shapes, const KIND: u8>
    Step<'a, M, R, U, SHAPES, KIND>
{
    const BYTES: usize = U * M::Vector::BYTES;
    const IS_WHOLE: bool = KIND != PARTIAL;

    /// Each shape's loop is compiled only into the kernels that can meet it.
    const fn has(shape: Shape) -> bool {
        SHAPES & shape.bit() != 0
            && shape.suits(R)
            && (M::TABLE_BYTES != 0 || matches!(shape, Shape::Sparse))
    }

    /// Takes as many steps as fit off the front of the range.
    ///
    /// # Safety
    /// That of [`run`].
    #[inline(always)]
    unsafe fn repeat(context: &'a Context, sweep: &Sweep, range: &mut Range<usize>) -> bool {
        let (column, table) = (sweep.columns.as_ptr(), sweep.tables.as_ptr());
        let only = [*sweep.passes.get_unchecked(0)];
        let passes = if R == 1 && KIND != STORED { &sweep.passes[..] } else { &only };
        let mut starts = [const { MaybeUninit::<*mut u8>::uninit() }; MAX_STORED_COLUMNS];
        for (start, column) in starts.iter_mut().zip(&sweep.columns).filter(|_| KIND == STORED) {
            start.write(*context.buffers.add(column.slot.buffer.into()));
        }
        let zeros = [[M::Vector::zero(); U]; R];
        let (Range { mut start, end }, least) =
            (range.clone(), if Self::IS_WHOLE { Self::BYTES } else { 1 });
        while end - start >= least {
            while end - start >= least {
                let len = if Self::IS_WHOLE { Self::BYTES } else { Self::BYTES.min(end - start) };
                let at = Self::spaced(context, start);
                let mut step = Self {
                    context,
                    at,
                    len,
                    column,
                    start: starts.as_ptr().cast(),
                    table,
                    sums: zeros,
                };
                for pass in passes {
                    step.add_columns(pass);
                    if !step.finish(pass) {
                        return false;
                    }
                }
                start += len;
            }
            // To do some bytes again costs less than to end in many shorter steps.
            let rest = (end - start) / M::Vector::BYTES * M::Vector::BYTES;
            // Bytes cannot be added twice, nor touched between a streamed store and its fence.
            let may_repeat = matches!(context.sink, Sink::Store | Sink::Compare);
            if U > 1 && may_repeat && rest >= Self::BYTES / 2 {
                start -= Self::BYTES - rest;
            }
        }
        range.start = start;
        true
    }

    /// Skips the other packets of a bit-sliced buffer.
    #[inline(always)]
    fn spaced(context: &Context, at: usize) -> usize {
        if M::SLICED { at / PACKET_BYTES * context.granule + at % PACKET_BYTES } else { at }
    }

    /// # Safety
    /// The slot is one of the sweep's.
    #[inline(always)]
    unsafe fn address(&self, slot: Slot) -> *mut u8 {
        let packet = if M::SLICED { slot.offset.into() } else { 0 };
        // Position 0 of a temporary lies outside its scratch space.
        (*self.context.buffers.add(slot.buffer.into())).wrapping_add(self.at + packet)
    }

    #[inline(always)]
    fn vector_at(&self, address: *mut u8, index: usize) -> *mut u8 {
        address.wrapping_add(Self::spaced(self.context, index * M::Vector::BYTES))
    }

    /// # Safety
    /// The step is valid, `address` is that of an initialised slot, and `index < U`.
    #[inline(always)]
    unsafe fn load(&self, address: *mut u8, index: usize) -> M::Vector {
        if Self::IS_WHOLE {
            M::Vector::load(self.vector_at(address, index))
        } else {
            M::Vector::load_first(address, self.len)
        }
    }

    /// # Safety
    /// That of [`load`](Self::load).
    #[inline(always)]
    unsafe fn input(&self, address: *mut u8, index: usize) -> M::Vector {
        M::import(self.load(address, index))
    }

    /// # Safety
    /// The step is valid, and its pass has another column.
    #[inline(always)]
    unsafe fn next_address(&mut self) -> *mut u8 {
        let address = match KIND {
            STORED => (*self.start).wrapping_add(self.at),
            _ => self.address((*self.column).slot),
        };
        self.start = self.start.wrapping_add(1);
        self.column = self.column.add(1);
        address
    }

    /// A loop of its own, since a test for it in each column cost a tenth of the speed.
    ///
    /// # Safety
    /// The step is valid, and its sweep has this many more columns.
    #[inline(always)]
    unsafe fn prefetch(&self, columns: usize) {
        for column in core::slice::from_raw_parts(self.column, columns) {
            let ahead = self.address(column.slot).wrapping_add(self.context.prefetch);
            for line in 0..if column.is_first_read { Self::BYTES.div_ceil(CACHE_LINE) } else { 0 } {
                M::Vector::prefetch(
                    ahead.wrapping_add(Self::spaced(self.context, line * CACHE_LINE)),
                );
            }
        }
    }

    /// # Safety
    /// The step is valid, and at the first column of this pass.
    #[inline(always)]
    unsafe fn add_columns(&mut self, pass: &Pass) {
        let first = self.column;
        let end = |shape: Shape| first.add(pass.ends[shape as usize].into());
        if Self::IS_WHOLE && self.context.prefetch != 0 {
            self.prefetch(pass.ends[Shape::COUNT - 1].into());
        }
        if R > 1 || KIND == STORED || !pass.continues {
            self.sums = [[M::Vector::zero(); U]; R];
        }
        while const { Self::has(Shape::Quad) } && self.column != end(Shape::Quad) {
            self.add_quad();
        }
        while const { Self::has(Shape::Pair) } && self.column != end(Shape::Pair) {
            self.add_pair();
        }
        while M::PAIRED && self.column.wrapping_add(1) < end(Shape::Dense) {
            let two = [self.next_address(), self.next_address()];
            self.add_dense(two, Shape::Dense);
        }
        macro_rules! add_each {
            ($shape:expr) => {
                while const { Self::has($shape) } && self.column != end($shape) {
                    let one = [self.next_address()];
                    self.add_dense(one, $shape);
                }
            };
        }
        add_each!(Shape::Dense);
        add_each!(Shape::Summed);
        add_each!(Shape::Short);
        while const { Self::has(Shape::Sparse) } && self.column != end(Shape::Sparse) {
            self.add_sparse();
        }
        while const { Self::has(Shape::Addends) } && self.column != end(Shape::Addends) {
            for row in 0..R {
                let address = self.next_address();
                (0..U).for_each(|u| self.add(row, u, self.input(address, u)));
            }
        }
        if const { Self::has(Shape::Addends) } && pass.folds {
            for row in 0..R - 1 {
                (0..U).for_each(|u| self.add(R - 1, u, self.sums[row][u]));
            }
        }
    }

    /// The row wraps round only so that code for more rows compiles; it never runs.
    ///
    /// # Safety
    /// The CPU has the vector's features.
    #[inline(always)]
    unsafe fn add(&mut self, row: usize, u: usize, term: M::Vector) {
        self.sums[row % R][u] = self.sums[row % R][u].xor(term);
    }

    /// # Safety
    /// The step is valid, and its sweep has more than `table` tables left.
    #[inline(always)]
    unsafe fn product(&self, operand: M::Operand, table: usize) -> M::Vector {
        M::product(operand, self.table.add(table * M::TABLE_BYTES))
    }

    /// Adds `[a b; b a]` times two operands to two sums, as (a + b)·x + b·(x + y) and likewise for y.
    ///
    /// # Safety
    /// That of [`product`](Self::product), for tables `table` and `table + 1`: a + b, and b.
    #[inline(always)]
    unsafe fn block(&self, [x, y, sum]: [M::Operand; 3], table: usize) -> [M::Vector; 2] {
        let shared = self.product(sum, table + 1);
        [self.product(x, table).xor(shared), self.product(y, table).xor(shared)]
    }

    /// # Safety
    /// That of [`load`](Self::load), for both addresses.
    #[inline(always)]
    unsafe fn two_operands(&self, addresses: [*mut u8; 2], u: usize) -> [M::Operand; 3] {
        let x = M::operand(self.input(addresses[0], u));
        let y = M::operand(self.input(addresses[1], u));
        [x, y, M::add_operands(x, y)]
    }

    /// # Safety
    /// The step is valid, and at a [`Shape::Pair`].
    #[inline(always)]
    unsafe fn add_pair(&mut self) {
        let addresses = [self.next_address(), self.next_address()];
        for u in 0..U {
            keep_order();
            let operands = self.two_operands(addresses, u);
            for half in 0..R / 2 {
                let [first, second] = self.block(operands, 2 * half);
                self.add(2 * half, u, first);
                self.add(2 * half + 1, u, second);
            }
        }
        self.table = self.table.add(R * M::TABLE_BYTES);
    }

    /// The same trick on blocks of blocks. To keep the nine products in sums of their own would save
    /// some XORs, but leaves registers for only half a cache line a step, which was slower.
    ///
    /// # Safety
    /// The step is valid, and at a [`Shape::Quad`].
    #[inline(always)]
    unsafe fn add_quad(&mut self) {
        let upper = [self.next_address(), self.next_address()];
        let lower = [self.next_address(), self.next_address()];
        for u in 0..U {
            keep_order();
            let top = self.two_operands(upper, u);
            let [first, second] = self.block(top, 0);
            self.add(0, u, first);
            self.add(1, u, second);
            keep_order();
            let bottom = self.two_operands(lower, u);
            let [first, second] = self.block(bottom, 0);
            self.add(2, u, first);
            self.add(3, u, second);
            let (x, y) = (M::add_operands(top[0], bottom[0]), M::add_operands(top[1], bottom[1]));
            let shared = self.block([x, y, M::add_operands(x, y)], 2);
            for row in 0..4 {
                self.add(row, u, shared[row % 2]);
            }
        }
        self.table = self.table.add(4 * M::TABLE_BYTES);
    }

    /// Adds a product of each input to the sums. The loops nest so that the fewer of the tables and
    /// the operands stay in registers.
    ///
    /// # Safety
    /// The step is valid, and the addresses are those of its last `N` columns, which have this shape.
    #[inline(always)]
    unsafe fn add_dense<const N: usize>(&mut self, addresses: [*mut u8; N], shape: Shape) {
        let rows = if shape == Shape::Dense { R } else { R - 1 };
        let mut operands = [[M::operand(M::Vector::zero()); N]; U];
        for u in 0..U {
            for n in 0..N {
                let input = self.input(addresses[n], u);
                operands[u][n] = M::operand(input);
                if shape == Shape::Summed {
                    self.add(R - 1, u, input);
                }
            }
            for row in 0..if R < U { rows } else { 0 } {
                self.add_products(row, u, operands[u]);
            }
        }
        for row in 0..if R < U { 0 } else { rows } {
            for u in 0..U {
                self.add_products(row, u, operands[u]);
            }
        }
        self.table = self.table.add(N * rows * M::TABLE_BYTES);
    }

    /// # Safety
    /// That of [`product`](Self::product), for this row of each of `N` columns.
    #[inline(always)]
    unsafe fn add_products<const N: usize>(
        &mut self,
        row: usize,
        u: usize,
        operands: [M::Operand; N],
    ) {
        let mut products = M::Vector::zero();
        for n in 0..N {
            products = products.xor(self.product(operands[n], n * R + row));
        }
        self.add(row, u, products);
    }

    /// The branches repeat at every step, so they predict.
    ///
    /// # Safety
    /// The step is valid, and at a [`Shape::Sparse`].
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
                    self.add(row, u, input[u]);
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
                    self.add(row, u, self.product(operands[u], 0));
                }
                self.table = self.table.add(M::TABLE_BYTES);
            }
        }
    }

    /// # Safety
    /// The step is valid, and the pass is one of its sweep's.
    #[inline(always)]
    unsafe fn finish(&self, pass: &Pass) -> bool {
        // One choice for all rows, so that each arm is straight code.
        macro_rules! each_vector {
            (|$sum:ident, $address:ident, $u:ident| $body:expr) => {
                for row in 0..R {
                    let $address = self.address(pass.targets[row]);
                    for $u in 0..U {
                        let $sum = M::export(self.sums[row][$u]);
                        $body;
                    }
                }
            };
        }
        let mut difference = M::Vector::zero();
        match if KIND == STORED || pass.is_temporary { Sink::Store } else { self.context.sink } {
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

    /// # Safety
    /// The step is valid, `address` is that of a writable slot, and `index < U`.
    #[inline(always)]
    unsafe fn store(&self, sum: M::Vector, address: *mut u8, index: usize) {
        if Self::IS_WHOLE {
            sum.store(self.vector_at(address, index))
        } else {
            sum.store_first(address, self.len)
        }
    }

    /// Streaming part of a cache line is slower than storing it.
    ///
    /// # Safety
    /// The pass is one of the sweep's.
    #[inline(always)]
    unsafe fn fills_lines(&self, pass: &Pass) -> bool {
        let mut bits = Self::BYTES;
        for row in 0..R {
            bits |= self.address(pass.targets[row]).addr();
        }
        Self::IS_WHOLE && bits.is_multiple_of(CACHE_LINE)
    }
}
