//! The command line, and the cases that it selects.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{ArgGroup, Parser, ValueEnum};
use subspace_ec::{Backend, Code};

use crate::case::{Case, Layout, Size, Work};
use crate::codes;
use crate::shapes::{Operation, Shape, peer_flags};
use crate::small_calls::backends;
use crate::tables::Table;

const ALL_SIZES: [Size; 5] = [Size::SMALL, Size::HOT, Size::WARM, Size::COLD, Size::LARGE];

/// Races subspace-ec against other erasure coders and the memory floor.
///
/// It prints the tables of the manual, unless --work, --size, --layout, --backend or --json asks for
/// cases of your own. Filters may be repeated and, but for --code and --shape, may be lists with commas.
#[derive(Parser)]
#[command(group = ArgGroup::new("on_shapes")
    .args(["shapes", "shape", "peer", "chart"])
    .multiple(true)
    .conflicts_with_all(["layout", "json"]))]
pub struct Flags {
    /// The tables to print [default: all]
    #[arg(long, value_delimiter = ',')]
    #[arg(conflicts_with_all = ["work", "size", "layout", "backend", "json", "on_shapes"])]
    table: Vec<Table>,
    /// Sweeps the tuning on this CPU, and prints its entry for the table. It takes --backend and --code
    #[arg(long, conflicts_with_all = ["table", "work", "size", "layout", "json", "on_shapes"])]
    pub tune: bool,
    /// The work to race [default: all; with --size, all that has a choice of sizes]
    #[arg(long, value_delimiter = ',')]
    work: Vec<Work>,
    /// Any spec, or a short name from the output [default: the standard list]
    #[arg(long, value_parser = codes::parse)]
    pub code: Vec<Code>,
    /// hot, warm, cold, or a node size such as 64k [default: 4k,hot,warm,cold,16m]
    #[arg(long, value_delimiter = ',')]
    size: Vec<Size>,
    /// Where the buffers start [default: vec]
    #[arg(long, value_delimiter = ',')]
    layout: Vec<Layout>,
    /// `best`, or a back end to force on us, ISA-L and the floor [default: best and avx2].
    /// On shapes it leaves only ISA-L and reed-solomon-simd
    #[arg(long, value_delimiter = ',', value_parser = parse_backend)]
    backend: Vec<Backend>,
    /// Rounds for each case [default: 15, or down to 5 where they are slow; 11 for a shape]
    #[arg(long)]
    rounds: Option<NonZeroUsize>,
    /// Writes every figure to this file
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Races every library on the Reed-Solomon shapes that people run, and nothing else. --work
    /// picks encode or decode, and each --code at each --size is a shape
    #[arg(long)]
    shapes: bool,
    /// SPEC@BYTES, or kcp, solana, minio, minio-half, sia, storj, widest, vast or words. Implies
    /// --shapes [default: those nine]
    #[arg(long)]
    shape: Vec<Shape>,
    /// The peers to race. Implies --shapes [default: all]
    #[arg(long, value_delimiter = ',', value_parser = PossibleValuesParser::new(peer_flags()))]
    pub peer: Vec<String>,
    /// Sweeps lengths, shapes and methods, and prints the calls that cost most beside a neighbour.
    /// A filter keeps only the calls whose names contain it
    #[arg(long, value_name = "FILTER", num_args = 0..=1, default_missing_value = "", exclusive = true)]
    pub cliffs: Option<String>,
    /// Draws an SVG of our ratio to the best peer on each shape in this file. Implies --shapes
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

    pub fn tables(&self) -> Vec<Table> {
        given_or(&self.table, Table::value_variants())
    }

    pub fn backends(&self) -> Vec<Backend> {
        given_or(&self.backend, &backends())
    }

    pub fn races_cases(&self) -> bool {
        self.work.len() + self.size.len() + self.layout.len() + self.backend.len() > 0
            || self.json.is_some()
    }

    pub fn races_shapes(&self) -> bool {
        self.shapes || !self.shape.is_empty() || !self.peer.is_empty() || self.chart.is_some()
    }

    pub fn shapes(&self) -> Result<Vec<Shape>, String> {
        if self.size.iter().any(|size| size.cold || self.code.is_empty()) {
            return Err("for a shape, --size needs a --code and cannot be cold".into());
        }
        let mut shapes = self.shape.clone();
        for code in &self.code {
            for size in given_or(&self.size, &[Size::HOT]) {
                shapes.push(Shape::new(code.clone(), size.node_bytes)?);
            }
        }
        let backend = match self.backend[..] {
            [] => peers::backends::best(),
            [backend] => backend,
            _ => return Err("for a shape, --backend takes one name".into()),
        };
        let shapes = if shapes.is_empty() { Shape::standard() } else { shapes };
        Ok(shapes.into_iter().map(|shape| Shape { backend, ..shape }).collect())
    }

    pub fn operations(&self) -> Result<Vec<Operation>, &'static str> {
        let operation = |work| match work {
            Work::Encode => Ok(Operation::Encode),
            Work::Decode => Ok(Operation::Decode),
            _ => Err("for a shape, --work is encode or decode"),
        };
        given_or(&self.work, &[Work::Encode, Work::Decode]).into_iter().map(operation).collect()
    }

    /// The cases, with those that can share buffers next to each other.
    pub fn cases(&self) -> Vec<Case> {
        let mut cases = Vec::new();
        for work in given_or(&self.work, Work::value_variants()) {
            let standard = if work == Work::Planning { codes::planned } else { codes::defaults };
            for code in given_or(&self.code, &standard()) {
                for size in self.sizes(work) {
                    for layout in given_or(&self.layout, &[Layout::Vec]) {
                        let case =
                            |backend| Case { code: code.clone(), work, size, layout, backend };
                        cases.extend(self.backends().into_iter().map(case));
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
}

fn given_or<T: Clone>(given: &[T], default: &[T]) -> Vec<T> {
    if given.is_empty() { default } else { given }.to_vec()
}

fn parse_backend(name: &str) -> Result<Backend, String> {
    if name == "best" {
        return Ok(peers::backends::best());
    }
    let backend = name.parse::<Backend>().map_err(|error| error.to_string())?;
    peers::backends::is_available(backend)
        .then_some(backend)
        .ok_or_else(|| format!("this CPU lacks {backend}"))
}
