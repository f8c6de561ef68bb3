//! Where each byte of an object lies. This is stored-data format.

use alloc::{sync::Arc, vec::Vec};
use core::ops::Range;

use super::geometry::{Geometry, StripeExtent, len_of};
use crate::code::{Code, Role};
use crate::envelope::{Opened, seal};
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId};
use crate::kernels::lengths::check_granule;
use crate::limits;

const MAGIC: &str = "SSEL";

/// How a plain object is cut into stripes, and where each of its bytes lies on which node. Cloning is cheap.
///
/// It suits a store that has checksums of its own, or that updates in place. Any other store is safer
/// with a [`Writer`](super::Writer).
///
/// The object fills the data symbols of one stripe after another, in order. Each node holds its symbols of
/// every stripe, one after the other, so all nodes have the same length. If the last stripe is not
/// full, its symbols are as short as they can be, and its data ends in zeros. Store the code's spec
/// and [the layout's bytes](Self::to_bytes) with the object: the nodes do not record them.
///
/// ```
/// use subspace_ec::{Code, store::Layout};
///
/// let layout = Layout::new(&Code::reed_solomon(4, 2)?, 1000, 9000)?;
/// assert_eq!((layout.stripes().count(), layout.node_len()), (3, 2250));
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    code: Code,
    pub(super) geometry: Geometry,
    /// If padding is not stored: where each symbol of the short last stripe is, counted from that
    /// stripe's start on its node. Past the end of its place, a symbol is zeros.
    trimmed: Option<Arc<[Range<usize>]>>,
}

/// Some bytes of one stored symbol.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The stripe that holds them.
    pub stripe: u64,
    /// The symbol of that stripe.
    pub symbol: SymbolId,
    /// The node of that symbol.
    pub node: NodeId,
    /// Their offsets on that node.
    pub range: Range<u64>,
}

impl Layout {
    /// For an object of `object_len` bytes, in stripes whose symbols have `symbol_len` bytes. That must
    /// be a multiple of the code's [granule](Code::granule).
    pub fn new(code: &Code, symbol_len: usize, object_len: u64) -> Result<Self> {
        code.check_whole()?;
        let unit = code.arithmetic()?.length_unit();
        if check_granule(symbol_len, unit)? == 0 {
            return Err(Error::invalid("symbol length", "it must be at least 1 byte"));
        }
        let stripe_bytes = symbol_len.checked_mul(code.symbol_count());
        limits::check("bytes of a stripe", stripe_bytes, isize::MAX as usize)?;
        let limit = Self::max_object_len(code);
        if object_len > limit {
            return Err(Error::Limit {
                what: "bytes of an object",
                found: Some(object_len),
                limit,
            });
        }
        let geometry = Geometry::new(code.dim(), code.rows(), symbol_len, object_len, unit);
        Ok(Self::with_geometry(code, geometry))
    }

    pub(crate) fn with_geometry(code: &Code, geometry: Geometry) -> Self {
        Self { code: code.clone(), geometry, trimmed: None }
    }

    /// With no more than this, a node of any code is far from the end of a `u64`.
    pub(super) fn max_object_len(code: &Code) -> u64 {
        u64::MAX / 4 / code.rows() as u64
    }

    /// What [`Codec::split`](crate::Codec::split) makes of this many bytes: a single stripe.
    pub fn of_split(code: &Code, object_len: usize) -> Result<Self> {
        let symbol_len = object_len.div_ceil(code.dim()).max(1);
        let symbol_len = symbol_len.checked_next_multiple_of(code.length_unit());
        Self::new(code, symbol_len.unwrap_or(usize::MAX), object_len as u64)
    }

