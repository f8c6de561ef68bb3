//! The command line, and the cases that it selects.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use subspace_ec::{Backend, Code};

use crate::case::{Case, Layout, Size, Work};
use crate::codes;

const CACHE_SIZES: [Size; 3] = [Size::HOT, Size::WARM, Size::COLD];
const ALL_SIZES: [Size; 5] = [Size::SMALL, Size::HOT, Size::WARM, Size::COLD, Size::LARGE];

/// Races subspace-ec against other erasure coders and the memory floor.
///
/// Filters may be repeated and, but for --code, may be lists with commas.
#[derive(Parser)]
pub struct Flags {
    /// The work to race [default: all; with --size, all that has a choice of sizes]
    #[arg(long, value_delimiter = ',')]
    work: Vec<Work>,
    /// Any spec, or a short name from the output [default: the standard list]
    #[arg(long, value_parser = codes::parse)]
    code: Vec<Code>,
    /// hot, warm, cold, or a node size such as 64k [default: 4k,hot,warm,cold,16m]
    #[arg(long, value_delimiter = ',')]
    size: Vec<Size>,
    /// Where the buffers start [default: both]
    #[arg(long, value_delimiter = ',')]
    layout: Vec<Layout>,
    /// `best`, or a back end to force on us, ISA-L and the floor [default: best, and avx2 for
    /// Reed-Solomon and XOR codes]
    #[arg(long, value_delimiter = ',', value_parser = parse_backend)]
    backend: Vec<Backend>,
    /// Rounds for each case [default: 11, or down to 3 where they are slow]
    #[arg(long)]
    rounds: Option<NonZeroUsize>,
    /// Writes every figure to this file
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Draws an SVG of rs:k=10,m=4 encoding in this file
    #[arg(long, value_name = "FILE")]
    pub chart: Option<PathBuf>,
    /// Draws an SVG of repair traffic against storage in this file, and races nothing
    #[arg(long, value_name = "FILE", exclusive = true)]
    pub traffic_chart: Option<PathBuf>,
}

impl Flags {
    pub fn rounds(&self) -> Option<usize> {
        self.rounds.map(NonZeroUsize::get)
    }

    pub fn codes(&self) -> Vec<Code> {
        given_or(&self.code, &codes::planned())
    }

    /// The cases, with those that can share buffers next to each other.
    pub fn cases(&self) -> Vec<Case> {
        let mut backends = given_or(&self.backend, &[Backend::best(), Backend::Avx2]);
        backends.retain(|backend| backend.is_available());
        backends.dedup();
        let mut cases = Vec::new();
        for work in given_or(&self.work, Work::value_variants()) {
            let standard = if work == Work::Planning { codes::planned } else { codes::defaults };
            for code in given_or(&self.code, &standard()) {
                for size in self.sizes(work) {
                    for layout in self.layouts(work) {
                        let case =
                            |&backend| Case { code: code.clone(), work, size, layout, backend };
                        cases.extend(backends.iter().map(case).filter(|case| self.wants(case)));
                    }
                }
            }
        }
        cases.sort_by_key(|case| {
            (case.size.node_bytes, case.size.cold, case.layout as u8, case.node_len())
        });
        cases
    }

    fn sizes(&self, work: Work) -> Vec<Size> {
        match work {
            Work::Sector | Work::Planning | Work::Linearity
                if self.work.is_empty() && !self.size.is_empty() =>
            {
                Vec::new()
            }
            Work::Sector | Work::Planning => vec![Size::SMALL],
            // Both sides must be out of cache, or the step between cache levels would be measured.
            Work::Linearity => vec![Size::TEN_TIMES_COLD],
            Work::Threads if self.work.is_empty() && !self.size.is_empty() => {
                self.size.iter().copied().filter(|&size| size == Size::WARM).collect()
            }
            Work::Threads => given_or(&self.size, &[Size::WARM]),
            _ => given_or(&self.size, &ALL_SIZES),
        }
    }

    fn layouts(&self, work: Work) -> Vec<Layout> {
        match work {
            Work::Planning => vec![Layout::Aligned],
            Work::Linearity => given_or(&self.layout, &[Layout::Aligned]),
            _ => given_or(&self.layout, Layout::value_variants()),
        }
    }

    fn wants(&self, case: &Case) -> bool {
        let races_on_avx2 = match case.work {
            Work::Encode if codes::is_xor_only(&case.code) => true,
            Work::Encode | Work::Decode => codes::is_byte_reed_solomon(&case.code),
            _ => false,
        };
        !self.backend.is_empty()
            || !case.is_forced()
            || races_on_avx2 && CACHE_SIZES.contains(&case.size)
    }
}

fn given_or<T: Clone>(given: &[T], default: &[T]) -> Vec<T> {
    if given.is_empty() { default } else { given }.to_vec()
}

fn parse_backend(name: &str) -> Result<Backend, String> {
    if name == "best" {
        return Ok(Backend::best());
    }
    let backend = name.parse::<Backend>().map_err(|error| error.to_string())?;
    backend.is_available().then_some(backend).ok_or_else(|| format!("this CPU lacks {backend}"))
}
