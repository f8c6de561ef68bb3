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

mod blocks;
mod estimate;
mod fft;
mod mixture;
mod polynomial;

use crate::compile::task::{Cost, Form, Task};
use crate::kernels::{Draft, MAX_SUMS, Order, Shape, Start, Term};
use crate::linalg::Cauchy;
use blocks::{Blocks, Ends};

pub const FORM: Form = Form { name: "transform", propose };

/// Whether a matrix is so large that a transform is sure to pay, but may find too little room for its values.
pub fn may_lack_room(cauchy: &Cauchy) -> bool {
    let (width, height) = (cauchy.width, cauchy.rows().len());
    width > 32 && height > 64 && width + height > 256
}

fn propose(task: &Task) -> Option<(Cost, Draft)> {
    let cauchy = task.cauchy?;
    let (may_mix, is_polynomial) = (estimate::mixture_may_pay(cauchy), polynomial::applies(cauchy));
    let ends = (may_mix || is_polynomial).then(|| Ends::new(task.field, cauchy))??;
    // Tiles find blocks in a Cauchy matrix, which save them about an eighth. A scaled one is mostly a
    // plan, which may be run just once, and then has to repay its making too.
    let below_dense = |eighths| task.to_beat.min(estimate::dense(task, &ends) * eighths / 8);
    let to_beat = below_dense(if estimate::is_scaled(cauchy) { 6 } else { 7 });
    let mixed = may_mix.then(|| estimate::mixture(task, &ends, to_beat)).flatten();
    let to_beat = mixed.map_or(below_dense(7), |(cost, _)| cost);
    let whole = is_polynomial.then(|| as_polynomial(task, &ends, to_beat)).flatten();
    let (cost, mut draft) = whole.or_else(|| {
        let (cost, layers) = mixed?;
        Some((cost, mixture::draft(task, &Blocks::new(task.field, &ends, layers))))
    })?;
    for (index, &[from, to]) in ends.copies.iter().enumerate() {
        let start = Start::of_link(index);
        let copied = Term::new(Shape::Sparse, from, [1; MAX_SUMS]);
        draft.push_sums(&[to], &[copied], (start, false), Order::Stored);
    }
    Some((cost, draft))
}

fn as_polynomial(task: &Task, ends: &Ends, to_beat: Cost) -> Option<(Cost, Draft)> {
    let cost = |has_scales| estimate::polynomial(task, ends, has_scales).filter(|&it| it < to_beat);
    // The scales take time to work out, and can only add to the cost.
    let ends = cost(false).map(|_| polynomial::rescaled(task.field, ends))?;
    let has_scales = ends.inputs.iter().chain(&ends.outputs).any(|end| end.scale != 1);
    Some((cost(has_scales)?, polynomial::draft(task, &ends)))
}
