//! Transforms each block of inputs, mixes the polynomials, and evaluates the mixtures.
//!
//! The ends of a block may all take a common factor along with their scales, and the mixture makes up for
//! it. So scales that are all alike cost nothing, and where one side has a single block, no mixture needs
//! a product.

use alloc::{boxed::Box, vec::Vec};

use super::basis::Basis;
use super::ends::{Ends, Group};
use crate::field::{Element, Field};
use crate::kernels::{Mix, Step, Values};
use crate::sorting;

/// How the blocks of the two sides meet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    /// Each block of inputs is simply added to the one block of outputs.
    Gather,
    /// Each block of outputs starts from the one block of inputs as it is.
    Scatter,
    Mix,
}

impl Flow {
    /// With so many blocks of inputs and of outputs. Where either would do, it is the way that can leave
    /// the outputs unscaled.
    pub fn of([inputs, outputs]: [usize; 2], are_outputs_alike: impl FnOnce() -> bool) -> Self {
        match (inputs, outputs) {
            (1, 1) if are_outputs_alike() => Self::Gather,
            (1, _) => Self::Scatter,
            (_, 1) => Self::Gather,
            _ => Self::Mix,
        }
    }
}

/// How many blocks of inputs are transformed before they are mixed, so that there are few rows.
pub fn blocks_at_once(layers: usize) -> usize {
    (4096 >> layers).clamp(2, Mix::MAX_SOURCES)
}

pub fn steps(field: &Field, ends: &mut Ends, layers: usize) -> Vec<Step> {
    let [mut inputs, mut outputs] = ends.groups(layers);
    let steps = Vec::with_capacity(2 * (inputs.len() + outputs.len()));
    let mut writer = Writer { field, basis: Basis::new(field, layers), ends, layers, steps };
    // A block that has both inputs and outputs is the one that goes through a derivative.
    match Flow::of([inputs.len(), outputs.len()], || writer.shared_scale(&outputs[0]).is_some()) {
        Flow::Gather => {
            sorting::by_key(&mut inputs, |group| !is_same(group, &outputs[0]));
            writer.gather(&inputs, &outputs[0]);
        }
        Flow::Scatter => {
            sorting::by_key(&mut outputs, |group| is_same(group, &inputs[0]));
            writer.scatter(&inputs[0], &outputs);
        }
        Flow::Mix => writer.mix(&inputs, &outputs),
    }
    let mut steps = writer.steps;
    if let [Step::Interpolate { .. }, Step::Evaluate { .. }] = steps[..] {
        let sides = [&inputs[0], &outputs[0]];
        steps.truncate(1);
        steps[0] = Step::Through {
            blocks: sides.map(|it| it.block),
            ends: sides.map(|it| it.ends.clone()),
        };
    }
    steps
}

fn is_same(one: &Group, other: &Group) -> bool {
    one.block.first == other.block.first
}

struct Writer<'a> {
    field: &'a Field,
    basis: Basis<'a>,
    ends: &'a mut Ends,
    layers: usize,
    steps: Vec<Step>,
}

