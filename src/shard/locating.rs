//! Where a copy of the original has rotted, by the parity that is left in one stripe.
//!
//! The codec's locator says what the parity points at. This turns that into diagnoses, each with the
//! chance that it is wrong.

use std::collections::{BTreeMap, BTreeSet};
use std::{vec, vec::Vec};

use super::Result;
use super::original::{Patch, Sectors};
use crate::codec::Locator;
use crate::field::{Element, Field};
use crate::linalg::Matrix;
use crate::{Code, Codec, Error, NodeId, SymbolId};

/// How many choices of so many rotten sectors are tried in one stripe.
const MAX_CHOICES: usize = 256;

/// A guess at what is wrong with the copy's part of a stripe.
#[derive(Default)]
pub struct Diagnosis {
    /// The sectors to rebuild from the others.
    pub rotten: Sectors,
    /// The bytes to correct.
    pub patches: Vec<Patch>,
    /// The binary logarithm of the chance that worse damage would look like this.
    pub doubt: f32,
}

/// What the known parity of a stripe says of the data sectors that were taken from the copy.
pub struct Symptoms {
    /// The copied sectors that some known parity depends on.
    visible: Sectors,
    /// Those of them whose columns lie in the span of the differences.
    suspects: Sectors,
    /// How many independent checks there are on the copied sectors.
    checks: usize,
    /// The dimension of that span. At least this many sectors are rotten.
    rank: usize,
    bits_of_a_check: f32,
}

impl Symptoms {
    /// `stripe` is given node by node, with the `copied` data sectors in their places.
    pub fn new(
        codec: &Codec,
        stripe: &[&[u8]],
        known_parity: &[SymbolId],
        copied: &[usize],
    ) -> Result<Self> {
        let code = codec.code();
        let lost: Vec<SymbolId> =
            code.parity_symbols().filter(|symbol| !known_parity.contains(symbol)).collect();
        let copied: Vec<SymbolId> =
            copied.iter().map(|&index| code.data_symbols()[index]).collect();
        let as_sectors = |symbols: Vec<SymbolId>| -> crate::Result<Sectors> {
            symbols.into_iter().map(|symbol| code.data_index(symbol)).collect()
        };
        let locator = Locator::new(codec, &lost)?;
        let mut symptoms = locator.examine(stripe)?;
        let checks = locator.checks_on(&copied);
        Ok(Self {
            visible: as_sectors(locator.visible(&copied))?,
            suspects: as_sectors(symptoms.suspects(&copied))?,
            checks,
            rank: symptoms.rank().min(checks),
            bits_of_a_check: code.q().ilog2() as f32,
        })
    }

    /// Whether the [located](Self::located) sectors are so few that no position can have another
    /// [correction](Self::corrected).
    pub fn is_within_radius(&self) -> bool {
        2 * self.rank <= self.checks
    }

    /// The sets of sectors that have just the span of the differences. Any would, if that is all.
    pub fn located(&self) -> Vec<Diagnosis> {
        let is_telling = self.rank < self.checks || self.rank == 0;
        self.choices(&self.suspects, self.rank).filter(|_| is_telling).unwrap_or_default()
    }

    /// The larger sets, size by size, for as long as there are few enough to try.
    pub fn guesses(&self) -> impl Iterator<Item = Vec<Diagnosis>> {
        let sizes = (self.rank + 1).min(self.checks)..=self.checks;
        sizes.map_while(|size| self.choices(&self.visible, size))
    }

    /// Corrects each position of a Reed-Solomon stripe by itself. That finds up to half as many
    /// errors as there are checks, at each position, however many sectors they are in.
    pub fn corrected(&self, codec: &Codec, stripe: &[Option<&[u8]>]) -> Option<Diagnosis> {
        let len = stripe.iter().flatten().next()?.len();
        codec.code().cauchy().filter(|_| self.checks >= 2)?;
        let mut shards = Vec::new();
        let mut lost = Vec::new();
        let mut patches = Vec::new();
        for (node, sector) in stripe.iter().enumerate() {
            shards.push(sector.map_or_else(|| vec![0; len], <[u8]>::to_vec));
            lost.extend(sector.is_none().then_some(NodeId(node)));
        }
        correct_each_position(codec, shards.iter_mut().map(Vec::as_mut_slice).collect(), &lost)
            .ok()?;
        for (node, (copy, right)) in stripe.iter().zip(&shards).enumerate() {
            let Some(copy) = copy.filter(|copy| copy != right) else { continue };
            // A sector that came from a shard has its checksum, and is not to be outvoted.
            let index = codec.code().data_index(NodeId(node).row(0)).ok();
            let index = index.filter(|index| self.visible.contains(index))?;
            let changed = right.iter().enumerate().filter(|&(at, &byte)| copy[at] != byte);
            patches.extend(changed.map(|(at, &byte)| Patch { at: index * len + at, byte }));
        }
        let mut sectors_by_position: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
        for Patch { at, .. } in &patches {
            sectors_by_position.entry(at % len / codec.granule()).or_default().insert(at / len);
        }
        let most = sectors_by_position.values().map(BTreeSet::len).max()?;
        Some(Diagnosis { rotten: Sectors::new(), patches, doubt: self.doubt(most, most) })
    }

