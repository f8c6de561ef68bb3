//! The one locator of errors, which serves the scrub, the correctors and the file tool.
//!
//! At each position of a stripe, the stored parity differs from the data's by the *syndrome*: a sum of
//! the wrong symbols' columns of the parity checks. If the symbols' errors are unrelated, the syndromes
//! of all positions span exactly those columns. That names all but one of the nodes that the code
//! could still lose, with no search (Metzner and Kapturowski, 1990). Where the errors are alike, the
//! span is smaller, and its vectors are decoded one by one within half the distance.

use alloc::{vec, vec::Vec};

use super::nearest::Decoder;
use crate::code::Role;
use crate::codec::handle::Codec;
use crate::error::{Error, Result};
use crate::field::Element;
use crate::ids::{NodeId, SymbolId};
use crate::kernels::List;
use crate::linalg::Subspace;

/// Syndromes are worked out about this many bytes at a time.
const PIECE_BYTES: usize = 4096;

/// What the checks of a code can still tell once some symbols are lost.
pub struct Locator<'a> {
    codec: &'a Codec,
    /// In order.
    lost: &'a [SymbolId],
    /// The span of the lost symbols' columns. Any syndrome in it is explained already.
    blind: Subspace,
}

/// The span of a stripe's syndromes, together with the lost symbols' columns.
pub struct Symptoms<'a> {
    locator: &'a Locator<'a>,
    span: Subspace,
}

impl<'a> Locator<'a> {
    /// The lost symbols must be in order.
    pub fn new(codec: &'a Codec, lost: &'a [SymbolId]) -> Result<Self> {
        codec.code().check_dense()?;
        let mut blind = Subspace::new(&codec.layout().stored, codec.code().parity_count());
        blind.extend(lost.iter().map(|&symbol| column(codec, symbol)));
        Ok(Self { codec, lost, blind })
    }

    /// Keeps the symbols in which the remaining checks would detect an error.
    pub fn visible(&self, symbols: &[SymbolId]) -> Vec<SymbolId> {
        let mut blind = self.blind.clone();
        let shows = |&symbol: &SymbolId| blind.gain([column(self.codec, symbol)]) > 0;
        symbols.iter().copied().filter(shows).collect()
    }

    /// How many independent checks are left on some symbols.
    pub fn checks_on(&self, symbols: &[SymbolId]) -> usize {
        self.blind.clone().extend(symbols.iter().map(|&symbol| column(self.codec, symbol)))
    }

    /// The stripe is given node by node. It does not matter what its lost symbols hold.
    pub fn examine(&self, stripe: &[&[u8]]) -> Result<Symptoms<'_>> {
        let mut symptoms = Symptoms { locator: self, span: self.blind.clone() };
        let len = stripe[0].len();
        let piece = PIECE_BYTES.next_multiple_of(self.codec.granule());
        for start in (0..len).step_by(piece) {
            if symptoms.span.is_everything() {
                break;
            }
            let pieces = stripe.iter().map(|symbol| &symbol[start..len.min(start + piece)]);
            let (data, parity) = self.codec.by_role(pieces);
            if !self.codec.verify(&data, &parity)? {
                symptoms.take_in(self.syndromes(&data, &parity)?)?;
            }
        }
        Ok(symptoms)
    }

    /// For each parity symbol, its XOR with the parity of the data.
    fn syndromes(&self, data: &[&[u8]], parity: &[&[u8]]) -> Result<Vec<Vec<u8>>> {
        let mut syndromes = vec![vec![0; data[0].len()]; parity.len()];
        self.codec.encode(data, &mut syndromes)?;
        for (syndrome, stored) in syndromes.iter_mut().zip(parity) {
            syndrome.iter_mut().zip(*stored).for_each(|(byte, stored)| *byte ^= stored);
        }
        Ok(syndromes)
    }

    /// The nodes with a lost symbol, in order.
    pub fn lost_nodes(&self) -> Vec<NodeId> {
        let mut nodes: Vec<NodeId> = self.lost.iter().map(|symbol| symbol.node).collect();
        nodes.dedup();
        nodes
    }
}

