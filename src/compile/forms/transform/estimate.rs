//! What each way to use transforms would cost, without drafting it.

use super::blocks::{Block, Blocks, End, Ends, MAX_LAYERS, by_block};
use super::mixture::blocks_at_once;
use crate::compile::task::{Cost, Room, STORE_COST, Task, XOR_COST};
use crate::kernels::{Costs, Program};
use crate::linalg::Cauchy;

/// To load a value for a stage of butterflies, and to store it again.
const PASS_COST: Cost = 3;
/// To start a stage costs about as much as to run it on this many bytes.
const START_BYTES: usize = 48;
/// With more points in its blocks than this, the values of a draft could not be numbered.
const MAX_POINTS: usize = 4096;
/// More tables than this do not stay in the first-level cache.
const CACHED_TABLE_BYTES: usize = 16 << 10;

/// Whether its inputs look as if each needs a scale of its own.
pub fn is_scaled(cauchy: &Cauchy) -> bool {
    cauchy.columns().get(1).is_none_or(|next| next.log_scale != cauchy.columns()[0].log_scale)
}

/// To scale each input and output takes as long as several of a small matrix's rows and columns.
pub fn mixture_may_pay(cauchy: &Cauchy) -> bool {
    let (width, height) = (cauchy.width, cauchy.rows().len());
    width > 2 && width * height >= (width + height) * if is_scaled(cauchy) { 6 } else { 1 }
}

fn tiles(task: &Task, width: usize, height: usize) -> Cost {
    let costs = task.kernels.costs();
    width * (costs.operand * height.div_ceil(task.kernels.max_sums()) + costs.products(height))
        + height * STORE_COST
}

pub fn dense(task: &Task, ends: &Ends) -> Cost {
    tiles(task, ends.inputs.len(), ends.outputs.len())
}

/// With the cost of starting each stage. `None` if so many values leave no room for a piece.
fn in_pieces(task: &Task, work: Cost, alive: usize, ends: &Ends) -> Option<Cost> {
    let piece = match task.room {
        Room::Borrowed => Program::piece_for(task.kernels, alive, ends.outputs.len()),
        Room::Stack => Program::piece_for(task.kernels, alive + ends.outputs.len() + 8, 0),
    };
    piece.map(|piece| work + work * START_BYTES / piece)
}

/// The cost of the way through one polynomial, with or without a scale for each end.
pub fn polynomial(task: &Task, ends: &Ends, has_scales: bool) -> Option<Cost> {
    let Costs { operand, product, .. } = task.kernels.costs();
    let (multiply, inputs) = (operand + product, ends.inputs.len());
    let fft = |block: Block, layers: usize| {
        let of_layer = |layer: usize| {
            let at_zero = usize::from(block[0].x < 2 << layer);
            ((by_block(block, layer + 1).count() - at_zero) * multiply + at_zero) << layer
        };
        let passes = layers.div_ceil(task.kernels.max_layers()) << layers;
        (0..layers).map(of_layer).sum::<Cost>() + passes * PASS_COST
    };
    let (top, sum) = (inputs.ilog2() as usize, multiply + XOR_COST + STORE_COST);
    let (mut work, mut rest) = (0, &ends.inputs[..]);
    while let Some(layers) = rest.len().checked_ilog2().map(|layers| layers as usize) {
        work += fft(rest.split_off(..1 << layers)?, layers);
        work += if rest.is_empty() { 0 } else { fft(rest, layers) + 2 * rest.len() * sum };
    }
    let (blocks, high) = (by_block(&ends.outputs, top), inputs - (1 << top));
    (blocks.clone().count() << top <= MAX_POINTS).then_some(())?;
    work += blocks.map(|block| fft(block, top) + high * sum).sum::<Cost>();
    work += if has_scales { (inputs + ends.outputs.len()) * (multiply - 2) } else { 0 };
    in_pieces(task, work, inputs + (1 << top), ends)
}

/// The least cost of a mixture and the layers of its blocks, if that is below `to_beat`.
pub fn mixture(task: &Task, ends: &Ends, to_beat: Cost) -> Option<(Cost, usize)> {
    let Costs { operand, product, .. } = task.kernels.costs();
    let mut best = (to_beat, 0);
    let highest = ends.inputs[ends.inputs.len() - 1].x.max(ends.outputs[ends.outputs.len() - 1].x);
    let mut butterflies = 0;
    for layers in 1..=MAX_LAYERS.min(highest.ilog2() as usize + 1) {
        let (size, multiply) = (1 << layers, operand + product);
        let sides = [&ends.inputs, &ends.outputs].map(|side| by_block(side, layers));
        let [inputs, outputs] = sides.clone().map(Iterator::count);
        // The twiddles of the block at zero are zero.
        let at_zero = usize::from(ends.inputs[0].x < size) + usize::from(ends.outputs[0].x < size);
        butterflies += ((inputs + outputs - at_zero) * multiply + at_zero) * size / 2;
        let passes = (inputs + outputs) * size * layers.div_ceil(task.kernels.max_layers());
        if butterflies + passes * PASS_COST >= best.0 || (inputs + outputs) * size > MAX_POINTS {
            continue;
        }
        let blocks = Blocks::new(task.field, ends, layers);
        let [from, to] = sides;
        // The last block of each side stands for all.
        let has_scales = |block: Option<Block>, is_one: &dyn Fn(Block, &End) -> bool| {
            usize::from(block.is_some_and(|block| !block.iter().all(|end| is_one(block, end))))
        };
        let scaled = inputs
            * has_scales(from.clone().next_back(), &|block, end| {
                blocks.input_factor(block) == end.scale
            })
            + outputs
                * has_scales(to.clone().next_back(), &|block, end| {
                    task.field.mul(blocks.output_factor(block), end.scale) == 1
                });
        let has_inputs = |block: &Block| {
            ends.inputs.binary_search_by_key(&(block[0].x >> layers), |end| end.x >> layers).is_ok()
        };
        let shared = to.filter(has_inputs).count();
        let (mixture, alive) = if blocks.gathers() || blocks.scatters() {
            (
                (inputs - 1 + shared * STORE_COST) * size,
                if inputs + outputs > 2 { 2 * size } else { size },
            )
        } else {
            let at_once = blocks_at_once(layers).min(inputs);
            let rounds = inputs.div_ceil(at_once);
            // The first round mixes in place.
            let alive = at_once.max(outputs + at_once.min(inputs - at_once));
            (
                (tiles(task, inputs, outputs) + (rounds - 1) * outputs * 2 * STORE_COST) * size,
                alive * size,
            )
        };
        let tables = inputs * outputs * size * task.kernels.table_bytes();
        let mixture = mixture
            + if inputs.min(outputs) > 1 && tables > CACHED_TABLE_BYTES { tables / 48 } else { 0 };
        let derivatives = shared * layers * size / 2 * (multiply + multiply / 2);
        let work = butterflies
            + passes * PASS_COST
            + scaled * size * (multiply - 2)
            + mixture
            + derivatives;
        best = in_pieces(task, work, alive, ends).map_or(best, |cost| best.min((cost, layers)));
    }
    Some(best).filter(|&(_, layers)| layers > 0)
}
