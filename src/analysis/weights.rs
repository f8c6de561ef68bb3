//! The weight distribution: by theorem, or by listing the words of the code or of its dual.

use alloc::{vec, vec::Vec};

use super::{budget, singleton, theorems};
use crate::code::Code;
use crate::field::{Element, Field, binomial, gaussian_coefficient};
use crate::linalg::Matrix;

impl Code {
    /// How many non-zero words have each weight (number of non-zero nodes), lightest first.
    ///
    /// `None` if there is no formula and too many words to count, or if a count overflows.
    ///
    /// ```
    /// let hamming: subspace_ec::Code = "dual-simplex:q=2,dim=3".parse()?;
    /// assert_eq!(hamming.weights(), Some(vec![(3, 7), (4, 7), (7, 1)]));
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn weights(&self) -> Option<Vec<(usize, u128)>> {
        if let Some(weights) = theorems::weights(self) {
            return weights.into_iter().map(|(weight, count)| Some((weight, count?))).collect();
        }
        let counts = if self.spec().is_known_mds() { of_mds(self)? } else { by_listing(self)? };
        Some(counts.into_iter().enumerate().skip(1).filter(|&(_, count)| count != 0).collect())
    }
}

/// The number of words of each weight, from 0 to n.
pub fn by_listing(code: &Code) -> Option<Vec<u128>> {
    let words = gaussian_coefficient(code.q(), code.dim().min(code.parity_count()), 1)?;
    budget(code).spend(usize::try_from(words).ok()?.checked_mul(code.symbol_count())?).ok()?;
    if code.dim() <= code.parity_count() {
        return Some(count_words(code, &code.held().ok()?.transposed()));
    }
    mac_williams(code, &count_words(code, &code.parity_checks()?))
}

/// How many nodes of a word are not zero.
pub fn weight(code: &Code, word: &[Element]) -> usize {
    word.chunks_exact(code.rows()).filter(|node| node.iter().any(|&symbol| symbol != 0)).count()
}

fn count_words(code: &Code, generator: &Matrix) -> Vec<u128> {
    let mut counts = vec![0; code.nodes() + 1];
    counts[0] = 1;
    // Multiples have one weight, so only words whose last non-zero factor is 1 are listed.
    for last in 0..generator.height() {
        each_sum(code.field(), generator, last, &mut generator[last].to_vec(), &mut |word| {
            counts[weight(code, word)] += u128::from(code.q() - 1);
        });
    }
    counts
}

/// Visits `word` plus every combination of the first `rows` rows.
fn each_sum(
    field: &Field,
    generator: &Matrix,
    rows: usize,
    word: &mut [Element],
    visit: &mut impl FnMut(&[Element]),
) {
    let Some(row) = rows.checked_sub(1) else { return visit(word) };
    // The word ends up shifted by some combination, which changes only the order of later visits.
    let mut previous = 0;
    for factor in (0..field.size()).map(|factor| factor as Element) {
        field.add_scaled(word, field.add(factor, field.neg(previous)), &generator[row]);
        previous = factor;
        each_sum(field, generator, row, word, visit);
    }
}

fn node_values(code: &Code) -> Option<i128> {
    i128::from(code.q()).checked_pow(code.rows() as u32)
}

/// The MacWilliams identity, with a node's b symbols as one letter.
fn mac_williams(code: &Code, dual: &[u128]) -> Option<Vec<u128>> {
    let nodes = code.nodes();
    let letters = node_values(code)?;
    let mut sums = vec![0_i128; nodes + 1];
    for (weight, &count) in dual.iter().enumerate().filter(|&(_, &count)| count != 0) {
        // count · (1 − z)^weight · (1 + (letters − 1)z)^(n − weight)
        let mut polynomial = vec![0; nodes + 1];
        polynomial[0] = count as i128;
        for factor in 0..nodes {
            let slope = if factor < weight { -1 } else { letters - 1 };
            for power in (1..=factor + 1).rev() {
                polynomial[power] =
                    polynomial[power - 1].checked_mul(slope)?.checked_add(polynomial[power])?;
            }
        }
        for (sum, term) in sums.iter_mut().zip(polynomial) {
            *sum = sum.checked_add(term)?;
        }
    }
    let dual_size: u128 = dual.iter().sum();
    Some(sums.into_iter().map(|sum| sum as u128 / dual_size).collect())
}

fn of_mds(code: &Code) -> Option<Vec<u128>> {
    let distance = singleton(code);
    let letters = node_values(code)?;
    let count = |weight: usize| {
        let free = (weight + 1).saturating_sub(distance);
        let on_one_support = (0..free).try_fold(0_i128, |sum, zeros| {
            let words = letters.checked_pow((free - zeros) as u32)? - 1;
            let term = i128::try_from(binomial(weight, zeros)?).ok()?.checked_mul(words)?;
            sum.checked_add(if zeros % 2 == 0 { term } else { -term })
        })?;
        if on_one_support == 0 {
            return Some(0);
        }
        binomial(code.nodes(), weight)?.checked_mul(on_one_support as u128)
    };
    (0..=code.nodes()).map(count).collect()
}
