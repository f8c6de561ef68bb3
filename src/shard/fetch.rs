//! Brings wanted symbols into memory. The store's loop says what to read and what to decode, and this
//! does both, in a chunk of records.

use std::io::{Read, Seek};
use std::ops::Range;
use std::{vec, vec::Vec};

use super::chunk::Chunk;
use super::report::{Report, push_range};
use super::{Result, ShardSet};
use crate::store::engine::{Decode, Goal, Memory, Pace, Progress, Source, Status, overlap};
use crate::store::{Fetch, Layout, ReadOptions};
use crate::{Error, NodeId, Request, SymbolId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Unread,
    Queued,
    Good,
    /// Bad in the node's first file, and good in another.
    Spare,
    Bad,
    Rebuilt,
}

/// One operation's walk over the stripes, a chunk at a time.
pub struct Fetcher<'a, F> {
    pub set: &'a mut ShardSet<F>,
    pub chunk: Chunk,
    pub report: Report,
    /// The stripes that the chunk holds.
    pub stripes: Range<u64>,
    /// By position in the chunk.
    pub states: Vec<State>,
    /// The stripes to come that some file reaches.
    ahead: Range<u64>,
    /// The nodes that are judged or written. Their files are searched for moved sectors at the first
    /// sign of damage; the others only if a stripe would be lost without.
    examined: Range<usize>,
}

impl<'a, F: Read + Seek> Fetcher<'a, F> {
    pub fn new(set: &'a mut ShardSet<F>, stripes: Range<u64>) -> Self {
        Self::examining(set, stripes, 0..0)
    }

    pub fn examining(set: &'a mut ShardSet<F>, stripes: Range<u64>, nodes: Range<usize>) -> Self {
        if set.reach() < stripes.end {
            set.search(|_| true);
        }
        let ahead = stripes.start..set.reach().clamp(stripes.start, stripes.end);
        let chunk = Chunk::new(&set.object, ahead.end - ahead.start);
        let states = vec![State::Unread; chunk.capacity * set.codec.code().symbol_count()];
        let report = set.opening_report();
        let stripes = stripes.start..stripes.start;
        set.search(|node| nodes.contains(&node.0));
        Self { set, chunk, report, stripes, states, ahead, examined: nodes }
    }

    /// How many stripes the chunk holds.
    pub fn count(&self) -> usize {
        (self.stripes.end - self.stripes.start) as usize
    }

    pub fn state(&self, stripe: usize, symbol: SymbolId) -> State {
        self.states[self.chunk.position(stripe, symbol)]
    }

    /// Moves on to the next chunk, if there is one, and gets all its symbols.
    pub fn advance_whole(&mut self) -> Result<bool> {
        self.advance(Source::EveryNode, &(0..u64::MAX))
    }

    /// Moves on to the next chunk, if there is one, and gets what it has of a range of a source. Wanted
    /// symbols that stay bad are lost.
    pub fn advance(&mut self, source: Source, range: &Range<u64>) -> Result<bool> {
        self.stripes =
            self.ahead.start..self.ahead.end.min(self.ahead.start + self.chunk.capacity as u64);
        self.ahead.start = self.stripes.end;
        if self.stripes.is_empty() {
            return Ok(false);
        }
        self.forget();
        loop {
            let Some(stuck) = self.fetch(source, range)? else { continue };
            if !stuck.is_empty() && self.set.search(|_| true) {
                self.forget();
            } else if stuck.iter().filter(|&&stripe| self.borrow_from_original(stripe)).count() == 0
            {
                self.note_bad_sectors();
                return Ok(true);
            }
        }
    }

    /// Starts the chunk anew, knowing only which sectors no file reaches.
    fn forget(&mut self) {
        self.states.fill(State::Unread);
        let records = self.count() * self.set.object.rows;
        for node in (0..self.set.object.nodes).map(NodeId) {
            let reached = self.set.reach_of(node).saturating_sub(self.sector_number(0));
            let first = self.chunk.position(0, node.row(0));
            self.states[first..][reached.min(records as u64) as usize..records].fill(State::Bad);
        }
        self.restore_padding();
    }

