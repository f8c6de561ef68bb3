//! The racers, and which of them enter a case.

mod checksums;
mod clay;
mod floor;
mod gf_complete;
mod isal;
mod ours;
mod raid;
mod stream;

use std::fmt;

pub use ours::with_options;
use subspace_ec::{Result, SymbolId};

use crate::buffers::{Buffers, Node, fill, is_filled};
use crate::case::{Case, MIB, Work};
use crate::codes;
use crate::job::{Action, Expected, Job};

/// On larger nodes than this, the slower peers would take seconds over each case.
const SLOW_PEERS_NODE_BYTES: usize = 4 * MIB;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    Ours,
    Floor,
    Isal,
    IsalRaid,
    RsSimd,
    Commonware,
    #[cfg_attr(not(feature = "additive-fft"), allow(dead_code))]
    AdditiveFft,
    RsErasure,
    Rustfs,
    Tape,
    Sia,
    FecRs,
    RustyErasure,
    GfComplete,
    Clay,
    /// Us, through another call that does the same work.
    OurOtherCall,
    /// Us, with `Code::fastest_reed_solomon`.
    NewData,
    /// Us, on a GF(2^8) code of the same shape.
    ByteTwin,
    /// Us, with a `CacheHint` in place of the default.
    Hinted,
    /// Us, on one thread.
    OneThread,
    /// Us, in ten calls on a tenth each.
    Tenths,
    /// Our slowest plan for a single loss, from a codec that has made it before.
    SingleLoss,
    /// The same, made anew.
    FirstSingleLoss,
    /// Our slowest plan for two or three losses, with or without costs.
    FewLosses,
    NewCodec,
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Ours => "subspace-ec",
            Self::Floor => "floor",
            Self::Isal => "ISA-L",
            Self::IsalRaid => "ISA-L RAID",
            Self::RsSimd => "reed-solomon-simd",
            Self::Commonware => "commonware",
            Self::AdditiveFft => "additive-fft",
            Self::RsErasure => "reed-solomon-erasure",
            Self::Rustfs => "rustfs-erasure-codec",
            Self::Tape => "tape-reed-solomon",
            Self::Sia => "sia_reed_solomon",
            Self::FecRs => "fec-rs",
            Self::RustyErasure => "rusty_erasure",
            Self::GfComplete => "gf-complete",
            Self::Clay => "clay-codes",
            Self::OurOtherCall => "our other call",
            Self::NewData => "new data",
            Self::ByteTwin => "our GF(2^8)",
            Self::Hinted => "with a hint",
            Self::OneThread => "one thread",
            Self::Tenths => "ten calls",
            Self::SingleLoss => "one loss",
            Self::FirstSingleLoss => "the first time",
            Self::FewLosses => "two or three",
            Self::NewCodec => "Codec::new",
        })
    }
}

/// The timed work. It returns false if it fails, or if it verifies a stripe and finds it bad.
pub type Call<'a> = Box<dyn FnMut() -> bool + 'a>;

pub trait Runner {
    /// Does all that can be done ahead of the work on these buffers.
    fn bind<'a>(&'a self, buffers: Buffers<'a>) -> Call<'a>;
}

/// One way for one contender to do a job. Of the variants with one name, the fastest counts.
pub struct Racer {
    pub name: Name,
    pub variant: String,
    pub job: Job,
    pub runner: Box<dyn Runner>,
    expected: Expected,
}

impl Racer {
    fn new(name: Name, job: &Job, runner: impl Runner + 'static) -> Self {
        Self::expecting(job.expected(), name, job, runner)
    }

    /// A racer whose bytes are not those of the job's code.
    fn expecting(expected: Expected, name: Name, job: &Job, runner: impl Runner + 'static) -> Self {
        Self { name, variant: String::new(), job: job.clone(), runner: Box::new(runner), expected }
    }

    fn variant(self, variant: impl Into<String>) -> Self {
        Self { variant: variant.into(), ..self }
    }

    /// Runs the job on known bytes, and compares every byte of every output.
    pub fn check(&self, nodes: &mut [Node]) -> Result<(), String> {
        let Expected { reads, writes_before, writes_after } = &self.expected;
        let run = |nodes: &mut [Node]| {
            self.runner.bind(Buffers { checking: true, ..Buffers::new(&self.job, nodes) })()
        };
        let buffers = Buffers::new(&self.job, nodes);
        let patterns = reads.iter().chain(writes_before);
        let all = buffers.reads.into_iter().chain(buffers.writes);
        all.zip(patterns).for_each(|(buffer, pattern)| fill(buffer, pattern));

        let mut is_right = run(nodes);
        let mut buffers = Buffers::new(&self.job, nodes);
        is_right &= buffers.writes.iter().zip(writes_after).all(|(got, want)| is_filled(got, want));
        if matches!(self.job.action, Action::Verify) {
            buffers.reads[self.job.reads.len() - 1][self.job.symbol_len - 1] ^= 1;
            is_right &= !run(nodes);
        }
        is_right.then_some(()).ok_or_else(|| format!("{} {} is wrong", self.name, self.variant))
    }
}

/// Runs another runner on one tile of the buffers after another.
struct Tiled<R> {
    runner: R,
    tile_len: usize,
}

impl<R: Runner> Runner for Tiled<R> {
    fn bind<'a>(&'a self, buffers: Buffers<'a>) -> Call<'a> {
        let tiles = buffers.into_tiles(self.tile_len).into_iter();
        let mut calls: Vec<Call> = tiles.map(|tile| self.runner.bind(tile)).collect();
        Box::new(move || calls.iter_mut().all(|call| call()))
    }
}

/// Everyone who can do a case's work, with us first.
pub fn line_up(case: &Case) -> Result<Vec<Racer>> {
    let job = Job::new(&case.code, case.work, case.symbol_len())?;
    if case.work == Work::Checksum {
        return checksums::racers(case, &job);
    }
    let mut racers = ours::racers(case, &job)?;
    racers.extend(floor::racers(case, &job));
    if matches!(case.work, Work::Threads | Work::Linearity) {
        return Ok(racers);
    }
    if let Some(rival) = codes::rival(&case.code) {
        racers.extend(isal::racers(case, &Job::new(&rival, case.work, case.rival_len())?));
    }
    // The rest choose their own instruction set.
    if case.is_forced() {
        return Ok(racers);
    }
    racers.extend(raid::racer(case, &job)?);
    if case.size.node_bytes > SLOW_PEERS_NODE_BYTES {
        return Ok(racers);
    }
    racers.extend(gf_complete::racers(&job)?);
    racers.extend(clay::racer(case, &job));
    Ok(racers)
}

/// A Reed-Solomon peer's shard numbers.
pub fn node_numbers(symbols: &[SymbolId]) -> Vec<usize> {
    symbols.iter().map(|symbol| symbol.node.0).collect()
}

/// The tile lengths to try where a peer needs several passes: for L1, for L2, and no tiling.
fn tile_lens(job: &Job) -> impl Iterator<Item = usize> {
    [4 << 10, 32 << 10].into_iter().filter(|&len| len < job.symbol_len).chain([job.symbol_len])
}
