//! Finds the one polynomial through all the inputs, and evaluates it on each block of outputs.
//!
//! This needs the inputs to be the points 0 to k − 1, as they are for encoding. It has no mixture, so
//! it wins where there is much parity and k is no power of two.
//!
//! Let T = 2^t be the largest power of two in k, and g the polynomial through the first T inputs. The
//! whole is g + c·h, where c is the twiddle of layer t: 0 on those points, 1 on the next T, and some
//! other constant on every later block. So h goes through what g leaves of the other inputs, and is
//! found in the same way. This is van der Hoeven's truncated transform (2004).

use alloc::vec::Vec;

use super::blocks::{Blocks, End, Ends, MAX_LAYERS, by_block};
use super::fft::Fft;
use crate::compile::task::Task;
use crate::field::{Element, Field};
use crate::kernels::{Direction, Draft, MAX_SUMS, Order, Shape, Start, Term, Value};
use crate::linalg::Cauchy;

/// A value, and the factor to take it with.
type Scaled = (Value, Element);

pub fn applies(cauchy: &Cauchy) -> bool {
    let (width, height) = (cauchy.width, cauchy.rows().len());
    width * height >= 3 * (width + height)
        && !width.is_power_of_two()
        && width < 1 << MAX_LAYERS
        && cauchy.columns().iter().all(|column| usize::from(column.x) < width)
}

/// The same ends, each with the scale that it has over the polynomial's value. The first's is 1.
pub fn rescaled(field: &Field, ends: &Ends) -> Ends {
    let own = |end: &End| {
        let distances = field.log_distances(end.x, ends.inputs.len());
        field.log_quotient(field.log(end.scale), distances)
    };
    let first = own(&ends.inputs[0]);
    let rescale = |end: &End| End { scale: field.div(own(end), first), ..*end };
    let [inputs, outputs] =
        [&ends.inputs, &ends.outputs].map(|side| side.iter().map(rescale).collect());
    Ends { inputs, outputs, copies: Vec::new() }
}

/// The ends are [`rescaled`].
pub fn draft(task: &Task, ends: &Ends) -> Draft {
    let top = ends.inputs.len().ilog2() as usize;
    let blocks = Blocks::new(task.field, ends, top + 1);
    let mut writer = Writer { task, blocks, draft: task.new_draft() };
    let input = |end: &End| (end.value, task.field.div(1, end.scale));
    let whole = writer.interpolate(&ends.inputs, &Vec::from_iter(ends.inputs.iter().map(input)));
    let (low, high) = whole.split_at(1 << top);
    for block in by_block(&ends.outputs, top) {
        let (there, mut points) = (writer.on_block(block[0].x, low, high), writer.points(1 << top));
        block.iter().for_each(|end| points[end.x % low.len()] = (end.value, end.scale));
        writer.transform(Direction::Forward, block, &points, &there);
    }
    writer.draft
}

struct Writer<'a> {
    task: &'a Task<'a>,
    blocks: Blocks<'a>,
    draft: Draft,
}

impl Writer<'_> {
    /// The coefficients of the polynomial that has these values at the points of these ends.
    fn interpolate(&mut self, ends: &[End], values: &[Scaled]) -> Vec<Value> {
        if let &[(constant, 1)] = values {
            return [constant].into();
        }
        let size = 1 << ends.len().ilog2();
        let ((first, rest), low) =
            (ends.split_at(size), Vec::from_iter((self.draft.temporaries(size)..).take(size)));
        self.transform(Direction::Inverse, first, &values[..size], &low);
        if rest.is_empty() {
            return low;
        }
        let explained = self.points(size);
        self.transform(Direction::Forward, rest, &explained, &low);
        let left = self.add(values[size..].iter().zip(explained).map(|(&a, (b, _))| (a, b)));
        let high = self.interpolate(rest, &Vec::from_iter(left.iter().map(|&value| (value, 1))));
        [self.on_block(ends[0].x, &low, &high), high].concat()
    }

    /// `low` plus `high` times the twiddle of a point's block, which is as large as `low`.
    fn on_block(&mut self, x: usize, low: &[Value], high: &[Value]) -> Vec<Value> {
        let twiddle = self.blocks.twiddle(low.len().ilog2() as usize, x);
        let pairs = high.iter().zip(low).filter(|_| twiddle != 0);
        let mut sums = self.add(pairs.map(|(&high, &low)| ((high, twiddle), low)));
        sums.extend(&low[sums.len()..]);
        sums
    }

    /// A new value for the sum of each pair.
    fn add(&mut self, pairs: impl Iterator<Item = (Scaled, Value)>) -> Vec<Value> {
        let sum = |(index, ((scaled, factor), plain))| {
            let shape = if factor == 1 { Shape::Sparse } else { Shape::Dense };
            let terms = [
                Term::new(shape, scaled, [factor; MAX_SUMS]),
                Term::new(Shape::Sparse, plain, [1; MAX_SUMS]),
            ];
            let start = Start::of_link(index);
            let sum = self.draft.temporaries(1);
            self.draft.push_sums(&[sum], &terms, (start, false), Order::Stored);
            sum
        };
        pairs.enumerate().map(sum).collect()
    }

    fn points(&mut self, count: usize) -> Vec<Scaled> {
        (self.draft.temporaries(count)..).take(count).map(|value| (value, 1)).collect()
    }

    fn transform(
        &mut self,
        direction: Direction,
        ends: &[End],
        points: &[Scaled],
        coefficients: &[Value],
    ) {
        let fft = Fft { direction, ends, points, coefficients, order: Order::Stored, adds: false };
        fft.write(&self.blocks, self.task.kernels.max_layers(), &mut self.draft);
    }
}
