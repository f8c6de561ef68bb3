//! The one loop of fetching and decoding, under the plain reader, the stream and the shard files.
//!
//! It knows the status of every byte, but not where the bytes are. Its caller keeps those, and is
//! handed each decode to run.

use alloc::{collections::BTreeSet, vec::Vec};
use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use smallvec::SmallVec;

use super::choosing::{Chooser, Health, Route, Step};
use super::fetch::Fetch;
use super::geometry::{StripeExtent, counted_from, hull, len_of, overlap};
use super::goal::Goal;
use super::ledger::Landing;
use super::ledger::{Entry, Ledger, Origin, Status};
use super::options::ReadOptions;
use super::segment::Cell;
use super::slice::{Pace, Slice, Slices};
use crate::codec::{Codec, Plan};
use crate::error::Result;
use crate::ids::{NodeId, SymbolId, Target};

/// A slice in more segments than this asks its helpers for that share of its columns at a time. So many
/// small corrupt ranges make few requests, and take time in proportion to their number.
const MAX_FETCHES_OF_A_SYMBOL: usize = 64;

static READERS: AtomicUsize = AtomicUsize::new(0);

pub struct Progress {
    pub goal: Goal,
    pub ledger: Ledger,
    pub slices: Slices,
    pub chooser: Chooser,
    /// Each symbol's columns that nothing determines, with their stripe. The caller takes them.
    pub stuck: Vec<(u64, SymbolId, Range<usize>)>,
    /// The nodes that were lost there.
    pub blamed: BTreeSet<NodeId>,
    /// The caller still needs what is held of this stripe and the later ones.
    pub unread_stripe: u64,
    by_stripe: bool,
    /// The segments that have had news which calls for a decision, by their slice and columns.
    undecided: Vec<(usize, Range<usize>)>,
    /// Some entries may have no use any more.
    needs_sweep: bool,
    /// A fetch is under way of which a part has no use any more, so it takes a batch's room.
    is_crowded: bool,
    cancelled: Vec<Fetch>,
    reader: usize,
    next_id: u64,
}

/// A plan to run on some columns of a stripe. Its reads are held, or are padding.
pub struct Decode<'a> {
    pub goal: &'a Goal,
    pub ledger: &'a Ledger,
    pub stripe: &'a StripeExtent,
    pub columns: Range<usize>,
    pub plan: &'a Plan,
    /// For each of the plan's writes, whether it is to be kept.
    pub is_kept: &'a [bool],
}

/// What keeps the bytes of a read.
pub trait Memory {
    fn decode(&mut self, decode: Decode) -> Result<()>;

    /// Takes back the buffer of an entry that has no use any more.
    fn recycle(&mut self, _buffer: Vec<u8>) {}
}

impl Progress {
    /// Nothing happens until the first [`advance`](Self::advance).
    pub fn new(codec: &Codec, goal: Goal, pace: Pace, options: &ReadOptions) -> Result<Self> {
        let code = goal.layout.code();
        code.check_same(codec.code())?;
        options.check(code)?;
        Ok(Self {
            ledger: Ledger::new(code.nodes(), pace.block, goal.layout.node_len()),
            slices: Slices::new(&goal, pace, codec.granule()),
            chooser: Chooser::new(codec, options),
            goal,
            stuck: Vec::new(),
            blamed: BTreeSet::new(),
            unread_stripe: u64::MAX,
            by_stripe: pace.by_stripe,
            undecided: Vec::new(),
            needs_sweep: false,
            is_crowded: false,
            cancelled: Vec::new(),
            reader: READERS.fetch_add(1, Relaxed),
            next_id: 0,
        })
    }

    /// Says, before the start, that a range is held or lost.
    pub fn assume(&mut self, node: NodeId, range: Range<u64>, status: Status) {
        self.ledger.add(node, range, status, Origin::default());
    }

    pub fn next_fetch(&mut self) -> Option<Fetch> {
        let block = self.ledger.block;
        let (node, entry) = self.ledger.next_unsent()?;
        if entry.origin.is_hedge {
            self.chooser.shared_budget().pay_for_request();
        }
        entry.id = Some(self.next_id);
        self.next_id += 1;
        Some(Fetch::new(self.reader, self.next_id - 1, node, entry.range.clone(), block))
    }

    pub fn next_cancelled(&mut self) -> Option<Fetch> {
        self.cancelled.pop()
    }

    /// Whether nothing is open, and no fetch needs an answer.
    pub fn is_done(&self) -> bool {
        self.slices.is_empty() && !self.is_crowded
    }

    /// Takes the wanted positions that have been given up on, in no order.
    pub fn take_gaps(&mut self) -> impl Iterator<Item = Range<u64>> {
        let goal = &self.goal;
        self.stuck.drain(..).map(|(stripe, symbol, columns)| {
            goal.wanted_of(&goal.layout.geometry.extent(stripe), symbol, &columns)
        })
    }

