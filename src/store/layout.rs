//! Where each byte of an object lies. This is stored-data format.

use alloc::vec::Vec;
use core::ops::Range;

use crate::code::Code;
use crate::envelope::{Opened, seal};
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId};
use crate::kernels::lengths::check_granule;
use crate::limits;

const MAGIC: &str = "SSEL";

/// How an object is cut into stripes, and where each of its bytes lies on which node. Cloning is cheap.
///
/// The object fills the data symbols of one stripe after another, in order. Each node holds its symbols of
/// every stripe, one after the other, so all nodes have the same length. If the last stripe is not
/// full, its symbols are as short as they can be, and its data ends in zeros. Store the code's spec
/// and [the layout's bytes](Self::to_bytes) with the object: the nodes do not record them.
///
/// ```
/// use subspace_ec::{Code, NodeId, store::Layout};
///
/// let layout = Layout::new(&Code::reed_solomon(4, 2)?, 1000, 9000)?;
/// assert_eq!((layout.stripes().count(), layout.node_len()), (3, 2250));
/// let location = layout.locate(5500)?;
/// assert_eq!((location.node, location.range), (NodeId(1), 1500..2000));
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    code: Code,
    symbol_len: usize,
    object_len: u64,
    full_stripes: u64,
    /// Of the short stripe after those, or 0 if there is none.
    last_symbol_len: usize,
}

