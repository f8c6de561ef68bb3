//! Finds the wrong nodes in one word, if they are within half the distance.
//!
//! Within that radius the nearest codeword is unique, so whichever method finds one is right.

use alloc::{vec, vec::Vec};

use super::{berlekamp, deep_hub};
use crate::code::{Code, Kind};
use crate::construct::DeepHub;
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
pub struct Decoder<'a> {
    pub code: &'a Code,
    pub layout: &'a Layout,
    pub present: &'a [NodeId],
    pub radius: usize,
}

/// Positions among the nodes that are present. `None` if no codeword is within the radius.
type Located = Result<Option<Vec<usize>>, OutOfSteps>;

impl Decoder<'_> {
    /// The nodes where a word with this syndrome differs from the codeword within the radius. If there
    /// is none it may still name some, so the caller must check the answer.
    pub fn wrong_nodes(&self, syndrome: &[Element]) -> Result<Option<Vec<NodeId>>, OutOfSteps> {
        let field = &self.layout.stored;
        let word = self.word_with(syndrome);
        let spec = self.code.spec();
        let positions = match (self.code.cauchy(), &spec.kind) {
            (Some(cauchy), _) => {
                let nodes = self.present.iter().map(|node| node.0);
                let all = cauchy.between(field, nodes, self.present.len());
                berlekamp::wrong_positions(field, &all.points, &word, self.radius)
            }
            (None, &Kind::DeepHub(hub)) if !spec.dual => self.by_dimensions(hub, &word),
            _ => self
                .by_trusting(&word, FIRST_TRUST_STEPS)
                .or_else(|OutOfSteps| self.by_syndrome(&word))
                .or_else(|OutOfSteps| self.by_trusting(&word, LOCATE_STEPS))?,
        };
        Ok(positions.map(|positions| positions.into_iter().map(|at| self.present[at]).collect()))
    }

    /// The word whose data is zero, and whose parity is therefore the syndrome.
    fn word_with(&self, syndrome: &[Element]) -> Vec<Element> {
        let rows = self.code.rows();
        let mut whole = vec![0; self.code.symbol_count()];
        for (symbol, &value) in self.code.parity_symbols().zip(syndrome) {
            whole[self.code.flat_index(symbol)] = value;
        }
        self.present.iter().flat_map(|node| &whole[node.0 * rows..][..rows]).copied().collect()
    }

    /// The nodes that `keep` left out count as lost.
    fn by_dimensions(&self, hub: DeepHub, word: &[Element]) -> Option<Vec<usize>> {
        let keep = self.code.spec().keep.as_ref();
        let in_family = |node: &NodeId| keep.map_or(node.0, |keep| keep[node.0] as usize);
        let present: Vec<usize> = self.present.iter().map(in_family).collect();
        let mut whole = vec![0; (hub.k + hub.m) * hub.rows()];
        for (node, symbols) in present.iter().zip(word.chunks(hub.rows())) {
            whole[node * hub.rows()..][..hub.rows()].copy_from_slice(symbols);
        }
        let wrong = deep_hub::wrong_nodes(&self.layout.stored, hub, &whole, &present, self.radius)?;
        Some((0..present.len()).filter(|&at| wrong.contains(&present[at])).collect())
    }

    /// The generator's columns for some nodes.
    fn generator(&self, nodes: impl Iterator<Item = NodeId>) -> Matrix {
        let symbols = nodes.flat_map(|node| Target::Node(node).symbols(self.code.rows()));
        self.layout.embed_all(self.code.vectors(symbols).transposed())
    }

    /// The fewest nodes whose parity-check columns span the syndrome. For radius 1, as in the
    /// perfect codes, that is one test for each node.
    fn by_syndrome(&self, word: &[Element]) -> Located {
        let code = self.code;
        let field = &self.layout.stored;
        let rows = self.code.rows();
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
        let mut wrong = (search.target_rank() == 0).then(Vec::new);
        let mut budget = Budget::new(LOCATE_STEPS);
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
        let field = &self.layout.stored;
        let rows = self.code.rows();
        let dim = self.code.dim();
        let mut budget = Budget::new(steps);
        let mut rng = Rng::new(0);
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
