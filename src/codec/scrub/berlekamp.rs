//! Finds the wrong symbols of a Reed-Solomon word in quadratic time (Berlekamp, 1968; Massey, 1969).

use alloc::{vec, vec::Vec};

use crate::field::{Element, Field};
use crate::linalg::Point;

/// The positions at which a word differs from the codeword within `radius`, if there is one.
///
/// Each point's scale must have a factor for every other point, and 2·`radius` must be at most the
/// word's spare symbols. Then Σ yᵢ·xᵢⁿ / scale(i) is zero for a codeword and any n < 2·`radius`. What
/// is left of those sums is due to the errors, and obeys a recurrence whose roots are their x.
pub fn wrong_positions(
    field: &Field,
    points: &[Point],
    word: &[Element],
    radius: usize,
) -> Option<Vec<usize>> {
    let mut syndromes = vec![0; 2 * radius];
    for (point, &value) in points.iter().zip(word) {
        let mut term = field.div(value, field.exp(point.log_scale));
        for syndrome in &mut syndromes {
            *syndrome ^= term;
            term = field.mul(term, point.x);
        }
    }
    let recurrence = shortest_recurrence(field, &syndromes);
    let is_root = |x| recurrence.iter().fold(0, |sum, &c| field.mul(sum, x) ^ c) == 0;
    let wrong: Vec<usize> = (0..points.len()).filter(|&at| is_root(points[at].x)).collect();
    (wrong.len() == recurrence.len() - 1 && wrong.len() <= radius).then_some(wrong)
}

/// The fewest coefficients c, with c₀ = 1, for which Σ cᵢ·sₙ₋ᵢ is zero all along the sequence.
fn shortest_recurrence(field: &Field, sequence: &[Element]) -> Vec<Element> {
    let mut current: Vec<Element> = vec![1];
    // The last recurrence that was too short, shifted up to now, and by how much it missed.
    let mut earlier = vec![1];
    let mut earlier_miss = 1;
    for n in 0..sequence.len() {
        earlier.insert(0, 0);
        let terms = current.iter().zip(sequence[..=n].iter().rev());
        let miss = terms.fold(0, |sum, (&c, &s)| sum ^ field.mul(c, s));
        if miss == 0 {
            continue;
        }
        let before = current.clone();
        current.resize(current.len().max(earlier.len()), 0);
        field.add_scaled(&mut current, field.div(miss, earlier_miss), &earlier);
        if current.len() > before.len() {
            (earlier, earlier_miss) = (before, miss);
        }
    }
    current
}
