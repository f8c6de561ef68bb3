//! `--annual-failure-rate` and `--repair-hours`, and the chance of loss that follows from them.

use std::fmt;

use serde::Serialize;
use subspace_ec::Code;

use crate::failure::Result;
use crate::wording::counted;

/// A smaller chance than this many nines is too small for a float.
const MAX_NINES: f64 = 300.0;

pub const LEGEND: &str = "\
`nines` is the chance to keep a stripe for a year: 3 is 99.9%. Nodes are taken to fail independently,
so it leaves out the loss of a rack. With +, it is at least that many: the figure is a proven bound.
";

#[derive(clap::Args)]
pub struct Rates {
    /// The share of the nodes that fail in a year, such as 0.02 for 2%
    #[arg(long, value_name = "RATE", requires = "repair_hours", allow_negative_numbers = true)]
    #[arg(value_parser = |text: &str| number(text, "expected a number such as 0.02, which is 2%"))]
    annual_failure_rate: Option<f64>,
    /// The hours from the failure of a node to the end of its repair
    #[arg(long, value_name = "HOURS", requires = "annual_failure_rate")]
    #[arg(allow_negative_numbers = true)]
    #[arg(value_parser = |text: &str| number(text, "expected a number of hours, such as 24"))]
    repair_hours: Option<f64>,
}

fn number(text: &str, expected: &'static str) -> std::result::Result<f64, &'static str> {
    text.trim().parse().map_err(|_| expected)
}

impl Rates {
    pub fn are_given(&self) -> bool {
        self.annual_failure_rate.is_some()
    }

    /// Refuses senseless ones before a search, which is slow and may find no code to apply them to.
    pub fn check(&self) -> Result<()> {
        self.loss(&Code::reed_solomon(1, 1)?).map(drop)
    }

    pub fn loss(&self, code: &Code) -> Result<Option<Loss>> {
        let Some((rate, hours)) = self.annual_failure_rate.zip(self.repair_hours) else {
            return Ok(None);
        };
        let durability = code.durability(rate, hours)?;
        Ok(Some(Loss {
            annual_loss: durability.annual_loss,
            annual_loss_sampled: durability.is_sampled,
            nines: (0.0 - durability.annual_loss.log10()).floor(),
        }))
    }
}

/// The keys that the rates add to `info` and `design`.
#[derive(Clone, Copy, Serialize)]
pub struct Loss {
    annual_loss: f64,
    /// Whether `annual_loss` is an upper bound.
    annual_loss_sampled: bool,
    #[serde(skip)]
    nines: f64,
}

impl Loss {
    /// For the column that [`LEGEND`] explains.
    pub fn cell(self) -> String {
        let is_lower_bound = self.annual_loss_sampled || self.nines > MAX_NINES;
        let more = if is_lower_bound { "+" } else { "" };
        format!("{}{more}", self.nines.min(MAX_NINES))
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nines = counted(self.nines, "nine");
        let chance = self.annual_loss;
        if self.nines > MAX_NINES {
            write!(f, "over {MAX_NINES} nines")?;
        } else if self.annual_loss_sampled {
            let bound = rounded_up(chance);
            write!(
                f,
                "at least {nines}: a stripe's chance of loss in a year is at most {bound:.1e}"
            )?;
        } else {
            write!(f, "{nines}: a stripe's chance of loss in a year is {chance:.1e}")?;
        }
        write!(f, ", if nodes fail independently; that leaves out the loss of a rack")
    }
}

/// Keeps two digits, so that a bound is still one when it is printed.
fn rounded_up(chance: f64) -> f64 {
    let last_digit = 10_f64.powf(chance.log10().floor() - 1.0);
    (chance / last_digit).ceil() * last_digit
}
