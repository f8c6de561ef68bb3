//! For every point at once, the product of its distances to a set of points.
//!
//! The logarithm of that product is a convolution over XOR, which Walsh transforms do in n·log n steps.
//! They work modulo 65,535, which the order of GF(16), GF(256) and GF(65536) each divides.

use alloc::{vec, vec::Vec};

use super::{Element, Field};

impl Field {
    /// For each x below `points`, a logarithm of the product of x ⊕ y over each other y that is `above`,
    /// divided by that over those `below`. The logarithms are not reduced. `points` is a power of two.
    pub fn log_distances(
        &self,
        points: usize,
        above: impl Iterator<Item = Element>,
        below: impl Iterator<Item = Element>,
    ) -> Vec<u16> {
        let mut counts = vec![0; points];
        above.for_each(|y| counts[usize::from(y)] = 1);
        below.for_each(|y| counts[usize::from(y)] = !1);
        self.convolved_with_logs(counts)
    }

    fn convolved_with_logs(&self, mut counts: Vec<u16>) -> Vec<u16> {
        let points = counts.len();
        let mut spare = vec![0; points];
        let mut logs: Vec<u16> = self.log[..points].iter().map(|&log| log as u16).collect();
        logs[0] = 0;
        walsh(&mut counts, &mut spare);
        walsh(&mut logs, &mut spare);
        // To transform twice multiplies by the count of points, and to divide by two is a rotation.
        for (count, log) in counts.iter_mut().zip(logs) {
            let product = u32::from(*count) * u32::from(log);
            *count = add(product as u16, (product >> 16) as u16).rotate_right(points.ilog2());
        }
        walsh(&mut counts, &mut spare);
        counts
    }
}

/// The carry is worked out bit by bit, since the compiler would not put a comparison into vectors.
#[inline(always)]
fn add(a: u16, b: u16) -> u16 {
    let sum = a.wrapping_add(b);
    sum.wrapping_add((a & b | (a | b) & !sum) >> 15)
}

fn walsh(values: &mut Vec<u16>, spare: &mut Vec<u16>) {
    for _ in 0..values.len().ilog2() {
        walsh_layer(values, spare);
        core::mem::swap(values, spare);
    }
}

/// Every layer pairs the two halves and interleaves the results, so all of them are done in vectors.
/// Inlined, it would lose the proof that the slices do not overlap, and the vectors with it.
#[inline(never)]
fn walsh_layer(values: &[u16], results: &mut [u16]) {
    let (low, high) = values.split_at(values.len() / 2);
    for ((pair, &low), &high) in results.as_chunks_mut().0.iter_mut().zip(low).zip(high) {
        *pair = [add(low, high), add(low, !high)];
    }
}
