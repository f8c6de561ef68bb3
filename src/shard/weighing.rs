//! Which sectors of a copy of the original can be trusted.
//!
//! Three things can show that one of its sectors is right: the checksum that the shard still has
//! for it, the parity that survives in its stripe, or the content hash of the whole. The first is
//! checked as the sector is used. The others are weighed beforehand, in a pass that writes nothing.

use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom};
use std::{vec, vec::Vec};

use twox_hash::XxHash3_128;

use super::fetch::{Fetcher, State};
use super::locating::{Diagnosis, Symptoms, vouched_for};
use super::original::{Original, Patch, Sectors, Verdict, apply, digest};
use super::{Result, ShardSet};
use crate::store::engine::Seal;
use crate::{Error, Request, SymbolId};

/// Without the content hash, a diagnosis is believed only if its doubt is at most 1 in 32.
const MAX_DOUBT: f32 = -5.0;
/// A wrong content hash is blamed on the stripes within 256 times the doubt of the most doubtful.
const BLAMED_DOUBT: f32 = 8.0;
/// How many readings of the whole are hashed side by side, where parity cannot tell them apart.
const MAX_READINGS: usize = 256;

/// One way to fill the stripes so far.
#[derive(Clone, Default)]
struct Reading {
    hasher: XxHash3_128,
    /// The stripes that it does not fill in their first way, each with the set that it trusts.
    choices: Vec<(usize, u32)>,
}

/// What the stripes so far say of the original.
#[derive(Default)]
struct Evidence {
    /// Empty once the content hash cannot be checked.
    readings: Vec<Reading>,
    /// By stripe: what to trust if the content hash is right, and what if not.
    verdicts: Vec<Verdict>,
    /// By stripe, those of its first way. No later way has any.
    patches: BTreeMap<u64, Vec<Patch>>,
    is_any_unproven: bool,
    sets: BTreeMap<Sectors, u32>,
}

/// A stripe of the chunk that needs the original.
struct Trial<'a> {
    stripe: usize,
    /// The data sectors that the shards lack.
    unknown: &'a [usize],
    /// The stripe's data, as the original has it.
    bytes: &'a [u8],
    evidence: &'a mut Evidence,
}

impl Evidence {
    fn name(&mut self, set: Sectors) -> u32 {
        let next = self.sets.len() as u32;
        *self.sets.entry(set).or_insert(next)
    }

    fn conclude<F>(self, content_hash: u128, is_complete: bool, original: &mut Original<F>) {
        let Self { readings, mut verdicts, mut patches, is_any_unproven, sets } = self;
        let readings = if is_complete { &readings[..] } else { &[] };
        match readings.iter().find(|reading| reading.hasher.finish_128() == content_hash) {
            Some(right) => {
                for &(at, set) in &right.choices {
                    verdicts[at].trusted = set;
                    patches.remove(&(at as u64));
                }
            }
            // Parity was misled in some stripe, and only the odds say in which.
            None if !readings.is_empty() && !is_any_unproven => {
                let doubts = verdicts.iter().filter(|it| it.trusted != 0).map(|it| it.doubt);
                let blamed = doubts.fold(f32::MIN, f32::max) - BLAMED_DOUBT;
                verdicts.iter_mut().filter(|it| it.doubt >= blamed).for_each(|it| it.trusted = 0);
            }
            None => verdicts.iter_mut().for_each(|it| it.trusted = it.proven),
        }
        let mut sets: Vec<(Sectors, u32)> = sets.into_iter().collect();
        sets.sort_by_key(|&(_, index)| index);
        original.sets = sets.into_iter().map(|(set, _)| set).collect();
        (original.verdicts, original.patches) = (verdicts, patches);
    }
}

