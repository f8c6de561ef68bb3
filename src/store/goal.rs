//! What a read wants, and which stored bytes belong where in its output.

use core::ops::Range;

use super::geometry::{StripeExtent, counted_from, overlap};
use super::layout::{Layout, check_within};
use crate::code::Role;
use crate::error::Result;
use crate::ids::{NodeId, SymbolId};

/// Whose bytes are wanted.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    Object,
    Node(NodeId),
    /// The same range of each.
    #[cfg_attr(not(feature = "shard"), expect(dead_code))]
    EveryNode,
}

pub struct Goal {
    pub layout: Layout,
    pub source: Source,
    /// Offsets in the source, which are called positions.
    pub range: Range<u64>,
}

/// Some bytes of a node, and where they start in the output if they are wanted.
pub struct Run {
    pub on_node: Range<u64>,
    pub in_output: Option<usize>,
}

impl Goal {
    pub fn new(layout: &Layout, source: Source, offset: u64, len: u64) -> Result<Self> {
        match source {
            Source::Object => check_within("object", offset, len, layout.object_len())?,
            Source::Node(node) => {
                layout.code().check(node.into())?;
                check_within("node", offset, len, layout.len_on(node))?;
            }
            Source::EveryNode => check_within("node", offset, len, layout.node_len())?,
        }
        Ok(Self { layout: layout.clone(), source, range: offset..offset + len })
    }

    /// The stripe that has a position.
    pub fn stripe_at(&self, position: u64) -> u64 {
        match self.source {
            Source::Object => self.layout.geometry.stripe_in_object(position),
            _ => self.layout.geometry.stripe_on_node(position),
        }
    }

    /// The stripes that hold a wanted byte.
    pub fn stripes(&self) -> Range<u64> {
        if self.range.is_empty() {
            return 0..0;
        }
        self.stripe_at(self.range.start)..self.stripe_at(self.range.end - 1) + 1
    }

    /// The positions that a symbol holds, if it is of the source.
    pub fn positions(&self, stripe: &StripeExtent, symbol: SymbolId) -> Option<Range<u64>> {
        match (self.source, self.layout.code().role(symbol)) {
            (Source::Object, Ok(Role::Data(index))) => Some(stripe.data_in(index)),
            (Source::Object, _) => None,
            (Source::Node(node), _) if node != symbol.node => None,
            _ => Some(self.layout.place(stripe, symbol)),
        }
    }

    /// The wanted positions among some columns of a symbol.
    pub fn wanted_of(
        &self,
        stripe: &StripeExtent,
        symbol: SymbolId,
        columns: &Range<usize>,
    ) -> Range<u64> {
        let start = self.positions(stripe, symbol).map_or(self.range.end, |all| all.start);
        overlap(&(start + columns.start as u64..start + columns.end as u64), &self.range)
    }

    /// Each symbol of a stripe that has wanted bytes from a position on, and their columns, in order.
    pub fn wanted_in(
        &self,
        stripe: &StripeExtent,
        from: u64,
    ) -> impl Iterator<Item = (SymbolId, Range<usize>)> + Clone {
        let code = self.layout.code();
        let range = from.max(self.range.start)..self.range.end;
        let indices = match self.source {
            Source::Object => {
                let part =
                    counted_from(stripe.in_object.start, &overlap(&stripe.in_object, &range));
                part.start / stripe.symbol_len..part.end.div_ceil(stripe.symbol_len)
            }
            Source::Node(node) => node.0 * code.rows()..(node.0 + 1) * code.rows(),
            Source::EveryNode => 0..code.symbol_count(),
        };
        indices.filter_map(move |index| {
            let (symbol, positions) = match self.source {
                Source::Object => (code.data_symbols()[index], stripe.data_in(index)),
                _ => (code.symbol_at(index), self.layout.place(stripe, code.symbol_at(index))),
            };
            let part = overlap(&positions, &range);
            (!part.is_empty()).then(|| (symbol, counted_from(positions.start, &part)))
        })
    }

    /// Cuts a range of a node where it passes from one symbol to the next, or in or out of what is wanted.
    /// The layout must be plain.
    pub fn runs(&self, node: NodeId, mut range: Range<u64>) -> impl Iterator<Item = Run> + Clone {
        let geometry = &self.layout.geometry;
        core::iter::from_fn(move || {
            let stripe = (!range.is_empty()).then(|| geometry.stripe_on_node(range.start))?;
            let stripe = geometry.extent(stripe);
            let row = (range.start - stripe.on_node.start) as usize / stripe.symbol_len;
            let column = range.start - stripe.start_of(row);
            let left_in_symbol = stripe.symbol_len as u64 - column;
            let position = self.positions(&stripe, node.row(row)).map(|all| all.start + column);
            let (until_change, in_output) = match position {
                Some(position) if position < self.range.start => {
                    (self.range.start - position, None)
                }
                Some(position) if position < self.range.end => {
                    (self.range.end - position, Some((position - self.range.start) as usize))
                }
                _ => (left_in_symbol, None),
            };
            let on_node =
                range.start..range.end.min(range.start + until_change.min(left_in_symbol));
            range.start = on_node.end;
            Some(Run { on_node, in_output })
        })
    }
}