    /// A fetch's entry, if it still needs an answer.
    pub fn awaited(&mut self, fetch: &Fetch) -> Result<Option<(&Goal, &mut Entry)>> {
        if !fetch.is_of(self.reader) {
            return Err(fetch.refusal("this reader did not ask for that"));
        }
        let entry = self.ledger.entry_at_mut(fetch.node, fetch.range.start);
        Ok(entry.filter(|entry| entry.is_awaited()).map(|entry| (&self.goal, entry)))
    }

    /// Takes note that a fetch is held, slow or lost. If it is held, its entry has its corrupt ranges.
    pub fn note(&mut self, fetch: &Fetch, status: Status) -> Result<()> {
        let Some((_, entry)) = self.awaited(fetch)? else { return Ok(()) };
        let was_slow = core::mem::replace(&mut entry.status, status) == Status::Slow;
        let was_hedge = entry.origin.is_hedge;
        match status {
            Status::Slow => self.chooser.worsen(fetch.node, Health::Slow),
            Status::Lost => self.chooser.worsen(fetch.node, Health::Failed),
            _ => {}
        }
        match status {
            Status::Slow if !was_slow => self.chooser.promptness.note_slow_fetch(),
            Status::Held if !was_slow => self.chooser.promptness.note_prompt_answer(),
            _ => {}
        }
        if status != Status::Slow {
            self.chooser.shared_budget().note_answer(was_hedge, was_slow);
            self.needs_sweep |= self.is_crowded;
        }
        for index in self.slices.meeting(&fetch.range) {
            self.refresh(index, fetch.node, &fetch.range);
        }
        Ok(())
    }

    /// Acts on the answers so far: requests what is missing, decodes what it can, and opens more slices.
    pub fn advance(&mut self, memory: &mut dyn Memory) -> Result<()> {
        loop {
            let mut undecided = core::mem::take(&mut self.undecided);
            for (slice, columns) in undecided.drain(..) {
                for segment in self.slices.admitted[slice].segments_meeting(&columns) {
                    self.settle(slice, segment, memory)?;
                }
            }
            self.undecided = undecided;
            if self.slices.retire(self.unread_stripe) || self.needs_sweep {
                self.sweep(memory);
            }
            let most = if self.is_crowded { 1 } else { 2 };
            let Some(admitted) = self.slices.admit(&self.goal, most) else { return Ok(()) };
            admitted.for_each(|slice| self.start(slice));
        }
    }

    /// Gives the cells of a new slice their statuses, and asks for the wanted ones.
    fn start(&mut self, index: usize) {
        let code = self.goal.layout.code().clone();
        let slice = &mut self.slices.admitted[index];
        let places = self.goal.layout.trimmed_in(&slice.stripe);
        for segment in &mut slice.segments {
            let down = self.chooser.health().iter().enumerate().filter(|it| *it.1 == Health::Down);
            for cell in down.flat_map(|(node, _)| node * code.rows()..(node + 1) * code.rows()) {
                segment.set_status(cell, Status::Lost);
            }
            for (cell, place) in places.into_iter().flatten().enumerate() {
                if place.len() <= segment.columns.start {
                    segment.set_status(cell, Status::Zero);
                }
            }
        }
        let on_node = slice.stripe.on_node.clone();
        for node in (0..code.nodes()).map(NodeId) {
            if self.ledger.entries[node.0].last().is_some_and(|it| it.range.end > on_node.start) {
                self.refresh(index, node, &on_node);
            }
        }
        let slice = &mut self.slices.admitted[index];
        let origin =
            Origin { group: if self.by_stripe { slice.batch } else { 0 }, is_hedge: false };
        for segment in &mut slice.segments {
            let mut cells = 0..code.symbol_count();
            for _ in 0..segment.count_open(Status::Unasked) {
                let is_missing = |it: Cell| it.is_open && it.status >= Status::Unasked;
                let Some(cell) = cells.find(|&cell| is_missing(segment.cells()[cell])) else {
                    break;
                };
                let symbol = code.symbol_at(cell);
                let is_unasked = segment.cells()[cell].status == Status::Unasked;
                if is_unasked && self.chooser.health()[symbol.node.0] < Health::Failed {
                    let span = self.goal.layout.span(&slice.stripe, symbol, &segment.columns);
                    self.ledger.add(symbol.node, span.clone(), Status::Coming, origin);
                    segment.set_status(cell, self.ledger.worst(symbol.node, &span));
                }
            }
            if segment.count_open(Status::Slow) > 0 {
                self.undecided.push((index, segment.columns.clone()));
            }
        }
        // A block that was fetched for an earlier slice may hold all that a segment wants.
        for at in 0..slice.segments.len() {
            self.slices.close_if_done(index, at);
        }
    }

