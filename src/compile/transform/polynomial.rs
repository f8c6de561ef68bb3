//! Finds the one polynomial through all the inputs, and evaluates it on each block of outputs.
//!
//! This needs the inputs to be the points 0 to k − 1, as they are for encoding. It has no mixture, so
//! it wins where there is much parity and k is no power of two.
//!
//! Let T = 2^t be the largest power of two in k, and g the polynomial through the first T inputs. The
//! whole is g + c·h, where c is the twiddle of layer t: 0 on those points, 1 on the next T, and some
//! other constant on every later block. So h goes through what g leaves of the other inputs, and is
//! found in the same way. This is van der Hoeven's truncated transform (2004).

use alloc::{boxed::Box, vec, vec::Vec};
use core::iter::empty;
use core::ops::Range;

use super::basis::Basis;
use super::ends::{End, Ends};
use crate::field::{Element, Field};
use crate::kernels::{Block, Mix, Step, Values};

pub fn applies(ends: &Ends) -> bool {
    let width = ends.width;
    let height = ends.outputs().len();
    width * height >= 3 * (width + height)
        && !width.is_power_of_two()
        && usize::from(ends.all[width - 1].x) < width
}

/// The same ends, each with the scale that it has over the polynomial's value. The first's is 1.
pub fn rescaled(field: &Field, ends: &Ends) -> Ends {
    let points = (usize::from(ends.all[ends.all.len() - 1].x) + 1).next_power_of_two();
    let logs = field.log_distances(points, empty(), ends.inputs().iter().map(|end| end.x));
    let own = |end: &End| usize::from(end.log) + usize::from(logs[usize::from(end.x)]);
    let over_first = field.size() - 1 - field.reduce_log(own(&ends.all[0]));
    let rescale = |end: &End| End { log: field.reduce_log(own(end) + over_first) as u16, ..*end };
    Ends { all: ends.all.iter().map(rescale).collect(), width: ends.width }
}

/// The ends are [`rescaled`]. The polynomial is in the first k rows, and the rest are spare.
pub fn steps(field: &Field, ends: &mut Ends) -> Vec<Step> {
    let k = ends.width;
    let top = ends.width.ilog2() as usize;
    let basis = Basis::new(field, top + 1);
    let size = 1 << top;
    ends.set_factors(field, 0..k, 0);
    ends.set_factors(field, k..ends.all.len(), 0);
    let block = |first| Block { first, layers: top };
    let mut steps = vec![
        Step::Interpolate {
            block: block(0),
            values: Values::Ends(0..size),
            rows: 0,
            added_to: None,
        },
        Step::Evaluate { block: block(size), values: Values::Rows(k - size), rows: size, from: 0 },
    ];
    steps.extend((size..k).map(|end| Step::AddInput { end, row: end }));
    interpolate(&basis, size..k, &mut steps);
    let [_, outputs] = ends.groups(top);
    let mut added = 0;
    for (index, output) in outputs.iter().enumerate() {
        let twiddle = basis.twiddle(top, output.block.first);
        steps.push(add(size..k, twiddle ^ added, 0));
        added = twiddle;
        let rows = if index + 1 == outputs.len() { 0 } else { k };
        let values = Values::Ends(output.ends.clone());
        steps.push(Step::Evaluate { block: output.block, values, rows, from: 0 });
    }
    steps
}

/// Turns the values at some points, each in the row of its number, into the polynomial through them.
fn interpolate(basis: &Basis, points: Range<usize>, steps: &mut Vec<Step>) {
    let first = points.start;
    let layers = points.len().ilog2() as usize;
    let rest = first + (1 << layers)..points.end;
    let spare = points.end;
    if layers > 0 {
        let block = Block { first, layers };
        let values = Values::Rows(1 << layers);
        steps.push(Step::Interpolate { block, values, rows: first, added_to: None });
    }
    if !rest.is_empty() {
        let block = Block { first: rest.start, layers };
        let values = Values::Rows(rest.len());
        steps.push(Step::Evaluate { block, values, rows: spare, from: first });
        steps.push(add(spare..spare + rest.len(), 1, rest.start));
        interpolate(basis, rest.clone(), steps);
        steps.push(add(rest, basis.twiddle(layers, first), first));
    }
}

/// Adds a multiple of some rows to others.
fn add(rows: Range<usize>, factor: Element, to: usize) -> Step {
    let sources = vec![rows.start];
    let targets = vec![to];
    let factors = vec![factor];
    Step::Mix(Box::new(Mix { rows: rows.len(), sources, targets, factors, adds: true }))
}