impl Writer<'_> {
    /// The scale that all its ends have, if they do.
    fn shared_scale(&self, group: &Group) -> Option<Element> {
        let ends = &self.ends.all[group.ends.clone()];
        ends.iter()
            .all(|end| end.log == ends[0].log)
            .then(|| self.field.log_quotient(ends[0].log.into(), 0))
    }

    fn common(&self, group: &Group) -> Element {
        self.shared_scale(group).unwrap_or(1)
    }

    /// The factor between two blocks. Within one, the derivative has none.
    fn between(&self, from: &Group, to: &Group) -> Element {
        if is_same(from, to) {
            1
        } else {
            self.basis.between(self.layers, from.block.first, to.block.first)
        }
    }

    fn interpolate(
        &mut self,
        group: &Group,
        common: Element,
        rows: usize,
        added_to: Option<usize>,
    ) {
        self.ends.set_factors(self.field, group.ends.clone(), self.field.log(common));
        let values = Values::Ends(group.ends.clone());
        self.steps.push(Step::Interpolate { block: group.block, values, rows, added_to });
    }

    fn evaluate(&mut self, group: &Group, common: Element, from: usize, rows: usize) {
        self.ends.set_factors(self.field, group.ends.clone(), self.field.log(common));
        let values = Values::Ends(group.ends.clone());
        self.steps.push(Step::Evaluate { block: group.block, values, rows, from });
    }

    fn derive(&mut self, factor: Element, from: usize, to: usize, adds: bool) {
        let of_layer = |layer| self.field.mul(factor, self.basis.derivative(layer));
        self.steps.push(Step::Derive {
            factors: (0..self.layers).map(of_layer).collect(),
            from,
            to,
            adds,
        });
    }

    fn gather(&mut self, inputs: &[Group], output: &Group) {
        let common = self.common(output);
        let spare = 1 << self.layers;
        for (index, input) in inputs.iter().enumerate() {
            let factor = self.field.mul(self.between(input, output), common);
            if is_same(input, output) {
                self.interpolate(input, factor, spare, None);
                self.derive(1, spare, 0, false);
            } else if index == 0 {
                self.interpolate(input, factor, 0, None);
            } else {
                self.interpolate(input, factor, spare, Some(0));
            }
        }
        self.evaluate(output, self.field.div(1, common), 0, 0);
    }

    fn scatter(&mut self, input: &Group, outputs: &[Group]) {
        let common = self.common(input);
        let spare = 1 << self.layers;
        self.interpolate(input, common, 0, None);
        for (index, output) in outputs.iter().enumerate() {
            let factor = self.field.div(self.between(input, output), common);
            if is_same(input, output) {
                self.derive(1, 0, spare, false);
                self.evaluate(output, factor, spare, spare);
            } else {
                self.evaluate(
                    output,
                    factor,
                    0,
                    if index + 1 == outputs.len() { 0 } else { spare },
                );
            }
        }
    }

    /// The rows have a mixture for each block of outputs, and then a few polynomials of inputs.
    fn mix(&mut self, inputs: &[Group], outputs: &[Group]) {
        let field = self.field;
        let size = 1 << self.layers;
        let of_outputs: Vec<Element> =
            outputs.iter().map(|it| field.div(1, self.common(it))).collect();
        let rounds = inputs.len().div_ceil(blocks_at_once(self.layers));
        let tiles = outputs.len().div_ceil(Mix::MAX_TARGETS);
        let shared = |input: &Group| {
            outputs.binary_search_by_key(&input.block.first, |it| it.block.first).ok()
        };
        // If one pass does all the mixing, its sums replace its sources.
        let is_one_pass =
            rounds == 1 && tiles == 1 && !inputs.iter().any(|input| shared(input).is_some());
        let row_of = |index: usize| (if is_one_pass { 0 } else { outputs.len() } + index) * size;
        for (round, some) in inputs.chunks(inputs.len().div_ceil(rounds)).enumerate() {
            let mut of_inputs = [1; Mix::MAX_SOURCES];
            for (index, input) in some.iter().enumerate() {
                of_inputs[index] = self.common(input);
                self.interpolate(input, of_inputs[index], row_of(index), None);
            }
            let left = |factor, from: usize, to: usize| {
                field.div(factor, field.mul(of_inputs[from], of_outputs[to]))
            };
            let mut tile = 0..0;
            while tile.end < outputs.len() {
                tile = tile.end..outputs.len().min(tile.end + outputs.len().div_ceil(tiles));
                let mut factors = Vec::with_capacity(some.len() * tile.len());
                for (from, input) in some.iter().enumerate() {
                    factors.extend(tile.clone().map(|to| match is_same(input, &outputs[to]) {
                        true => 0,
                        false => left(self.between(input, &outputs[to]), from, to),
                    }));
                }
                self.steps.push(Step::Mix(Box::new(Mix {
                    rows: size,
                    sources: (0..some.len()).map(row_of).collect(),
                    targets: tile.clone().map(|to| to * size).collect(),
                    factors,
                    adds: round > 0,
                })));
            }
            for (from, input) in some.iter().enumerate() {
                if let Some(to) = shared(input) {
                    self.derive(left(1, from, to), row_of(from), to * size, true);
                }
            }
        }
        for (to, output) in outputs.iter().enumerate() {
            self.evaluate(output, of_outputs[to], to * size, to * size);
        }
    }
}
