//! The inputs and the outputs of a transform, in the order of their points.

use alloc::vec::Vec;
use core::ops::Range;

use crate::field::Field;
use crate::kernels::{self, Block};
use crate::linalg::{Cauchy, Point};

/// An input, or an output that is no copy.
#[derive(Clone, Copy)]
#[repr(align(4))]
pub struct End {
    pub x: u16,
    /// The logarithm of its scale, and in the end that of the factor that its bytes take.
    pub log: u16,
    pub buffer: u32,
}

pub struct Ends {
    /// The inputs, and then the outputs.
    pub all: Vec<End>,
    pub width: usize,
}

/// A block, and the ends of one side that are in it. There is at least one.
#[derive(Clone)]
pub struct Group {
    pub block: Block,
    pub ends: Range<usize>,
}

impl Ends {
    pub fn new(cauchy: &Cauchy) -> Self {
        let end = |(point, buffer): (&Point, u32)| End {
            x: point.x,
            log: point.log_scale as u16,
            buffer,
        };
        let mut all = Vec::with_capacity(cauchy.points.len());
        all.extend(
            cauchy.points.iter().zip(0..).filter(|(point, _)| point.copy_of.is_none()).map(end),
        );
        let (inputs, outputs) = all.split_at_mut(cauchy.width);
        for side in [inputs, outputs] {
            // The nodes are mostly in order, and then their points are two runs.
            let first_run = side.chunk_by(|a, b| a.x < b.x).next().map_or(0, <[End]>::len);
            side.rotate_left(first_run);
            side.sort_unstable_by_key(|end| end.x);
        }
        Self { all, width: cauchy.width }
    }

    pub fn inputs(&self) -> &[End] {
        &self.all[..self.width]
    }

    pub fn outputs(&self) -> &[End] {
        &self.all[self.width..]
    }

    /// Those of the inputs, and those of the outputs, in blocks of 2^`layers` points.
    pub fn groups(&self, layers: usize) -> [Vec<Group>; 2] {
        [0..self.width, self.width..self.all.len()].map(|mut rest| {
            let next = || {
                let side = &self.all[rest.clone()];
                let first = usize::from(side.first()?.x) >> layers << layers;
                let count = side.partition_point(|end| usize::from(end.x) < first + (1 << layers));
                rest.start += count;
                Some(Group { block: Block { first, layers }, ends: rest.start - count..rest.start })
            };
            core::iter::from_fn(next).collect()
        })
    }

    /// From scales to factors: an input is divided by its scale, and an output multiplied by its own. Each
    /// also takes the common factor that has this logarithm.
    pub fn set_factors(&mut self, field: &Field, ends: Range<usize>, common: usize) {
        let are_inputs = ends.start < self.width;
        let order = field.size() as u32 - 1;
        for end in &mut self.all[ends] {
            let own = if are_inputs { order - u32::from(end.log) } else { end.log.into() };
            let sum = common as u32 + own;
            end.log = sum.min(sum.wrapping_sub(order)) as u16;
        }
    }

    pub fn with_factors(self, field: &Field) -> Vec<kernels::End> {
        let with_factor = |End { x, log, buffer }| kernels::End {
            x,
            factor: field.log_quotient(log.into(), 0),
            buffer,
        };
        self.all.into_iter().map(with_factor).collect()
    }
}