/// Where one stripe of a [`Layout`] lies.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StripeExtent {
    /// Its place among the stripes, counted from 0.
    pub index: u64,
    /// The bytes of the object that it holds.
    pub in_object: Range<u64>,
    /// The bytes that it takes on every node: the node's symbols, row after row.
    pub on_node: Range<u64>,
    /// The length of each of its symbols.
    pub symbol_len: usize,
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
        code.held()?;
        let granule = code.arithmetic()?.granule();
        if check_granule(symbol_len, granule)? == 0 {
            return Err(Error::invalid("symbol length", "it must be at least 1 byte"));
        }
        let stripe_bytes = symbol_len.checked_mul(code.symbol_count());
        limits::check("bytes of a stripe", stripe_bytes, isize::MAX as usize)?;
        // A node of any code is then far from the end of a u64.
        let limit = u64::MAX / 4 / code.rows() as u64;
        if object_len > limit {
            return Err(Error::Limit {
                what: "bytes of an object",
                found: Some(object_len),
                limit,
            });
        }
        let data_bytes = (symbol_len * code.dim()) as u64;
        let rest = (object_len % data_bytes) as usize;
        let last_symbol_len = rest.div_ceil(code.dim()).next_multiple_of(granule);
        let full_stripes = object_len / data_bytes;
        Ok(Self { code: code.clone(), symbol_len, object_len, full_stripes, last_symbol_len })
    }

    /// What [`Codec::split`](crate::Codec::split) makes of this many bytes: a single stripe.
    pub fn of_split(code: &Code, object_len: usize) -> Result<Self> {
        let symbol_len = object_len.div_ceil(code.dim()).max(1);
        let symbol_len = symbol_len.checked_next_multiple_of(code.granule().unwrap_or(1));
        Self::new(code, symbol_len.unwrap_or(usize::MAX), object_len as u64)
    }

    /// The same, but the symbols of a short last stripe are a multiple of `alignment` too, as `O_DIRECT`
    /// needs. It must divide the symbol length, and be a multiple of the granule.
    pub fn aligned(self, alignment: usize) -> Result<Self> {
        check_granule(alignment, self.code.granule().unwrap_or(1))?;
        if alignment == 0 || !self.symbol_len.is_multiple_of(alignment) {
            let reason = format_args!("it must divide the symbol length, {}", self.symbol_len);
            return Err(Error::invalid(format_args!("alignment {alignment}"), reason));
        }
        Ok(Self { last_symbol_len: self.last_symbol_len.next_multiple_of(alignment), ..self })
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
        let unit = code.rows() * code.granule().unwrap_or(1);
        let shards = [self.symbol_len, self.last_symbol_len].map(|len| len * self.code.rows());
        if !shards.iter().all(|len| len.is_multiple_of(unit)) {
            return Err(refusal("the bytes of a stripe on a node do not divide into the new rows"));
        }
        let [symbol_len, last_symbol_len] = shards.map(|len| len / code.rows());
        Ok(Self { last_symbol_len, ..Self::new(code, symbol_len, self.object_len)? })
    }

    /// The layout as 46 bytes, with a version, its code's fingerprint and a checksum.
    pub fn to_bytes(&self) -> Vec<u8> {
        let lengths = [self.object_len, self.symbol_len as u64, self.last_symbol_len as u64];
        seal(MAGIC, self.code.fingerprint(), lengths.into_iter().flat_map(u64::to_le_bytes))
    }

    /// Reads a layout back, and checks that it is whole and was made for this code.
    pub fn from_bytes(code: &Code, bytes: &[u8]) -> Result<Self> {
        let mut record = Opened::new("layout", &[MAGIC], bytes)?;
        code.check_fingerprint(record.fingerprint)?;
        let object_len = u64::from_le_bytes(record.take()?);
        let (least, last) =
            (Self::new(code, record.take_size()?, object_len)?, record.take_size()?);
        record.finish()?;
        let most = if least.last_symbol_len == 0 { 0 } else { least.symbol_len };
        if !(least.last_symbol_len..=most).contains(&last) {
            return Err(record.malformed("its last stripe does not suit the object's length"));
        }
        Ok(Self { last_symbol_len: check_granule(last, code.granule().unwrap_or(1))?, ..least })
    }

    /// The code that it is for.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The length of the object.
    pub fn object_len(&self) -> u64 {
        self.object_len
    }

    /// The bytes that each node holds.
    pub fn node_len(&self) -> u64 {
        (self.full_stripes * self.symbol_len as u64 + self.last_symbol_len as u64)
            * self.code.rows() as u64
    }

    /// Every stripe, in order. An empty object has none.
    pub fn stripes(&self) -> impl Iterator<Item = StripeExtent> {
        (0..self.stripe_count()).map(|index| self.extent(index))
    }

    /// One stripe.
    pub fn stripe(&self, index: u64) -> Result<StripeExtent> {
        let count = self.stripe_count();
        if index >= count {
            let reason = format_args!("the object has {count} stripes, counted from 0");
            return Err(Error::invalid(format_args!("stripe {index}"), reason));
        }
        Ok(self.extent(index))
    }

    /// Where a byte of the object is, with those after it up to the end of its symbol or of the object.
    pub fn locate(&self, offset: u64) -> Result<Location> {
        check_within("object", offset, 1, self.object_len)?;
        let stripe = self.stripe_in_object(offset);
        let (within, len) = ((offset - stripe.in_object.start) as usize, stripe.symbol_len);
        let (symbol, column) = (self.code.data_symbols()[within / len], within % len);
        let start = stripe.start_of(symbol.row) + column as u64;
        let range = start..start + ((len - column) as u64).min(self.object_len - offset);
        Ok(Location { stripe: stripe.index, symbol, node: symbol.node, range })
    }

    fn stripe_count(&self) -> u64 {
        self.full_stripes + u64::from(self.last_symbol_len > 0)
    }

    pub(super) fn extent(&self, index: u64) -> StripeExtent {
        let symbol_len =
            if index < self.full_stripes { self.symbol_len } else { self.last_symbol_len };
        let part = |symbols: usize| {
            let start = index * (symbols * self.symbol_len) as u64;
            start..start + (symbols * symbol_len) as u64
        };
        let (data, on_node) = (part(self.code.dim()), part(self.code.rows()));
        StripeExtent {
            index,
            in_object: data.start..data.end.min(self.object_len),
            on_node,
            symbol_len,
        }
    }

    pub(super) fn stripe_in_object(&self, offset: u64) -> StripeExtent {
        self.extent(offset / (self.code.dim() * self.symbol_len) as u64)
    }

    pub(super) fn stripe_on_node(&self, offset: u64) -> StripeExtent {
        self.extent(offset / (self.code.rows() * self.symbol_len) as u64)
    }
}

impl StripeExtent {
    /// Where a row of it begins on every node.
    pub(super) fn start_of(&self, row: usize) -> u64 {
        self.on_node.start + row as u64 * self.symbol_len as u64
    }

    /// Where some columns of a row are on every node.
    pub(super) fn span(&self, row: usize, columns: &Range<usize>) -> Range<u64> {
        let start = self.start_of(row);
        start + columns.start as u64..start + columns.end as u64
    }
}

pub(super) fn check_within(what: &str, offset: u64, len: usize, end: u64) -> Result<()> {
    if offset.checked_add(len as u64).is_none_or(|last| last > end) {
        let reason = format_args!("the {what} has only {end} bytes");
        return Err(Error::invalid(format_args!("{len} bytes at offset {offset}"), reason));
    }
    Ok(())
}
