//! Finds the wrong nodes in one received word, without checksums.
//!
//! Within the radius the nearest codeword is unique, so whichever method finds one is right.

use alloc::vec::Vec;

use super::berlekamp;
use crate::code::Code;
use crate::error::Error;
use crate::field::{Element, Layout};
use crate::ids::{NodeId, Target};
use crate::linalg::Matrix;
use crate::mix::Rng;
use crate::search::{Budget, OutOfSteps, Search, Unit};

/// The steps that each of the two searches may take for one word.
const LOCATE_STEPS: usize = 1 << 26;
/// Trust finds many wrong nodes of a low-rate code at once, so it gets a short turn first.
const FIRST_TRUST_STEPS: usize = 1 << 16;

/// A word has an element for each symbol of the nodes that are present, in the stored field.
pub struct Locator<'a> {
    pub code: &'a Code,
    pub layout: &'a Layout,
    pub present: &'a [NodeId],
    pub radius: usize,
}

/// A place in each symbol, where the elements of the stored field make one word.
#[derive(Clone, Copy)]
pub struct Column {
    pub byte: usize,
    pub bit: u32,
}

/// Positions among the nodes that are present. `None` if no codeword is within the radius.
type Located = Result<Option<Vec<usize>>, OutOfSteps>;

impl Locator<'_> {
    /// Adds at least one node to those that are known to be wrong, which are in order. The stripe is
    /// given node by node, and those nodes do not explain the errors in any of the columns.
    pub fn add_wrong_nodes(
        &self,
        symbols: &[&mut [u8]],
        columns: &[Column],
        wrong: &mut Vec<NodeId>,
    ) -> Result<(), Error> {
        let (known, radius) = (wrong.len(), self.radius);
        let mut located = Ok(None);
        // A sum of columns has the errors of them all, unless they cancel or are too many to search for.
        for columns in [columns, &columns[..1]].into_iter().skip(usize::from(columns.len() == 1)) {
            if wrong.len() == known {
                located = self.wrong_nodes(&self.random_sum(symbols, columns));
                wrong.extend(located.iter().flatten().flatten());
                wrong.sort_unstable();
                wrong.dedup();
            }
        }
        let is_progress = (known + 1..=radius).contains(&wrong.len());
        is_progress.then_some(()).ok_or(Error::Uncorrectable { radius, proven: located.is_ok() })
    }

    fn random_sum(&self, symbols: &[&mut [u8]], columns: &[Column]) -> Vec<Element> {
        let (field, mut rng) = (&self.layout.stored, Rng::new(0));
        let factors: Vec<Element> =
            columns.iter().map(|_| field.exp(rng.below(field.size()))).collect();
        let stored =
            self.present.iter().flat_map(|&node| Target::Node(node).symbols(self.code.rows()));
        let sum = |bytes: &[u8]| {
            let elements = columns.iter().map(|it| self.layout.element_at(bytes, it.byte, it.bit));
            elements
                .zip(&factors)
                .fold(0, |sum, (element, &factor)| sum ^ field.mul(element, factor))
        };
        stored.map(|symbol| sum(symbols[self.code.flat_index(symbol)])).collect()
    }

    /// The nodes where a word differs from the codeword within the radius, if there is one.
    fn wrong_nodes(&self, word: &[Element]) -> Result<Option<Vec<NodeId>>, OutOfSteps> {
        let (field, present) = (&self.layout.stored, self.present);
        let positions = match self.code.cauchy() {
            Some(cauchy) => {
                let all = cauchy.between(field, present.iter().map(|node| node.0), present.len());
                berlekamp::wrong_positions(field, &all.points, word, self.radius)
            }
            None => self
                .by_trusting(word, FIRST_TRUST_STEPS)
                .or_else(|OutOfSteps| self.by_syndrome(word))
                .or_else(|OutOfSteps| self.by_trusting(word, LOCATE_STEPS))?,
        };
        Ok(positions.map(|positions| positions.into_iter().map(|at| present[at]).collect()))
    }

    /// The generator's columns for some nodes.
    fn generator(&self, nodes: impl Iterator<Item = NodeId>) -> Matrix {
        let symbols = nodes.flat_map(|node| Target::Node(node).symbols(self.code.rows()));
        self.layout.embed_all(self.code.vectors(symbols).transposed())
    }

    /// The fewest nodes whose parity-check columns span the syndrome. For radius 1, as in the
    /// perfect codes, that is one test for each node.
    fn by_syndrome(&self, word: &[Element]) -> Located {
        let (code, field, rows) = (self.code, &self.layout.stored, self.code.rows());
        let mut checks = self.layout.embed_all(code.parity_checks().ok_or(OutOfSteps)?);
        let is_present = |column: &usize| self.present.contains(&NodeId(column / rows));
        let (kept, lost): (Vec<usize>, Vec<usize>) = (0..checks.width()).partition(is_present);
        lost.into_iter().for_each(|column| _ = checks.quotient_by_column(field, column));
        let mut matrix = Matrix::zero(0, word.len() + 1);
        for check in checks.select_columns(&kept).rows() {
            matrix.push_joined_row(check, &[field.dot(check, word)]);
        }
        let unit = |first| Unit { columns: first..first + rows, weight: 1 };
        let units: Vec<Unit> = (0..word.len()).step_by(rows).map(unit).collect();
        let mut search = Search::new(field, &units, matrix);
        let (mut wrong, mut budget) = (None, Budget::new(LOCATE_STEPS));
        for size in 1..=self.radius {
            search.visit(size, &mut budget, &mut |chosen, _| {
                wrong = Some(chosen.to_vec());
                Ok(0)
            })?;
        }
        Ok(wrong)
    }

    /// Decodes from random nodes until all of them happen to be right. For a code of low rate that
    /// takes few tries, however many nodes are wrong.
    fn by_trusting(&self, word: &[Element], steps: usize) -> Located {
        let (field, rows, dim) = (&self.layout.stored, self.code.rows(), self.code.dim());
        let (mut budget, mut rng) = (Budget::new(steps), Rng::new(0));
        let mut order: Vec<usize> = (0..self.present.len()).collect();
        loop {
            budget.spend(word.len() * dim * (dim + 2))?;
            rng.shuffle(&mut order);
            let received = order.iter().flat_map(|at| &word[at * rows..][..rows]);
            let received: Vec<Element> = received.copied().collect();
            let mut generator = self.generator(order.iter().map(|&at| self.present[at]));
            let pivots = generator.reduce(field, word.len());
            let trusted: Vec<Element> = pivots.iter().map(|&pivot| received[pivot]).collect();
            let decoded = generator.combine_rows(field, &trusted);
            let nodes = order.iter().zip(decoded.chunks(rows).zip(received.chunks(rows)));
            let wrong: Vec<usize> = nodes.filter(|(_, (a, b))| a != b).map(|(&at, _)| at).collect();
            if wrong.len() <= self.radius {
                return Ok(Some(wrong));
            }
        }
    }
}
