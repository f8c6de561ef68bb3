//! Moves a read forward: asks for what is missing, and decodes what can be.

use alloc::vec::Vec;
use core::ops::Range;

use super::decoding::decode;
use super::goal::{Goal, len_of};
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
    /// Goes on after news of a range of some node, or of everything.
    pub fn advance(&mut self, news: Option<&Range<u64>>, buffer: &mut [u8]) -> Result<()> {
        let (slices, state) = (&mut self.slices, &mut self.state);
        for slice in slices.open.iter_mut().filter(|it| news.is_none_or(|range| it.meets(range))) {
            state.advance(slice, buffer)?;
        }
        loop {
            slices.open.retain(|slice| !slice.open.is_empty());
            state.ledger.entries.retain(|entry| {
                // The caller may be writing to a landing, so that must stay until it is answered.
                let is_kept = entry.is_awaited() && entry.landing != Landing::Nowhere
                    || slices.may_use(&state.goal, &entry.range);
                self.cancelled
                    .extend(entry.fetch(self.reader).filter(|_| !is_kept && entry.is_awaited()));
                is_kept
            });
            let Some(first) = slices.admit(&state.goal) else { return Ok(()) };
            slices.open[first..].iter_mut().try_for_each(|slice| state.advance(slice, buffer))?;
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

    fn advance(&mut self, slice: &mut Slice, buffer: &mut [u8]) -> Result<()> {
        let mut column = slice.columns.start;
        let is_healthy = self.read_directly(slice);
        while let Some(start) = slice
            .open
            .iter()
            .filter(|it| !is_healthy && it.1.end > column)
            .map(|it| it.1.start)
            .min()
        {
            let start = start.max(column);
            let changes =
                slice.open.iter().flat_map(|(_, it)| [it.start, it.end]).filter(|&it| it > start);
            let mut end = changes.min().unwrap_or(slice.columns.end);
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
        Ok(())
    }

    /// Closes what has arrived, and asks for the rest from where it is stored. Returns whether that is
    /// all that there is to do.
    fn read_directly(&mut self, slice: &mut Slice) -> bool {
        let (mut is_healthy, mut arrived) = (true, Vec::new());
        for (symbol, columns) in &slice.open {
            let (mut range, row_start) =
                (slice.on_node(*symbol, columns), slice.stripe.start_of(symbol.row));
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
        let prompt = self.ways.cheapest(&late, statuses, Trust::Prompt);
        let plan = match prompt {
            Ok(plan) if !can_wait || self.spend_on_hedge(&segment, &plan, statuses) => plan,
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
                        self.give_up(&mut segment, &stuck, statuses, buffer);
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

    /// Returns whether the budget allows it.
    fn spend_on_hedge(&mut self, segment: &Segment, plan: &Plan, statuses: Statuses) -> bool {
        let code = self.goal.layout.code();
        let new =
            plan.reads().iter().filter(|&&read| statuses[code.flat_index(read)] == Status::Unasked);
        let widened =
            new.map(|&read| self.ledger.widened(segment.slice.on_node(read, &segment.columns)));
        let budget = &mut self.ways.options.hedge_bytes;
        let left = budget.checked_sub(widened.map(|range| range.end - range.start).sum());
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

    fn give_up(
        &mut self,
        segment: &mut Segment,
        stuck: &[SymbolId],
        statuses: Statuses,
        buffer: &mut [u8],
    ) {
        for &symbol in stuck {
            for run in self.goal.runs(symbol.node, segment.slice.on_node(symbol, &segment.columns))
            {
                let Some(start) = run.in_buffer else { continue };
                buffer[start..][..len_of(&run.on_node)].fill(0);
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
