//! The ways to write: whole stripes, single nodes, and one data symbol at a time.

use alloc::vec::Vec;
use core::{fmt, ops::Range};

use smallvec::{SmallVec, smallvec};

use super::handle::Codec;
use crate::error::{Error, Result};
use crate::field::Element;
use crate::ids::{NodeId, SymbolId};
use crate::kernels::lengths::{self, check_granule, common_length};
use crate::kernels::{AsOutput, Buffer, Job, List, MAX_CHANGED, Purpose, Span, Write, in_turn};
use crate::limits::MAX_DIM;

/// Encodes a stripe from data symbols that come one at a time, in any order.
///
/// The parity is right once [`finish`](Self::finish) succeeds.
///
/// ```
/// use subspace_ec::{Codec, NodeId};
///
/// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?;
/// let mut parity = [[0xFF; 2]];
/// let mut encoder = codec.encoder(&mut parity)?;
/// encoder.add(NodeId(1).row(0), &[4, 8])?;
/// encoder.add(NodeId(0).row(0), &[1, 2])?;
/// encoder.finish()?;
/// assert_eq!(parity, [[5, 10]]);
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[must_use = "the parity is incomplete until `finish` succeeds"]
pub struct Encoder<'a, P> {
    codec: &'a Codec,
    parity: &'a mut [P],
    /// That of every buffer, once one has been seen.
    len: Option<usize>,
    /// A bit for each data symbol.
    added: SmallVec<[u64; MAX_DIM / 64]>,
}

impl Codec {
    /// Computes the b·n − M [parity symbols](crate::Code::parity_symbols) from the M data symbols.
    ///
    /// ```
    /// # use subspace_ec::{Codec, NodeId};
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let mut parity = [[0; 2]];
    /// codec.encode(&[[1, 2], [4, 8]], &mut parity)?;
    /// assert_eq!(parity, [[5, 10]]);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    #[inline]
    pub fn encode(&self, data: &[impl AsRef<[u8]>], parity: &mut [impl AsMut<[u8]>]) -> Result<()> {
        self.encoding()?.run(data, parity)
    }

    /// Encodes some columns of symbols of `len` bytes, which lie one after the other.
    pub(crate) fn encode_columns(
        &self,
        data: &[u8],
        parity: &mut [u8],
        len: usize,
        columns: Range<usize>,
    ) -> Result<()> {
        let jobs = &self.encoding()?.jobs;
        let span = Span { len, total: columns.len(), range: columns };
        let outputs = parity.chunks_mut(len).map(Buffer::output);
        in_turn::run(jobs, data.chunks(len), outputs, span, false).map(drop)
    }

    /// Encodes many stripes, each a pair of data and parity, on the pool if the codec is parallel.
    ///
    /// ```
    /// # use subspace_ec::{Codec, NodeId};
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let (mut first, mut second) = ([[0]], [[0]]);
    /// codec.encode_batch(&mut [(&[[1], [2]][..], &mut first[..]), (&[[4], [8]], &mut second)])?;
    /// assert_eq!((first, second), ([[3]], [[12]]));
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn encode_batch<D, P>(&self, stripes: &mut [(&[D], &mut [P])]) -> Result<()>
    where
        D: AsRef<[u8]> + Sync,
        P: AsMut<[u8]> + Send,
    {
        self.encoding()?.run_batch(stripes)
    }

