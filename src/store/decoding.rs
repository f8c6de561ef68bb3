//! Runs a plan on what a reader holds, straight into the caller's buffer where it can.

use alloc::{borrow::Cow, vec, vec::Vec};
use core::ops::Range;

use super::goal::{Goal, len_of, overlap};
use super::ledger::Ledger;
use crate::codec::Plan;
use crate::error::Result;
use crate::ids::SymbolId;

/// The plan's reads are held, and `kept` are those of its writes that go to the buffer. `on_node` gives
/// the same columns of any symbol.
pub fn decode(
    goal: &Goal,
    ledger: &Ledger,
    plan: &Plan,
    kept: &[SymbolId],
    on_node: impl Fn(SymbolId) -> Range<u64>,
    buffer: &mut [u8],
) -> Result<()> {
    let Some(len) = kept.first().map(|&symbol| len_of(&on_node(symbol))) else { return Ok(()) };
    let runs = |symbol: SymbolId| goal.runs(symbol.node, on_node(symbol));
    // Data symbols are in the order of their nodes and rows, and so are the writes. So these places rise.
    let whole_place = |symbol: &SymbolId| {
        let first = runs(*symbol).next().filter(|run| len_of(&run.on_node) == len);
        first.filter(|_| kept.contains(symbol))?.in_buffer
    };
    let places: Vec<Option<usize>> = plan.writes().iter().map(whole_place).collect();
    let mut aside = vec![0; len * places.iter().filter(|place| place.is_none()).count()];

    let (mut spare, mut writes, mut between) = (aside.chunks_mut(len), Vec::new(), Vec::new());
    let (mut rest, mut passed) = (&mut *buffer, 0);
    for place in &places {
        let Some(start) = *place else {
            writes.extend(spare.next());
            continue;
        };
        let (before, from_here) = rest.split_at_mut(start - passed);
        let (own, after) = from_here.split_at_mut(len);
        between.push((passed, &*before));
        writes.push(own);
        (rest, passed) = (after, start + len);
    }
    between.push((passed, rest));
    let in_buffer = |range: Range<usize>| {
        let (start, bytes) = between[between.partition_point(|it| it.0 <= range.start) - 1];
        &bytes[range.start - start..range.end - start]
    };

    // A read is in one part, unless its bytes are in several entries or places.
    let mut parts = Vec::new();
    let bytes_of = |&read: &SymbolId| {
        let range = on_node(read);
        parts.clear();
        for entry in ledger.within(read.node, &range) {
            entry.read(goal, &overlap(&range, &entry.range), in_buffer, &mut parts);
        }
        if let [whole] = parts[..] { Cow::Borrowed(whole) } else { Cow::Owned(parts.concat()) }
    };
    plan.run(&plan.reads().iter().map(bytes_of).collect::<Vec<_>>(), &mut writes)?;

    let others = plan.writes().iter().zip(&places).filter(|(_, place)| place.is_none());
    for ((&symbol, _), mut bytes) in others.zip(aside.chunks(len)) {
        for run in runs(symbol).filter(|_| kept.contains(&symbol)) {
            let (part, after) = bytes.split_at(len_of(&run.on_node));
            if let Some(at) = run.in_buffer {
                buffer[at..][..part.len()].copy_from_slice(part);
            }
            bytes = after;
        }
    }
    Ok(())
}
