//! An Azure-style local reconstruction code (Huang et al., 2012) over GF(2^8).

use crate::field::{Element, Field};
use crate::linalg::Matrix;

/// GF(2^8) splits into this many cosets of the non-zero elements of GF(2^4).
const COSETS: usize = 17;
const COSET_SIZE: usize = 15;

/// The vectors of k data symbols, l local parities and g global ones. The distance is g + 2.
///
/// Data symbol j is in group ⌊j·l/k⌋. Needs 1 ≤ l ≤ k and k + l + g ≤ 256.
pub fn lrc(field: &Field, k: usize, l: usize, g: usize) -> Matrix {
    let group = |j: usize| j * l / k;
    // Where each group can have a coset of its own, no sum of two locators in one group is such a
    // sum in another, and two global parities decode every pattern that the layout allows.
    let locator = |j: usize| {
        if l <= COSETS && k.div_ceil(l) <= COSET_SIZE {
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
