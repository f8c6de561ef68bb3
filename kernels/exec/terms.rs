//! The arithmetic of a stride: how each shape of term enters the sums.
//!
//! There are some 300 instances of this code. A test in a `const` block keeps its dead branch out of each,
//! where a plain one would leave that to the optimiser, and slow the build.

#![allow(clippy::needless_range_loop, reason = "constant-index loops unroll into registers")]
#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use super::multiply::Multiplier;
use super::stride::{Source, Stride};
use super::vector::{Vector, keep_order};
use crate::kernels::aligned::CACHE_LINE;
use crate::kernels::stage::{Operand, Shape, Shapes, Stage};

impl<M: Multiplier, const R: usize, const U: usize, const SHAPES: u8> Stride<'_, M, R, U, SHAPES> {
    const TABLE_BYTES: usize = M::TABLES.bytes;

    /// Each shape's loop is compiled only into the kernels that can meet it.
    const fn has(shape: Shape) -> bool {
        Shapes(SHAPES).contains(Shapes(0).with(shape)) && shape.suits(R)
    }

    /// # Safety
    /// The stride is valid, and at the first source of this stage, which is one of sums.
    #[inline(always)]
    pub unsafe fn add_terms(&mut self, stage: &Stage) {
        let sums = &stage.sums;
        let first = self.operand;
        let end = |shape: Shape| first.add(sums.ends[shape as usize].into());
        if const { Self::BYTES >= CACHE_LINE } && self.piece.prefetch != 0 {
            self.prefetch(stage);
        }
        if const { R == 1 } && !sums.continues {
            self.sums = [[M::Vector::zero(); U]; R];
        }
        while const { Self::has(Shape::Quad) } && self.operand != end(Shape::Quad) {
            self.add_quad();
        }
        while const { Self::has(Shape::Pair) } && self.operand != end(Shape::Pair) {
            self.add_pair();
        }
        if const { Self::has(Shape::Twins) } {
            while self.operand != end(Shape::Twins) {
                self.add_twins();
            }
            self.part_twins();
        }
        while const { M::COSTS.adds_in_twos } && self.operand.wrapping_add(1) < end(Shape::Dense) {
            let two = [self.next_source(), self.next_source()];
            self.add_dense(two, Shape::Dense);
        }
        macro_rules! add_each {
            ($shape:expr) => {
                while const { Self::has($shape) } && self.operand != end($shape) {
                    let one = [self.next_source()];
                    self.add_dense(one, $shape);
                }
            };
        }
        add_each!(Shape::Dense);
        add_each!(Shape::Summed);
        add_each!(Shape::Short);
        while const { Self::has(Shape::Sparse) } && self.operand != end(Shape::Sparse) {
            self.add_sparse();
        }
        while const { Self::has(Shape::Addends) } && self.operand != end(Shape::Addends) {
            for row in 0..R {
                let source = self.next_source();
                for u in 0..U {
                    self.add(row, u, self.input(source, u));
                }
            }
        }
        debug_assert!(self.operand == first.add(stage.sources.into()));
        if const { Self::has(Shape::Addends) } && sums.folds {
            for row in 0..R - 1 {
                for u in 0..U {
                    self.add(R - 1, u, self.sums[row][u]);
                }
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
    /// The stride is valid, and its stage has more than `table` tables left.
    #[inline(always)]
    unsafe fn product(&self, operand: M::Operand, table: usize) -> M::Vector {
        M::product(operand, self.table.add(table * Self::TABLE_BYTES))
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
    /// That of [`input`](Self::input), for both sources.
    #[inline(always)]
    unsafe fn two_operands(&self, sources: [Source; 2], u: usize) -> [M::Operand; 3] {
        let x = M::operand(self.input(sources[0], u));
        let y = M::operand(self.input(sources[1], u));
        [x, y, M::add_operands(x, y)]
    }

    /// # Safety
    /// The stride is valid, and at a [`Shape::Pair`].
    #[inline(always)]
    unsafe fn add_pair(&mut self) {
        let sources = [self.next_source(), self.next_source()];
        for u in 0..U {
            keep_order();
            let operands = self.two_operands(sources, u);
            for half in 0..R / 2 {
                let [first, second] = self.block(operands, 2 * half);
                self.add(2 * half, u, first);
                self.add(2 * half + 1, u, second);
            }
        }
        self.table = self.table.add(R * Self::TABLE_BYTES);
    }

    /// The same trick on blocks of blocks. The nine products go straight into the four sums: with sums
    /// of their own, the registers would hold only half a cache line a stride.
    ///
    /// # Safety
    /// The stride is valid, and at a [`Shape::Quad`].
    #[inline(always)]
    unsafe fn add_quad(&mut self) {
        let upper = [self.next_source(), self.next_source()];
        let lower = [self.next_source(), self.next_source()];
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
            let x = M::add_operands(top[0], bottom[0]);
            let y = M::add_operands(top[1], bottom[1]);
            let shared = self.block([x, y, M::add_operands(x, y)], 2);
            for row in 0..4 {
                self.add(row, u, shared[row % 2]);
            }
        }
        self.table = self.table.add(4 * Self::TABLE_BYTES);
    }

    /// Until they are parted, the first sum of two twins has the products of the low nibbles for both,
    /// and the second has those of the high nibbles. An odd last sum has a plain product.
    ///
    /// # Safety
    /// The stride is valid, and at a [`Shape::Twins`].
    #[inline(always)]
    unsafe fn add_twins(&mut self) {
        let source = self.next_source();
        for u in 0..U {
            let operand = M::operand(self.input(source, u));
            for twins in 0..R / 2 {
                let [low, high] =
                    M::twin_products(operand, self.table.add(twins * Self::TABLE_BYTES));
                self.add(2 * twins, u, low);
                self.add(2 * twins + 1, u, high);
            }
            if const { R % 2 == 1 } {
                self.add(R - 1, u, self.product(operand, R / 2));
            }
        }
        self.table = self.table.add(R.div_ceil(2) * Self::TABLE_BYTES);
    }

    /// # Safety
    /// The CPU has the vector's features, and the multiplier has twins.
    #[inline(always)]
    unsafe fn part_twins(&mut self) {
        for [first, second] in self.sums.as_chunks_mut().0 {
            for u in 0..U {
                [first[u], second[u]] = M::part_twins([first[u], second[u]]);
            }
        }
    }

    /// Adds a product of each input to the sums. The loops nest so that the fewer of the tables and
    /// the operands stay in registers.
    ///
    /// # Safety
    /// The stride is valid, and these are its last `N` sources, which have this shape.
    #[inline(always)]
    unsafe fn add_dense<const N: usize>(&mut self, sources: [Source; N], shape: Shape) {
        let rows = if shape == Shape::Dense { R } else { R - 1 };
        let mut operands = [[M::operand(M::Vector::zero()); N]; U];
        for u in 0..U {
            for n in 0..N {
                let input = self.input(sources[n], u);
                operands[u][n] = M::operand(input);
                if shape == Shape::Summed {
                    self.add(R - 1, u, input);
                }
            }
            if const { R < U } {
                for row in 0..rows {
                    self.add_products(row, u, operands[u]);
                }
            }
        }
        if const { R >= U } {
            for row in 0..rows {
                for u in 0..U {
                    self.add_products(row, u, operands[u]);
                }
            }
        }
        self.table = self.table.add(N * rows * Self::TABLE_BYTES);
    }

    /// # Safety
    /// That of [`product`](Self::product), for this row of each of `N` sources, which are one or two.
    #[inline(always)]
    unsafe fn add_products<const N: usize>(
        &mut self,
        row: usize,
        u: usize,
        operands: [M::Operand; N],
    ) {
        let mut products = self.product(operands[0], row);
        if const { N == 2 } {
            products = products.xor(self.product(operands[N - 1], R + row));
        }
        self.add(row, u, products);
    }

    /// The branches repeat at every stride, so they predict.
    ///
    /// # Safety
    /// The stride is valid, and at a [`Shape::Sparse`].
    #[inline(always)]
    unsafe fn add_sparse(&mut self) {
        let Operand { ones, products, .. } = *self.operand;
        let source = self.next_source();
        let mut input = [M::Vector::zero(); U];
        for u in 0..U {
            input[u] = self.input(source, u);
        }
        for row in 0..R {
            if R == 1 || ones & (1 << row) != 0 {
                if R > 1 {
                    keep_order();
                }
                for u in 0..U {
                    self.add(row, u, input[u]);
                }
            }
        }
        if const { R == 1 } || products == 0 {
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
                self.table = self.table.add(Self::TABLE_BYTES);
            }
        }
    }
}
