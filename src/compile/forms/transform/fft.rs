//! One additive FFT, as stages of butterflies.

use core::ops::Range;

use super::blocks::{Block, Blocks};
use crate::field::Element;
use crate::kernels::{Direction, Draft, Order, Value};

/// Between the points of a block and a polynomial of as many coefficients.
pub struct Fft<'a> {
    pub direction: Direction,
    /// The points that are known, or wanted. Whatever none of them depends on is left out.
    pub ends: Block<'a>,
    /// For every point, its value and the factor that this takes on its way in or out.
    pub points: &'a [(Value, Element)],
    pub coefficients: &'a [Value],
    /// The order of the coefficients' bytes.
    pub order: Order,
    /// An inverse transform may add to the coefficients.
    pub adds: bool,
}

impl Fft<'_> {
    /// Each pass over the values does `max_layers` layers at most.
    pub fn write(&self, blocks: &Blocks, max_layers: usize, draft: &mut Draft) {
        let (size, zero) = (self.points.len(), draft.zero());
        let (layers, is_inverse) = (self.layers(), self.direction == Direction::Inverse);
        let passes = layers.div_ceil(max_layers);
        let between = draft.temporaries((passes - 1) * size);
        for turn in 0..passes {
            let pass = if is_inverse { turn } else { passes - 1 - turn };
            let is_top = pass + 1 == passes;
            // The top pass is the last to be short, as its twiddles may be zeros that leave it no work.
            let (low, high) = (pass * layers / passes, (pass + 1) * layers / passes);
            // The values on the side of the points, and those on the side of the polynomial.
            let outer = |at: usize| match pass.checked_sub(1) {
                None => self.points[at].0,
                Some(_) if is_inverse && !self.has_ends(at >> low << low, low) => zero,
                Some(below) => between + (below * size + at) as Value,
            };
            let inner = |at: usize| {
                if is_top { self.coefficients[at] } else { between + (pass * size + at) as Value }
            };
            let mut orders = [
                if pass == 0 { Order::Stored } else { Order::Unzipped },
                if is_top { self.order } else { Order::Unzipped },
            ];
            orders.rotate_left(usize::from(!is_inverse));
            for start in (0..size).step_by(1 << high).filter(|&start| self.has_ends(start, high)) {
                let (count, mut room) = (1 << (high - low), [0; 15]);
                let factors = self.factors(blocks, start, low..high, &mut room);
                for first in start..start + (1 << low) {
                    let mut values = [[0; 8]; 2];
                    for (index, at) in (first..).step_by(1 << low).take(count).enumerate() {
                        (values[0][index], values[1][index]) = (outer(at), inner(at));
                    }
                    let mut values = values.each_ref().map(|values| &values[..count]);
                    values.rotate_left(usize::from(!is_inverse));
                    let adds = self.adds && is_top;
                    draft.push_butterflies(self.direction, values, factors, adds, orders);
                }
            }
        }
    }

    /// The twiddles of some layers for the points from `start` on, and their scales if they have any.
    fn factors<'a>(
        &self,
        blocks: &Blocks,
        start: usize,
        Range { start: low, end: high }: Range<usize>,
        room: &'a mut [Element; 15],
    ) -> &'a [Element] {
        let count = 1 << (high - low);
        for (index, twiddle) in (1..count).zip(&mut *room) {
            let depth = usize::ilog2(index) as usize;
            let (layer, place) =
                (high - 1 - depth, start + ((index - (1 << depth)) << (high - depth)));
            if self.has_ends(place, layer + 1) {
                *twiddle = blocks.twiddle(layer, self.first_point() + place);
            }
        }
        let scales = self.points[start..][..count].iter().map(|point| point.1);
        let is_scaled = low == 0 && scales.clone().any(|scale| scale != 1);
        room[count - 1..].iter_mut().zip(scales).for_each(|(factor, scale)| *factor = scale);
        &room[..count - 1 + if is_scaled { count } else { 0 }]
    }

    /// Whether any of the 2^`layers` points from `start` on is an end.
    fn has_ends(&self, start: usize, layers: usize) -> bool {
        let first = self.first_point() + start;
        let next = self.ends.get(self.ends.partition_point(|end| end.x < first));
        next.is_some_and(|end| end.x < first + (1 << layers))
    }

    fn layers(&self) -> usize {
        self.points.len().ilog2() as usize
    }

    fn first_point(&self) -> usize {
        self.ends[0].x >> self.layers() << self.layers()
    }
}
