//! Transforms each block of inputs, mixes the polynomials, and evaluates the mixtures.

use alloc::{vec, vec::Vec};

use super::blocks::{Block, Blocks, by_block};
use super::fft::Fft;
use crate::compile::task::Task;
use crate::field::Element;
use crate::kernels::{Direction, Draft, MAX_SUMS, Order, Shape, Start, Term, Value};

/// A polynomial, as the first of the temporaries that hold its coefficients.
type Polynomial = Value;

/// How many blocks of inputs are transformed before they are mixed, so that few values are alive.
pub fn blocks_at_once(layers: usize) -> usize {
    (256 >> layers).clamp(1, 16)
}

pub fn draft(task: &Task, blocks: &Blocks) -> Draft {
    let mut writer = Writer { task, blocks, draft: task.new_draft(), size: 1 << blocks.layers };
    let mut inputs: Vec<Block> = by_block(blocks.inputs, blocks.layers).collect();
    let mut outputs: Vec<Block> = by_block(blocks.outputs, blocks.layers).collect();
    if blocks.gathers() {
        // The block that has inputs too is the one that cannot be added to the others.
        inputs.sort_by_key(|block| !blocks.are_same(block, outputs[0]));
        let mut sum = writer.interpolate(inputs[0], None);
        if blocks.are_same(inputs[0], outputs[0]) {
            sum = writer.mix(&[(inputs[0], sum)], &outputs, None);
        }
        inputs[1..].iter().for_each(|block| _ = writer.interpolate(block, Some(sum)));
        writer.evaluate(sum, outputs[0]);
    } else if blocks.scatters() {
        outputs.sort_by_key(|block| blocks.are_same(block, inputs[0]));
        let only = writer.interpolate(inputs[0], None);
        for block in outputs {
            let is_shared = blocks.are_same(block, inputs[0]);
            let sum =
                if is_shared { writer.mix(&[(inputs[0], only)], &[block], None) } else { only };
            writer.evaluate(sum, block);
        }
    } else {
        let sums = inputs.chunks(blocks_at_once(blocks.layers)).fold(None, |sums, some| {
            let some: Vec<_> =
                some.iter().map(|&block| (block, writer.interpolate(block, None))).collect();
            Some(writer.mix(&some, &outputs, sums))
        });
        let sums = (sums.expect("there are inputs")..).step_by(writer.size);
        sums.zip(outputs).for_each(|(sum, block)| writer.evaluate(sum, block));
    }
    writer.draft
}

struct Writer<'a> {
    task: &'a Task<'a>,
    blocks: &'a Blocks<'a>,
    draft: Draft,
    /// The points of a block.
    size: usize,
}

impl Writer<'_> {
    /// The polynomial through a block's inputs, added to another if one is given.
    fn interpolate(&mut self, block: Block, sum: Option<Polynomial>) -> Polynomial {
        let (factor, mut points) =
            (self.blocks.input_factor(block), vec![(self.draft.zero(), 1); self.size]);
        for end in block {
            points[end.x & (self.size - 1)] = (end.value, self.task.field.div(factor, end.scale));
        }
        let polynomial = sum.unwrap_or_else(|| self.draft.temporaries(self.size));
        self.transform(Direction::Inverse, block, &points, polynomial, sum.is_some());
        polynomial
    }

    /// A block's outputs, as the values of a polynomial.
    fn evaluate(&mut self, polynomial: Polynomial, block: Block) {
        let (factor, unwanted) =
            (self.blocks.output_factor(block), self.draft.temporaries(self.size));
        let mut points: Vec<_> = (unwanted..).zip(core::iter::repeat_n(1, self.size)).collect();
        for end in block {
            points[end.x & (self.size - 1)] = (end.value, self.task.field.mul(factor, end.scale));
        }
        self.transform(Direction::Forward, block, &points, polynomial, false);
    }

    fn transform(
        &mut self,
        direction: Direction,
        ends: Block,
        points: &[(Value, Element)],
        polynomial: Polynomial,
        adds: bool,
    ) {
        let coefficients = &Vec::from_iter((polynomial..).take(self.size));
        let fft = Fft { direction, ends, points, coefficients, order: Order::Unzipped, adds };
        fft.write(self.blocks, self.task.kernels.max_layers(), &mut self.draft);
    }

    /// For each block of outputs in turn, the mixture of some polynomials; added to `sums`, if given.
    ///
    /// A coefficient of a derivative depends only on higher ones, so a polynomial's lowest are the
    /// first to die, and the mixture can take their slots.
    fn mix(
        &mut self,
        from: &[(Block, Polynomial)],
        to: &[Block],
        sums: Option<Polynomial>,
    ) -> Polynomial {
        let (blocks, size) = (self.blocks, self.size);
        let start = if sums.is_some() { Start::Targets } else { Start::Zero };
        let sums = sums.unwrap_or_else(|| self.draft.temporaries(to.len() * size));
        // For each tile, the terms of its lowest coefficient. Those of a derivative name their bit.
        let max_sums = self.task.kernels.max_sums();
        let terms_for = |rows: &[Block]| {
            let mut terms: Vec<(usize, Term)> = Vec::new();
            for &(block, polynomial) in from {
                let mut factors = [0; MAX_SUMS];
                for (row, &other) in rows.iter().enumerate() {
                    if !blocks.are_same(block, other) {
                        factors[row] =
                            blocks.in_mixture(blocks.between(block, other), block, other);
                        continue;
                    }
                    let shape = if rows.len() == 1 { Shape::Dense } else { Shape::Sparse };
                    for layer in 0..blocks.layers {
                        let mut factors = [0; MAX_SUMS];
                        factors[row] = blocks.in_mixture(blocks.derivative(layer), block, other);
                        terms.push((
                            1 << layer,
                            Term::new(shape, polynomial + (1 << layer), factors),
                        ));
                    }
                }
                if factors != [0; MAX_SUMS] {
                    terms.push((0, Term::new(Shape::Dense, polynomial, factors)));
                }
            }
            terms.sort_by_key(|(_, term)| term.shape);
            terms
        };
        let height = to.len().div_ceil(to.len().div_ceil(max_sums));
        let (tiles, mut terms): (Vec<_>, _) =
            (to.chunks(height).map(terms_for).collect(), Vec::new());
        for at in 0..size {
            for (tile, lowest) in tiles.iter().enumerate() {
                let shifted = |(_, term): &(_, Term)| {
                    Term::new(term.shape, term.sources[0] + at as Value, term.factors)
                };
                terms.clear();
                terms.extend(lowest.iter().filter(|(bit, _)| at & bit == 0).map(shifted));
                let first = tile * height;
                let targets: [Value; MAX_SUMS] =
                    core::array::from_fn(|row| sums + ((first + row) * size + at) as Value);
                let is_chain = to.len() == 1 && start == Start::Zero;
                let start = if is_chain { Start::of_link(at) } else { start };
                self.draft.push_sums(
                    &targets[..height.min(to.len() - first)],
                    &terms,
                    (start, false),
                    Order::Unzipped,
                );
            }
        }
        sums
    }
}