impl<F: Read + Seek> ShardSet<F> {
    /// Lets a copy of the original make up for what the shards have lost, even if parts of it have
    /// rotted. It is only read. Call this after adding the shards, all of which it reads once.
    ///
    /// A sector of it is used only if it has proved right: by its checksum in a shard, by the
    /// parity that is left in its stripe, or by the content hash. Parity also locates and mends the
    /// copy's rot, within the limits that `subspace-ec verify --help` gives.
    ///
    /// If stripes need the copy, this takes buffers for up to three more stripes, 48 bytes for each
    /// stripe of the object, and a list of the bytes that it corrects.
    ///
    /// ```
    /// # use std::io::Cursor;
    /// # use subspace_ec::shard::{ShardSet, ShardWriter};
    /// # let mut files = vec![Cursor::new(Vec::new()); 3];
    /// let writer = ShardWriter::new(&"rs:k=2,m=1".parse()?, b"name", 4)?;
    /// let mut set = ShardSet::new(&writer.encode(&b"the text"[..], &mut files)?)?;
    /// set.add(files.remove(1))?;
    /// set.use_original(Cursor::new(b"the t??t".to_vec()))?;
    /// let mut bytes = Vec::new();
    /// set.decode(&mut bytes)?;
    /// assert_eq!(bytes, b"the text");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn use_original(&mut self, mut file: F) -> Result<()> {
        let object = self.object.clone();
        let size = file.seek(SeekFrom::End(0))?;
        let verdicts = vec![];
        let sets = vec![vec![]];
        let patches = BTreeMap::new();
        self.original = Some(Original { file, size, verdicts, sets, patches });
        let mut evidence = Evidence { readings: vec![Reading::default()], ..Evidence::default() };
        evidence.name(Sectors::new());
        let mut fetcher = Fetcher::new(self, 0..object.stripes());
        while fetcher.advance_whole()? {
            (0..fetcher.count()).try_for_each(|at| fetcher.weigh(at, &mut evidence))?;
        }
        let is_complete = fetcher.stripes.end == object.stripes();
        if let Some(original) = &mut self.original {
            evidence.conclude(object.content_hash, is_complete, original);
        }
        Ok(())
    }
}

