//! What each node is to store of one stripe.

use core::fmt;

use super::checksum::SUM_BYTES;
use super::geometry::{StripeExtent, len_of};
use super::record::Record;
use crate::code::Role;
use crate::ids::{NodeId, SymbolId};

/// Some whole blocks for one node to store, and their checksums.
///
/// A node's pieces come in order and leave no gap, so it can simply append each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece<'a> {
    /// The node to store them on.
    pub node: NodeId,
    /// Where they start in all that this node holds of the object. Checksums do not count.
    pub offset: u64,
    /// The blocks.
    pub bytes: &'a [u8],
    /// [`SUM_BYTES`] for each block. Keep them in any place, and hand them back with the blocks.
    pub sums: &'a [u8],
}

/// The pieces of one stripe, node by node. Most nodes have one. A node that only padding falls on has none.
#[derive(Clone)]
#[must_use = "these bytes are lost unless they are stored"]
pub struct Pieces<'a> {
    record: &'a Record,
    stripe: StripeExtent,
    data: &'a [u8],
    parity: &'a [u8],
    sums: &'a [u8],
    /// The next symbol, counted node by node.
    next: usize,
}

impl<'a> Pieces<'a> {
    /// The data, the parity and the checksums each have room for whole symbols, one after the other.
    pub(super) fn new(
        record: &'a Record,
        stripe: StripeExtent,
        data: &'a [u8],
        parity: &'a [u8],
        sums: &'a [u8],
    ) -> Self {
        Self { record, stripe, data, parity, sums, next: 0 }
    }

    fn role(&self, symbol: SymbolId) -> Option<Role> {
        self.record.layout.code().role(symbol).ok()
    }
}

impl<'a> Iterator for Pieces<'a> {
    type Item = Piece<'a>;

    fn next(&mut self) -> Option<Piece<'a>> {
        let layout = &self.record.layout;
        let code = layout.code();
        let symbol_len = self.stripe.symbol_len;
        let is_stored =
            |&index: &usize| !layout.place(&self.stripe, code.symbol_at(index)).is_empty();
        let first = (self.next..code.symbol_count()).find(is_stored)?;
        let symbol = code.symbol_at(first);
        let role = self.role(symbol)?;
        let mut place = layout.place(&self.stripe, symbol);
        self.next = first + 1;
        // The next row follows in memory if it has the same role, and all before it are whole.
        for next in (symbol.row + 1..code.rows()).map(|row| symbol.node.row(row)) {
            let is_alike =
                matches!(self.role(next)?, Role::Data(_)) == matches!(role, Role::Data(_));
            if !is_alike || len_of(&place) != (next.row - symbol.row) * symbol_len {
                break;
            }
            place.end = layout.place(&self.stripe, next).end;
            self.next += 1;
        }
        let bytes = match role {
            Role::Data(index) => &self.data[index * symbol_len..],
            Role::Parity(index) => &self.parity[index * symbol_len..],
        };
        let sums_for = |bytes: usize| bytes / self.record.block * SUM_BYTES;
        Some(Piece {
            node: symbol.node,
            offset: place.start,
            bytes: &bytes[..len_of(&place)],
            sums: &self.sums[sums_for(first * symbol_len)..][..sums_for(len_of(&place))],
        })
    }
}

impl fmt::Debug for Pieces<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pieces").field("stripe", &self.stripe.index).finish_non_exhaustive()
    }
}