    /// The same, but the symbols of a short last stripe are a multiple of `alignment` too, as `O_DIRECT`
    /// needs. It must divide the symbol length, and be a multiple of the granule.
    pub fn aligned(mut self, alignment: usize) -> Result<Self> {
        check_granule(alignment, self.code.granule().unwrap_or(1))?;
        let Geometry { symbol_len, last_symbol_len, .. } = self.geometry;
        if alignment == 0 || !symbol_len.is_multiple_of(alignment) {
            let reason = format_args!("it must divide the symbol length, {symbol_len}");
            return Err(Error::invalid(format_args!("alignment {alignment}"), reason));
        }
        self.geometry.last_symbol_len = last_symbol_len.next_multiple_of(alignment);
        Ok(self)
    }

    /// The same, in whole blocks, and without the blocks that only padding enters.
    pub(super) fn trimmed(self, block: usize) -> Result<Self> {
        let layout = self.aligned(block)?;
        let Self { code, geometry, .. } = &layout;
        if geometry.last_symbol_len == 0 {
            return Ok(layout);
        }
        let last = geometry.extent(geometry.full_stripes);
        let mut places: Vec<Range<usize>> = Vec::with_capacity(code.symbol_count());
        for symbol in code.symbols() {
            // No data symbol is longer than the one before, so the first that enters is the longest.
            let longest = match code.role(symbol)? {
                Role::Data(index) => Some(index),
                Role::Parity(_) => {
                    (0..code.dim()).find(|&index| code.entry(code.flat_index(symbol), index) != 0)
                }
            };
            let len = longest.map_or(0, |index| len_of(&last.data_in(index)));
            let start = places.last().filter(|_| symbol.row > 0).map_or(0, |place| place.end);
            places.push(start..start + len.next_multiple_of(block));
        }
        Ok(Self { trimmed: Some(places.into()), ..layout })
    }

    /// The layout for another code that leaves every byte of the object where it is, so that only the
    /// parity must be written anew.
    ///
    /// Both codes must have their data on the same whole nodes, as `rs` and `hub` with one k do. And each
    /// stripe's bytes on a node must divide into the new code's rows, which an [alignment](Self::aligned)
    /// can ensure.
    pub fn recoded(&self, code: &Code) -> Result<Self> {
        let refusal =
            |reason| Error::invalid(format_args!("change from {} to {code}", self.code), reason);
        if code.leading_data_nodes().is_none_or(|it| Some(it) != self.code.leading_data_nodes()) {
            return Err(refusal("the two do not have their data on the same whole nodes"));
        }
        let unit = code.rows() * code.length_unit();
        let Geometry { symbol_len, last_symbol_len, object_len, .. } = self.geometry;
        let shards = [symbol_len, last_symbol_len].map(|len| len * self.code.rows());
        if !shards.iter().all(|len| len.is_multiple_of(unit)) {
            return Err(refusal("the bytes of a stripe on a node do not divide into the new rows"));
        }
        let [symbol_len, last_symbol_len] = shards.map(|len| len / code.rows());
        let mut layout = Self::new(code, symbol_len, object_len)?;
        layout.geometry.last_symbol_len = last_symbol_len;
        Ok(layout)
    }

    /// The layout as 46 bytes, with a version, its code's fingerprint and a checksum.
    pub fn to_bytes(&self) -> Vec<u8> {
        let Geometry { symbol_len, last_symbol_len, object_len, .. } = self.geometry;
        let lengths = [object_len, symbol_len as u64, last_symbol_len as u64];
        seal(MAGIC, self.code.fingerprint(), lengths.into_iter().flat_map(u64::to_le_bytes))
    }

    /// Reads a layout back, and checks that it is whole and was made for this code.
    pub fn from_bytes(code: &Code, bytes: &[u8]) -> Result<Self> {
        let mut record = Opened::new("layout", &[MAGIC], bytes)?;
        code.check_fingerprint(record.fingerprint)?;
        let object_len = u64::from_le_bytes(record.take()?);
        let mut layout = Self::new(code, record.take_size()?, object_len)?;
        let last = record.take_size()?;
        record.finish()?;
        let least = layout.geometry.last_symbol_len;
        let most = if least == 0 { 0 } else { layout.geometry.symbol_len };
        if !(least..=most).contains(&last) {
            return Err(record.malformed("its last stripe does not suit the object's length"));
        }
        layout.geometry.last_symbol_len = check_granule(last, code.length_unit())?;
        Ok(layout)
    }

