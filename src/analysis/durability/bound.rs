//! A proven upper bound on the share of fatal sets, for a code that has too many to count.
//!
//! Every fatal set contains a minimal one. So it is enough to bound the minimal sets of each size,
//! and to count all the sets that contain each of them.

use alloc::vec::Vec;

use libm::{exp, log};

use super::LogBinomials;
use super::repair_sets::RepairSets;
use super::search::Search;
use crate::code::Code;
use crate::search::Budget;

/// A search for sets of one node more seldom takes less than this many times the steps.
const LEAST_GROWTH: usize = 8;

/// For each count of lost nodes, a share of such sets that the fatal ones do not exceed.
pub fn fatal_shares(code: &Code, least_distance: usize, budget: &mut Budget) -> Vec<f64> {
    let binomials = LogBinomials::up_to(code.nodes());
    let minimal = log_minimal_counts(code, least_distance, &binomials, budget);
    let share = |lost: usize| {
        // Of the sets of `lost` nodes, the share C(lost, size) / C(n, size) contains a given smaller set.
        let containing = |size: usize| {
            exp(minimal[size] + binomials.of(lost, size) - binomials.of(code.nodes(), size))
        };
        (least_distance..=lost).map(containing).sum::<f64>().min(1.0)
    };
    (0..=code.nodes()).map(share).collect()
}

/// For each size from the least distance on, the logarithm of a bound on the minimal fatal sets.
fn log_minimal_counts(
    code: &Code,
    least_distance: usize,
    binomials: &LogBinomials,
    budget: &mut Budget,
) -> Vec<f64> {
    let mut bounds =
        Vec::from_iter((0..=code.nodes()).map(|size| binomials.of(code.nodes(), size)));
    let mut tighten = |size: usize, count: f64| bounds[size] = bounds[size].min(log(count));

    // A minimal fatal set is just the nodes on which some word and all its multiples are not zero.
    if let Some(weights) = code.weights() {
        for size in least_distance..=code.nodes() {
            let of_size = weights.iter().find(|&&(weight, _)| weight == size);
            let words = of_size.map_or(0, |&(_, words)| words);
            tighten(size, words as f64 / f64::from(code.q() - 1));
        }
        return bounds;
    }

    // A construction's own checks show its local groups, which those of the systematic form may hide.
    let own_checks = code.checks().map(|checks| checks.matrix.clone());
    let Some(checks) = own_checks.or_else(|| code.parity_checks()) else { return bounds };
    let repair_sets = RepairSets::new(code, &checks);
    for (size, count) in repair_sets.candidate_counts().into_iter().enumerate() {
        tighten(size, count);
    }
    let mut search = Search::new(code, &checks, &repair_sets);
    for size in least_distance..=code.nodes() {
        let steps_before = budget.left();
        let Ok(count) = search.count(size, budget) else { break };
        tighten(size, count as f64);
        if budget.left() / LEAST_GROWTH < steps_before - budget.left() {
            break;
        }
    }
    bounds
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use super::*;
    use crate::linalg::Subspace;

    /// By the definition: the nodes that are left do not span the data.
    fn shares_by_listing(code: &Code) -> Vec<f64> {
        let vectors = code.held().unwrap();
        let mut fatal = vec![0_u32; code.nodes() + 1];
        let mut all = vec![0_u32; code.nodes() + 1];
        for lost in 0_usize..1 << code.nodes() {
            let left = (0..code.symbol_count()).filter(|at| lost >> (at / code.rows()) & 1 == 0);
            let mut span = Subspace::new(code.field(), code.dim());
            span.extend(left.map(|symbol| &vectors[symbol]));
            fatal[lost.count_ones() as usize] += u32::from(!span.is_everything());
            all[lost.count_ones() as usize] += 1;
        }
        fatal.into_iter().zip(all).map(|(fatal, all)| f64::from(fatal) / f64::from(all)).collect()
    }

    #[test]
    fn no_share_is_below_the_true_one_and_a_full_search_gives_the_first_exactly() {
        for spec in [
            "lrc:k=8,l=4,g=3",
            "lrc:k=9,l=2,g=4",
            "lrc:k=8,l=3,g=2",
            "lrc:k=8,l=1,g=4",
            "lrc:k=9,l=3,g=4,keep=0+1+2+3+5+6+7+8+9+10+11+12+13+15",
            "dual-lrc:k=8,l=3,g=3",
            "grid:x=3,y=4",
            "clique:v=6",
            "hub:k=4,m=3,b=2",
            "rs:k=6,m=7,matrix=isal-rs",
            "simplex:q=3,dim=3",
            "dual-simplex:q=2,dim=4",
            "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20",
            // One node has no check, one is always zero, and the others have copies.
            "custom:q=65536,b=1,rows=1+0+0+0+0+0+0+0+0/0+1+0+0+1+0+0+0+1/0+0+1+0+0+1+0+0+2/0+0+0+1+0+0+1+0+3",
        ] {
            let code: Code = spec.parse().unwrap();
            let truth = shares_by_listing(&code);
            let distance = truth.iter().position(|&share| share > 0.0).unwrap();
            for least_distance in [1, distance] {
                for steps in [0, 1 << 12, 1 << 17, 1 << 30] {
                    let bounds = fatal_shares(&code, least_distance, &mut Budget::new(steps));
                    for (lost, (bound, share)) in bounds.iter().zip(&truth).enumerate() {
                        assert!(
                            bound * (1.0 + 1e-9) >= *share,
                            "{spec}, {steps} steps, {lost} lost"
                        );
                    }
                }
            }
            // Several words of an array code can lie on the same nodes, and each of them counts.
            if code.rows() == 1 || code.weights().is_none() {
                let bounds = fatal_shares(&code, 1, &mut Budget::new(1 << 30));
                assert!((bounds[distance] / truth[distance] - 1.0).abs() < 1e-9, "{spec}");
            }
        }
    }
}
