//! Chooses which nodes of a family to keep, by late-acceptance hill climbing from a fixed seed.
//!
//! A word is zero on the nodes in one hyperplane. So every aim is a price on the number of kept
//! nodes in a hyperplane, summed over the hyperplanes.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use super::catalogue::Geometry;
use crate::mix::Rng;

/// Hyperplane counts changed in one climb, at most.
const CLIMB_STEPS: usize = 1 << 22;
const MAX_MOVES: usize = 1 << 15;
const MOVES_BETWEEN_RESTARTS: usize = 1 << 12;
/// A move is accepted if it is no worse than the state this many moves ago.
const MEMORY: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// The least-full fullest hyperplane; then the most collinear triples, for local repair.
    Distance,
    /// The same, where each group of this many nodes has one more in its span.
    LocalGroups(usize),
    /// The fewest small dependent sets.
    DualDistance,
}

pub fn choose_nodes(geometry: &Geometry, nodes: usize, aim: Aim) -> Option<Vec<usize>> {
    if nodes == geometry.nodes() {
        return Some((0..nodes).collect());
    }
    let mut climber = Climber::new(geometry, nodes, aim);
    if aim == Aim::DualDistance {
        climber.climb(&dependent_set_prices(nodes, 1 << geometry.b));
    } else {
        let steep: Vec<f64> =
            core::iter::successors(Some(1.0), |p| Some(p * 3.0)).take(nodes + 1).collect();
        climber.climb(&steep);
        let (Score { fullest, .. }, _) = climber.best.as_ref()?;
        let excess_price = triples(*fullest + 1) as f64;
        let price = |count: usize| {
            count.saturating_sub(*fullest) as f64 * 2.0 * excess_price
                - triples(count.min(*fullest)) as f64
        };
        let prices: Vec<f64> = (0..=nodes).map(price).collect();
        climber.climb(&prices);
    }
    climber.best.map(|(_, keep)| keep)
}

fn triples(count: usize) -> usize {
    count * count.saturating_sub(1) * count.saturating_sub(2) / 6
}

/// By the MacWilliams identity, the sum of these is a weighted count of the dual's light words.
fn dependent_set_prices(nodes: usize, letters: usize) -> Vec<f64> {
    // A word of the dual counts this much less for each node more that it has.
    let discount = 1.0 / (letters * nodes) as f64;
    let on_zero = 1.0 + (letters - 1) as f64 * discount;
    let on_other = 1.0 - discount;
    let price =
        |zeros: usize| (0..nodes).map(|i| if i < zeros { on_zero } else { on_other }).product();
    (0..=nodes).map(price).collect()
}

/// Lower is better.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Score {
    price: f64,
    fullest: usize,
    triples: Reverse<usize>,
}

struct Climber<'a> {
    geometry: &'a Geometry,
    aim: Aim,
    rng: Rng,
    /// For each slot, the earlier slots whose span it must lie in, if any.
    parents: Vec<Vec<usize>>,
    kept: Vec<usize>,
    /// The kept nodes in each hyperplane.
    counts: Vec<u8>,
    best: Option<(Score, Vec<usize>)>,
}

impl<'a> Climber<'a> {
    fn new(geometry: &'a Geometry, nodes: usize, aim: Aim) -> Self {
        let mut parents = vec![Vec::new(); nodes];
        if let Aim::LocalGroups(helpers) = aim {
            let groups = nodes / (helpers + 1);
            let free = groups * helpers;
            for (index, parents) in parents[free..].iter_mut().enumerate() {
                // Slots left over lie across the groups.
                let parent = |i| match index.checked_sub(groups) {
                    None => index * helpers + i,
                    Some(extra) => (extra + i * groups) % free,
                };
                *parents = (0..helpers).map(parent).collect();
            }
        }
        let counts = vec![0; geometry.hyperplanes];
        Self {
            geometry,
            aim,
            rng: Rng::new(nodes as u64),
            parents,
            kept: Vec::new(),
            counts,
            best: None,
        }
    }

    fn climb(&mut self, prices: &[f64]) {
        let steps_a_move = self.geometry.hyperplanes + 2 * self.geometry.incidences[0].len();
        let mut history = [f64::INFINITY; MEMORY];
        let mut price = f64::INFINITY;
        for step in 0..(CLIMB_STEPS / steps_a_move).min(MAX_MOVES) {
            let restarts = step % MOVES_BETWEEN_RESTARTS == 0 || self.kept.is_empty();
            let Some(proposal) = self.propose(restarts) else { continue };
            if restarts {
                history.fill(f64::INFINITY);
            }
            let previous = self.switch_to(proposal);
            let proposed = self.evaluate(prices);
            if proposed <= price.max(history[step % MEMORY]) {
                price = proposed;
            } else {
                self.switch_to(previous);
            }
            history[step % MEMORY] = price;
        }
    }

    /// Redraws one slot and those that depend on it, or all. `None` if no free node turns up.
    fn propose(&mut self, all: bool) -> Option<Vec<usize>> {
        let slots = self.parents.len();
        let mut proposal = if all { vec![usize::MAX; slots] } else { self.kept.clone() };
        let changed = self.rng.below(slots);
        for slot in 0..slots {
            if all || slot == changed || self.parents[slot].contains(&changed) {
                let draws = (0..4 * slots).filter_map(|_| self.draw(slot, &proposal));
                proposal[slot] = draws.into_iter().find(|node| !proposal.contains(node))?;
            }
        }
        Some(proposal)
    }

    fn draw(&mut self, slot: usize, kept: &[usize]) -> Option<usize> {
        if self.parents[slot].is_empty() {
            return Some(self.rng.below(self.geometry.nodes()));
        }
        let sum = self.parents[slot].iter().fold(0, |sum, &parent| {
            let vectors = &self.geometry.vectors[kept[parent]];
            sum ^ vectors[self.rng.below(vectors.len())]
        });
        (sum != 0).then(|| self.geometry.owner[sum])
    }

    /// Returns the nodes that were kept before.
    fn switch_to(&mut self, next: Vec<usize>) -> Vec<usize> {
        for (slot, &node) in next.iter().enumerate().filter(|&(s, n)| self.kept.get(s) != Some(n)) {
            let incidences = &self.geometry.incidences;
            let old = self.kept.get(slot).map_or(&[][..], |&old| &incidences[old]);
            old.iter().for_each(|&plane| self.counts[usize::from(plane)] -= 1);
            incidences[node].iter().for_each(|&plane| self.counts[usize::from(plane)] += 1);
        }
        core::mem::replace(&mut self.kept, next)
    }

    /// The price of the kept nodes. Notes them if they are the best so far.
    fn evaluate(&mut self, prices: &[f64]) -> f64 {
        let mut planes = [0_usize; 256];
        self.counts.iter().for_each(|&count| planes[usize::from(count)] += 1);
        let planes = planes.iter().copied().enumerate().take(prices.len());
        let price = planes.clone().map(|(count, planes)| planes as f64 * prices[count]).sum();
        let fullest = planes.clone().rfind(|&(_, planes)| planes > 0).map_or(0, |(count, _)| count);
        let score = Score {
            price: if self.aim == Aim::DualDistance { price } else { 0.0 },
            fullest,
            triples: Reverse(planes.map(|(count, planes)| planes * triples(count)).sum()),
        };
        if self.best.as_ref().is_none_or(|(best, _)| score < *best) {
            self.best = Some((score, self.kept.clone()));
        }
        price
    }
}
