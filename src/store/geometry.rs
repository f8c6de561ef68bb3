//! How an object is cut into stripes. It needs only a code's counts, which is all that a shard's header has.

use alloc::vec::Vec;
use core::ops::Range;

use crate::sorting;

/// Where one stripe of a [`Layout`](super::Layout) lies.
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    dim: usize,
    rows: usize,
    pub symbol_len: usize,
    pub object_len: u64,
    pub full_stripes: u64,
    /// Of the short stripe after those, or 0 if there is none.
    pub last_symbol_len: usize,
}

impl Geometry {
    /// The symbols of a short last stripe are as short as multiples of `unit` can be.
    pub fn new(dim: usize, rows: usize, symbol_len: usize, object_len: u64, unit: usize) -> Self {
        let data_bytes = (symbol_len * dim) as u64;
        let rest = (object_len % data_bytes) as usize;
        let last_symbol_len = rest.div_ceil(dim).next_multiple_of(unit);
        let full_stripes = object_len / data_bytes;
        Self { dim, rows, symbol_len, object_len, full_stripes, last_symbol_len }
    }

    pub fn stripe_count(&self) -> u64 {
        self.full_stripes + u64::from(self.last_symbol_len > 0)
    }

    pub fn node_len(&self) -> u64 {
        let row_len = self.full_stripes * self.symbol_len as u64 + self.last_symbol_len as u64;
        row_len * self.rows as u64
    }

    pub fn extent(&self, index: u64) -> StripeExtent {
        let symbol_len =
            if index < self.full_stripes { self.symbol_len } else { self.last_symbol_len };
        let part = |symbols: usize| {
            let start = index * (symbols * self.symbol_len) as u64;
            start..start + (symbols * symbol_len) as u64
        };
        let data = part(self.dim);
        let in_object = data.start..data.end.min(self.object_len);
        StripeExtent { index, in_object, on_node: part(self.rows), symbol_len }
    }

    /// The stripe that has this byte of the object.
    pub fn stripe_in_object(&self, offset: u64) -> u64 {
        offset / (self.dim * self.symbol_len) as u64
    }

    /// The stripe that has this byte of a node.
    pub fn stripe_on_node(&self, offset: u64) -> u64 {
        offset / (self.rows * self.symbol_len) as u64
    }
}

impl StripeExtent {
    /// Where a row of it begins on every node.
    pub(super) fn start_of(&self, row: usize) -> u64 {
        self.on_node.start + row as u64 * self.symbol_len as u64
    }

    /// The bytes of the object in one of its data symbols. They are none if that is all padding.
    pub(crate) fn data_in(&self, data_index: usize) -> Range<u64> {
        let start = self.in_object.start + (data_index * self.symbol_len) as u64;
        overlap(&(start..start + self.symbol_len as u64), &self.in_object)
    }
}

pub fn overlap<T: Ord + Copy>(a: &Range<T>, b: &Range<T>) -> Range<T> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}

/// The least range that has both.
pub fn hull(a: Range<usize>, b: Range<usize>) -> Range<usize> {
    match (a.is_empty(), b.is_empty()) {
        (true, _) => b,
        (_, true) => a,
        _ => a.start.min(b.start)..a.end.max(b.end),
    }
}

pub fn len_of(range: &Range<u64>) -> usize {
    (range.end - range.start) as usize
}

/// A range as offsets from a start that is not after it.
pub fn counted_from(start: u64, range: &Range<u64>) -> Range<usize> {
    (range.start - start) as usize..(range.end - start) as usize
}

/// In order, with those that touch joined.
pub fn merged(mut ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    sorting::by_key(&mut ranges, |range| range.start);
    ranges.dedup_by(|next, last| {
        let joins = next.start <= last.end;
        if joins {
            last.end = last.end.max(next.end);
        }
        joins
    });
    ranges
}
