//! One transform of a block, as passes.
//!
//! It is one pass over the top layers, and a transform of each part below those. That goes depth first, so
//! most passes find their rows in the nearest cache. The passes at the bottom read the caller's inputs or
//! write the outputs. Parts that have no input, or no wanted output, are left out.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use core::ops::Range;

use super::runner::{MAX_COLUMN, Runner, STACK_BYTES};
use super::steps::{Block, End, Step, Transform, Values};
use crate::kernels::exec::kernel_set::PassKernels;
use crate::kernels::exec::pass::MAX_VALUES;

#[repr(align(64))]
struct Zeros([u8; MAX_COLUMN]);
/// The value of a point that has no input.
static ZEROS: Zeros = Zeros([0; MAX_COLUMN]);

/// The points of a step that a walk has yet to come to.
pub struct Points<'a> {
    /// Without them, the values are in the rows.
    ends: Option<&'a [End]>,
    /// All of them lie within this.
    span: Range<usize>,
}

impl Points<'_> {
    /// The walk must have passed all that are before the block.
    fn has_any_in(&self, block: Block) -> bool {
        match self.ends {
            Some(ends) => {
                ends.first().is_some_and(|end| usize::from(end.x) < block.first + block.size())
            }
            None => block.first < self.span.end,
        }
    }
}

/// Makes the one, two or three layers of a pass a constant, so that the loops which set it up unroll.
macro_rules! with_constant {
    ($layers:ident = $value:expr => $body:expr) => {
        match $value {
            1 => {
                let $layers = 1;
                $body
            }
            2 => {
                let $layers = 2;
                $body
            }
            _ => {
                let $layers = 3;
                $body
            }
        }
    };
}

