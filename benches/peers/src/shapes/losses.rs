//! Seeded patterns of losses, the same for every library.

use std::collections::HashSet;

use peers::reference::noise;

const MOST_PATTERNS: usize = 4096;
/// Of all patterns together. A wider code has fewer, but its calls are so long that none comes twice.
const MOST_NODES: usize = 1 << 23;

/// The loss of m nodes, of which at least one holds data. Each list is in ascending order.
pub struct Losses {
    pub lost: Vec<usize>,
    pub lost_data: Vec<usize>,
    pub survivors: Vec<usize>,
}

/// Distinct patterns in a random order: all that there are, up to a few thousand.
pub fn patterns(k: usize, m: usize) -> Vec<Losses> {
    let mut seen = HashSet::new();
    let draws = (0..).map(|seed| draw(k, m, seed));
    let new =
        draws.filter(|losses| !losses.lost_data.is_empty() && seen.insert(losses.lost.clone()));
    new.take(pattern_count(k, m).min(MOST_NODES / (k + m))).collect()
}

fn pattern_count(k: usize, m: usize) -> usize {
    // Each step is a binomial and none is smaller than the last, so the cap can apply at each.
    let choices = (1..=m).fold(1, |choices, i| (choices * (k + i) / i).min(MOST_PATTERNS + 1));
    // One choice loses only parity.
    choices - 1
}

fn draw(k: usize, m: usize, seed: usize) -> Losses {
    let lots = noise(seed, 4 * (k + m));
    let mut lost: Vec<usize> = (0..k + m).collect();
    lost.select_nth_unstable_by_key(m, |&node| u32::from_be_bytes(lots.as_chunks().0[node]));
    let mut survivors = lost.split_off(m);
    lost.sort_unstable();
    survivors.sort_unstable();
    Losses { lost_data: lost.iter().copied().filter(|&node| node < k).collect(), lost, survivors }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_gets_every_pattern_that_loses_data_up_to_the_cap() {
        for (k, m, count) in [(1, 1, 1), (1, 30, 30), (10, 3, 285), (12, 4, 1819), (32, 32, 4096)] {
            let patterns = patterns(k, m);
            let distinct: HashSet<_> = patterns.iter().map(|losses| &losses.lost).collect();
            assert_eq!((patterns.len(), distinct.len()), (count, count));
            assert!(distinct.iter().all(|lost| lost.len() == m && lost[0] < k));
        }
    }
}