impl Symptoms<'_> {
    /// At least this many symbols are wrong.
    pub fn rank(&self) -> usize {
        self.span.dim() - self.locator.blind.dim()
    }

    /// Keeps the symbols whose errors would be detected and would fit the stripe's syndromes.
    pub fn suspects(&mut self, symbols: &[SymbolId]) -> Vec<SymbolId> {
        let codec = self.locator.codec;
        let fits = |&symbol: &SymbolId| self.span.gain([column(codec, symbol)]) == 0;
        let fitting: Vec<SymbolId> = symbols.iter().copied().filter(fits).collect();
        self.locator.visible(&fitting)
    }

    /// The wrong symbols, in order, if the span is that of just one set of them.
    pub fn wrong_symbols(&mut self) -> Option<Vec<SymbolId>> {
        let all: Vec<SymbolId> = self.locator.codec.code().symbols().collect();
        let suspects = self.suspects(&all);
        let is_unique = suspects.len() == self.rank();
        (is_unique && self.locator.checks_on(&suspects) == self.rank()).then_some(suspects)
    }

    /// The wrong nodes that have no lost symbol, in order, if there are at most `radius`. If there are
    /// more it may still name some, so the caller must check the answer.
    pub fn wrong_nodes(&self, radius: usize) -> Result<Vec<NodeId>> {
        let codec = self.locator.codec;
        let code = codec.code();
        let lost = self.locator.lost_nodes();
        let refusal = |proven| Error::Uncorrectable { radius, proven };
        if self.span.dim() > (lost.len() + radius) * code.rows() {
            return Err(refusal(true));
        }
        let mut wrong = Vec::new();
        for (syndrome, _) in self.span.basis().skip(self.locator.blind.dim()) {
            // The nodes that are known to be wrong count as lost, which makes each later search shorter.
            let is_trusted = |node: &NodeId| !lost.contains(node) && !wrong.contains(node);
            let present: Vec<NodeId> = (0..code.nodes()).map(NodeId).filter(is_trusted).collect();
            let radius = radius - wrong.len();
            let decoder = Decoder { code, layout: codec.layout(), present: &present, radius };
            let found = decoder.wrong_nodes(syndrome).map_err(|_| refusal(false))?;
            wrong.extend(found.ok_or(refusal(true))?);
        }
        wrong.sort_unstable();
        Ok(wrong)
    }

    /// Adds some syndromes to the span, by an elimination whose rows are their buffers. So the kernels
    /// do the work that grows with the bytes.
    fn take_in(&mut self, mut syndromes: Vec<Vec<u8>>) -> Result<()> {
        let codec = self.locator.codec;
        for (vector, pivot) in self.span.basis() {
            eliminate(codec, vector, pivot, &mut syndromes)?;
        }
        for row in 0..syndromes.len() {
            let Some(byte) = first_nonzero(&syndromes[row]) else { continue };
            let bit = syndromes[row][byte].trailing_zeros();
            let element = |bytes: &Vec<u8>| codec.layout().element_at(bytes, byte, bit);
            let known = self.span.dim();
            self.span.insert(&syndromes.iter().map(element).collect::<Vec<_>>());
            for (vector, pivot) in self.span.basis().skip(known) {
                eliminate(codec, vector, pivot, &mut syndromes)?;
            }
        }
        Ok(())
    }
}

/// A symbol's column of the parity checks, in the stored field.
fn column(codec: &Codec, symbol: SymbolId) -> Vec<Element> {
    match codec.code().role(symbol).expect("the symbol is one of the code's") {
        Role::Data(_) => codec.factors_of(symbol).expect("the symbol is data").collect(),
        Role::Parity(index) => {
            (0..codec.code().parity_count()).map(|row| (row == index).into()).collect()
        }
    }
}

/// Subtracts from the syndrome at each position the multiple of a vector that makes it zero at the
/// pivot. The vector is 1 there, and zero before it.
fn eliminate(
    codec: &Codec,
    vector: &[Element],
    pivot: usize,
    syndromes: &mut [Vec<u8>],
) -> Result<()> {
    let (before, after) = syndromes.split_at_mut(pivot + 1);
    let factors = &vector[pivot + 1..];
    let changed = after.iter_mut().zip(factors).filter(|&(_, &factor)| factor != 0);
    let mut targets: Vec<&mut Vec<u8>> = changed.map(|(bytes, _)| bytes).collect();
    let factors = factors.iter().copied().filter(|&factor| factor != 0);
    let lists = [List("pivot", 1), List("syndromes", targets.len())];
    codec.add_change(lists, &[&before[pivot]], factors, &mut targets)?;
    before[pivot].fill(0);
    Ok(())
}

fn first_nonzero(bytes: &[u8]) -> Option<usize> {
    // Most buffers are all zeros, and a fold over them is done in vectors, as a search is not.
    let has_any = bytes.iter().fold(0, |any, byte| any | byte) != 0;
    has_any.then(|| bytes.iter().position(|&byte| byte != 0))?
}