    /// Computes the b symbols of one node from the M data symbols.
    ///
    /// For a [lazy](crate::Code::is_lazy) code this compiles the node at each call, which allocates;
    /// [`plan_encode`](Self::plan_encode) does it once.
    ///
    /// ```
    /// # use subspace_ec::{Codec, NodeId};
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let mut node = [[0]];
    /// codec.encode_node(NodeId(2), &[[1], [2]], &mut node)?;
    /// assert_eq!(node, [[3]]);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn encode_node(
        &self,
        node: NodeId,
        data: &[impl AsRef<[u8]>],
        symbols: &mut [impl AsMut<[u8]>],
    ) -> Result<()> {
        self.code().check(node.into())?;
        let code = self.code();
        let engine = &self.0.engine;
        if code.is_lazy() {
            return self.plan_encode([node])?.run(data, symbols);
        }
        let first = code.flat_index(node.row(0));
        let entry =
            |row, column| engine.compiler.lowered(|r, c| code.entry(first + r, c), row, column);
        let lists = [List("data", code.dim()), List("node", code.rows())];
        let span = Span::whole(data.first().map_or(0, |symbol| symbol.as_ref().len()));
        let outputs = symbols.iter_mut().map(|symbol| Buffer::output(symbol.as_mut()));
        let job = Job::direct(engine.setting, lists, &entry, Write::Replace);
        job.run(data.iter().map(AsRef::as_ref), outputs, span, Purpose::Write).map(drop)
    }

    /// Starts to encode into parity buffers, which it clears.
    pub fn encoder<'a, P: AsMut<[u8]>>(&'a self, parity: &'a mut [P]) -> Result<Encoder<'a, P>> {
        let len = common_length(self.encoding()?.lists[1].measure(lengths::of_outputs(parity))?)?;
        let len = Some(check_granule(len, self.length_unit())?).filter(|_| !parity.is_empty());
        parity.iter_mut().for_each(|symbol| symbol.as_mut().fill(0));
        Ok(Encoder {
            codec: self,
            parity,
            len,
            added: smallvec![0; self.code().dim().div_ceil(64)],
        })
    }

    /// Brings the parity up to date after one data symbol changed from `old` to `new`.
    ///
    /// It takes only the symbols that [`Code::dependents`](crate::Code::dependents) names, in that
    /// order. All the buffers may hold just the granule-aligned byte range that changed.
    ///
    /// ```
    /// use subspace_ec::{Codec, NodeId};
    ///
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?;
    /// let changed = NodeId(0).row(0);
    /// assert_eq!(codec.code().dependents(changed)?, [NodeId(2).row(0)]);
    /// let mut dependents = [[1 ^ 4]];
    /// codec.update(changed, &[1], &[2], &mut dependents)?;
    /// assert_eq!(dependents, [[2 ^ 4]]);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn update(
        &self,
        symbol: SymbolId,
        old: &[u8],
        new: &[u8],
        dependents: &mut [impl AsMut<[u8]>],
    ) -> Result<()> {
        self.update_outputs(symbol, old, new, dependents)
    }

    #[inline]
    pub(crate) fn update_outputs(
        &self,
        symbol: SymbolId,
        old: &[u8],
        new: &[u8],
        dependents: &mut [impl AsOutput],
    ) -> Result<()> {
        let factors = self.factors_of(symbol)?.filter(|&factor| factor != 0);
        let count =
            self.code().cauchy().map_or_else(|| factors.clone().count(), |all| all.rows().len());
        let lists = [List("old and new", 2), List("dependents", count)];
        self.add_change(lists, &[old, new], factors, dependents)
    }

    /// Brings any stored symbols up to date after one data symbol changed. It allocates nothing.
    ///
    /// So each node can update its own symbols alone. Send it the `change`, which is the XOR of the old
    /// and the new bytes. A symbol that does not [depend](crate::Code::dependents) on the changed one
    /// stays as it is. All the buffers may hold just a part of their symbols, which must start and end on a
    /// multiple of the granule. [`Layout::changes`](crate::store::Layout::changes) works those parts out.
    ///
    /// Changes may be applied in any order, but each only once: a second time takes it out again.
    ///
    /// ```
    /// use subspace_ec::{Code, Codec, NodeId};
    ///
    /// let codec = Codec::new(&Code::reed_solomon(2, 2)?)?;
    /// let mut shards = codec.split(b"ab")?;
    /// for node in [0, 2, 3] {
    ///     let own = (NodeId(node).row(0), &mut shards[node]);
    ///     codec.apply_change(NodeId(0).row(0), &[b'a' ^ b'x'], &mut [own])?;
    /// }
    /// assert_eq!(shards, codec.split(b"xb")?);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn apply_change(
        &self,
        symbol: SymbolId,
        change: &[u8],
        stored: &mut [(SymbolId, impl AsMut<[u8]>)],
    ) -> Result<()> {
        let code = self.code();
        let index = self.code().data_index(symbol)?;
        code.check_whole()?;
        let len = check_granule(change.len(), self.length_unit())?;
        for (index, (target, bytes)) in stored.iter_mut().enumerate() {
            code.check((*target).into())?;
            let found = bytes.as_mut().len();
            if found != len {
                return Err(Error::UnequalLengths { list: "stored", index, expected: len, found });
            }
        }
        stored.iter_mut().try_for_each(|(target, bytes)| {
            let factor = code.entry(code.flat_index(*target), index);
            let factor = core::iter::once(self.layout().embed(factor));
            let lists = [List("change", 1), List("stored", 1)];
            self.add_change(lists, &[change], factor, &mut [bytes.as_mut()])
        })
    }

    /// Adds one data symbol's share to all the parity symbols. It allocates nothing.
    ///
    /// Parity that starts as zeros is right once each data symbol has been added, in any order. To
    /// add one twice takes it out again. An [`Encoder`](crate::Encoder) keeps that account for you,
    /// but holds on to the parity meanwhile.
    ///
    /// ```
    /// # use subspace_ec::{Codec, NodeId};
    /// let codec = Codec::new(&"simplex:q=2,dim=2".parse()?)?; // a, b, a ^ b
    /// let mut parity = [[0; 2]];
    /// codec.add_to_parity(NodeId(1).row(0), &[4, 8], &mut parity)?;
    /// codec.add_to_parity(NodeId(0).row(0), &[1, 2], &mut parity)?;
    /// assert_eq!(parity, [[5, 10]]);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn add_to_parity(
        &self,
        symbol: SymbolId,
        bytes: &[u8],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<()> {
        let factors = self.factors_of(symbol)?;
        self.add_change([List("data", 1), self.encoding()?.lists[1]], &[bytes], factors, parity)
    }

    /// The factor of a data symbol in each parity symbol, in the stored field.
    #[inline]
    pub(super) fn factors_of(
        &self,
        symbol: SymbolId,
    ) -> Result<impl Iterator<Item = Element> + Clone> {
        let index = self.code().data_index(symbol)?;
        self.encoding()?;
        let layout = self.layout();
        Ok(self.0.parity.column(&layout.stored, index).map(|factor| layout.embed(factor)))
    }

    /// Adds the XOR of one or two versions of a symbol to some targets, times a factor of the stored
    /// field for each.
    #[inline]
    pub(super) fn add_change(
        &self,
        lists: [List; 2],
        versions: &[&[u8]],
        mut factors: impl Iterator<Item = Element>,
        targets: &mut [impl AsOutput],
    ) -> Result<()> {
        if targets.len() != lists[1].1 || !(1..=MAX_CHANGED).contains(&targets.len()) {
            // A job checks only its own buffers, and here there is none or more than one.
            let outputs = lengths::of_outputs(targets);
            lengths::check(lists, lengths::of(versions), outputs, self.length_unit())?;
        }
        let engine = &self.0.engine;
        let mut column = [0; MAX_CHANGED];
        for targets in targets.chunks_mut(MAX_CHANGED) {
            column[..targets.len()].fill_with(|| factors.next().unwrap_or(0));
            let entry = |row, packet| engine.compiler.sliced(|row, _| column[row], row, packet);
            let lists = [lists[0], List(lists[1].0, targets.len())];
            let span = Span::whole(versions[0].len());
            let targets = targets.iter_mut();
            let job = Job::direct(engine.setting, lists, &entry, Write::AddChange);
            job.run(
                versions.iter().copied(),
                targets.map(AsOutput::as_output),
                span,
                Purpose::Write,
            )?;
        }
        Ok(())
    }
}