    /// The code that it is for.
    pub(crate) fn code(&self) -> &Code {
        &self.code
    }

    /// The length of the object.
    pub fn object_len(&self) -> u64 {
        self.geometry.object_len
    }

    /// The bytes that each node holds.
    pub fn node_len(&self) -> u64 {
        self.geometry.node_len()
    }

    /// Every stripe, in order. An empty object has none.
    pub fn stripes(&self) -> impl Iterator<Item = StripeExtent> {
        (0..self.geometry.stripe_count()).map(|index| self.geometry.extent(index))
    }

    /// One stripe.
    pub(crate) fn stripe(&self, index: u64) -> Result<StripeExtent> {
        let count = self.geometry.stripe_count();
        if index >= count {
            let reason = format_args!("the object has {count} stripes, counted from 0");
            return Err(Error::invalid(format_args!("stripe {index}"), reason));
        }
        Ok(self.geometry.extent(index))
    }

    /// Where a byte of the object is, with those after it up to the end of its symbol or of the object.
    pub(crate) fn locate(&self, offset: u64) -> Result<Location> {
        check_within("object", offset, 1, self.object_len())?;
        let stripe = self.geometry.extent(self.geometry.stripe_in_object(offset));
        let index = (offset - stripe.in_object.start) as usize / stripe.symbol_len;
        let symbol = self.code.data_symbols()[index];
        let data = stripe.data_in(index);
        let range = self.span(&stripe, symbol, &((offset - data.start) as usize..len_of(&data)));
        Ok(Location { stripe: stripe.index, symbol, node: symbol.node, range })
    }

    /// Where a symbol is stored. If that is shorter than the symbol, the rest is zeros.
    #[inline]
    pub(super) fn place(&self, stripe: &StripeExtent, symbol: SymbolId) -> Range<u64> {
        match self.trimmed_in(stripe) {
            Some(places) => {
                let Range { start, end } = places[self.code.flat_index(symbol)];
                stripe.on_node.start + start as u64..stripe.on_node.start + end as u64
            }
            None => stripe.start_of(symbol.row)..stripe.start_of(symbol.row + 1),
        }
    }

    /// Where some columns of a symbol are stored, as far as they are.
    #[inline]
    pub(super) fn span(
        &self,
        stripe: &StripeExtent,
        symbol: SymbolId,
        columns: &Range<usize>,
    ) -> Range<u64> {
        let place = self.place(stripe, symbol);
        let offset = |column: usize| place.end.min(place.start + column as u64);
        offset(columns.start)..offset(columns.end)
    }

    /// All that a node stores of a stripe.
    pub(super) fn share(&self, stripe: &StripeExtent, node: NodeId) -> Range<u64> {
        stripe.on_node.start..self.place(stripe, node.row(self.code.rows() - 1)).end
    }

    /// The bytes that one node stores.
    pub(super) fn len_on(&self, node: NodeId) -> u64 {
        match self.trimmed {
            Some(_) => self.share(&self.geometry.extent(self.geometry.full_stripes), node).end,
            None => self.node_len(),
        }
    }

    /// The places of a stripe's symbols, if not all of them are stored whole.
    #[inline]
    pub(super) fn trimmed_in(&self, stripe: &StripeExtent) -> Option<&[Range<usize>]> {
        self.trimmed.as_deref().filter(|_| stripe.index == self.geometry.full_stripes)
    }
}

pub(super) fn check_within(what: &str, offset: u64, len: u64, end: u64) -> Result<()> {
    if offset.checked_add(len).is_none_or(|last| last > end) {
        let reason = format_args!("the {what} has only {end} bytes");
        return Err(Error::invalid(format_args!("{len} bytes at offset {offset}"), reason));
    }
    Ok(())
}
