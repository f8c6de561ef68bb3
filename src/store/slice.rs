//! Cuts a read into slices, each some columns of one stripe, and lets in as many as the window holds.

use alloc::vec::Vec;
use core::ops::Range;

use super::goal::{Goal, len_of, overlap};
use super::layout::StripeExtent;
use crate::ids::SymbolId;

/// With more slices than this let in at once, each reply would take long to account for.
const MAX_BATCH: usize = 64;

pub struct Slice {
    pub stripe: StripeExtent,
    pub columns: Range<usize>,
    /// What is not yet in the caller's buffer, in whole granules.
    pub open: Vec<(SymbolId, Range<usize>)>,
    /// The slices that were let in together have the same.
    pub batch: u64,
}

pub struct Slices {
    pub open: Vec<Slice>,
    /// The stripes that have not been let in whole, and the first column of the first that has not.
    stripes: Range<u64>,
    column: usize,
    batches: u64,
    /// The columns that one batch may have, and how many more a slice may fetch by widening.
    room: usize,
    margin: usize,
    block: usize,
    granule: usize,
}

/// Whether a range of a node has a byte in some columns of a stripe.
fn meets(stripe: &StripeExtent, columns: &Range<usize>, range: &Range<u64>) -> bool {
    let part = overlap(&stripe.on_node, range);
    if part.is_empty() || columns.is_empty() {
        return false;
    }
    // The first row whose columns end after the part's start.
    let from = (part.start - stripe.on_node.start) as usize;
    let row = (from + stripe.symbol_len - columns.end) / stripe.symbol_len;
    stripe.start_of(row) + (columns.start as u64) < part.end
}

fn in_granules(columns: Range<usize>, granule: usize) -> Range<usize> {
    columns.start - columns.start % granule..columns.end.next_multiple_of(granule)
}

impl Slice {
    pub fn meets(&self, range: &Range<u64>) -> bool {
        meets(&self.stripe, &self.columns, range)
    }

    /// Whole granules that have all its columns in which a range of a node has a byte.
    pub fn columns_met(&self, range: &Range<u64>, granule: usize) -> Range<usize> {
        let part = overlap(&self.stripe.on_node, range);
        let start = (part.start - self.stripe.on_node.start) as usize % self.stripe.symbol_len;
        match start + len_of(&part) {
            end if end > self.stripe.symbol_len => self.columns.clone(),
            end => overlap(&self.columns, &in_granules(start..end, granule)),
        }
    }

    pub fn on_node(&self, symbol: SymbolId, columns: &Range<usize>) -> Range<u64> {
        self.stripe.span(symbol.row, columns)
    }

    /// Takes some columns of a symbol off what is open.
    pub fn close(&mut self, symbol: SymbolId, done: &Range<usize>) {
        let has_them = |(it, columns): &(SymbolId, Range<usize>)| {
            *it == symbol && !overlap(columns, done).is_empty()
        };
        while let Some(at) = self.open.iter().position(has_them) {
            let columns = self.open[at].1.clone();
            let rest = [columns.start..done.start, done.end..columns.end];
            self.open.splice(
                at..=at,
                rest.into_iter().filter(|it| !it.is_empty()).map(|it| (symbol, it)),
            );
        }
    }
}

impl Slices {
    pub fn new(goal: &Goal, window: usize, block: usize, granule: usize) -> Self {
        let margin = if granule.is_multiple_of(block) { 0 } else { 2 * block };
        let block = block.next_multiple_of(granule);
        // Two batches may be open, so that one is being fetched while the other ends.
        let room = (window / 2 / goal.layout.code().symbol_count()).max(3 * block);
        Self {
            open: Vec::new(),
            stripes: goal.stripes(),
            column: 0,
            batches: 0,
            room,
            margin,
            block,
            granule,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.open.is_empty() && self.stripes.is_empty()
    }

    /// Whether a slice that is open, or is still to come, could have a use for a range of a node.
    pub fn may_use(&self, goal: &Goal, range: &Range<u64>) -> bool {
        let is_ahead = |next: StripeExtent| {
            range.end > next.on_node.end || meets(&next, &(self.column..next.symbol_len), range)
        };
        self.open.iter().any(|slice| slice.meets(range))
            || !self.stripes.is_empty() && is_ahead(goal.layout.extent(self.stripes.start))
    }

    /// Lets the next batch in, if there is room. Returns where its slices start among the open ones.
    pub fn admit(&mut self, goal: &Goal) -> Option<usize> {
        let has_two = self.open.first().map(|it| it.batch) != self.open.last().map(|it| it.batch);
        (!has_two && !self.stripes.is_empty()).then_some(())?;
        let (first, mut room, granule) = (self.open.len(), self.room, self.granule);
        self.batches += 1;
        while !self.stripes.is_empty() && self.open.len() - first < MAX_BATCH {
            let stripe = goal.layout.extent(self.stripes.start);
            let whole = |(symbol, columns)| (symbol, in_granules(columns, granule));
            let mut open: Vec<_> = goal.wanted_in(&stripe).map(whole).collect();
            open.retain(|(_, columns)| columns.end > self.column);
            let start = open.iter().map(|(_, it)| it.start).min().unwrap_or(0).max(self.column);
            let last = open.iter().map(|(_, it)| it.end).max().unwrap_or(0);
            // Only a slice that has a batch to itself is cut short.
            let end = match start + room.saturating_sub(self.margin) {
                most if last <= most => last,
                most if self.open.len() == first => {
                    start + (most - start) / self.block * self.block
                }
                _ => break,
            };
            room = room.saturating_sub(end - start + self.margin);
            open.iter_mut().for_each(|(_, columns)| *columns = overlap(columns, &(start..end)));
            open.retain(|(_, columns)| !columns.is_empty());
            self.open.push(Slice { stripe, columns: start..end, open, batch: self.batches });
            (self.stripes.start, self.column) =
                if end == last { (self.stripes.start + 1, 0) } else { (self.stripes.start, end) };
        }
        Some(first)
    }
}
