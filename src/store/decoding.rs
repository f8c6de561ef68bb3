//! Runs a plan on the bytes that a reader holds.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use smallvec::SmallVec;

use super::geometry::{counted_from, len_of};
use super::progress::Decode;
use crate::error::Result;
use crate::ids::SymbolId;

/// Padding is read from here, a piece at a time. No granule is longer.
static ZEROS: [u8; 4096] = [0; 4096];

/// A list that takes no allocation for a stripe of a common width.
pub type Buffers<T> = SmallVec<[T; 64]>;

impl<'a> Decode<'a> {
    /// Fills a buffer for each of the plan's writes. `output` gives a range of the caller's buffer, where
    /// some of the reads may lie.
    ///
    /// A read may be split across buffers, so the plan runs on successive ranges in which none is split.
    pub fn run(
        &self,
        writes: &mut [&mut [u8]],
        output: &dyn Fn(Range<usize>) -> &'a [u8],
    ) -> Result<()> {
        let granule = self.goal.layout.code().granule().unwrap_or(1);
        let mut done = 0;
        while done < self.columns.len() {
            let columns = self.columns.start + done..self.columns.end;
            let reads = self.plan.reads().iter();
            let mut joined = Vec::new();
            let mut parts: Buffers<&[u8]> =
                reads.clone().map(|&read| self.first_part(read, &columns, output)).collect();
            let shortest = parts.iter().fold(columns.len(), |len, part| len.min(part.len()));
            // The last granule of split words may be short.
            let whole =
                if shortest == columns.len() { shortest } else { shortest - shortest % granule };
            let len = if whole > 0 { whole } else { granule.min(columns.len()) };
            if whole == 0 {
                let columns = columns.start..columns.start + len;
                reads.for_each(|&read| self.copy_parts(read, columns.clone(), output, &mut joined));
                parts = joined.chunks(len).collect();
            }
            parts.iter_mut().for_each(|part| *part = &part[..len]);
            let pieces = writes.iter_mut().map(|write| &mut write[done..done + len]);
            self.plan.run(&parts, &mut pieces.collect::<Buffers<_>>())?;
            done += len;
        }
        Ok(())
    }

    /// As many of some columns of a symbol as lie in one place.
    #[inline]
    fn first_part(
        &self,
        symbol: SymbolId,
        columns: &Range<usize>,
        output: &dyn Fn(Range<usize>) -> &'a [u8],
    ) -> &'a [u8] {
        let span = self.goal.layout.span(self.stripe, symbol, columns);
        if span.is_empty() {
            return &ZEROS[..columns.len().min(ZEROS.len())];
        }
        let entry = self.ledger.entry_at(symbol.node, span.start).expect("every read is held");
        entry.bytes_from(self.goal, symbol.node, span, output)
    }

    fn copy_parts(
        &self,
        symbol: SymbolId,
        mut columns: Range<usize>,
        output: &dyn Fn(Range<usize>) -> &'a [u8],
        to: &mut Vec<u8>,
    ) {
        while !columns.is_empty() {
            let part = self.first_part(symbol, &columns, output);
            to.extend_from_slice(part);
            columns.start += part.len();
        }
    }

    /// Runs it straight into the caller's buffer, where it can.
    pub fn run_into(&self, buffer: &mut [u8]) -> Result<()> {
        let len = self.columns.len();
        let wanted = |symbol: SymbolId| self.goal.wanted_of(self.stripe, symbol, &self.columns);
        // Data symbols are in the order of their nodes and rows, and so are the writes. So these places rise.
        let whole_place = |(&symbol, &is_kept): (&SymbolId, &bool)| {
            let positions = wanted(symbol);
            (is_kept && len_of(&positions) == len)
                .then(|| (positions.start - self.goal.range.start) as usize)
        };
        let places: Buffers<Option<usize>> =
            self.plan.writes().iter().zip(self.is_kept).map(whole_place).collect();
        let mut aside = vec![0; len * places.iter().filter(|place| place.is_none()).count()];

        let mut spare = aside.chunks_mut(len);
        let mut writes = Buffers::new();
        let mut between = SmallVec::<[(usize, &[u8]); 8]>::new();
        let mut rest = &mut *buffer;
        let mut passed = 0;
        for place in &places {
            let Some(start) = *place else {
                writes.extend(spare.next());
                continue;
            };
            let (before, from_here) = rest.split_at_mut(start - passed);
            let (own, after) = from_here.split_at_mut(len);
            between.push((passed, before));
            writes.push(own);
            rest = after;
            passed = start + len;
        }
        between.push((passed, rest));
        let output = |range: Range<usize>| {
            let (start, bytes) = between[between.partition_point(|it| it.0 <= range.start) - 1];
            &bytes[range.start - start..range.end - start]
        };
        Decode { columns: self.columns.clone(), ..*self }.run(&mut writes, &output)?;
        drop((writes, between));

        let others = self.plan.writes().iter().zip(self.is_kept).zip(&places);
        let others = others.filter(|(_, place)| place.is_none()).map(|(write, _)| write);
        for ((&symbol, &is_kept), bytes) in others.zip(aside.chunks(len)) {
            let Some(all) = self.goal.positions(self.stripe, symbol).filter(|_| is_kept) else {
                continue;
            };
            let positions = wanted(symbol);
            let part = &bytes[counted_from(all.start + self.columns.start as u64, &positions)];
            buffer[counted_from(self.goal.range.start, &positions)].copy_from_slice(part);
        }
        Ok(())
    }
}
