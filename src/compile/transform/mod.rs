//! A scaled Cauchy matrix by additive FFTs (Lin, Chung and Han, 2014).
//!
//! Cut the field into aligned *blocks* of T = 2^t points, and let s(x) be the product of x ⊕ a over
//! a < T. Take the inputs in a block B, with zeros where it has none, as the values of a polynomial g
//! of degree below T. By Lagrange's formula, the sum of input(j) / (x ⊕ j) over that block is
//!
//! ```text
//! g(x) · s'(0) / s(x ⊕ B)    for x in another block, on all of which the factor is the same,
//! g'(x)                      for x in B itself, where it has no input.
//! ```
//!
//! So an inverse transform finds each g, a sum *mixes* those polynomials for each block of outputs,
//! and a forward transform evaluates the mixture there. A transform takes t·T/2 products.
//!
//! `mixture` does that, and `polynomial` is a shorter way for some encodes.

mod basis;
mod ends;
mod estimate;
mod mixture;
mod polynomial;

use alloc::vec::Vec;

use crate::field::Field;
use crate::kernels::{Kernels, Step, Transform};
use crate::linalg::Cauchy;
use ends::Ends;
use estimate::Estimates;

/// Whether a matrix is large enough for a transform to be worth a look.
pub fn may_pay(width: usize, height: usize) -> bool {
    width > 2 && height > 1 && width * height >= width + height
}

/// The cheapest transform of a matrix, unless the matrix is cheaper as it is. Without a program, that would
/// multiply by each zero in a row that is a copy.
pub fn plan(
    kernels: Kernels,
    field: &Field,
    cauchy: &Cauchy,
    has_program: bool,
) -> Option<Transform> {
    let sides = [cauchy.width, cauchy.rows().len()];
    let mut ends = (may_pay(sides[0], sides[1]) || !has_program).then(|| Ends::new(cauchy))?;
    let mut steps = match ends.outputs().len() {
        0 if has_program => return None,
        0 => Vec::new(),
        computed => {
            let height = if has_program { computed } else { sides[1] };
            cheapest(kernels, field, &mut ends, height)?
        }
    };
    // The estimates leave out a factor that is common to a block. One tile beats a transform that has to
    // multiply its ends, by a little in the cache and by up to three times from memory.
    let is_one_tile = has_program && ends.outputs().len() <= kernels.max_sums();
    if is_one_tile && ends.all.iter().any(|end| end.log != 0) {
        return None;
    }
    for (output, row) in cauchy.rows().iter().enumerate() {
        steps.extend(row.copy_of.map(|input| Step::Copy { input: input.into(), output }));
    }
    Some(Transform::new(kernels, sides, ends.with_factors(field), steps))
}

/// It leaves each end with the logarithm of its factor. As it is, the matrix would have `height` rows.
fn cheapest(kernels: Kernels, field: &Field, ends: &mut Ends, height: usize) -> Option<Vec<Step>> {
    let estimates = Estimates::new(kernels, ends);
    let dense = estimates.dense(height);
    let mixed = estimates.mixture(dense);
    let to_beat = mixed.map_or(dense, |(cost, _)| cost);
    let pays = |has_scales| estimates.polynomial(has_scales) < to_beat;
    // The scales take time to work out, and can only add to the cost.
    if polynomial::applies(ends) && pays(false) {
        let rescaled = polynomial::rescaled(field, ends);
        if pays(rescaled.all.iter().any(|end| end.log != 0)) {
            *ends = rescaled;
            return Some(polynomial::steps(field, ends));
        }
    }
    mixed.map(|(_, layers)| mixture::steps(field, ends, layers))
}
