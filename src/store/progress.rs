//! Moves a read forward: asks for what is missing, and decodes what can be.

use alloc::vec::Vec;
use core::ops::Range;

use super::decoding::decode;
use super::goal::{Goal, len_of, overlap};
use super::ledger::{Fetch, Landing, Ledger, Status};
use super::slice::{Slice, Slices};
use super::ways::{Statuses, Trust, Ways};
use crate::codec::Plan;
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId};

/// All of a reader but the caller's buffer.
pub struct Progress {
    pub slices: Slices,
    pub state: State,
    pub cancelled: Vec<Fetch>,
    /// The number that this reader's fetches carry.
    pub reader: usize,
}

pub struct State {
    pub goal: Goal,
    pub ledger: Ledger,
    pub ways: Ways,
    /// What cannot be had, in the terms of the wanted range; and the nodes that it was lost with.
    pub gaps: Vec<Range<u64>>,
    pub blamed: Vec<NodeId>,
    /// The nodes of which some wanted byte has been decoded.
    pub decoded: Vec<NodeId>,
}

/// Some columns of a slice, in which no symbol changes its status.
struct Segment<'a> {
    slice: &'a mut Slice,
    columns: Range<usize>,
}

impl Progress {
    /// Goes on after news of a range of some node, or starts.
    pub fn advance(&mut self, news: Option<&Range<u64>>, buffer: &mut [u8]) -> Result<()> {
        let (slices, state) = (&mut self.slices, &mut self.state);
        if let Some(range) = news {
            for slice in slices.open.iter_mut().filter(|slice| slice.meets(range)) {
                let columns = slice.columns_met(range, state.ways.codec.granule());
                state.advance(slice, columns, buffer)?;
            }
            let none_is_done = slices.open.iter().all(|slice| !slice.open.is_empty());
            if none_is_done && slices.may_use(&state.goal, range) {
                return Ok(());
            }
        }
        loop {
            slices.open.retain(|slice| !slice.open.is_empty());
            state.ledger.retain(|entry| {
                // The caller may be writing to a landing, so that must stay until it is answered.
                let is_kept = entry.is_awaited() && entry.landing != Landing::Nowhere
                    || slices.may_use(&state.goal, &entry.range);
                self.cancelled
                    .extend(entry.fetch(self.reader).filter(|_| !is_kept && entry.is_awaited()));
                is_kept
            });
            let Some(first) = slices.admit(&state.goal) else { return Ok(()) };
            for slice in &mut slices.open[first..] {
                state.advance(slice, slice.columns.clone(), buffer)?;
            }
        }
    }
}

impl State {
    fn status(&self, node: NodeId, offset: u64) -> (Status, u64) {
        match self.ways.options.lost.contains(&node) {
            true => (Status::Lost, u64::MAX),
            false => self.ledger.status(node, offset),
        }
    }

    fn advance(
        &mut self,
        slice: &mut Slice,
        columns: Range<usize>,
        buffer: &mut [u8],
    ) -> Result<()> {
        if self.read_directly(slice, &columns) {
            return Ok(());
        }
        let mut column = columns.start;
        loop {
            let parts = slice.open.iter().map(|(_, it)| overlap(it, &(column..columns.end)));
            let parts = parts.filter(|part| !part.is_empty());
            let Some(start) = parts.clone().map(|part| part.start).min() else { return Ok(()) };
            let changes = parts.flat_map(|it| [it.start, it.end]).filter(|&it| it > start);
            let mut end = changes.fold(columns.end, usize::min);
            let status = |symbol: SymbolId| {
                let row_start = slice.stripe.start_of(symbol.row);
                let (status, until) = self.status(symbol.node, row_start + start as u64);
                end = (until - row_start).min(end as u64) as usize;
                status
            };
            let statuses: Vec<Status> = self.goal.layout.code().symbols().map(status).collect();
            let is_settled =
                self.mend(Segment { slice, columns: start..end }, &statuses, buffer)?;
            column = if is_settled { end } else { start };
        }
    }

    /// In some columns, closes what has arrived and asks for the rest from where it is stored. Returns
    /// whether that is all that there is to do.
    fn read_directly(&mut self, slice: &mut Slice, columns: &Range<usize>) -> bool {
        let (mut is_healthy, mut arrived) = (true, Vec::new());
        for (symbol, open) in &slice.open {
            let (mut range, row_start) = (
                slice.on_node(*symbol, &overlap(open, columns)),
                slice.stripe.start_of(symbol.row),
            );
            while !range.is_empty() {
                let (status, until) = self.status(symbol.node, range.start);
                let part = range.start..until.min(range.end);
                range.start = part.end;
                match status {
                    Status::Held => {
                        arrived.push((
                            *symbol,
                            (part.start - row_start) as usize..(part.end - row_start) as usize,
                        ));
                    }
                    Status::Unasked if !self.ways.failed.contains(&symbol.node) => {
                        self.ledger.add(symbol.node, part, Status::Coming);
                    }
                    status => is_healthy &= status == Status::Coming,
                }
            }
        }
        arrived.iter().for_each(|(symbol, columns)| slice.close(*symbol, columns));
        is_healthy
    }