    /// Every `size` of some sectors, unless those are too many ways.
    fn choices(&self, sectors: &[usize], size: usize) -> Option<Vec<Diagnosis>> {
        let mut sets: Vec<Vec<usize>> = vec![Vec::new()];
        for to_come in (0..size).rev() {
            let end = sectors.len().checked_sub(to_come)?;
            let longer = sets.iter().flat_map(|set| {
                let next = set.last().map_or(0, |last| last + 1);
                (next..end).map(|at| [&set[..], &[at]].concat())
            });
            sets = longer.take(MAX_CHOICES + 1).collect();
        }
        // All but one dimension of the span may be explained rightly, and give no proof of the last.
        let doubt = self.doubt(size, size - self.rank.saturating_sub(1));
        let diagnosis = |set: &Vec<usize>| Diagnosis {
            rotten: set.iter().map(|&at| sectors[at]).collect(),
            patches: Vec::new(),
            doubt,
        };
        (sets.len() <= MAX_CHOICES).then(|| sets.iter().map(diagnosis).collect())
    }

    /// Of the `blamed` sectors, `innocent` might be any at all. The checks that are left over must
    /// then have agreed by chance, but only once, as errors can be alike at every position.
    fn doubt(&self, blamed: usize, innocent: usize) -> f32 {
        let factor = |at| ((self.visible.len() - at) as f32 / (at + 1) as f32).log2();
        let agreeing = self.checks.saturating_sub(blamed);
        (0..innocent).map(factor).sum::<f32>() - agreeing as f32 * self.bits_of_a_check
    }
}

/// Halves the sectors until few enough are wrong in each part. That is misled far more easily than a
/// correction of the whole, so its result needs the content hash or good odds.
fn correct_each_position(
    codec: &Codec,
    mut sectors: Vec<&mut [u8]>,
    lost: &[NodeId],
) -> crate::Result<()> {
    let half = sectors[0].len() / codec.granule() / 2 * codec.granule();
    match codec.correct_symbols(&mut sectors, lost) {
        Err(Error::Uncorrectable { proven: true, .. }) if half > 0 => {
            let (first, second) = sectors.into_iter().map(|it| it.split_at_mut(half)).unzip();
            correct_each_position(codec, first, lost)?;
            correct_each_position(codec, second, lost)
        }
        outcome => outcome.map(drop),
    }
}

/// The trusted sectors in which the known parity would show an error.
///
/// A swap, a stuck bit or a zeroed block puts the same error into several sectors. So a sector does
/// not count if its error would cancel an equal one in another sector. Under plain sums alone, that
/// goes for any number of others. In a small field even unrelated errors cancel too often, so there
/// no sector counts.
pub fn vouched_for(
    code: &Code,
    known_parity: &[SymbolId],
    rotten: &[usize],
    trusted: &[usize],
) -> Result<Sectors> {
    if code.q() < 256 {
        return Ok(Sectors::new());
    }
    let mut checks = code.vectors(known_parity.iter().copied());
    rotten.iter().for_each(|&index| _ = checks.quotient_by_column(code.field(), index));
    let columns = checks.select_columns(trusted).transposed();
    let is_weighted = |row: usize| {
        let factors = trusted.iter().map(|&index| checks[row][index]);
        factors.filter(|&factor| factor != 0).collect::<BTreeSet<Element>>().len() > 1
    };
    let weighted: Vec<usize> = (0..checks.height()).filter(|&row| is_weighted(row)).collect();
    let stands_out = |at: usize| {
        weighted.iter().any(|&row| columns[at][row] != 0)
            && columns.rows().filter(|&other| *other == columns[at]).count() == 1
    };
    let mut cancelling = Matrix::zero(0, trusted.len());
    if !(0..trusted.len()).all(stands_out) {
        let width = code.q().ilog2() as usize;
        let bit = |row: usize, at: usize| checks[row / width][trusted[at]] >> (row % width) & 1;
        let bits = Matrix::from_fn(checks.height() * width, trusted.len(), bit);
        cancelling = bits.null_space(&Field::new(2)?);
    }
    let is_telling = |&at: &usize| cancelling.rows().all(|set| set[at] == 0) || stands_out(at);
    Ok((0..trusted.len()).filter(is_telling).map(|at| trusted[at]).collect())
}
