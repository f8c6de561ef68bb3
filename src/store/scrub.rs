//! Scrubs of a stripe, for plain layouts and for objects with checksums.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::checksum::SUM_BYTES;
use super::geometry::{StripeExtent, counted_from, len_of, overlap};
use super::layout::Layout;
use super::record::Record;
use crate::codec::Codec;
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId, Target};
use crate::sorting;

/// What a [scrub](Record::scrub) found. Each range is a sector, as offsets on a node.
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

impl Record {
    /// Checks one stripe against its checksums and its parity, and rebuilds the blocks that fail their
    /// checksums, in your buffers. Their new checksums go into `sums`. It changes no other block.
    ///
    /// There is a buffer for each node, with [what it holds](Self::on_node) of the stripe, and one with the
    /// stored checksums of that. Give zeros for whatever you cannot read. `lost` has any more parts to
    /// rebuild, and is mostly empty. All else is as for [`Layout::scrub`], with blocks as the sectors.
    pub fn scrub(
        &self,
        codec: &Codec,
        stripe: u64,
        buffers: &mut [impl AsMut<[u8]>],
        sums: &mut [impl AsMut<[u8]>],
        lost: &[(NodeId, Range<u64>)],
    ) -> Result<ScrubReport> {
        let extent = self.layout.stripe(stripe)?;
        let start = extent.on_node.start;
        let mut shares: Vec<&mut [u8]> = buffers.iter_mut().map(AsMut::as_mut).collect();
        let mut sums: Vec<&mut [u8]> = sums.iter_mut().map(AsMut::as_mut).collect();
        self.layout.check_shares(codec, &extent, &shares)?;
        Error::check_count("lists of sums", shares.len(), sums.len())?;
        let mut lost = lost.to_vec();
        for (node, (bytes, sums)) in (0..).map(NodeId).zip(shares.iter().zip(&sums)) {
            self.check_sums(bytes, sums)?;
            lost.extend(self.failures(node, start, bytes, sums).map(|block| (node, block)));
        }
        let report = self.layout.scrub_shares(codec, &extent, &mut shares, self.block, &lost)?;
        for (node, block) in &report.mended {
            let place = counted_from(start, block);
            let sum = &mut sums[node.0][place.start / self.block * SUM_BYTES..][..SUM_BYTES];
            self.seal(*node).fill(self.block, block.start, &shares[node.0][place], sum);
        }
        Ok(report)
    }
}

impl Layout {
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
        let extent = self.stripe(stripe)?;
        let mut shares: Vec<&mut [u8]> = buffers.iter_mut().map(AsMut::as_mut).collect();
        self.check_shares(codec, &extent, &shares)?;
        self.scrub_shares(codec, &extent, &mut shares, sector_len, lost)
    }

    fn check_shares(
        &self,
        codec: &Codec,
        stripe: &StripeExtent,
        shares: &[&mut [u8]],
    ) -> Result<()> {
        self.code().check_same(codec.code())?;
        Error::check_count("shards", self.code().nodes(), shares.len())?;
        (0..).map(NodeId).zip(shares).try_for_each(|(node, bytes)| {
            let len = len_of(&self.share(stripe, node));
            Error::check_count("bytes of the stripe on a node", len, bytes.len())
        })
    }

    fn scrub_shares(
        &self,
        codec: &Codec,
        stripe: &StripeExtent,
        shares: &mut [&mut [u8]],
        sector_len: usize,
        lost: &[(NodeId, Range<u64>)],
    ) -> Result<ScrubReport> {
        let code = self.code();
        let len = stripe.symbol_len;
        let mut lost_columns = Vec::new();
        for (node, range) in lost {
            code.check((*node).into())?;
            for symbol in Target::Node(*node).symbols(code.rows()) {
                let place = self.place(stripe, symbol);
                let part = Some(overlap(range, &place)).filter(|part| !part.is_empty());
                lost_columns.extend(part.map(|part| (symbol, counted_from(place.start, &part))));
            }
        }
        let scrubbed = match self.trimmed_in(stripe) {
            None => codec.scrub(shares, sector_len, &lost_columns)?,
            // The codec needs whole symbols, so the padding is put back in a copy.
            Some(places) => {
                let mut whole = vec![0; code.symbol_count() * len];
                for (index, place) in places.iter().enumerate() {
                    let stored = &shares[index / code.rows()][place.clone()];
                    whole[index * len..][..place.len()].copy_from_slice(stored);
                }
                let mut shards: Vec<&mut [u8]> = whole.chunks_mut(code.rows() * len).collect();
                let scrubbed = codec.scrub(&mut shards, sector_len, &lost_columns)?;
                for (index, place) in places.iter().enumerate() {
                    let stored = &mut shares[index / code.rows()][place.clone()];
                    stored.copy_from_slice(&whole[index * len..][..place.len()]);
                }
                scrubbed
            }
        };
        let on_nodes = |sectors: Vec<(SymbolId, Range<usize>)>| {
            let place = |(symbol, columns): (SymbolId, _)| {
                (symbol.node, self.span(stripe, symbol, &columns))
            };
            let mut places: Vec<_> = sectors.into_iter().map(place).collect();
            places.retain(|(_, range)| !range.is_empty());
            sorting::by_key(&mut places, |(node, range)| (*node, range.start));
            places
        };
        let everywhere = |columns: &Range<usize>| {
            let columns = columns.clone();
            code.symbols().map(move |symbol| self.span(stripe, symbol, &columns))
        };
        let mut unmended: Vec<Range<u64>> = scrubbed.unmended.iter().flat_map(everywhere).collect();
        unmended.retain(|range| !range.is_empty());
        sorting::by_key(&mut unmended, |range| range.start);
        unmended.dedup();
        Ok(ScrubReport {
            mended: on_nodes(scrubbed.mended),
            unchecked: on_nodes(scrubbed.unchecked),
            unmended,
            suspects: on_nodes(scrubbed.suspects),
        })
    }
}