    /// Returns false if it has given up on some symbols, and should be called again for the others.
    fn mend(
        &mut self,
        mut segment: Segment,
        statuses: Statuses,
        buffer: &mut [u8],
    ) -> Result<bool> {
        let code = self.goal.layout.code();
        let open_with = |least: Status| -> Vec<SymbolId> {
            let open =
                segment.slice.open.iter().filter(|(_, it)| it.contains(&segment.columns.start));
            open.map(|&(symbol, _)| symbol)
                .filter(|&it| statuses[code.flat_index(it)] >= least)
                .collect()
        };
        let (late, missing) = (open_with(Status::Slow), open_with(Status::Unasked));
        if late.is_empty() {
            return Ok(true);
        }
        let begun = self.ways.begun(&late, statuses, Status::Held).cloned();
        let may_mix = begun.is_none() && statuses.contains(&Status::Slow);
        if let Some(plan) = begun.or_else(|| may_mix.then(|| self.ways.of_held(&late, statuses))?) {
            return self.decode(&mut segment, &plan, &late, buffer).map(|()| true);
        }
        if self.ways.begun(&late, statuses, Status::Coming).is_some() {
            return Ok(true);
        }
        let can_wait =
            missing.is_empty() || self.ways.begun(&missing, statuses, Status::Slow).is_some();
        let needed = if can_wait { &[] } else { &missing[..] };
        let prompt = self.ways.cheapest(&late, statuses, Trust::Prompt);
        let plan = match prompt {
            Ok(plan) if !can_wait && self.ways.slow.is_empty() => plan,
            Ok(plan) if self.spend_on_hedge(&segment, &plan, needed, statuses) => plan,
            _ if can_wait => {
                let ready = self.ways.begun(&missing, statuses, Status::Held).cloned();
                return ready
                    .map_or(Ok(()), |it| self.decode(&mut segment, &it, &missing, buffer))
                    .map(|()| true);
            }
            _ => {
                let cheapest = |trust| self.ways.cheapest(&missing, statuses, trust);
                match cheapest(Trust::Slow).or_else(|_| cheapest(Trust::Failed)) {
                    Err(Error::Unrecoverable(stuck)) => {
                        self.give_up(&mut segment, &stuck, statuses);
                        return Ok(false);
                    }
                    plan => plan?,
                }
            }
        };
        let mut is_ready = true;
        for &read in plan.reads() {
            is_ready &= statuses[self.goal.layout.code().flat_index(read)] == Status::Held;
            self.ledger.add(
                read.node,
                segment.slice.on_node(read, &segment.columns),
                Status::Coming,
            );
        }
        if is_ready {
            self.decode(&mut segment, &plan, plan.writes(), buffer)?;
        }
        self.ways.begin(plan);
        Ok(true)
    }

    /// Pays for what a plan fetches beyond the cheapest way to the `needed` symbols, which would wait for
    /// slow nodes. Returns whether the budget allows it.
    fn spend_on_hedge(
        &mut self,
        segment: &Segment,
        plan: &Plan,
        needed: &[SymbolId],
        statuses: Statuses,
    ) -> bool {
        let code = self.goal.layout.code();
        let new_bytes = |plan: &Plan| -> u64 {
            let is_new = |read: &&SymbolId| statuses[code.flat_index(**read)] == Status::Unasked;
            let on_node =
                |&read| self.ledger.widened(segment.slice.on_node(read, &segment.columns));
            plan.reads().iter().filter(is_new).map(on_node).map(|it| it.end - it.start).sum()
        };
        let patient =
            (!needed.is_empty()).then(|| self.ways.cheapest(needed, statuses, Trust::Slow));
        let anyway = patient.and_then(Result::ok).map_or(0, |plan| new_bytes(&plan));
        let extra = new_bytes(plan).saturating_sub(anyway);
        let budget = &mut self.ways.options.hedge_bytes;
        let left = budget.checked_sub(extra);
        left.inspect(|&left| *budget = left).is_some()
    }

    /// Runs a plan whose reads are held, and closes some of its writes.
    fn decode(
        &mut self,
        segment: &mut Segment,
        plan: &Plan,
        wanted: &[SymbolId],
        buffer: &mut [u8],
    ) -> Result<()> {
        let on_node = |symbol: SymbolId| segment.slice.on_node(symbol, &segment.columns);
        let is_free = |symbol: &&SymbolId| {
            let entries = self.ledger.within(symbol.node, &on_node(**symbol));
            !entries.iter().any(|it| it.is_awaited() && it.landing == Landing::InPlace)
        };
        let kept: Vec<SymbolId> = wanted.iter().filter(is_free).copied().collect();
        decode(&self.goal, &self.ledger, plan, &kept, on_node, buffer)?;
        for symbol in kept {
            segment.slice.close(symbol, &segment.columns);
            if !self.decoded.contains(&symbol.node) {
                self.decoded.push(symbol.node);
            }
        }
        Ok(())
    }

    fn give_up(&mut self, segment: &mut Segment, stuck: &[SymbolId], statuses: Statuses) {
        for &symbol in stuck {
            for run in self.goal.runs(symbol.node, segment.slice.on_node(symbol, &segment.columns))
            {
                let Some(start) = run.in_buffer else { continue };
                let start = self.goal.range.start + start as u64;
                self.gaps.push(start..start + len_of(&run.on_node) as u64);
            }
            segment.slice.close(symbol, &segment.columns);
        }
        let lost =
            self.goal.layout.code().symbols().zip(statuses).filter(|it| *it.1 == Status::Lost);
        self.blamed.extend(lost.map(|(symbol, _)| symbol.node));
        self.blamed.sort_unstable();
        self.blamed.dedup();
    }
}