    /// Returns the stripes of the chunk in which something wanted is lost, or `None` if moved sectors
    /// have turned up, so that the chunk must be fetched anew.
    fn fetch(&mut self, source: Source, range: &Range<u64>) -> Result<Option<Vec<usize>>> {
        let mut progress = self.start(source, range)?;
        loop {
            progress.advance(self)?;
            let fetches: Vec<Fetch> = std::iter::from_fn(|| progress.next_fetch()).collect();
            if fetches.is_empty() {
                break;
            }
            for fetch in &fetches {
                let first = self.chunk.position(0, fetch.node.row(0));
                let records = self.records_of(fetch);
                self.states[first..][records].fill(State::Queued);
            }
            (0..self.set.object.nodes).for_each(|node| self.read_queued(NodeId(node)));
            if self.set.search(|node| self.examined.contains(&node.0)) {
                self.forget();
                return Ok(None);
            }
            self.restore_padding();
            for fetch in &fetches {
                let bad =
                    self.runs(fetch.node, self.records_of(fetch), |state| state == State::Bad);
                if let Some((_, entry)) = progress.awaited(fetch)? {
                    entry.corrupt = bad.iter().map(|records| self.on_node(records)).collect();
                }
                progress.note(fetch, Status::Held)?;
            }
        }
        let stuck =
            progress.stuck.iter().map(|(stripe, ..)| (stripe - self.stripes.start) as usize);
        let mut stuck: Vec<usize> = stuck.collect();
        stuck.sort_unstable();
        stuck.dedup();
        Ok(Some(stuck))
    }

    /// A read of the chunk that knows what the chunk has already.
    fn start(&self, source: Source, range: &Range<u64>) -> Result<Progress> {
        let geometry = self.set.object.geometry();
        let first = geometry.extent(self.stripes.start);
        let last = geometry.extent(self.stripes.end - 1);
        let in_chunk = match source {
            Source::Object => first.in_object.start..last.in_object.end,
            _ => first.on_node.start..last.on_node.end,
        };
        let layout = Layout::with_geometry(self.set.codec.code(), geometry);
        let goal = Goal { layout, source, range: overlap(&in_chunk, range) };
        let pace = Pace { window: usize::MAX, block: geometry.symbol_len, by_stripe: true };
        let mut progress = Progress::new(&self.set.codec, goal, pace, &ReadOptions::new())?;
        // A repair takes the plan that `info` and `plan` show.
        progress.chooser.goal = None;
        for node in (0..self.set.object.nodes).map(NodeId) {
            for lost in self.runs(node, self.all_records(), |state| state == State::Bad) {
                progress.assume(node, self.on_node(&lost), Status::Lost);
            }
            let is_held = |state| matches!(state, State::Good | State::Spare | State::Rebuilt);
            for held in self.runs(node, self.all_records(), is_held) {
                progress.assume(node, self.on_node(&held), Status::Held);
            }
        }
        Ok(progress)
    }

    /// The records of each node in the chunk.
    pub fn all_records(&self) -> Range<usize> {
        0..self.count() * self.set.object.rows
    }

    fn records_of(&self, fetch: &Fetch) -> Range<usize> {
        let record = |sector: u64| (sector - self.sector_number(0)) as usize;
        record(fetch.blocks.start)..record(fetch.blocks.end)
    }

    fn on_node(&self, records: &Range<usize>) -> Range<u64> {
        let offset = |record| self.sector_number(record) * self.set.object.sector_size as u64;
        offset(records.start)..offset(records.end)
    }

    /// The data symbols that the symbols not known to be bad leave open.
    pub fn stuck_data(&self, stripe: usize) -> Result<Vec<SymbolId>> {
        let code = self.set.codec.code();
        let is_bad = |&symbol: &SymbolId| self.state(stripe, symbol) == State::Bad;
        let wanted = code.data_symbols().iter().copied().filter(is_bad);
        match self.set.codec.kept_plan(&Request::repair(wanted).lost(code.symbols().filter(is_bad)))
        {
            Err(Error::Unrecoverable(stuck)) => Ok(stuck),
            plan => Ok(plan.map(|_| Vec::new())?),
        }
    }