impl<'a> Runner<'a> {
    #[inline(always)]
    pub fn points(&self, block: Block, values: &Values) -> Points<'a> {
        match values {
            Values::Rows(count) => Points { ends: None, span: block.first..block.first + count },
            Values::Ends(ends) => {
                let ends = &self.transform.ends[ends.clone()];
                Points {
                    ends: Some(ends),
                    span: ends[0].x.into()..usize::from(ends[ends.len() - 1].x) + 1,
                }
            }
        }
    }

    /// Whether the top few layers of a block can run on the kernels for bytes. In a tower the twiddle of a
    /// layer is the point shifted down by that many bits.
    fn is_bytewise(&self, block: Block, top: usize) -> bool {
        let highest = (block.first + block.size() - 1) >> (block.layers - top);
        !self.transform.kernels.arithmetic.has_words() || self.pass.field.is_tower && highest < 256
    }

    /// How many layers the top pass of a block does, unless it is the only one; and that pass's kernels.
    #[inline(always)]
    fn top_pass(&self, block: Block) -> Option<(usize, &'a PassKernels)> {
        let upper = block.layers.checked_sub(self.own.forward.len()).filter(|&upper| upper > 0)?;
        // Four layers are better done as two and two than as three and one.
        let evenly = |kernels: &PassKernels| {
            upper.min(kernels.forward.len()).min(if upper == 4 { 2 } else { 3 })
        };
        let bytes = &self.kernels.bytes;
        let top = evenly(if self.is_bytewise(block, evenly(bytes)) { bytes } else { self.own });
        Some((top, if self.is_bytewise(block, top) { bytes } else { self.own }))
    }

    #[inline(always)]
    fn set_twiddles(&mut self, first: usize, block: Block, top: usize, points: &Points) {
        block.twiddles(
            self.transform.kernels.arithmetic,
            top,
            &points.span,
            &mut self.pass.factors[first..],
        );
    }

    /// Sets up a pass over the top layers of a block, in the rows.
    #[inline(always)]
    unsafe fn start_top(
        &mut self,
        block: Block,
        top: usize,
        [from, to]: [*mut u8; 2],
        points: &Points,
    ) {
        self.start(self.row_bytes << (block.layers - top), false);
        self.take_rows(1 << top, from, to);
        self.set_twiddles(0, block, top, points);
    }

    /// Points the pass at the buffers of the ends in a block at the bottom. Returns a bit for each.
    #[inline(always)]
    unsafe fn take_ends(&mut self, block: Block, points: &mut Points, are_outputs: bool) -> u32 {
        let Some(ends) = points.ends else { return 0 };
        let size = block.size();
        let is_scaled = self.transform.is_scaled;
        let is_inside = |end: &End| usize::from(end.x) < block.first + size;
        self.pass.stored[usize::from(are_outputs)] = true;
        if !is_scaled && ends.get(size - 1).is_some_and(is_inside) {
            (0..size).for_each(|index| self.take_end(ends[index], index, are_outputs));
            points.ends = Some(&ends[size..]);
            return u32::MAX >> (u32::BITS as usize - size);
        }
        if !are_outputs {
            self.pass.sources[..size].fill(ZEROS.0.as_ptr());
        }
        // The losses may be new at each call, and so the count is found with no branch on them.
        let (own, rest) =
            ends.split_at(ends.iter().take(size).filter(|end| is_inside(end)).count());
        points.ends = Some(rest);
        own.iter().fold(0, |taken, &end| {
            let index = usize::from(end.x) & (size - 1);
            self.take_end(end, index, are_outputs);
            if is_scaled {
                self.pass.factors[size - 1 + index] = end.factor;
                self.pass.scaled |= u32::from(end.factor != 1) << index;
            }
            taken | 1 << index
        })
    }

    #[inline(always)]
    unsafe fn take_end(&mut self, end: End, index: usize, is_output: bool) {
        let buffer = self.buffer(end.buffer as usize);
        if is_output {
            self.pass.targets[index] = buffer
        } else {
            self.pass.sources[index] = buffer
        }
    }

    pub unsafe fn inverse(
        &mut self,
        block: Block,
        rows: *mut u8,
        sum: Option<*mut u8>,
        points: &mut Points,
    ) {
        let Some((top, kernels)) = self.top_pass(block) else {
            return with_constant!(layers = block.layers => {
                let block = Block { layers, ..block };
                self.start_top(block, layers, [rows, sum.unwrap_or(rows)], points);
                self.pass.adds = sum.is_some();
                let inputs = self.take_ends(block, points, false);
                self.call_on_inputs(self.own.inverse[layers - 1], block.size(), inputs, rows);
            });
        };
        self.inverse_below(block, top, rows, points);
        with_constant!(top = top => self.start_top(block, top, [rows, sum.unwrap_or(rows)], points));
        self.pass.adds = sum.is_some();
        kernels.inverse[top - 1](&self.pass);
    }

    unsafe fn inverse_below(
        &mut self,
        block: Block,
        top: usize,
        rows: *mut u8,
        points: &mut Points,
    ) {
        let len = self.row_bytes << (block.layers - top);
        for index in 0..1 << top {
            match block.part(top, index) {
                part if points.has_any_in(part) => {
                    self.inverse(part, rows.add(index * len), None, points)
                }
                _ => rows.add(index * len).write_bytes(0, len),
            }
        }
    }

    pub unsafe fn forward(
        &mut self,
        block: Block,
        from: *mut u8,
        rows: *mut u8,
        points: &mut Points,
    ) {
        let Some((top, kernels)) = self.top_pass(block) else {
            return with_constant!(layers = block.layers => {
                let block = Block { layers, ..block };
                self.start_top(block, layers, [from, rows], points);
                let outputs = self.take_ends(block, points, true);
                self.call_on_outputs(self.own.forward[layers - 1], block.size(), outputs, rows);
            });
        };
        with_constant!(top = top => self.start_top(block, top, [from, rows], points));
        kernels.forward[top - 1](&self.pass);
        self.forward_below(block, top, rows, points);
    }

    unsafe fn forward_below(
        &mut self,
        block: Block,
        top: usize,
        rows: *mut u8,
        points: &mut Points,
    ) {
        let len = self.row_bytes << (block.layers - top);
        for index in 0..1 << top {
            if points.has_any_in(block.part(top, index)) {
                let own = rows.add(index * len);
                self.forward(block.part(top, index), own, own, points);
            }
        }
    }

    /// Where a kernel can, the top passes of the two transforms are one.
    pub unsafe fn through(&mut self, blocks: [Block; 2], ends: &[Range<usize>; 2]) {
        let [mut inputs, mut outputs] =
            [0, 1].map(|it| self.points(blocks[it], &Values::Ends(ends[it].clone())));
        let upper = blocks[0].layers.saturating_sub(self.own.forward.len());
        let top = if upper <= self.kernels.through.len() {
            upper
        } else {
            self.top_pass(blocks[0]).map_or(0, |it| it.0)
        };
        let is_bytewise = blocks.iter().all(|&block| self.is_bytewise(block, top));
        let Some(kernel) = self.kernels.through.get(top.wrapping_sub(1)).filter(|_| is_bytewise)
        else {
            self.inverse(blocks[0], self.area, None, &mut inputs);
            return self.forward(blocks[1], self.area, self.area, &mut outputs);
        };
        self.inverse_below(blocks[0], top, self.area, &mut inputs);
        self.start_top(blocks[0], top, [self.area; 2], &inputs);
        self.set_twiddles((1 << top) - 1, blocks[1], top, &outputs);
        kernel(&self.pass);
        self.forward_below(blocks[1], top, self.area, &mut outputs);
    }

    /// Does all of a small transform of short buffers in one pass, if it is such, and says whether it was.
    /// The column is still the whole range. With longer buffers, so many streams would crowd the cache.
    #[inline(always)]
    pub unsafe fn run_in_registers(&mut self) -> bool {
        let Transform { steps, in_registers: Some(twiddles), .. } = self.transform else {
            return false;
        };
        let &[Step::Through { blocks, ref ends }] = &steps[..] else { return false };
        if !self.may_overlap || self.column.len() > MAX_COLUMN {
            return false;
        }
        self.start(self.column.len(), false);
        self.pass.factors = **twiddles;
        // The outputs that are not wanted all go to one place. The area is on the stack, so it has room.
        const { assert!(MAX_VALUES <= Transform::ROWS_ON_STACK && MAX_COLUMN <= STACK_BYTES) };
        self.pass.targets = [self.area; MAX_VALUES];
        for side in 0..2 {
            let mut points = self.points(blocks[side], &Values::Ends(ends[side].clone()));
            self.take_ends(blocks[side], &mut points, side == 1);
        }
        self.kernels.through[blocks[0].layers - 1](&self.pass);
        true
    }
}
