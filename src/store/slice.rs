//! Cuts a read into slices, each some columns of one stripe, and lets in as many as the window holds.

use alloc::{collections::VecDeque, vec::Vec};
use core::ops::Range;

use smallvec::SmallVec;

use super::geometry::{StripeExtent, merged, overlap};
use super::goal::Goal;
use super::ledger::Status;
use super::segment::Segment;
use crate::ids::{NodeId, Target};

/// How a read is paced.
#[derive(Clone, Copy)]
pub struct Pace {
    /// The bytes that may be held or asked for.
    pub window: usize,
    /// Fetches are whole blocks of this length.
    pub block: usize,
    /// Symbols are whole blocks too, and the reader keeps all that it fetches. A slice is then all that
    /// is wanted of its stripe, and no fetch serves two batches.
    pub by_stripe: bool,
}

pub struct Slice {
    pub stripe: StripeExtent,
    pub columns: Range<usize>,
    /// In order. Columns in which nothing is wanted have none.
    pub segments: SmallVec<[Segment; 1]>,
    /// How many of those are not done.
    pub open_segments: usize,
    /// The slices that were let in together have the same.
    pub batch: u64,
}

pub struct Slices {
    /// Those of at most two batches, in order, so that one is being fetched while the other ends.
    pub admitted: VecDeque<Slice>,
    /// For each batch that is admitted, its number and how many of its slices are not done.
    batches: SmallVec<[(u64, usize); 2]>,
    last_batch: u64,
    /// The stripes that have not been let in whole, and the first column of the first that has not.
    stripes: Range<u64>,
    column: usize,
    /// The columns that one batch may have, and how many more a slice costs by widening and bookkeeping.
    room: usize,
    margin: usize,
    overhead: usize,
    /// A slice that is cut short has a multiple of this many columns, and any has a multiple of `unit`.
    step: usize,
    unit: usize,
    may_cut: bool,
}

impl Slice {
    /// The indices of the segments that have any of some columns.
    #[inline]
    pub fn segments_meeting(&self, columns: &Range<usize>) -> Range<usize> {
        let first = self.segments.partition_point(|it| it.columns.end <= columns.start);
        first..self.segments.partition_point(|it| it.columns.start < columns.end).max(first)
    }

    /// The columns of those segments.
    #[inline]
    pub fn whole_segments(&self, columns: &Range<usize>) -> Range<usize> {
        match &self.segments[self.segments_meeting(columns)] {
            [] => 0..0,
            [only] => only.columns.clone(),
            [first, .., last] => first.columns.start..last.columns.end,
        }
    }

    /// Splits the open segments among some columns, so that each is lost wholly or not at all.
    pub fn split_at_losses(
        &mut self,
        columns: &Range<usize>,
        first_lost: impl Fn(&Range<usize>) -> Option<Range<usize>>,
    ) {
        let first_cut = |segment: &Segment| {
            let lost = first_lost(&segment.columns).filter(|_| !segment.is_done())?;
            let is_inside = |&cut: &usize| segment.columns.start < cut && cut < segment.columns.end;
            [lost.start, lost.end].into_iter().find(is_inside)
        };
        let meeting = self.segments_meeting(columns);
        if self.segments[meeting.clone()].iter().all(|segment| first_cut(segment).is_none()) {
            return;
        }
        let mut split = Vec::new();
        for mut segment in self.segments.drain(meeting.clone()) {
            while let Some(cut) = first_cut(&segment) {
                segment.split_off_front(cut, &mut split);
            }
            split.push(segment);
        }
        self.open_segments += split.len() - meeting.len();
        self.segments.insert_many(meeting.start, split);
    }
}

impl Slices {
    pub fn new(goal: &Goal, pace: Pace, granule: usize) -> Self {
        let symbols = goal.layout.code().symbol_count();
        let step = pace.block.next_multiple_of(granule);
        let unit = if pace.by_stripe { pace.block } else { granule };
        Self {
            admitted: VecDeque::new(),
            batches: SmallVec::new(),
            last_batch: 0,
            stripes: goal.stripes(),
            column: 0,
            room: (pace.window / 2 / symbols).max(3 * step),
            margin: if unit.is_multiple_of(pace.block) { 0 } else { 2 * pace.block },
            overhead: 2 * size_of::<Slice>() / symbols,
            step,
            unit,
            may_cut: !pace.by_stripe,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.admitted.is_empty() && self.stripes.is_empty()
    }

    /// The indices of the admitted slices whose stripes meet a range of a node.
    #[inline]
    pub fn meeting(&self, range: &Range<u64>) -> Range<usize> {
        let first = self.admitted.partition_point(|it| it.stripe.on_node.end <= range.start);
        first..self.admitted.partition_point(|it| it.stripe.on_node.start < range.end)
    }

    /// The parts of a range of a node that some slice, admitted or still to come, could have a use for.
    pub fn uses<'a>(
        &'a self,
        goal: &'a Goal,
        node: NodeId,
        range: &'a Range<u64>,
    ) -> impl Iterator<Item = Range<u64>> {
        let admitted = self.admitted.range(self.meeting(range));
        let admitted = admitted.map(|slice| (slice.stripe.clone(), slice.columns.clone()));
        let next = self.stripes.clone().next().map(|index| goal.layout.geometry.extent(index));
        let later = next.as_ref().map(|next| next.on_node.end..u64::MAX);
        let next = next.map(|next| (next.clone(), self.column..next.symbol_len));
        let spans = admitted.chain(next).flat_map(move |(stripe, columns)| {
            let symbols = Target::Node(node).symbols(goal.layout.code().rows());
            symbols.map(move |symbol| goal.layout.span(&stripe, symbol, &columns))
        });
        spans.chain(later).map(|span| overlap(&span, range)).filter(|part| !part.is_empty())
    }

