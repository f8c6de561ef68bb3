//! What a store writes in a plain layout: whole stripes, and changes to some bytes.

use alloc::{vec, vec::Vec};

use super::geometry::{StripeExtent, len_of};
use super::layout::{Layout, Location, check_within};
use crate::codec::{Codec, Stripe};
use crate::error::{Error, Result};
use crate::ids::SymbolId;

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
        self.code().check_same(buffers.code())?;
        let (data, parity) = buffers.split_mut();
        let mut chunks = bytes.chunks(len);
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
        check_within("object", offset, old.len() as u64, self.object_len())?;
        let granule = self.code().granule().unwrap_or(1);
        let mut changes = Vec::new();
        let mut done = 0;
        while done < old.len() {
            let Location { stripe, symbol, range, .. } = self.locate(offset + done as u64)?;
            let extent = self.geometry.extent(stripe);
            let part = done..old.len().min(done + len_of(&range));
            done = part.end;
            if old[part.clone()] == new[part.clone()] {
                continue;
            }
            let column = range.start - extent.start_of(symbol.row);
            let mut xor = vec![0; column as usize % granule];
            let column = column - xor.len() as u64;
            xor.extend(old[part.clone()].iter().zip(&new[part]).map(|(old, new)| old ^ new));
            xor.resize(
                xor.len().next_multiple_of(granule).min(extent.symbol_len - column as usize),
                0,
            );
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

    fn stripe_to_write(&self, codec: &Codec, stripe: u64, bytes: &[u8]) -> Result<StripeExtent> {
        self.code().check_same(codec.code())?;
        let extent = self.stripe(stripe)?;
        Error::check_count("bytes of the stripe", len_of(&extent.in_object), bytes.len())?;
        Ok(extent)
    }
}