    /// Brings a slice's cells up to date for a range of a node.
    fn refresh(&mut self, index: usize, node: NodeId, range: &Range<u64>) {
        let Self { goal, ledger, chooser, slices, undecided, .. } = self;
        let code = goal.layout.code();
        let stripe = slices.admitted[index].stripe.clone();
        let granule = chooser.codec.granule();
        let first_lost = |symbol: SymbolId, columns: &Range<usize>| {
            let lost =
                ledger.first_lost(symbol.node, &goal.layout.span(&stripe, symbol, columns))?;
            let lost = counted_from(goal.layout.place(&stripe, symbol).start, &lost);
            Some(
                lost.start - lost.start % granule
                    ..lost.end.next_multiple_of(granule).min(stripe.symbol_len),
            )
        };
        let status = |symbol: SymbolId, columns: &Range<usize>| {
            let is_down = chooser.health()[symbol.node.0] == Health::Down;
            match ledger.worst(symbol.node, &goal.layout.span(&stripe, symbol, columns)) {
                Status::Zero => Status::Zero,
                _ if is_down || first_lost(symbol, columns).is_some() => Status::Lost,
                worst => worst,
            }
        };
        let slice = &mut slices.admitted[index];
        let mut rows = 0..0;
        let mut touched = 0..0;
        let count = slice.segments.len();
        for symbol in Target::Node(node).symbols(code.rows()) {
            let place = goal.layout.place(&stripe, symbol);
            let part = overlap(&place, range);
            if !part.is_empty() {
                let columns = slice.whole_segments(&counted_from(place.start, &part));
                if ledger.first_lost(node, &part).is_some() {
                    slice.split_at_losses(&columns, |columns| first_lost(symbol, columns));
                }
                rows = hull(rows, symbol.row..symbol.row + 1);
                touched = hull(touched, columns);
            }
        }
        let is_split = slice.segments.len() > count;
        for at in slice.segments_meeting(&touched) {
            let segment = &mut slices.admitted[index].segments[at];
            if segment.is_done() {
                continue;
            }
            let mut is_bad_news = false;
            for symbol in rows.clone().map(|row| node.row(row)) {
                let status = status(symbol, &segment.columns);
                is_bad_news |= status > Status::Coming;
                segment.set_status(code.flat_index(symbol), status);
            }
            // A cell has the worst status of its columns, so a part of it may be better.
            for cell in (0..code.symbol_count()).take_while(|_| is_split) {
                if matches!(segment.cells()[cell].status, Status::Coming | Status::Slow) {
                    segment.set_status(cell, status(code.symbol_at(cell), &segment.columns));
                }
            }
            // An arrival needs a new decision only if nothing else is coming, or if a fetch is slow.
            if segment.is_done() {
                slices.close_if_done(index, at);
            } else if is_bad_news || !segment.has(Status::Coming) || segment.has(Status::Slow) {
                undecided.push((index, segment.columns.clone()));
            }
        }
    }

    /// Takes the steps that the chooser decides on for a segment, until it has to wait.
    fn settle(&mut self, index: usize, at: usize, memory: &mut dyn Memory) -> Result<()> {
        if self.slices.admitted[index].segments[at].is_done() {
            return Ok(());
        }
        loop {
            let Slice { stripe, segments, .. } = &self.slices.admitted[index];
            let segment = &segments[at];
            let layout = &self.goal.layout;
            let bytes_of = |cell: usize| {
                let span = layout.span(stripe, layout.code().symbol_at(cell), &segment.columns);
                len_of(&self.ledger.widened(span)) as u64
            };
            match self.chooser.decide(segment, bytes_of)? {
                Step::Wait => break,
                Step::Fetch { route, extra_bytes } => self.ask(index, at, route, extra_bytes),
                Step::GiveUp(symbols) => self.give_up(index, at, &symbols),
                Step::Decode(plan) if self.decode(index, at, &plan, memory)? => {}
                Step::Decode(_) => break,
            }
        }
        self.slices.close_if_done(index, at);
        Ok(())
    }

