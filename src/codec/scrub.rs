//! Verifies a stripe, and corrects silent corruption.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::Codec;
use super::operation::{lengths, lengths_mut, unsteady_buffer};
use super::plan::Plan;
use crate::code::Role;
use crate::error::{Error, Result};
use crate::field::Element;
use crate::ids::{NodeId, SymbolId};
use crate::kernels::{Extent, Mode};
use crate::linalg::Matrix;
use crate::repair::{Locator, OutOfSteps, Request};

/// Suspect nodes are rebuilt on trial about this many bytes at a time.
const TRIAL_BYTES: usize = 4096;

impl Codec {
    /// Whether the stripe is a codeword. It reads each buffer once and writes nothing.
    pub fn verify(&self, data: &[impl AsRef<[u8]>], parity: &[impl AsRef<[u8]>]) -> Result<bool> {
        let encode = &self.whole()?.encode;
        let len = encode.check(data, lengths(parity))?;
        Ok(encode.routine.matches(data, parity, Extent::whole(len), encode.mode(len)))
    }

    /// Finds and rewrites up to ⌊(d − 1)/2⌋ silently corrupted nodes, and returns them in order.
    ///
    /// After success the stripe is a codeword; after an error it is unchanged. With more corrupt
    /// nodes than that it usually fails, but it can reach another codeword, as any decoder can, and a
    /// perfect code always does if one byte position has them all. Checksums rule that out.
    ///
    /// ```
    /// use subspace_ec::{Codec, NodeId};
    ///
    /// let codec = Codec::new(&"rs:k=2,m=2".parse()?)?;
    /// let (mut data, mut parity) = ([*b"ab", *b"cd"], [[0; 2]; 2]);
    /// codec.encode(&data, &mut parity)?;
    /// data[1][0] = b'x';
    /// assert!(!codec.verify(&data, &parity)?);
    /// assert_eq!(codec.correct(&mut data, &mut parity)?, [NodeId(1)]);
    /// assert_eq!(&data[1], b"cd");
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn correct(
        &self,
        data: &mut [impl AsMut<[u8]>],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<Vec<NodeId>> {
        let mut data: Vec<&mut [u8]> = data.iter_mut().map(AsMut::as_mut).collect();
        let mut parity: Vec<&mut [u8]> = parity.iter_mut().map(AsMut::as_mut).collect();
        self.whole()?.encode.check(&data, lengths_mut(&mut parity))?;
        if self.verify(&data, &parity)? {
            return Ok(Vec::new());
        }
        let take = |symbol| match self.code().role(symbol)? {
            Role::Data(index) => Ok(core::mem::take(&mut data[index])),
            Role::Parity(index) => Ok(core::mem::take(&mut parity[index])),
        };
        let mut symbols: Vec<&mut [u8]> = self.code().symbols().map(take).collect::<Result<_>>()?;
        let wrong = self.locate(&symbols)?;
        self.run_in_place(&self.plan(&Request::repair(wrong.iter().copied()))?, &mut symbols)?;
        Ok(wrong)
    }

    /// The nodes without which the stripe, given node by node, is consistent.
    fn locate(&self, symbols: &[&mut [u8]]) -> Result<Vec<NodeId>> {
        let (code, layout) = (self.code(), &self.0.context.compiler.layout);
        let radius = (code.distance().min() - 1) / 2;
        let locator = Locator::new(code, layout)?;
        let mut wrong: Vec<NodeId> = Vec::new();
        let mut plan = self.plan(&Request::repair(wrong.iter().copied()))?;
        let (len, block) = (symbols[0].len(), TRIAL_BYTES.next_multiple_of(self.granule()));
        for start in (0..len).step_by(block) {
            while let Some(word) =
                self.bad_word(&plan, &locator, symbols, start..len.min(start + block))?
            {
                let found = locator.wrong_nodes(&word, radius);
                let found =
                    found.map_err(|OutOfSteps| Error::Uncorrectable { radius, proven: false })?;
                let known = wrong.len();
                wrong.extend(found.into_iter().flatten());
                wrong.sort_unstable();
                wrong.dedup();
                if wrong.len() == known || wrong.len() > radius {
                    return Err(Error::Uncorrectable { radius, proven: true });
                }
                plan = self.plan(&Request::repair(wrong.iter().copied()))?;
            }
        }
        Ok(wrong)
    }

    /// One word as stored, from a place in the range that the plan's repair does not mend.
    fn bad_word(
        &self,
        plan: &Plan,
        locator: &Locator,
        symbols: &[&mut [u8]],
        range: Range<usize>,
    ) -> Result<Option<Vec<Element>>> {
        let (code, granule) = (self.code(), self.granule());
        let stored: Vec<&[u8]> = symbols.iter().map(|symbol| &symbol[range.clone()]).collect();
        let mut rebuilt = vec![vec![0; range.len()]; plan.writes().len()];
        plan.run(&self.pick(&stored, plan.reads().iter().copied()), &mut rebuilt)?;
        let mut mended = stored.clone();
        plan.writes()
            .iter()
            .zip(&rebuilt)
            .for_each(|(&s, bytes)| mended[code.flat_index(s)] = bytes);
        let data = self.pick(&mended, code.data_symbols().iter().copied());
        let parity = self.pick(&mended, code.parity_symbols());
        let encode = &self.whole()?.encode;
        let len = range.len();
        let is_good =
            |range| encode.routine.matches(&data, &parity, Extent { len, range }, Mode::default());
        if is_good(0..range.len()) {
            return Ok(None);
        }
        let at = (0..range.len()).step_by(granule).find(|&at| !is_good(at..at + granule));
        let at = at.ok_or_else(unsteady_buffer)?;
        let words = |symbols: &[&[u8]]| {
            let layout = &self.0.context.compiler.layout;
            let elements = symbols.iter().map(|symbol| layout.elements(&symbol[at..at + granule]));
            Matrix::from_columns(layout.elements_per_granule(), elements)
        };
        let positions: Vec<usize> =
            code.data_symbols().iter().map(|&s| code.flat_index(s)).collect();
        let bad = words(&mended).rows().position(|word| !locator.is_codeword(word, &positions));
        Ok(Some(words(&stored)[bad.ok_or_else(unsteady_buffer)?].to_vec()))
    }

    /// Some symbols of a stripe that is given node by node.
    pub(super) fn pick<'a>(
        &self,
        stripe: &[&'a [u8]],
        symbols: impl Iterator<Item = SymbolId>,
    ) -> Vec<&'a [u8]> {
        symbols.map(|symbol| stripe[self.code().flat_index(symbol)]).collect()
    }

    /// Runs a repair inside a stripe that is given node by node, using up the borrows.
    pub(crate) fn run_in_place(&self, plan: &Plan, stripe: &mut [&mut [u8]]) -> Result<()> {
        let mut take =
            |&symbol: &SymbolId| core::mem::take(&mut stripe[self.code().flat_index(symbol)]);
        let reads: Vec<&mut [u8]> = plan.reads().iter().map(&mut take).collect();
        plan.run(&reads, &mut plan.writes().iter().map(take).collect::<Vec<_>>())
    }
}
