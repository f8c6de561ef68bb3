//! Tests sets of lost nodes by rank, from whichever side is shorter.

use alloc::vec::Vec;

use crate::code::Code;
use crate::error::Result;
use crate::linalg::{Matrix, Subspace};
use crate::search::{Budget, OutOfSteps};

/// Lost nodes are survived if their columns of the parity checks are independent, and just as well if
/// the other nodes span the data.
pub struct Failures {
    vectors: Matrix,
    rows: usize,
    /// Whether it walks over the lost nodes, and not over the survivors.
    is_of_losses: bool,
    span: Subspace,
}

impl Failures {
    pub fn new(code: &Code) -> Result<Self> {
        let held = code.held()?;
        let checks = (code.parity_count() < code.dim()).then(|| code.parity_checks()).flatten();
        let is_of_losses = checks.is_some();
        let vectors = checks.as_ref().map_or_else(|| held.into_owned(), Matrix::transposed);
        let span = Subspace::new(code.field(), vectors.width());
        Ok(Self { vectors, rows: code.rows(), is_of_losses, span })
    }

    /// Adds a node, and returns whether that settles it: the losses are fatal, or the survivors enough.
    fn add(&mut self, node: usize, budget: &mut Budget) -> Result<bool, OutOfSteps> {
        budget.spend(self.rows * (self.span.dim() + 4) * (self.vectors.width() + 8))?;
        let gain =
            self.span.extend((0..self.rows).map(|row| &self.vectors[node * self.rows + row]));
        Ok(if self.is_of_losses { gain < self.rows } else { self.span.is_everything() })
    }

    /// How far it is from surviving the loss of any `lost` racks, each a list of nodes: the rank that
    /// is missing, summed over the ways to lose them. That guides a search better than a count of the
    /// fatal ways does. It stops at `enough`, and ways that begin with the same fatal racks may count as one.
    pub fn shortfall(
        &mut self,
        racks: &[Vec<usize>],
        lost: usize,
        enough: usize,
        budget: &mut Budget,
    ) -> Result<usize, OutOfSteps> {
        self.span.shrink_to(0);
        let count = if self.is_of_losses { lost } else { racks.len() - lost };
        self.choose(racks, count, enough, budget)
    }

    fn choose(
        &mut self,
        racks: &[Vec<usize>],
        more: usize,
        enough: usize,
        budget: &mut Budget,
    ) -> Result<usize, OutOfSteps> {
        if more == 0 {
            return Ok(if self.is_of_losses { 0 } else { self.vectors.width() - self.span.dim() });
        }
        let dim = self.span.dim();
        let mut missing = 0;
        for (index, rack) in racks[..=racks.len() - more].iter().enumerate() {
            let mut is_settled = false;
            for &node in rack {
                if self.is_of_losses || !is_settled {
                    is_settled |= self.add(node, budget)?;
                }
            }
            missing += match is_settled {
                true if self.is_of_losses => dim + rack.len() * self.rows - self.span.dim(),
                true => 0,
                false => self.choose(&racks[index + 1..], more - 1, enough - missing, budget)?,
            };
            self.span.shrink_to(dim);
            if missing >= enough {
                break;
            }
        }
        Ok(missing)
    }
}
