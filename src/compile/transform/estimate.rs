//! What each way to use transforms would cost, without writing its steps.

use super::basis::MAX_LAYERS;
use super::ends::{End, Ends};
use super::mixture::{Flow, blocks_at_once};
use crate::compile::task::{Cost, STORE_COST, XOR_COST};
use crate::kernels::{Arithmetic, Costs, Kernels, Mix, Transform};

/// To load a value for a pass of butterflies, and to store it again.
const PASS_COST: Cost = 3;
/// To start a pass costs about as much as to run it on this many bytes.
const START_BYTES: usize = 96;

/// The manual promises that a code of so few nodes allocates no work area.
const MAX_ENDS_ON_STACK: usize = 32;

/// The inputs, or the outputs.
#[derive(Clone, Copy)]
struct Side {
    /// For each count of layers, the blocks of that size that have ends.
    blocks: [usize; MAX_LAYERS + 1],
    lowest: usize,
    highest: usize,
    /// The most layers at which the ends of each block have one scale.
    alike: usize,
}

pub struct Estimates {
    kernels: Kernels,
    costs: Costs,
    sides: [Side; 2],
}

impl Side {
    fn new(ends: &[End]) -> Self {
        let mut blocks = [0; MAX_LAYERS + 1];
        let mut least_unlike = usize::MAX;
        for pair in ends.windows(2) {
            let apart = pair[0].x ^ pair[1].x;
            blocks[(apart | 1).ilog2() as usize] += 1;
            least_unlike = least_unlike.min(if pair[0].log == pair[1].log {
                usize::MAX
            } else {
                apart.into()
            });
        }
        blocks[MAX_LAYERS] = 1;
        (0..MAX_LAYERS).rev().for_each(|layers| blocks[layers] += blocks[layers + 1]);
        let lowest = ends[0].x.into();
        let highest = ends[ends.len() - 1].x.into();
        Self { blocks, lowest, highest, alike: least_unlike.ilog2() as usize }
    }

    /// A run of points.
    fn of_points(lowest: usize, count: usize) -> Self {
        let blocks = core::array::from_fn(|layers| count.div_ceil(1 << layers));
        Self { blocks, lowest, highest: lowest + count - 1, alike: MAX_LAYERS }
    }
}

impl Estimates {
    pub fn new(kernels: Kernels, ends: &Ends) -> Self {
        Self {
            kernels,
            costs: kernels.costs(),
            sides: [ends.inputs(), ends.outputs()].map(Side::new),
        }
    }

    fn is_tower(&self) -> bool {
        matches!(self.kernels.arithmetic, Arithmetic::CantorWords(_))
    }

    /// A product and its sum. In a tower, a small factor multiplies each byte of a word alone.
    fn multiply(&self, factor: usize) -> Cost {
        let Costs { operand, product, .. } = self.costs;
        if self.is_tower() && factor < 256 {
            operand + product.div_ceil(2)
        } else {
            operand + product
        }
    }

    /// What a transform has to beat, if the matrix has so many rows.
    pub fn dense(&self, height: usize) -> Cost {
        let inputs = &self.sides[0];
        let tiles = height.div_ceil(self.kernels.max_sums());
        let of_input = self.costs.operand * tiles + self.costs.products(height);
        let cost = inputs.blocks[0].saturating_mul(of_input).saturating_add(height * STORE_COST);
        // Tiles find blocks in a Cauchy matrix, which save them about an eighth. Without programs there
        // are none, and each call makes its tables.
        let eighths = if self.kernels.arithmetic.has_programs() { 7 } else { 12 };
        cost.saturating_mul(eighths) / 8
    }

    /// The butterflies of one layer. Those of the block at zero have no product.
    fn layer(&self, side: &Side, layer: usize) -> Cost {
        let at_zero = usize::from(side.lowest < 2 << layer);
        ((side.blocks[layer + 1] - at_zero) * self.multiply(side.highest >> layer) + at_zero)
            << layer
    }

    fn passes(&self, side: &Side, layers: usize) -> Cost {
        let most = self.kernels.max_layers();
        let tops = (0..layers.div_ceil(most)).map(|pass| layers.min((pass + 1) * most));
        tops.map(|top| side.blocks[top] << top).sum::<usize>() * PASS_COST
    }

