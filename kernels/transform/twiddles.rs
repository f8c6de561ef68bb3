//! The twiddles of a block, from the lists that `build.rs` makes.

use core::ops::Range;

use super::steps::Block;
use crate::kernels::exec::tables::{TWIDDLES, field_index};
use crate::kernels::stage::Arithmetic;

impl Block {
    #[inline(always)]
    pub(super) fn size(self) -> usize {
        1 << self.layers
    }

    /// One of the parts below the top few layers.
    #[inline(always)]
    pub(super) fn part(self, top: usize, index: usize) -> Self {
        Self { first: self.first + (index << (self.layers - top)), layers: self.layers - top }
    }

    /// Writes the 2^`top` − 1 twiddles of the top layers, from the top down. Where no point of `span` lies
    /// below one it is zero, which costs no product.
    #[inline(always)]
    pub(super) fn twiddles(
        self,
        arithmetic: Arithmetic,
        top: usize,
        span: &Range<usize>,
        to: &mut [u16],
    ) {
        // A twiddle is linear in its point, so it is the XOR of those of the point's two bytes.
        let lists: &[[[u8; 2]; 512]] =
            TWIDDLES[field_index(arithmetic)].as_chunks().0.as_chunks().0;
        let is_whole = span.start <= self.first && self.first + self.size() <= span.end;
        for depth in 0..top {
            let list = &lists[self.layers - 1 - depth];
            for index in 0..1 << depth {
                let part = self.part(depth, index);
                let [low, high] = [part.first & 255, 256 + (part.first >> 8 & 255)];
                let matters =
                    is_whole || part.first < span.end && span.start < part.first + part.size();
                let twiddle = u16::from_le_bytes(list[low]) ^ u16::from_le_bytes(list[high]);
                to[(1 << depth) - 1 + index] = if matters { twiddle } else { 0 };
            }
        }
    }
}
