//! The chance to lose a stripe in a year, by the model that Backblaze publishes.

mod bound;
mod repair_sets;
mod search;

use alloc::vec::Vec;

use libm::{exp, expm1, lgamma, log, log1p};

use crate::code::Code;
use crate::error::{Error, Result};
use crate::search::Budget;

const HOURS_A_YEAR: f64 = 365.0 * 24.0;
/// The search for the smallest fatal sets takes up to about a second.
const SEARCH_STEPS: usize = 1 << 29;

/// How likely one stripe is to be lost. See [`Code::durability`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Durability {
    /// The chance to lose some of a stripe's data within a year. It is never 0: one that is too small
    /// for a float is given as `f64::MIN_POSITIVE`.
    pub annual_loss: f64,
    /// Whether only some of the fatal sets were examined, as there were too many to count.
    /// `annual_loss` is then a proven upper bound on the model's figure, and never an estimate.
    pub is_sampled: bool,
}

impl Durability {}

impl Code {
    /// The chance to lose a stripe, if each node fails this many times a year on average, by itself, and
    /// is rebuilt within this many hours.
    ///
    /// The year is cut into windows of one repair time, and data is lost if the nodes that fail in one
    /// window are a fatal set. Repairs that overlap from one window into the next make the real chance
    /// larger, by a factor of about the code's distance. The model also leaves out nodes that fail
    /// together, as a rack's do, bad sectors and mistakes. Those usually matter more, so use it to
    /// compare codes. In a simulation the factor was 3 for 4+2, and 4 to 5 for 10+4.
    ///
    /// In each window a node fails with the chance 1 − exp(−rate × window). A code that is not MDS
    /// survives some sets of a size and not others, so each size is weighed by its share of fatal sets.
    /// Where those are too many to count, the result is a [bound](Durability::is_sampled). That counts
    /// the smallest fatal sets as far as a short search gets, and takes any larger set for fatal unless
    /// the code's structure rules it out. With a rate of 0.02 and 24 hours, `lrc:k=60,l=12,g=4` gives
    /// 4.4e-20, where the sets that are plainly fatal give 2.5e-20. For `lrc:k=120,l=24,g=6` those
    /// figures are 2.6e-23 and 3.5e-28.
    ///
    /// ```
    /// let durability = subspace_ec::Code::reed_solomon(4, 2)?.durability(0.10, 24.0)?;
    /// assert_eq!(format!("{:.1e}", durability.annual_loss), "1.5e-7");
    /// assert!((1e-7..1e-6).contains(&durability.annual_loss));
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
        let nodes = self.nodes();
        let window = repair_hours / HOURS_A_YEAR;
        let binomials = LogBinomials::up_to(nodes);
        let log_stays = -annual_failure_rate * window;
        let log_fails = log(-expm1(log_stays));
        let chance = |lost: usize| {
            let log_of_one_set = lost as f64 * log_fails + (nodes - lost) as f64 * log_stays;
            exp(binomials.of(nodes, lost) + log_of_one_set)
        };
        let terms = shares.iter().enumerate().skip(1).map(|(lost, share)| share * chance(lost));
        let in_a_window = terms.sum::<f64>().min(1.0);
        // The window itself may be too short for a float.
        let annual_loss =
            if in_a_window > 0.0 { -expm1(log1p(-in_a_window) / window) } else { 0.0 };
        Ok(Durability { annual_loss: annual_loss.max(f64::MIN_POSITIVE), is_sampled })
    }

    /// For each count of lost nodes, the share of such sets that are fatal; and whether any of those is
    /// only an upper bound.
    fn fatal_shares(&self) -> Result<(Vec<f64>, bool)> {
        self.check_dense()?;
        let survival = self.survival();
        let known = Vec::from_iter((0..=self.nodes()).map(|lost| survival.fatal_share(lost)));
        if let Some(shares) = known.iter().copied().collect() {
            return Ok((shares, false));
        }
        let least_distance = known.iter().take_while(|&&share| share == Some(0.0)).count();
        let bounds = bound::fatal_shares(self, least_distance, &mut Budget::new(SEARCH_STEPS));
        let shares = known.into_iter().zip(bounds).map(|(share, bound)| share.unwrap_or(bound));
        Ok((shares.collect(), true))
    }
}

/// The binomials of a wide code would overflow, so this gives their logarithms.
struct LogBinomials {
    log_factorials: Vec<f64>,
}

impl LogBinomials {
    fn up_to(most: usize) -> Self {
        Self { log_factorials: (0..=most).map(|count| lgamma(count as f64 + 1.0)).collect() }
    }

    fn of(&self, all: usize, some: usize) -> f64 {
        self.log_factorials[all] - self.log_factorials[some] - self.log_factorials[all - some]
    }
}
