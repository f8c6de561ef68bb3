//! The share of loss patterns that a code survives.

use alloc::vec::Vec;

use super::census::{Census, Shortfalls};
use super::{Bounds, budget, singleton};
use crate::code::Code;
use crate::field::binomial;

/// How many of the ways to lose each number of nodes leave all the data.
///
/// ```
/// let survival = "lrc:k=12,l=2,g=2".parse::<subspace_ec::Code>()?.survival();
/// assert_eq!(survival.survived(4), Some(1568)); // of 1,820
/// assert_eq!(survival.share(3).min(), 1.0);
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Survival {
    nodes: usize,
    /// Fewer losses than this are always survived.
    safe_below: usize,
    /// This many losses never are.
    hopeless_from: usize,
    /// The patterns survived at `safe_below`, `safe_below + 1`, … losses.
    counted: Vec<u128>,
    shortfalls: Option<Shortfalls>,
}

impl Code {
    /// Counts the loss patterns survived, as far as a bounded search gets.
    pub fn survival(&self) -> Survival {
        let safe_below = self.distance().min();
        let hopeless_from = singleton(self);
        let mut counted = Vec::new();
        if let Some(mut census) = Census::of_losses(self, &mut budget(self)) {
            counted
                .extend((safe_below..hopeless_from).map_while(|lost| census.survived(lost).ok()));
        }
        let is_open = safe_below + counted.len() < hopeless_from;
        let shortfalls =
            is_open.then(|| Census::of_survivors(self, &mut budget(self))?.shortfalls().ok());
        Survival {
            nodes: self.nodes(),
            safe_below,
            hopeless_from,
            counted,
            shortfalls: shortfalls.flatten(),
        }
    }
}

impl Survival {
    /// The number of ways to lose this many nodes, unless it overflows.
    pub(crate) fn patterns(&self, lost: usize) -> Option<u128> {
        binomial(self.nodes, lost)
    }

    /// How many of the ways to lose this many nodes are survived, if that is known and does not overflow.
    pub fn survived(&self, lost: usize) -> Option<u128> {
        if lost >= self.hopeless_from {
            return Some(0);
        }
        let Some(index) = lost.checked_sub(self.safe_below) else { return self.patterns(lost) };
        if let Some(&count) = self.counted.get(index) {
            return Some(count);
        }
        self.fatal_families(lost)?
            .try_fold(self.patterns(lost)?, |left, (families, optional, more)| {
                Some(left - families * binomial(optional, more)?)
            })
    }

    /// The share that is survived, from 0 to 1, to the precision of a float.
    pub fn share(&self, lost: usize) -> Bounds<f64> {
        let last_counted = self.safe_below + self.counted.len() - 1;
        match self.known_share(lost) {
            Some(share) => Bounds::exactly(share),
            // Losing one more node never helps.
            None => Bounds::new(0.0, self.known_share(last_counted).unwrap_or(1.0)),
        }
    }

    fn known_share(&self, lost: usize) -> Option<f64> {
        match self.counts(lost) {
            Some((survived, patterns)) => Some(survived as f64 / patterns as f64),
            None => self.fatal_share(lost).map(|fatal| 1.0 - fatal),
        }
    }

    /// The patterns that are survived, and all of them, if there are any.
    fn counts(&self, lost: usize) -> Option<(u128, u128)> {
        self.survived(lost).zip(self.patterns(lost).filter(|&patterns| patterns > 0))
    }

    /// The share that is fatal, if it is known. One less the survived share would round a tiny one to 0.
    pub(super) fn fatal_share(&self, lost: usize) -> Option<f64> {
        if lost < self.safe_below || lost >= self.hopeless_from {
            return Some(if lost < self.safe_below { 0.0 } else { 1.0 });
        }
        if let Some((survived, patterns)) = self.counts(lost) {
            return Some((patterns - survived) as f64 / patterns as f64);
        }
        // C(optional, more) / C(n, survivors), a factor of each at a time so that neither overflows.
        let fatal = self.fatal_families(lost)?.map(|(families, optional, more)| {
            (0..self.nodes - lost).fold(families as f64, |share, i| {
                let ways = if i < more { optional.saturating_sub(i) } else { i + 1 };
                share * ways as f64 / (self.nodes - i) as f64
            })
        });
        Some(fatal.sum::<f64>().min(1.0))
    }

    /// For each kind of family: how many there are, their optional nodes, and how many of those
    /// are among the survivors.
    fn fatal_families(&self, lost: usize) -> Option<impl Iterator<Item = (u128, usize, usize)>> {
        let survivors = self.nodes - lost;
        Some(self.shortfalls.as_ref()?.iter().filter_map(move |(&(fixed, optional), &families)| {
            Some((families, optional, survivors.checked_sub(fixed)?))
        }))
    }
}
