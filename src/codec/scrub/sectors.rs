//! Scrubs a stripe sector by sector, so that damage in one place costs no other.

use alloc::vec::Vec;
use core::ops::Range;

use crate::codec::handle::Codec;
use crate::codec::shards::rows_mut;
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId};
use crate::kernels::lengths::{self, check_granule};
use crate::plan::Request;

/// Sectors, as offsets in a shard, in order.
#[derive(Default)]
pub struct Scrubbed {
    pub mended: Vec<(NodeId, Range<usize>)>,
    pub unmended: Vec<Range<usize>>,
}

impl Codec {
    /// What `Layout::scrub` says, for lost parts that lie within the shards.
    pub(crate) fn scrub(
        &self,
        shards: &mut [&mut [u8]],
        sector_len: usize,
        lost: &[(NodeId, Range<usize>)],
    ) -> Result<Scrubbed> {
        self.check_count(shards.len())?;
        let (code, len) = (self.code(), self.symbol_len(lengths::of(shards).enumerate())?);
        if check_granule(sector_len, self.granule())? == 0 {
            return Err(Error::invalid("sector length", "it must be at least 1 byte"));
        }
        let lost = lost_sectors(lost, len, sector_len);
        let mut report = Scrubbed::default();
        if lost.is_empty() && self.verify_shards(shards)? {
            return Ok(report);
        }
        let mut symbols: Vec<&mut [u8]> =
            shards.iter_mut().flat_map(|shard| rows_mut(shard, code.rows(), len)).collect();
        for (index, start) in (0..len).step_by(sector_len).enumerate() {
            let columns = start..start + sector_len.min(len - start);
            let in_shard = |row: usize| row * len + columns.start..row * len + columns.end;
            let own = lost[lost.partition_point(|it| it.0 < index)..].iter();
            let lost: Vec<SymbolId> = own.take_while(|it| it.0 == index).map(|it| it.1).collect();
            let sectors = symbols.iter().map(|symbol| &symbol[columns.clone()]);
            let (data, parity) = self.by_role(sectors.clone());
            if lost.is_empty() && self.verify(&data, &parity)? {
                continue;
            }
            let mut trial: Vec<Vec<u8>> = sectors.map(<[u8]>::to_vec).collect();
            if self.mend(trial.iter_mut().map(Vec::as_mut_slice).collect(), &lost).is_err() {
                report.unmended.extend((0..code.rows()).map(in_shard));
                continue;
            }
            for ((symbol, stored), right) in code.symbols().zip(&mut symbols).zip(trial) {
                if lost.contains(&symbol) || stored[columns.clone()] != right {
                    stored[columns.clone()].copy_from_slice(&right);
                    report.mended.push((symbol.node, in_shard(symbol.row)));
                }
            }
        }
        report.mended.sort_unstable_by_key(|(node, range)| (*node, range.start));
        report.unmended.sort_unstable_by_key(|range| range.start);
        Ok(report)
    }

    /// Makes a codeword of some columns of a stripe, given node by node. If too many nodes are wrong in
    /// them, it halves them until few are.
    fn mend(&self, mut symbols: Vec<&mut [u8]>, lost: &[SymbolId]) -> Result<()> {
        let (len, mut plan) = (symbols[0].len(), self.kept_plan(&Request::repair(lost.to_vec()))?);
        let has_error =
            |range| self.bad_columns(&plan, &symbols, range, 1).map(|it| !it.is_empty());
        if self.trial_ranges(len).map(has_error).find(|it| *it != Ok(false)).unwrap_or(Ok(false))? {
            let mut nodes: Vec<NodeId> = lost.iter().map(|symbol| symbol.node).collect();
            nodes.dedup();
            // Some byte is wrong. With no check to spare, it would only be copied into those nodes.
            if self.radius(nodes.len())? == 0 {
                return Err(Error::Uncorrectable { radius: 0, proven: true });
            }
            let half = len / self.granule() / 2 * self.granule();
            plan = match self.locate(&symbols, &nodes) {
                Err(Error::Uncorrectable { proven: true, .. }) if half > 0 => {
                    let (first, second) =
                        symbols.into_iter().map(|it| it.split_at_mut(half)).unzip();
                    return self.mend(first, lost).and_then(|()| self.mend(second, lost));
                }
                located => located?.1,
            };
        }
        self.run_in_place(&plan, &mut symbols)
    }
}

/// Each sector that has a lost byte, as its index in its symbol and that symbol, in order.
fn lost_sectors(
    lost: &[(NodeId, Range<usize>)],
    len: usize,
    sector_len: usize,
) -> Vec<(usize, SymbolId)> {
    let mut sectors = Vec::new();
    for (node, range) in lost {
        let mut at = range.start;
        while at < range.end {
            let (row, column) = (at / len, at % len);
            sectors.push((column / sector_len, node.row(row)));
            at += (sector_len - column % sector_len).min(len - column);
        }
    }
    sectors.sort_unstable();
    sectors.dedup();
    sectors
}
