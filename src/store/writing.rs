//! What a store writes: whole stripes, changes to some bytes, and the sectors that a scrub mends.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::goal::{len_of, overlap};
use super::layout::{Layout, Location, StripeExtent, check_within};
use crate::codec::{Codec, Scrubbed, Stripe};
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId};

/// An overwrite of some bytes of one data symbol. See [`Layout::changes`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The data symbol.
    pub symbol: SymbolId,
    /// The XOR of the old and the new bytes, with zeros round it to make whole granules.
    pub xor: Vec<u8>,
    /// All the stored bytes that [it must be applied to](Codec::apply_change): the data's, then the parity's.
    pub places: Vec<Location>,
}

/// What [`Layout::scrub`] found. Each range is a sector, as offsets on a node.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "some sectors may still be wrong"]
pub struct ScrubReport {
    /// The sectors that you said were lost and that have been rebuilt, in order. Write these back.
    pub mended: Vec<(NodeId, Range<u64>)>,
    /// Those of `mended` that were rebuilt with no check to spare, in order. If a sector that they were
    /// rebuilt from is wrong, so are they, and nothing shows it.
    pub unchecked: Vec<(NodeId, Range<u64>)>,
    /// Where too much is lost, or the sectors that are left disagree, in order. No node's bytes have
    /// been changed there, and any may be wrong.
    pub unmended: Vec<Range<u64>>,
    /// The sectors in those places that the parity points at, in order. That is a guess: other, worse
    /// damage can look just the same. If you believe it, pass them as lost in a second call.
    pub suspects: Vec<(NodeId, Range<u64>)>,
}

impl ScrubReport {
    fn new(scrubbed: Scrubbed, stripe: &StripeExtent, rows: usize) -> Self {
        let on_nodes = |mut sectors: Vec<(SymbolId, Range<usize>)>| {
            sectors.sort_unstable_by_key(|(symbol, columns)| (*symbol, columns.start));
            let place =
                |(symbol, columns): (SymbolId, _)| (symbol.node, stripe.span(symbol.row, &columns));
            sectors.into_iter().map(place).collect()
        };
        let unmended_in =
            |row| scrubbed.unmended.iter().map(move |columns| stripe.span(row, columns));
        Self {
            unmended: (0..rows).flat_map(unmended_in).collect(),
            mended: on_nodes(scrubbed.mended),
            unchecked: on_nodes(scrubbed.unchecked),
            suspects: on_nodes(scrubbed.suspects),
        }
    }
}

impl Layout {
    /// Encodes the object's bytes of one stripe. It gives a buffer for each node, which belongs at the
    /// stripe's [place](StripeExtent::on_node) there.
    pub fn encode(&self, codec: &Codec, stripe: u64, bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
        codec.split_into_symbols(bytes, self.stripe_to_write(codec, stripe, bytes)?.symbol_len)
    }

    /// The same, into buffers that you keep, such as [aligned](Stripe::aligned) ones. Their length must
    /// be this stripe's [symbol length](StripeExtent::symbol_len).
    pub fn encode_into(
        &self,
        codec: &Codec,
        stripe: u64,
        bytes: &[u8],
        buffers: &mut Stripe,
    ) -> Result<()> {
        let len = self.stripe_to_write(codec, stripe, bytes)?.symbol_len;
        self.code().check_fingerprint(buffers.code().fingerprint())?;
        let ((data, parity), mut chunks) = (buffers.split_mut(), bytes.chunks(len));
        Error::check_count("bytes of a symbol", len, data[0].len())?;
        for symbol in &mut *data {
            let chunk = chunks.next().unwrap_or_default();
            symbol[..chunk.len()].copy_from_slice(chunk);
            symbol[chunk.len()..].fill(0);
        }
        codec.encode(data, parity)
    }

