//! The chance to lose a stripe in a year, by the model that Backblaze publishes.

use alloc::{vec, vec::Vec};

use libm::{exp, expm1, lgamma, log, log1p, log10};

use super::failures::Failures;
use super::singleton;
use crate::code::Code;
use crate::error::{Error, Result};
use crate::mix::Rng;
use crate::search::Budget;

const HOURS_A_YEAR: f64 = 365.0 * 24.0;
/// Where the fatal sets are too many to count, this many orders of loss are tried, within that many steps.
const SAMPLES: usize = 1 << 16;
const SAMPLE_STEPS: usize = 1 << 27;

/// How likely one stripe is to be lost. See [`Code::durability`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Durability {
    /// The chance to lose some of a stripe's data within a year. It is never 0: one that is too small
    /// for a float is given as `f64::MIN_POSITIVE`.
    pub annual_loss: f64,
    /// Whether some share of fatal sets was estimated from a sample, as there were too many to count.
    pub is_sampled: bool,
}

impl Durability {
    /// The chance to keep the data, as a count of nines: 3 is 99.9%.
    pub fn nines(self) -> f64 {
        0.0 - log10(self.annual_loss)
    }
}

impl Code {
    /// The chance to lose a stripe, if each node fails this many times a year on average, by itself, and
    /// is rebuilt within this many hours.
    ///
    /// The year is cut into windows of one repair time, and data is lost if the nodes that fail in one
    /// window are a fatal set. That leaves out nodes that fail together, as a rack's do, bad sectors and
    /// mistakes. Those usually matter more, so use it to compare codes.
    ///
    /// ```
    /// let durability = subspace_ec::Code::reed_solomon(4, 2)?.durability(0.10, 24.0)?;
    /// assert_eq!(format!("{:.1e}", durability.annual_loss), "1.5e-7");
    /// assert_eq!(durability.nines().floor(), 6.0);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn durability(&self, annual_failure_rate: f64, repair_hours: f64) -> Result<Durability> {
        if !(annual_failure_rate > 0.0 && annual_failure_rate <= 1.0) {
            let reason = "it is the share of the nodes that fail in a year, such as 0.02 for 2%, and must \
                          be above 0 and at most 1";
            return Err(Error::invalid(
                format_args!("annual failure rate {annual_failure_rate:?}"),
                reason,
            ));
        }
        if !(repair_hours > 0.0 && repair_hours <= HOURS_A_YEAR) {
            let reason = "a repair must take more than 0 hours, and at most the 8760 of a year";
            return Err(Error::invalid(format_args!("repair time {repair_hours:?}"), reason));
        }
        let (shares, is_sampled) = self.fatal_shares()?;
        let (nodes, window) = (self.nodes() as f64, repair_hours / HOURS_A_YEAR);
        // In logarithms, since the binomials of a wide code would overflow.
        let (log_stays, log_fails) =
            (-annual_failure_rate * window, log(-expm1(-annual_failure_rate * window)));
        let chance = |lost: f64| {
            let ways = lgamma(nodes + 1.0) - lgamma(lost + 1.0) - lgamma(nodes - lost + 1.0);
            exp(ways + lost * log_fails + (nodes - lost) * log_stays)
        };
        let terms =
            shares.iter().enumerate().skip(1).map(|(lost, share)| share * chance(lost as f64));
        let in_a_window = terms.sum::<f64>().min(1.0);
        // The window itself may be too short for a float.
        let annual_loss =
            if in_a_window > 0.0 { -expm1(log1p(-in_a_window) / window) } else { 0.0 };
        Ok(Durability { annual_loss: annual_loss.max(f64::MIN_POSITIVE), is_sampled })
    }

    /// For each count of lost nodes, the share of such sets that are fatal; and whether any is sampled.
    fn fatal_shares(&self) -> Result<(Vec<f64>, bool)> {
        self.held()?;
        let (survival, distance, mut sampled) = (self.survival(), self.distance().max(), None);
        let mut shares: Vec<f64> = Vec::with_capacity(self.nodes() + 1);
        for lost in 0..=self.nodes() {
            // Counts keep the precision of a tiny share, which 1 less the survived share would lose.
            let counts = survival.survived(lost).zip(survival.patterns(lost));
            let counted = counts.map(|(survived, all)| (all - survived) as f64 / all as f64);
            let share = match counted.or(survival.share(lost).exact().map(|share| 1.0 - share)) {
                Some(share) => share,
                None if sampled.is_none() => sampled.insert(self.sampled_shares()?)[lost],
                None => sampled.as_ref().map_or(1.0, |sampled| sampled[lost]),
            };
            // A sample can miss rare sets, but there is at least one, and to lose more never helps.
            let least = survival
                .patterns(lost)
                .filter(|_| lost >= distance)
                .map_or(0.0, |all| 1.0 / all as f64);
            shares.push(share.max(least).max(shares.last().copied().unwrap_or(0.0)));
        }
        Ok((shares, sampled.is_some()))
    }

    fn sampled_shares(&self) -> Result<Vec<f64>> {
        let (mut failures, mut rng) = (Failures::new(self)?, Rng::new(0));
        let (mut order, mut counts) =
            (Vec::from_iter(0..self.nodes()), vec![0_usize; self.nodes() + 2]);
        let (budget, mut samples) = (&mut Budget::new(SAMPLE_STEPS), 0);
        while samples < SAMPLES {
            rng.shuffle(&mut order);
            let Ok(first) = failures.first_fatal(&order, budget) else { break };
            counts[first.min(singleton(self))] += 1;
            samples += 1;
        }
        // With no sample at all, every set that is not known to be safe counts as fatal.
        let share = |fatal: &mut usize, count: &usize| {
            *fatal += count;
            Some(if samples == 0 { 1.0 } else { *fatal as f64 / samples as f64 })
        };
        Ok(counts.iter().scan(0, share).collect())
    }
}
