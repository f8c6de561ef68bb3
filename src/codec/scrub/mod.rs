//! Verifies a stripe, and corrects silent corruption.

mod berlekamp;
mod locate;
mod sectors;

use alloc::{vec, vec::Vec};
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use locate::{Column, Locator};
pub use sectors::Scrubbed;

use super::handle::Codec;
use super::plan::Plan;
use super::reconstruct::Roll;
use super::shards::rows_mut;
use crate::code::Role;
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId};
use crate::kernels::{Buffer, Span, in_turn, lengths};
use crate::plan::Request;

/// Suspect nodes are rebuilt on trial about this many bytes at a time.
const TRIAL_BYTES: usize = 4096;

impl Codec {
    /// Whether the stripe is a codeword. It reads each buffer once and writes nothing.
    pub fn verify(&self, data: &[impl AsRef<[u8]>], parity: &[impl AsRef<[u8]>]) -> Result<bool> {
        let encoding = self.encoding()?;
        let len = encoding.check(data, lengths::of(parity))?;
        let data = data.iter().map(AsRef::as_ref);
        let parity = parity.iter().map(|symbol| Buffer::stored(symbol.as_ref()));
        in_turn::run(encoding.jobs(len, true), data, parity, Span::whole(len), true)
    }

    /// Finds and rewrites up to ⌊(d − 1)/2⌋ silently corrupted nodes, and returns them in order.
    ///
    /// After success the stripe is a codeword; after an error it is unchanged. With more corrupt
    /// nodes than that it usually fails, but it can reach another codeword, as any decoder can, and a
    /// perfect code always does if one byte position has them all. Checksums rule that out.
    ///
    /// If nodes are lost as well, use [`correct_shards`](Self::correct_shards). To rebuild them first
    /// would copy the corruption into them.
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
        if self.verify(&data, &parity)? {
            return Ok(Vec::new());
        }
        let take = |symbol| match self.code().role(symbol)? {
            Role::Data(index) => Ok(core::mem::take(&mut data[index])),
            Role::Parity(index) => Ok(core::mem::take(&mut parity[index])),
        };
        let mut symbols: Vec<&mut [u8]> = self.code().symbols().map(take).collect::<Result<_>>()?;
        let (wrong, repair) = self.locate(&symbols, &[])?;
        self.run_in_place(&repair, &mut symbols)?;
        Ok(wrong)
    }

    /// Fills in the missing shards, rewrites the silently corrupted ones, and returns those in order.
    ///
    /// It succeeds whenever twice the corrupt shards plus the missing ones are fewer than the code's
    /// [distance](crate::Code::distance). Otherwise it fails and changes nothing, unless the shards
    /// are that near to another codeword, which no decoder can tell from success. In particular,
    /// with d − 1 shards missing there may be nothing left to check the others by.
    ///
    /// ```
    /// use subspace_ec::{Code, Codec, NodeId};
    ///
    /// let codec = Codec::new(&Code::reed_solomon(3, 3)?)?;
    /// let mut shards: Vec<_> = codec.split(b"abcdef")?.into_iter().map(Some).collect();
    /// (shards[0], shards[2]) = (None, Some(b"??".to_vec()));
    /// assert_eq!(codec.correct_shards(&mut shards)?, [NodeId(2)]);
    /// assert_eq!(shards[..3], [b"ab", b"cd", b"ef"].map(|bytes| Some(bytes.to_vec())));
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn correct_shards(&self, shards: &mut [Option<Vec<u8>>]) -> Result<Vec<NodeId>> {
        let roll = &mut Roll::default();
        self.sort_out(shards, roll)?;
        let (rows, len, lost) = (self.code().rows(), roll.symbol_len, roll.missing());
        if lost.is_empty() && self.verify_shards(&shards.iter().flatten().collect::<Vec<_>>())? {
            return Ok(Vec::new());
        }
        let mut rebuilt = vec![vec![0; rows * len]; lost.len()];
        let mut spare = rebuilt.iter_mut();
        let whole = shards.iter_mut().filter_map(|shard| shard.as_mut().or_else(|| spare.next()));
        let mut symbols: Vec<&mut [u8]> =
            whole.flat_map(|shard| rows_mut(shard, rows, len)).collect();
        let (wrong, repair) = self.locate(&symbols, lost)?;
        self.run_in_place(&repair, &mut symbols)?;
        lost.iter().zip(rebuilt).for_each(|(node, shard)| shards[node.0] = Some(shard));
        Ok(wrong)
    }

    /// The nodes, besides the lost ones, without which a stripe that is given node by node is
    /// consistent; and the repair of both.
    fn locate(&self, symbols: &[&mut [u8]], lost: &[NodeId]) -> Result<(Vec<NodeId>, Plan)> {
        let (code, layout) = (self.code(), &self.0.engine.compiler.layout);
        let repair = |wrong: &[NodeId]| self.kept_plan(&Request::repair([lost, wrong].concat()));
        let (mut wrong, mut plan) = (Vec::new(), repair(&[])?);
        let radius = self.radius(lost.len())?;
        let present: Vec<NodeId> =
            (0..code.nodes()).map(NodeId).filter(|node| !lost.contains(node)).collect();
        let locator = Locator { code, layout, present: &present, radius };
        let mut doubted: Vec<_> = self.trial_ranges(symbols[0].len()).collect();
        while !doubted.is_empty() {
            // One column mostly shows every wrong node. If it did not, the errors are scattered, and
            // many columns are tried together, so that there is no new plan for each node.
            let (mut columns, mut still) = (Vec::new(), Vec::new());
            for range in doubted {
                let (known, is_done) = (columns.len(), wrong.is_empty() && !columns.is_empty());
                if !is_done {
                    let most = if wrong.is_empty() { 1 } else { 2 * radius };
                    columns.extend(self.bad_columns(&plan, symbols, range.clone(), most)?);
                }
                still.extend((is_done || columns.len() > known).then_some(range));
            }
            doubted = still;
            if !columns.is_empty() {
                locator.add_wrong_nodes(symbols, &columns, &mut wrong)?;
                plan = repair(&wrong)?;
            }
        }
        Ok((wrong, plan))
    }

    fn trial_ranges(&self, len: usize) -> impl Iterator<Item = Range<usize>> {
        let block = TRIAL_BYTES.next_multiple_of(self.granule());
        (0..len).step_by(block).map(move |at| at..len.min(at + block))
    }

    /// How many wrong nodes can be found when this many are lost.
    fn radius(&self, lost: usize) -> Result<usize> {
        if self.0.distance.load(Relaxed) == 0 {
            self.0.distance.store(self.code().distance().min(), Relaxed);
        }
        let most = self.0.distance.load(Relaxed) - 1;
        Ok(most.checked_sub(lost).ok_or(Error::TooManyLostToCheck { lost, most })? / 2)
    }

    /// Columns in the range at which the plan's repair gives no codeword: up to `most`, far apart.
    fn bad_columns(
        &self,
        plan: &Plan,
        symbols: &[&mut [u8]],
        range: Range<usize>,
        most: usize,
    ) -> Result<Vec<Column>> {
        let code = self.code();
        let mut mended: Vec<&[u8]> = symbols.iter().map(|symbol| &symbol[range.clone()]).collect();
        let mut rebuilt = vec![vec![0; range.len()]; plan.writes().len()];
        let reads: Vec<&[u8]> = plan.reads().iter().map(|&s| mended[code.flat_index(s)]).collect();
        plan.run(&reads, &mut rebuilt)?;
        for (&symbol, bytes) in plan.writes().iter().zip(&rebuilt) {
            mended[code.flat_index(symbol)] = bytes;
        }
        let (data, parity) = self.by_role(mended.into_iter());
        if self.verify(&data, &parity)? {
            return Ok(Vec::new());
        }
        let mut encoded = vec![vec![0; range.len()]; parity.len()];
        self.encode(&data, &mut encoded)?;
        let mut differences = vec![0_u8; range.len()];
        for (encoded, stored) in encoded.iter().zip(parity) {
            let pairs = differences.iter_mut().zip(encoded.iter().zip(stored));
            pairs.for_each(|(bits, (encoded, stored))| *bits |= encoded ^ stored);
        }
        let bad = range.zip(differences).filter(|&(_, bits)| bits != 0);
        let apart = bad.clone().count().div_ceil(most).max(1);
        Ok(bad
            .step_by(apart)
            .map(|(byte, bits)| Column { byte, bit: bits.trailing_zeros() })
            .collect())
    }

    /// Runs a repair inside a stripe that is given node by node, using up the borrows.
    pub(crate) fn run_in_place(&self, plan: &Plan, stripe: &mut [&mut [u8]]) -> Result<()> {
        let mut take =
            |&symbol: &SymbolId| core::mem::take(&mut stripe[self.code().flat_index(symbol)]);
        let reads: Vec<&mut [u8]> = plan.reads().iter().map(&mut take).collect();
        plan.run(&reads, &mut plan.writes().iter().map(take).collect::<Vec<_>>())
    }
}