    /// What it takes to overwrite the object's bytes from `offset` on, which are now `old`, with `new`.
    /// There is a change for each data symbol in which they differ.
    ///
    /// Each node applies it to its own places alone, with [`Codec::apply_change`]. Until all have, the
    /// stripe is inconsistent: `docs/daemon.md` has the steps that make this safe against a crash. The old
    /// bytes must be right, or the parity will not be.
    pub fn changes(&self, offset: u64, old: &[u8], new: &[u8]) -> Result<Vec<Change>> {
        Error::check_count("new bytes", old.len(), new.len())?;
        check_within("object", offset, old.len(), self.object_len())?;
        let (granule, mut changes, mut done) = (self.code().granule().unwrap_or(1), Vec::new(), 0);
        while done < old.len() {
            let Location { stripe, symbol, range, .. } = self.locate(offset + done as u64)?;
            let (extent, part) = (self.extent(stripe), done..old.len().min(done + len_of(&range)));
            done = part.end;
            if old[part.clone()] == new[part.clone()] {
                continue;
            }
            let column = range.start - extent.start_of(symbol.row);
            let mut xor = vec![0; column as usize % granule];
            let column = column - xor.len() as u64;
            xor.extend(old[part.clone()].iter().zip(&new[part]).map(|(old, new)| old ^ new));
            xor.resize(xor.len().next_multiple_of(granule), 0);
            let place = |symbol: SymbolId| {
                let start = extent.start_of(symbol.row) + column;
                Location {
                    stripe,
                    symbol,
                    node: symbol.node,
                    range: start..start + xor.len() as u64,
                }
            };
            let places =
                [symbol].into_iter().chain(self.code().dependents(symbol)?).map(place).collect();
            changes.push(Change { symbol, xor, places });
        }
        Ok(changes)
    }

    /// Checks one stripe against its parity, and rebuilds the `lost` sectors in your buffers. It changes
    /// no other sector. There is a buffer for each node, with what it holds at the stripe's [place](StripeExtent::on_node).
    ///
    /// `lost` has the parts of nodes that you know to be bad, such as an unreadable sector or a whole
    /// node. It does not matter what their buffers hold, and parts outside this stripe are ignored. Each
    /// symbol is cut into sectors of `sector_len` bytes, which must be a multiple of the granule, and its
    /// last may be shorter.
    ///
    /// The lost sectors at one offset of every symbol are rebuilt together, and only if all the others
    /// there agree. Parity alone cannot prove which of those is wrong, so where they disagree it only
    /// names [suspects](ScrubReport::suspects). If the errors are unrelated, as in sectors of noise, it
    /// names all but one of the nodes that the code could still lose. If they are alike, it names half
    /// of them, wherever [`Codec::correct`] would.
    ///
    /// ```
    /// use subspace_ec::{Code, Codec, NodeId, store::Layout};
    ///
    /// let codec = Codec::new(&Code::reed_solomon(2, 2)?)?;
    /// let (good, layout) = (codec.split(&[7; 3000])?, Layout::of_split(codec.code(), 3000)?);
    /// let mut nodes = good.clone();
    /// nodes[0][5] = 0;
    /// nodes[1][600] = 0;
    /// let report = layout.scrub(&codec, 0, &mut nodes, 512, &[(NodeId(1), 600..601)])?;
    /// assert_eq!(report.mended, [(NodeId(1), 512..1024)]);
    /// assert_eq!(report.suspects, [(NodeId(0), 0..512)]);
    ///
    /// let second = layout.scrub(&codec, 0, &mut nodes, 512, &report.suspects)?;
    /// assert!(second.unmended.is_empty() && nodes == good);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn scrub(
        &self,
        codec: &Codec,
        stripe: u64,
        buffers: &mut [impl AsMut<[u8]>],
        sector_len: usize,
        lost: &[(NodeId, Range<u64>)],
    ) -> Result<ScrubReport> {
        self.code().check_fingerprint(codec.code().fingerprint())?;
        let extent = self.stripe(stripe)?;
        let place = &extent.on_node;
        let mut own = Vec::new();
        let mut shards: Vec<&mut [u8]> = buffers.iter_mut().map(AsMut::as_mut).collect();
        for shard in &shards {
            Error::check_count("bytes of the stripe on a node", len_of(place), shard.len())?;
        }
        for (node, range) in lost {
            self.code().check((*node).into())?;
            let part = Some(overlap(range, place)).filter(|part| !part.is_empty());
            own.extend(part.map(|it| {
                (*node, len_of(&(place.start..it.start))..len_of(&(place.start..it.end)))
            }));
        }
        let scrubbed = codec.scrub(&mut shards, sector_len, &own)?;
        Ok(ScrubReport::new(scrubbed, &extent, self.code().rows()))
    }

    fn stripe_to_write(&self, codec: &Codec, stripe: u64, bytes: &[u8]) -> Result<StripeExtent> {
        self.code().check_fingerprint(codec.code().fingerprint())?;
        let extent = self.stripe(stripe)?;
        Error::check_count("bytes of the stripe", len_of(&extent.in_object), bytes.len())?;
        Ok(extent)
    }
}