    fn transforms(&self, side: &Side, layers: usize) -> Cost {
        (0..layers).map(|layer| self.layer(side, layer)).sum::<Cost>() + self.passes(side, layers)
    }

    fn scales(&self, side: &Side) -> Cost {
        side.blocks[0] * (self.multiply(usize::MAX) - 1)
    }

    /// With the cost of starting each pass.
    fn in_columns(&self, work: Cost, rows: usize) -> Cost {
        let ends = self.sides[0].blocks[0] + self.sides[1].blocks[0];
        if ends <= MAX_ENDS_ON_STACK && rows > Transform::ROWS_ON_STACK {
            return Cost::MAX;
        }
        work.saturating_add((work / Transform::column_for(rows)).saturating_mul(START_BYTES))
    }

    /// The way through one polynomial, with or without a scale for each end.
    pub fn polynomial(&self, has_scales: bool) -> Cost {
        let [inputs, outputs] = &self.sides;
        let k = inputs.blocks[0];
        let sum = self.multiply(usize::MAX) + XOR_COST + STORE_COST;
        let top = k.ilog2() as usize;
        let mut work = 0;
        let mut rest = 0..k;
        while let Some(layers) = rest.len().checked_ilog2().map(|layers| layers as usize) {
            work += self.transforms(&Side::of_points(rest.start, 1 << layers), layers);
            rest.start += 1 << layers;
            if !rest.is_empty() {
                work += self.transforms(&Side::of_points(rest.start, rest.len()), layers)
                    + 2 * rest.len() * sum;
            }
        }
        work += self.transforms(outputs, top) + outputs.blocks[top] * (k - (1 << top)) * sum;
        work += if has_scales { self.scales(inputs) + self.scales(outputs) } else { 0 };
        self.in_columns(work, k + (1 << top))
    }

    /// The least cost of a mixture and the layers of its blocks, if that is below `to_beat`.
    pub fn mixture(&self, to_beat: Cost) -> Option<(Cost, usize)> {
        let mut best = (to_beat, 0);
        let mut butterflies = 0;
        for layers in 1..=self.sides[0].highest.max(self.sides[1].highest).ilog2() as usize + 1 {
            butterflies += self.sides.iter().map(|side| self.layer(side, layers - 1)).sum::<Cost>();
            if butterflies >= best.0 {
                break;
            }
            let of_side = |side: &Side| {
                self.passes(side, layers) + usize::from(side.alike < layers) * self.scales(side)
            };
            let (mixing, rows) = self.mixing(layers);
            let work =
                mixing.saturating_add(butterflies + self.sides.iter().map(of_side).sum::<Cost>());
            best = best.min((self.in_columns(work, rows), layers));
        }
        Some(best).filter(|&(_, layers)| layers > 0)
    }

    /// The work between the inverse transforms and the forward ones, and the rows that all of it takes.
    fn mixing(&self, layers: usize) -> (Cost, usize) {
        let [from, to] = &self.sides;
        let size = 1 << layers;
        let inputs = from.blocks[layers];
        let outputs = to.blocks[layers];
        // At most this many blocks have both inputs and outputs.
        let overlap = ((from.highest.min(to.highest) >> layers) + 1)
            .saturating_sub(from.lowest.max(to.lowest) >> layers);
        let shared = overlap.min(inputs).min(outputs);
        let term = if self.is_tower() { 1 } else { self.multiply(usize::MAX) };
        let passes = layers.div_ceil(self.kernels.max_layers());
        let derivatives = shared * size * (layers * term / 2 + passes * (PASS_COST + 1));
        if Flow::of([inputs, outputs], || true) != Flow::Mix {
            let polynomials = if inputs + outputs + shared > 2 { 2 } else { 1 };
            return ((inputs - 1) * size + derivatives, polynomials * size);
        }
        let at_once = blocks_at_once(layers).min(inputs);
        let tiles = outputs.div_ceil(Mix::MAX_TARGETS);
        let product =
            self.multiply(from.highest.max(to.highest) >> layers << 8) - self.costs.operand;
        let of_input = (self.costs.operand + 1) * tiles + product * outputs;
        let of_row = inputs
            .saturating_mul(of_input)
            .saturating_add(inputs.div_ceil(at_once) * outputs * STORE_COST);
        (of_row.saturating_mul(size).saturating_add(derivatives), (at_once + outputs) * size)
    }
}
