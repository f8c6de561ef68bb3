//! Verifies a stripe, and corrects silent corruption.

mod berlekamp;
mod deep_hub;
mod locator;
mod nearest;
mod sectors;

use alloc::{vec, vec::Vec};
use core::sync::atomic::Ordering::Relaxed;

pub use locator::Locator;

use super::handle::Codec;
use super::plan::Plan;
use super::reconstruct::Presence;
use super::shards::rows_mut;
use crate::code::Role;
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId};
use crate::plan::Request;

/// Symbols that were rebuilt beside their stripe, each with its new bytes.
type Rebuilt = Vec<(SymbolId, Vec<u8>)>;

impl Codec {
    /// Whether the stripe is a codeword. It reads each buffer once and writes nothing.
    pub fn verify(&self, data: &[impl AsRef<[u8]>], parity: &[impl AsRef<[u8]>]) -> Result<bool> {
        self.encoding()?.compare(data, parity)
    }

    /// Finds and rewrites up to ⌊(d − 1)/2⌋ silently corrupted nodes, and returns them in order.
    ///
    /// After success the stripe is a codeword; after an error it is unchanged. With more corrupt
    /// nodes than that it usually fails, but it can reach another codeword, as any decoder can, and a
    /// perfect code always does if one byte position has them all. So this is a guess, and a job that
    /// runs unattended should use [`Layout::scrub`](crate::store::Layout::scrub), which makes none.
    ///
    /// Within that many nodes it always succeeds for `rs`, `hub`, `grid` and `clique`. For other codes
    /// it does where the nodes' errors are unrelated, as those of noise are. Otherwise it is a search
    /// of at most 2²⁷ steps for each node, and [`Error::Uncorrectable`] says if it gave up.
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
        self.correct_symbols(&mut symbols, &[])
    }

    /// Fills in the missing shards, rewrites the silently corrupted ones, and returns those in order.
    ///
    /// Twice the corrupt shards plus the missing ones must be fewer than the code's
    /// [distance](crate::Code::distance). It then succeeds wherever [`correct`](Self::correct) is sure to.
    /// With more damage it fails and changes nothing, unless the shards are that near to another
    /// codeword, which no decoder can tell from success. In particular, with d − 1 shards missing there
    /// may be nothing left to check the others by.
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
        let presence = &mut Presence::default();
        self.sort_out(shards, presence)?;
        let rows = self.code().rows();
        let len = presence.symbol_len;
        let lost = presence.missing();
        if lost.is_empty() && self.verify_shards(&shards.iter().flatten().collect::<Vec<_>>())? {
            return Ok(Vec::new());
        }
        let mut rebuilt = vec![vec![0; rows * len]; lost.len()];
        let mut spare = rebuilt.iter_mut();
        let whole = shards.iter_mut().filter_map(|shard| shard.as_mut().or_else(|| spare.next()));
        let mut symbols: Vec<&mut [u8]> =
            whole.flat_map(|shard| rows_mut(shard, rows, len)).collect();
        let wrong = self.correct_symbols(&mut symbols, lost)?;
        lost.iter().zip(rebuilt).for_each(|(node, shard)| shards[node.0] = Some(shard));
        Ok(wrong)
    }

    /// What `correct_shards` does, for a stripe that is given node by node. The lost nodes are in order.
    pub(crate) fn correct_symbols(
        &self,
        symbols: &mut [&mut [u8]],
        lost: &[NodeId],
    ) -> Result<Vec<NodeId>> {
        let stripe: Vec<&[u8]> = symbols.iter().map(|symbol| &**symbol).collect();
        let repair = self.kept_plan(&Request::repair(lost.iter().copied()))?;
        let radius = self.radius(lost.len())?;
        let (wrong, rebuilt) = match self.rebuilt_to_fit(&repair, &stripe)? {
            Some(rebuilt) => (Vec::new(), rebuilt),
            None => {
                let wrong = self.wrong_within(radius, &stripe, repair.writes())?;
                let repair = self.kept_plan(&Request::repair([lost, &wrong].concat()))?;
                let rebuilt = self.rebuilt_to_fit(&repair, &stripe)?;
                (wrong, rebuilt.ok_or(Error::Uncorrectable { radius, proven: true })?)
            }
        };
        for (symbol, bytes) in rebuilt {
            symbols[self.code().flat_index(symbol)].copy_from_slice(&bytes);
        }
        Ok(wrong)
    }

    /// The wrong nodes if there are at most `radius`, and otherwise an error or a guess.
    fn wrong_within(
        &self,
        radius: usize,
        stripe: &[&[u8]],
        lost: &[SymbolId],
    ) -> Result<Vec<NodeId>> {
        let locator = Locator::new(self, lost)?;
        let mut symptoms = locator.examine(stripe)?;
        let Some(symbols) = symptoms.wrong_symbols() else { return symptoms.wrong_nodes(radius) };
        let mut nodes: Vec<NodeId> = symbols.iter().map(|symbol| symbol.node).collect();
        nodes.dedup();
        // Within the radius, the span could hold no column of a node that is right.
        if nodes.len() > radius {
            Err(Error::Uncorrectable { radius, proven: true })
        } else {
            Ok(nodes)
        }
    }

    /// How many wrong nodes can be found when this many are lost.
    fn radius(&self, lost: usize) -> Result<usize> {
        if self.0.distance.load(Relaxed) == 0 {
            self.0.distance.store(self.code().distance().min(), Relaxed);
        }
        let most = self.0.distance.load(Relaxed) - 1;
        Ok(most.checked_sub(lost).ok_or(Error::TooManyLostToCheck { lost, most })? / 2)
    }

    /// What a repair gives for a stripe that is given node by node, if that makes it a codeword.
    fn rebuilt_to_fit(&self, repair: &Plan, stripe: &[&[u8]]) -> Result<Option<Rebuilt>> {
        let code = self.code();
        let reads: Vec<&[u8]> =
            repair.reads().iter().map(|&symbol| stripe[code.flat_index(symbol)]).collect();
        let mut rebuilt = vec![vec![0; stripe[0].len()]; repair.writes().len()];
        repair.run(&reads, &mut rebuilt)?;
        let mut mended = stripe.to_vec();
        for (&symbol, bytes) in repair.writes().iter().zip(&rebuilt) {
            mended[code.flat_index(symbol)] = bytes;
        }
        let (data, parity) = self.by_role(mended.into_iter());
        let fits = self.verify(&data, &parity)?;
        Ok(fits.then(|| repair.writes().iter().copied().zip(rebuilt).collect()))
    }

    /// Runs a repair inside a stripe that is given node by node, using up the borrows.
    #[cfg(feature = "shard")]
    pub(crate) fn run_in_place(&self, plan: &Plan, stripe: &mut [&mut [u8]]) -> Result<()> {
        let mut take =
            |&symbol: &SymbolId| core::mem::take(&mut stripe[self.code().flat_index(symbol)]);
        let reads: Vec<&mut [u8]> = plan.reads().iter().map(&mut take).collect();
        plan.run(&reads, &mut plan.writes().iter().map(take).collect::<Vec<_>>())
    }
}
