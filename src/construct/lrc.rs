//! An Azure-style local reconstruction code (Huang et al., 2012) over GF(2^8).

use super::Checks;
use super::graph::COSETS;
use crate::field::{Element, Field};
use crate::linalg::Matrix;

const COSET_SIZE: usize = 15;

/// The vectors of k data symbols, l local parities and g global ones. The distance is g + 2.
///
/// Data symbol j is in group ⌊j·l/k⌋. Needs 1 ≤ l ≤ k and k + l + g ≤ 256.
pub fn lrc(field: &Field, k: usize, l: usize, g: usize) -> Matrix {
    let group = |j: usize| j * l / k;
    // Where each group can have a coset of its own, no sum of two locators in one group is such a
    // sum in another, and two global parities decode every pattern that the layout allows.
    let locator = |j: usize| {
        if has_cosets(k, l) {
            field.exp(group(j) + COSETS * (j % COSET_SIZE))
        } else {
            field.exp(j)
        }
    };
    let global = |i: usize, j: usize| match (g, i) {
        (..=2, 0) => locator(j),
        (..=2, _) => field.mul(locator(j), locator(j)),
        // A Cauchy matrix, scaled so that its first row is the sum of the local parities.
        _ => field.div((k ^ j) as Element, ((k + i + 1) ^ j) as Element),
    };
    Matrix::from_fn(k + l + g, k, |symbol, j| match symbol.checked_sub(k) {
        None => (symbol == j).into(),
        Some(local) if local < l => (group(j) == local).into(),
        Some(parity) => global(parity - l, j),
    })
}

fn has_cosets(k: usize, l: usize) -> bool {
    l <= COSETS && k.div_ceil(l) <= COSET_SIZE
}

/// One check for each parity symbol of [`lrc`].
pub fn lrc_checks(field: &Field, k: usize, l: usize, g: usize) -> Checks {
    let vectors = lrc(field, k, l, g);
    let entry = |check: usize, symbol: usize| {
        if symbol < k { vectors[k + check][symbol] } else { (symbol == k + check).into() }
    };
    // Some t global checks combine into a function of degree t on the locators, which takes no value
    // more than t times. So a group's check cancels at most t of its symbols. With cosets, two
    // global checks coincide in one group only.
    let sizes = || (0..l).map(|group| ((group + 1) * k).div_ceil(l) - (group * k).div_ceil(l) + 1);
    let support = |t: usize| match t {
        2 if g == 2 && has_cosets(k, l) => k + 1,
        _ => t + sizes().map(|size| size.saturating_sub(t)).sum::<usize>(),
    };
    Checks {
        matrix: Matrix::from_fn(l + g, k + l + g, entry),
        groups: (0..l).map(|group| group..group + 1).collect(),
        least_global_support: Some((1..=g).map(support).min().unwrap_or(k + l + 1)),
    }
}