impl<F: Read + Seek> Fetcher<'_, F> {
    /// Takes from the original the bad data symbols that have proved right. Returns whether any had.
    pub fn borrow_from_original(&mut self, stripe: usize) -> bool {
        let number = self.stripes.start + stripe as u64;
        let unknown = self.unknown_data(stripe);
        let Some(original) = &mut self.set.original else { return false };
        let mut bytes = original.stripe(&self.set.object, number);
        let trusted = original.correct(number, &mut bytes).to_vec();
        self.copy_data(stripe, &unknown, &bytes);
        let id = self.set.object.id();
        let mut any = false;
        for index in unknown {
            let symbol = self.set.codec.code().data_symbols()[index];
            let record = stripe * self.set.object.rows + symbol.row;
            let seal = Seal { id, node: symbol.node };
            let sector = self.sector_number(record);
            if trusted.contains(&index)
                || seal.holds(sector, self.chunk.records(symbol.node, record..record + 1))
            {
                (self.states[self.chunk.position(stripe, symbol)], any) = (State::Rebuilt, true);
            }
        }
        any
    }

    fn unknown_data(&self, stripe: usize) -> Sectors {
        let data = self.set.codec.code().data_symbols();
        (0..data.len()).filter(|&index| self.state(stripe, data[index]) == State::Bad).collect()
    }

    fn copy_data(&mut self, stripe: usize, sectors: &[usize], bytes: &[u8]) {
        let rows = self.set.object.rows;
        let size = self.set.object.sector_size;
        for &index in sectors {
            let SymbolId { node, row } = self.set.codec.code().data_symbols()[index];
            let record = self.chunk.records(node, stripe * rows + row..stripe * rows + row + 1);
            record[..size].copy_from_slice(&bytes[index * size..][..size]);
        }
    }

    fn hash_data(&self, stripe: usize, hasher: &mut XxHash3_128) {
        let object = &self.set.object;
        let number = self.stripes.start + stripe as u64;
        for (index, &symbol) in self.set.codec.code().data_symbols().iter().enumerate() {
            let held = object.bytes_of(number, index, &(0..object.size));
            let len = held.end.saturating_sub(held.start) as usize;
            hasher.write(&self.chunk.sector(stripe, symbol)[..len]);
        }
    }

    /// Finds the fewest sectors of the original that must be rotten for the rest to fit the stripe.
    fn weigh(&mut self, stripe: usize, evidence: &mut Evidence) -> Result<()> {
        let number = self.stripes.start + stripe as u64;
        let unknown = self.unknown_data(stripe);
        let Some(original) = self.set.original.as_mut().filter(|_| !unknown.is_empty()) else {
            evidence.readings.iter_mut().for_each(|r| self.hash_data(stripe, &mut r.hasher));
            return Ok(());
        };
        let bytes = original.stripe(&self.set.object, number);
        let codec = self.set.codec.clone();
        let code = codec.code();
        let is_known = |&symbol: &SymbolId| self.state(stripe, symbol) != State::Bad;
        let known_parity: Vec<SymbolId> = code.parity_symbols().filter(is_known).collect();
        self.copy_data(stripe, &unknown, &bytes);
        let sectors: Vec<&[u8]> = code.symbols().map(|it| self.chunk.sector(stripe, it)).collect();
        let symptoms = Symptoms::new(&codec, &sectors, &known_parity, &unknown)?;
        let present = |symbol| {
            let is_present = code.data_index(symbol).is_ok() || known_parity.contains(&symbol);
            is_present.then(|| sectors[code.flat_index(symbol)])
        };
        let mut likeliest = symptoms.located();
        if likeliest.is_empty() || !symptoms.is_within_radius() {
            let present: Vec<Option<&[u8]>> = code.symbols().map(present).collect();
            likeliest.splice(0..0, symptoms.corrected(&codec, &present));
        }

        let mut trial = Trial { stripe, unknown: &unknown, bytes: &bytes, evidence };
        let mut fits = Vec::new();
        for round in [likeliest].into_iter().chain(symptoms.guesses()) {
            fits = self.keep_fitting(round, &mut trial)?;
            if !fits.is_empty() {
                break;
            }
        }

        let is_clear = fits.len() == 1;
        let Some(Diagnosis { rotten, patches, doubt }) = fits.into_iter().next() else {
            evidence.readings.clear();
            return Ok(());
        };
        let hoped = without(&unknown, &rotten);
        let proven = match is_clear && doubt <= MAX_DOUBT {
            true => vouched_for(code, &known_parity, &rotten, &hoped)?,
            false => Sectors::new(),
        };
        evidence.is_any_unproven |= proven != hoped;
        let trusted = evidence.name(hoped);
        let proven = evidence.name(proven);
        evidence.verdicts.resize(number as usize, Verdict::default());
        evidence.verdicts.push(Verdict { digest: digest(&bytes), trusted, proven, doubt });
        evidence.patches.extend((!patches.is_empty()).then_some((number, patches)));
        Ok(())
    }

    /// The diagnoses that fit and that differ in the data. If there are any, each reading of the
    /// stripes so far goes on with each of them.
    fn keep_fitting(
        &mut self,
        diagnoses: Vec<Diagnosis>,
        trial: &mut Trial,
    ) -> Result<Vec<Diagnosis>> {
        let Trial { stripe, unknown, bytes, ref mut evidence } = *trial;
        let at = self.stripes.start as usize + stripe;
        let mut fits = Vec::new();
        let mut seen = Vec::new();
        let mut readings = Vec::new();
        for diagnosis in diagnoses {
            let mut bytes = bytes.to_vec();
            apply(&diagnosis.patches, &mut bytes);
            self.copy_data(stripe, unknown, &bytes);
            if !self.fits(stripe, unknown, &diagnosis.rotten)? {
                continue;
            }
            let mut hasher = XxHash3_128::new();
            self.hash_data(stripe, &mut hasher);
            if seen.contains(&hasher.finish_128()) {
                continue;
            }
            seen.push(hasher.finish_128());
            let trusted = evidence.name(without(unknown, &diagnosis.rotten));
            let room = MAX_READINGS + 1 - readings.len();
            for mut reading in evidence.readings.iter().take(room).cloned() {
                self.hash_data(stripe, &mut reading.hasher);
                reading.choices.extend((!fits.is_empty()).then_some((at, trusted)));
                readings.push(reading);
            }
            fits.push(diagnosis);
        }
        if !fits.is_empty() {
            evidence.readings = if readings.len() > MAX_READINGS { Vec::new() } else { readings };
        }
        Ok(fits)
    }

    /// Whether the stripe is a codeword once the rotten sectors and the bad parity are rebuilt.
    fn fits(&mut self, stripe: usize, unknown: &[usize], rotten: &[usize]) -> Result<bool> {
        let codec = self.set.codec.clone();
        let is_lost = |&symbol: &SymbolId| match codec.code().data_index(symbol) {
            Ok(index) if unknown.contains(&index) => rotten.contains(&index),
            _ => self.state(stripe, symbol) == State::Bad,
        };
        let plan = match codec.kept_plan(&Request::repair(codec.code().symbols().filter(is_lost))) {
            Err(Error::Unrecoverable(_)) => return Ok(false),
            plan => plan?,
        };
        codec.run_in_place(&plan, &mut self.chunk.stripe(stripe))?;
        let (data, parity) = codec.by_role(self.chunk.stripe(stripe).into_iter());
        Ok(codec.verify(&data, &parity)?)
    }
}

fn without(all: &[usize], some: &[usize]) -> Sectors {
    all.iter().copied().filter(|index| !some.contains(index)).collect()
}