impl<P: AsMut<[u8]>> Encoder<'_, P> {
    /// Adds one data symbol. After an error the encoder is as it was.
    pub fn add(&mut self, symbol: SymbolId, bytes: &[u8]) -> Result<()> {
        let index = self.codec.code().data_index(symbol)?;
        if self.has(index) {
            return Err(Error::Duplicate(symbol.into()));
        }
        let found = bytes.len();
        if let Some(expected) = self.len.filter(|&len| len != found) {
            return Err(Error::UnequalLengths { list: "data", index, expected, found });
        }
        self.codec.add_to_parity(symbol, bytes, self.parity)?;
        self.len = Some(found);
        self.added[index / 64] |= 1 << (index % 64);
        Ok(())
    }

    fn has(&self, index: usize) -> bool {
        self.added[index / 64] >> (index % 64) & 1 == 1
    }

    /// Checks that every data symbol has been added. If not, more can be.
    pub fn finish(&self) -> Result<()> {
        let symbols = self.codec.code().data_symbols().iter().enumerate();
        let missing: Vec<SymbolId> =
            symbols.filter(|&(index, _)| !self.has(index)).map(|(_, &s)| s).collect();
        if missing.is_empty() { Ok(()) } else { Err(Error::MissingData(missing)) }
    }
}

impl<P> fmt::Debug for Encoder<'_, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("codec", self.codec).finish_non_exhaustive()
    }
}