    /// The same, in order, with each part widened.
    pub fn merged_uses(
        &self,
        goal: &Goal,
        node: NodeId,
        range: &Range<u64>,
        widen: impl Fn(Range<u64>) -> Range<u64>,
    ) -> Vec<Range<u64>> {
        merged(self.uses(goal, node, range).map(widen).collect())
    }

    /// Counts a segment of a slice as done, if it is and has not been counted. This must follow any
    /// change to its cells, or its batch would never end.
    #[inline]
    pub fn close_if_done(&mut self, index: usize, at: usize) {
        let slice = &mut self.admitted[index];
        let segment = &mut slice.segments[at];
        if segment.is_closed || !segment.is_done() {
            return;
        }
        segment.is_closed = true;
        slice.open_segments -= 1;
        if slice.open_segments == 0 {
            let own = self.batches.iter_mut().filter(|(batch, _)| *batch == slice.batch);
            own.for_each(|(_, open)| *open -= 1);
        }
    }

    /// Lets go of each batch that is done and whose stripes are all before one. Returns whether any was.
    pub fn retire(&mut self, before_stripe: u64) -> bool {
        let count = self.batches.len();
        self.batches.retain(|&mut (batch, open)| {
            if open > 0 {
                return true;
            }
            let end = self.admitted.partition_point(|slice| slice.batch <= batch);
            let is_read = self.admitted[end - 1].stripe.index < before_stripe;
            if is_read {
                self.admitted.retain(|slice| slice.batch != batch);
            }
            !is_read
        });
        self.batches.len() < count
    }

    /// Lets the next batch in, unless there are `most` already. Returns the indices of its slices,
    /// whose segments have their wanted cells open and nothing else.
    pub fn admit(&mut self, goal: &Goal, most: usize) -> Option<Range<usize>> {
        (self.batches.len() < most && !self.stripes.is_empty()).then_some(())?;
        let first = self.admitted.len();
        let mut room = self.room;
        self.last_batch += 1;
        while !self.stripes.is_empty() {
            let stripe = goal.layout.geometry.extent(self.stripes.start);
            let cuts = self.cuts(goal, &stripe);
            let start = cuts[0];
            let last = cuts[cuts.len() - 1];
            // Only a slice that has a batch to itself is cut short.
            let end = match start + room.saturating_sub(self.margin) {
                most if last <= most => last,
                _ if self.admitted.len() > first => break,
                most if self.may_cut => start + (most - start) / self.step * self.step,
                _ => last,
            };
            room = room.saturating_sub(end - start + self.margin + self.overhead);
            let segments = self.segments(goal, &stripe, &cuts, end);
            let open_segments = segments.len();
            let batch = self.last_batch;
            self.admitted.reserve_exact(usize::from(self.admitted.is_empty()));
            self.admitted.push_back(Slice {
                stripe,
                columns: start..end,
                segments,
                open_segments,
                batch,
            });
            self.column = if end == last { 0 } else { end };
            self.stripes.start += u64::from(end == last);
        }
        self.batches.push((self.last_batch, self.admitted.len() - first));
        Some(first..self.admitted.len())
    }

    /// The wanted columns of each symbol that have not been let in, in whole units.
    fn wanted(
        &self,
        goal: &Goal,
        stripe: &StripeExtent,
    ) -> impl Iterator<Item = (usize, Range<usize>)> {
        let wanted = goal.wanted_in(stripe, 0).map(|(symbol, columns)| {
            let start = (columns.start - columns.start % self.unit).max(self.column);
            let end = columns.end.next_multiple_of(self.unit).min(stripe.symbol_len);
            (goal.layout.code().flat_index(symbol), start..end)
        });
        wanted.filter(|(_, columns)| !columns.is_empty())
    }

    /// The columns at which a symbol starts or stops being wanted, or turns into padding, in order.
    fn cuts(&self, goal: &Goal, stripe: &StripeExtent) -> SmallVec<[usize; 8]> {
        let mut cuts = SmallVec::<[usize; 8]>::new();
        let add = |cuts: &mut SmallVec<[usize; 8]>, cut: usize| {
            if let Err(at) = cuts.binary_search(&cut) {
                cuts.insert(at, cut);
            }
        };
        for (_, columns) in self.wanted(goal, stripe) {
            add(&mut cuts, columns.start);
            add(&mut cuts, columns.end);
        }
        let inside = cuts[0]..cuts[cuts.len() - 1];
        let stored = goal.layout.trimmed_in(stripe).into_iter().flatten().map(|place| place.len());
        stored.filter(|len| inside.contains(len)).for_each(|len| add(&mut cuts, len));
        cuts
    }

    fn segments(
        &self,
        goal: &Goal,
        stripe: &StripeExtent,
        cuts: &[usize],
        end: usize,
    ) -> SmallVec<[Segment; 1]> {
        let mut segments = SmallVec::new();
        for pair in cuts.windows(2).take_while(|pair| pair[0] < end) {
            let mut segment =
                Segment::new(pair[0]..pair[1].min(end), goal.layout.code().symbol_count());
            for (index, _) in self.wanted(goal, stripe).filter(|(_, it)| it.contains(&pair[0])) {
                segment.set(index, Status::Unasked, true);
            }
            segments.extend((!segment.is_done()).then_some(segment));
        }
        segments
    }
}
