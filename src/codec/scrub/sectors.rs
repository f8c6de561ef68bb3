//! Scrubs a stripe sector by sector, so that damage in one place costs no other.

use alloc::vec::Vec;
use core::cell::OnceCell;
use core::ops::Range;

use super::Locator;
use crate::codec::handle::Codec;
use crate::codec::plan::Plan;
use crate::codec::shards::rows_mut;
use crate::error::{Error, Result};
use crate::ids::SymbolId;
use crate::kernels::lengths::{self, check_granule};
use crate::plan::Request;

/// Sectors, each as its symbol and its columns.
#[derive(Default)]
pub struct Scrubbed {
    pub mended: Vec<(SymbolId, Range<usize>)>,
    pub unchecked: Vec<(SymbolId, Range<usize>)>,
    pub suspects: Vec<(SymbolId, Range<usize>)>,
    /// The columns of every symbol.
    pub unmended: Vec<Range<usize>>,
}

/// How to treat the sectors at which some symbols are lost.
struct Treatment<'a> {
    lost: &'a [SymbolId],
    locator: OnceCell<Option<Locator<'a>>>,
    /// `None` if the other symbols do not determine the lost ones.
    repair: Option<Plan>,
    /// The lost symbols that a wrong symbol could enter unseen.
    unchecked: Vec<SymbolId>,
}

impl<'a> Treatment<'a> {
    /// Reed-Solomon that is too wide for a matrix has none.
    fn locator(&self, codec: &'a Codec) -> Option<&Locator<'a>> {
        self.locator.get_or_init(|| Locator::new(codec, self.lost).ok()).as_ref()
    }
}

impl Codec {
    /// What `Layout::scrub` says, for lost columns of some symbols.
    pub(crate) fn scrub(
        &self,
        shards: &mut [&mut [u8]],
        sector_len: usize,
        lost: &[(SymbolId, Range<usize>)],
    ) -> Result<Scrubbed> {
        self.check_count(shards.len())?;
        let len = self.symbol_len(lengths::of(shards).enumerate())?;
        if check_granule(sector_len, self.granule())? == 0 {
            return Err(Error::invalid("sector length", "it must be at least 1 byte"));
        }
        let mut report = Scrubbed::default();
        if lost.is_empty() && self.verify_shards(shards)? {
            return Ok(report);
        }
        let rows = self.code().rows();
        let mut symbols: Vec<&mut [u8]> =
            shards.iter_mut().flat_map(|shard| rows_mut(shard, rows, len)).collect();
        let lost = lost_sectors(lost, len, sector_len);
        let mut starts = (0..len).step_by(sector_len);
        for alike in lost.chunk_by(|sector, next| sector == next) {
            let treatment = self.treatment(&alike[0])?;
            for start in starts.by_ref().take(alike.len()) {
                let columns = start..start + sector_len.min(len - start);
                self.scrub_sector(&mut symbols, columns, &treatment, &mut report)?;
            }
        }
        Ok(report)
    }

    fn treatment<'a>(&'a self, lost: &'a [SymbolId]) -> Result<Treatment<'a>> {
        let repair = match self.kept_plan(&Request::repair(lost.iter().copied())) {
            Err(Error::Unrecoverable(_)) => None,
            plan => Some(plan?),
        };
        let mut treatment =
            Treatment { lost, locator: OnceCell::new(), repair, unchecked: Vec::new() };
        let Some(plan) = &treatment.repair else { return Ok(treatment) };
        if let Some(all) = self.code().cauchy() {
            // Any symbol that is spare checks all the others.
            treatment.unchecked.extend(lost.iter().filter(|_| lost.len() == all.rows().len()));
        } else if let Some(locator) = treatment.locator(self) {
            let visible = locator.visible(plan.reads());
            let is_unseen = |(read, &factor)| factor != 0 && !visible.contains(read);
            let matrix = plan.recipe().sums.to_matrix(self.code().field());
            let sums = plan.writes().iter().zip(matrix.rows());
            let unsafe_sums = sums.filter(|(_, sum)| plan.reads().iter().zip(*sum).any(is_unseen));
            treatment.unchecked = unsafe_sums.map(|(&symbol, _)| symbol).collect();
        }
        Ok(treatment)
    }

    fn scrub_sector<'a>(
        &'a self,
        symbols: &mut [&mut [u8]],
        columns: Range<usize>,
        treatment: &Treatment<'a>,
        report: &mut Scrubbed,
    ) -> Result<()> {
        let Some(repair) = &treatment.repair else {
            report.unmended.push(columns);
            return Ok(());
        };
        let sector = |symbol: SymbolId| (symbol, columns.clone());
        let stripe: Vec<&[u8]> = symbols.iter().map(|symbol| &symbol[columns.clone()]).collect();
        let Some(rebuilt) = self.rebuilt_to_fit(repair, &stripe)? else {
            let locator = treatment.locator(self);
            let mut suspects =
                locator.map_or(Ok(Vec::new()), |locator| self.suspects(&stripe, locator))?;
            suspects.retain(|symbol| !repair.writes().contains(symbol));
            report.suspects.extend(suspects.into_iter().map(sector));
            report.unmended.push(columns);
            return Ok(());
        };
        for (symbol, bytes) in rebuilt {
            symbols[self.code().flat_index(symbol)][columns.clone()].copy_from_slice(&bytes);
            report.mended.push(sector(symbol));
        }
        report.unchecked.extend(treatment.unchecked.iter().copied().map(sector));
        Ok(())
    }

    /// Symbols without which a stripe would be consistent. There are none if the parity points nowhere.
    fn suspects(&self, stripe: &[&[u8]], locator: &Locator) -> Result<Vec<SymbolId>> {
        let mut symptoms = locator.examine(stripe)?;
        if let Some(symbols) = symptoms.wrong_symbols() {
            return Ok(symbols);
        }
        let mut nodes = locator.lost_nodes();
        // With a radius of 0, whole nodes would be rebuilt with nothing to check them by.
        let Ok(radius @ 1..) = self.radius(nodes.len()) else { return Ok(Vec::new()) };
        let Ok(wrong) = symptoms.wrong_nodes(radius) else { return Ok(Vec::new()) };
        nodes.extend(wrong);
        nodes.sort_unstable();
        let repair = self.kept_plan(&Request::repair(nodes))?;
        let mut rebuilt = self.rebuilt_to_fit(&repair, stripe)?.unwrap_or_default();
        rebuilt.retain(|(symbol, bytes)| stripe[self.code().flat_index(*symbol)] != &bytes[..]);
        Ok(rebuilt.into_iter().map(|(symbol, _)| symbol).collect())
    }
}

/// For each sector of a symbol in turn, the symbols that have a lost byte there, in order.
fn lost_sectors(
    lost: &[(SymbolId, Range<usize>)],
    len: usize,
    sector_len: usize,
) -> Vec<Vec<SymbolId>> {
    let mut sectors = alloc::vec![Vec::new(); len.div_ceil(sector_len)];
    for (symbol, columns) in lost {
        let touched = columns.start / sector_len..columns.end.div_ceil(sector_len);
        sectors[touched].iter_mut().for_each(|symbols| symbols.push(*symbol));
    }
    for symbols in &mut sectors {
        symbols.sort_unstable();
        symbols.dedup();
    }
    sectors
}
