//! Finds the wrong nodes in one received word, without checksums.
//!
//! Within the radius the nearest codeword is unique, so whichever method finds one is right.

use alloc::vec::Vec;

use super::budget::{Budget, OutOfSteps};
use super::search::{Search, Unit};
use crate::code::Code;
use crate::error::Result;
use crate::field::{Element, Field, Layout};
use crate::ids::NodeId;
use crate::linalg::Matrix;
use crate::mix::Rng;

/// The steps that each of the two methods may take for one word.
const LOCATE_STEPS: usize = 1 << 26;

/// A code's matrices over the field that its bytes are stored in.
pub struct Locator<'a> {
    field: &'a Field,
    rows: usize,
    generator: Matrix,
    checks: Option<Matrix>,
}

impl<'a> Locator<'a> {
    pub fn new(code: &Code, layout: &'a Layout) -> Result<Self> {
        let embed = |matrix: Matrix| matrix.map(|entry| layout.embed(entry));
        let (generator, checks) =
            (embed(code.held()?.transposed()), code.parity_checks().map(embed));
        Ok(Self { field: &layout.stored, rows: code.rows(), generator, checks })
    }

    pub fn is_codeword(&self, word: &[Element], data_positions: &[usize]) -> bool {
        let data: Vec<Element> = data_positions.iter().map(|&position| word[position]).collect();
        self.generator.combine_rows(self.field, &data) == word
    }

    /// The nodes where a word differs from the codeword within `radius`, if there is one.
    pub fn wrong_nodes(
        &self,
        word: &[Element],
        radius: usize,
    ) -> Result<Option<Vec<NodeId>>, OutOfSteps> {
        self.by_syndrome(word, radius)
            .or_else(|OutOfSteps| self.by_trusting(word, radius).map(Some))
    }

    /// The fewest nodes whose parity-check columns span the syndrome. For radius 1, as in the
    /// perfect codes, that is one test for each node.
    fn by_syndrome(
        &self,
        word: &[Element],
        radius: usize,
    ) -> Result<Option<Vec<NodeId>>, OutOfSteps> {
        let checks = self.checks.as_ref().ok_or(OutOfSteps)?;
        let mut matrix = Matrix::zero(0, word.len() + 1);
        checks.rows().for_each(|row| matrix.push_joined_row(row, &[self.field.dot(row, word)]));
        let unit = |first| Unit { columns: first..first + self.rows, weight: 1 };
        let units: Vec<Unit> = (0..word.len()).step_by(self.rows).map(unit).collect();
        let mut search = Search::new(self.field, &units, matrix);
        let (mut wrong, mut budget) = (None, Budget::new(LOCATE_STEPS));
        for size in 1..=radius {
            search.visit(size, &mut budget, &mut |chosen, _| {
                wrong = Some(chosen.iter().copied().map(NodeId).collect());
                Ok(0)
            })?;
        }
        Ok(wrong)
    }

    /// Decodes from random nodes until all of them happen to be right. For a code of low rate that
    /// takes few tries, however many nodes are wrong.
    fn by_trusting(&self, word: &[Element], radius: usize) -> Result<Vec<NodeId>, OutOfSteps> {
        let (mut budget, mut rng) = (Budget::new(LOCATE_STEPS), Rng::new(0));
        let mut order: Vec<usize> = (0..word.len() / self.rows).collect();
        loop {
            budget.spend(self.generator.entries().len() * (self.generator.height() + 2))?;
            rng.shuffle(&mut order);
            let positions = order.iter().flat_map(|node| node * self.rows..(node + 1) * self.rows);
            let positions: Vec<usize> = positions.collect();
            let received: Vec<Element> = positions.iter().map(|&position| word[position]).collect();
            let mut generator = self.generator.select_columns(&positions);
            let pivots = generator.reduce(self.field, word.len());
            let trusted: Vec<Element> = pivots.iter().map(|&pivot| received[pivot]).collect();
            let decoded = generator.combine_rows(self.field, &trusted);
            let nodes = order.iter().zip(decoded.chunks(self.rows).zip(received.chunks(self.rows)));
            let wrong: Vec<NodeId> =
                nodes.filter(|(_, (a, b))| a != b).map(|(&n, _)| NodeId(n)).collect();
            if wrong.len() <= radius {
                return Ok(wrong);
            }
        }
    }
}
