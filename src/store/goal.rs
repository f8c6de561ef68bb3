//! What a read wants, and which stored bytes belong where in the caller's buffer.

use core::ops::Range;

use super::layout::{Layout, StripeExtent};
use crate::code::Role;
use crate::ids::{NodeId, SymbolId};

pub struct Goal {
    pub layout: Layout,
    /// The node whose bytes are wanted, or none for the object's.
    pub node: Option<NodeId>,
    pub range: Range<u64>,
}

/// Some bytes of a node, and where they start in the caller's buffer if they are wanted.
pub struct Run {
    pub on_node: Range<u64>,
    pub in_buffer: Option<usize>,
}

pub fn overlap<T: Ord + Copy>(a: &Range<T>, b: &Range<T>) -> Range<T> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}

pub fn len_of(range: &Range<u64>) -> usize {
    (range.end - range.start) as usize
}

impl Goal {
    /// The stripes that hold a wanted byte.
    pub fn stripes(&self) -> Range<u64> {
        let index = |offset: u64| match self.node {
            Some(_) => self.layout.stripe_on_node(offset).index,
            None => self.layout.stripe_in_object(offset).index,
        };
        if self.range.is_empty() {
            0..0
        } else {
            index(self.range.start)..index(self.range.end - 1) + 1
        }
    }

    /// Each symbol of one of those stripes that has wanted bytes, and their columns.
    pub fn wanted_in(
        &self,
        stripe: &StripeExtent,
    ) -> impl Iterator<Item = (SymbolId, Range<usize>)> {
        let whole = if self.node.is_some() { &stripe.on_node } else { &stripe.in_object };
        let (part, len) = (overlap(whole, &self.range), stripe.symbol_len);
        let part = (part.start - whole.start) as usize..(part.end - whole.start) as usize;
        (part.start / len..part.end.div_ceil(len)).map(move |index| {
            let symbol = self
                .node
                .map_or_else(|| self.layout.code().data_symbols()[index], |it| it.row(index));
            (symbol, part.start.saturating_sub(index * len)..(part.end - index * len).min(len))
        })
    }

    /// Cuts a range of a node where it passes from one symbol to the next, or in or out of what is wanted.
    pub fn runs(&self, node: NodeId, mut range: Range<u64>) -> impl Iterator<Item = Run> + Clone {
        core::iter::from_fn(move || {
            let stripe = (!range.is_empty()).then(|| self.layout.stripe_on_node(range.start))?;
            let len = stripe.symbol_len as u64;
            let row = ((range.start - stripe.on_node.start) / len) as usize;
            let column = range.start - stripe.start_of(row);
            // The place of the first byte, in the terms of the wanted range.
            let place = match (self.node, self.layout.code().role(node.row(row))) {
                (Some(wanted), _) => (wanted == node).then_some(range.start),
                (None, Ok(Role::Data(index))) => {
                    Some(stripe.in_object.start + index as u64 * len + column)
                }
                (None, _) => None,
            };
            let (until_change, in_buffer) = match place {
                Some(place) if place < self.range.start => (self.range.start - place, None),
                Some(place) if place < self.range.end => {
                    (self.range.end - place, Some((place - self.range.start) as usize))
                }
                _ => (len, None),
            };
            let on_node = range.start..range.end.min(range.start + until_change.min(len - column));
            range.start = on_node.end;
            Some(Run { on_node, in_buffer })
        })
    }
}