    fn ask(&mut self, index: usize, at: usize, route: Route, extra_bytes: u64) {
        let layout = &self.goal.layout;
        let slice = &mut self.slices.admitted[index];
        let group = if self.by_stripe { slice.batch } else { 0 };
        let origin = Origin { group, is_hedge: extra_bytes > 0 };
        self.chooser.hedge_bytes -= extra_bytes;
        let mut columns = slice.segments[at].columns.clone();
        if slice.segments.len() > MAX_FETCHES_OF_A_SYMBOL {
            let share = slice.columns.len().div_ceil(MAX_FETCHES_OF_A_SYMBOL);
            let shares = columns.start - columns.start % share..columns.end.next_multiple_of(share);
            columns = overlap(&shares, &slice.columns);
        }
        let segment = &mut slice.segments[at];
        for cell in route.new_reads {
            let symbol = layout.code().symbol_at(cell);
            let asked = layout.span(&slice.stripe, symbol, &columns);
            self.ledger.add(symbol.node, asked, Status::Coming, origin);
            let own = layout.span(&slice.stripe, symbol, &segment.columns);
            segment.set_status(cell, self.ledger.worst(symbol.node, &own));
        }
        segment.begun.extend(route.plan);
    }

    /// Returns false if nothing could be kept, since the caller may be writing to those places.
    fn decode(
        &mut self,
        index: usize,
        at: usize,
        plan: &Plan,
        memory: &mut dyn Memory,
    ) -> Result<bool> {
        let Self { goal, ledger, .. } = self;
        let code = goal.layout.code();
        let Slice { stripe, segments, .. } = &mut self.slices.admitted[index];
        let segment = &mut segments[at];
        let is_kept = |&symbol: &SymbolId| {
            let span = goal.layout.span(stripe, symbol, &segment.columns);
            let is_landing = |it: &Entry| it.is_awaited() && it.holding.landing == Landing::InPlace;
            segment.cells()[code.flat_index(symbol)].is_open
                && !ledger.within(symbol.node, &span).any(is_landing)
        };
        let is_kept: SmallVec<[bool; 64]> = plan.writes().iter().map(is_kept).collect();
        if !is_kept.contains(&true) {
            return Ok(false);
        }
        let columns = segment.columns.clone();
        memory.decode(Decode { goal, ledger, stripe, columns, plan, is_kept: &is_kept })?;
        let kept = plan.writes().iter().zip(is_kept).filter(|&(_, is_kept)| is_kept);
        kept.for_each(|(&symbol, _)| segment.close(code.flat_index(symbol)));
        Ok(true)
    }

    fn give_up(&mut self, index: usize, at: usize, symbols: &[SymbolId]) {
        let code = self.goal.layout.code();
        let slice = &mut self.slices.admitted[index];
        let segment = &mut slice.segments[at];
        for &symbol in symbols {
            self.stuck.push((slice.stripe.index, symbol, segment.columns.clone()));
            segment.close(code.flat_index(symbol));
        }
        let lost = code.symbols().zip(segment.cells()).filter(|it| it.1.status == Status::Lost);
        self.blamed.extend(lost.map(|(symbol, _)| symbol.node));
    }

    /// Drops or cancels the entries that no slice has a use for, and cuts down those that are partly of use.
    fn sweep(&mut self, memory: &mut dyn Memory) {
        self.needs_sweep = false;
        self.is_crowded = false;
        for node in (0..self.ledger.entries.len()).map(NodeId) {
            if self.ledger.entries[node.0].is_empty() {
                continue;
            }
            let mut entries = core::mem::take(&mut self.ledger.entries[node.0]);
            let mut parts = Vec::new();
            entries.retain_mut(|entry| self.is_kept(node, entry, &mut parts, memory));
            if !parts.is_empty() {
                entries.append(&mut parts);
                entries.sort_unstable_by_key(|entry| entry.range.start);
            }
            self.ledger.entries[node.0] = entries;
        }
    }

    /// If only some parts of an entry are kept, they are added to a list.
    fn is_kept(
        &mut self,
        node: NodeId,
        entry: &mut Entry,
        parts: &mut Vec<Entry>,
        memory: &mut dyn Memory,
    ) -> bool {
        let Self { goal, slices, ledger, .. } = &*self;
        if slices.uses(goal, node, &entry.range).next().is_none() {
            // The caller may be writing to a landing, so that must stay until it is answered.
            if entry.is_awaited() && entry.holding.landing != Landing::Nowhere {
                self.is_crowded = true;
                return true;
            }
            let fetch = |id| Fetch::new(self.reader, id, node, entry.range.clone(), ledger.block);
            let cancelled = entry.id.filter(|_| entry.is_awaited()).map(fetch);
            self.cancelled.extend(cancelled);
            memory.recycle(core::mem::take(&mut entry.holding.spare));
            return false;
        }
        let takes_room = entry.is_awaited() || !entry.holding.spare.is_empty();
        if self.by_stripe || !takes_room {
            return true;
        }
        let used = slices.merged_uses(goal, node, &entry.range, |part| ledger.widened(part));
        if used == [entry.range.clone()] {
            return true;
        }
        if entry.is_awaited() {
            self.is_crowded = true;
            return true;
        }
        parts.extend(used.into_iter().map(|range| entry.part(goal, node, range)));
        false
    }
}