    /// Data symbols past the end of the original are known to be zeros.
    fn restore_padding(&mut self) {
        let stripe = self.count() - 1;
        let extent = self.set.object.geometry().extent(self.stripes.end - 1);
        for (index, &symbol) in self.set.codec.code().data_symbols().iter().enumerate() {
            if extent.data_in(index).is_empty() && self.state(stripe, symbol) == State::Bad {
                let record = stripe * self.set.object.rows + symbol.row;
                self.chunk.records(symbol.node, record..record + 1).fill(0);
                self.states[self.chunk.position(stripe, symbol)] = State::Rebuilt;
            }
        }
    }

    /// The runs among some of a node's records whose state passes a test.
    pub fn runs(
        &self,
        node: NodeId,
        records: Range<usize>,
        test: impl Fn(State) -> bool,
    ) -> Vec<Range<usize>> {
        let states = &self.states[self.chunk.position(0, node.row(0))..];
        let mut runs = Vec::new();
        records.filter(|&at| test(states[at])).for_each(|at| push_range(&mut runs, at..at + 1));
        runs
    }

    /// The number in its shard of one of a node's records.
    pub fn sector_number(&self, record: usize) -> u64 {
        self.stripes.start * self.set.object.rows as u64 + record as u64
    }

    fn read_queued(&mut self, node: NodeId) {
        let first = self.chunk.position(0, node.row(0));
        for (rank, member) in self.set.copies[node.0].clone().into_iter().enumerate() {
            for run in self.runs(node, self.all_records(), |state| state == State::Queued) {
                let sector = self.sector_number(run.start);
                let bytes = self.chunk.records(node, run.clone());
                let states = &mut self.states[first + run.start..];
                let is_good =
                    |at: usize| states[at] = if rank == 0 { State::Good } else { State::Spare };
                let file = &mut self.report.files[member];
                let member = &mut self.set.members[member];
                let has_failed = |error| file.note_read_error(error);
                self.report.bytes_read +=
                    member.read(&self.set.object, sector, bytes, is_good, has_failed);
            }
        }
        for run in self.runs(node, self.all_records(), |state| state == State::Queued) {
            self.states[first..][run].fill(State::Bad);
        }
    }

    fn note_bad_sectors(&mut self) {
        for node in (0..self.set.object.nodes).map(NodeId) {
            let Some(&member) = self.set.copies[node.0].first() else { continue };
            for run in self.runs(node, self.all_records(), |state| {
                !matches!(state, State::Unread | State::Good)
            }) {
                let sectors = self.sector_number(run.start)..self.sector_number(run.end);
                push_range(&mut self.report.files[member].bad_sectors, sectors);
            }
        }
    }

    /// Ends a walk over a range of the original. What no file reaches is lost.
    pub fn finish(mut self, bytes: Range<u64>) -> Report {
        let object = &self.set.object;
        let reached = self.ahead.end;
        let beyond = (reached * object.stripe_size()).max(bytes.start)..bytes.end;
        if !beyond.is_empty() {
            push_range(&mut self.report.lost_bytes, beyond);
            for file in self.report.files.iter_mut().filter(|file| !file.is_spare) {
                push_range(&mut file.bad_sectors, reached * object.rows as u64..object.sectors());
            }
        }
        for (file, member) in self.report.files.iter_mut().zip(&self.set.members) {
            file.moved_sectors = member.moved.iter().map(|r| r.sectors.end - r.sectors.start).sum();
        }
        self.report
    }
}

impl<F: Read + Seek> Memory for Fetcher<'_, F> {
    fn decode(&mut self, Decode { stripe, plan, .. }: Decode) -> crate::Result<()> {
        let stripe = (stripe.index - self.stripes.start) as usize;
        self.set.codec.run_in_place(plan, &mut self.chunk.stripe(stripe))?;
        // A read that was itself rebuilt is padding, or from the original, so no node had to send it.
        let is_sent = |&symbol: &SymbolId| self.state(stripe, symbol) != State::Rebuilt;
        let reads: Vec<SymbolId> = plan.reads().iter().copied().filter(is_sent).collect();
        self.report.note_repair(&self.set.object, &reads, plan.writes());
        for &symbol in plan.writes() {
            self.states[self.chunk.position(stripe, symbol)] = State::Rebuilt;
        }
        Ok(())
    }
}
