//! `info`: what a code costs and what it gives.

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::path::Path;

use serde::Serialize;
use subspace_ec::shard::{self, Header, ShardSet};
use subspace_ec::{Bounds, Code, Figures, NodeId, Reads, Role};

use super::argument;
use super::durability::{Loss, Rates};
use super::figures::{ReadFigures, exact, rounded};
use super::racks::{self, OnRacks, Racks};
use crate::failure::{Failure, Result, Status};
use crate::files;
use crate::output::Output;
use crate::wording::{counted, list, shown};

const MAX_DRAWN_NODES: usize = 24;
const MAX_DRAWN_ROWS: usize = 16;
/// The text stops listing weights, and shares survived, after this many.
const MAX_LISTED: usize = 8;

const EXAMPLES: &str = "\
Examples:
  subspace-ec info spread:q=2,b=2,dim=4
  subspace-ec info lrc:k=12,l=2,g=2 --json --generator > lrc.json
  subspace-ec info @lrc.json
  subspace-ec info hub:k=10,m=4,b=4 --racks 7 --annual-failure-rate 0.02 --repair-hours 24
  subspace-ec info shards/photos.tar.0.shard

Specs:
  hub:k=,m=,b=            grid:x=,y=               clique:v=
  grassmann:q=,b=,dim=    simplex:q=,dim=          spread:q=,b=,dim=
  parallel:q=,b=,dim=     transversal:q=,t=,b=,dim=   steiner:q=,t=,b=,dim=
  rs:k=,m=[,matrix=][,q=65536]   lrc:k=,l=,g=
    matrix=cauchy|fft|backblaze|isal-rs|rs-simd|leopard|jam|novelpoly|jerasure|zfec
  Add ,keep=0+3+7 for only those nodes, or put dual- in front.
  Add ,layout=packed to code nibbles: for q=4, q=16, and rs of up to 16 nodes.

A generator file has a row of numbers a line, with | between nodes.
A line such as q=4 names the field; without one it is GF(2).";
const DETAILS: &str = include_str!("../help/info.txt");

/// Show what a code costs and what it gives, or what a shard file is
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, after_long_help = format!("{EXAMPLES}\n\n{DETAILS}"))]
pub struct Arguments {
    #[arg(help = argument::HELP)]
    spec: OsString,
    /// Also print the systematic generator matrix
    #[arg(long)]
    generator: bool,
    #[arg(long, value_name = "COUNT|LIST", help = racks::HELP)]
    #[arg(value_parser = Racks::parse, allow_negative_numbers = true)]
    racks: Option<Racks>,
    #[command(flatten)]
    rates: Rates,
}

/// A number when it is proven.
#[derive(Serialize)]
#[serde(untagged)]
enum Figure<T> {
    Exact(T),
    Bounded { min: T, max: T },
}

impl<T: Copy + PartialOrd> From<Bounds<T>> for Figure<T> {
    fn from(bounds: Bounds<T>) -> Self {
        exact(bounds).map_or(Self::Bounded { min: bounds.min(), max: bounds.max() }, Self::Exact)
    }
}

/// The figures of one way to plan every repair.
#[derive(Serialize)]
struct Plan {
    /// What to give `plan --minimize`, if anything.
    minimize: Option<&'static str>,
    helpers: usize,
    reads: ReadFigures,
    #[serde(skip)]
    ranges: f64,
}

impl Plan {
    fn new(minimize: Option<&'static str>, reads: Reads) -> Self {
        Self { minimize, helpers: reads.helpers(), reads: reads.into(), ranges: reads.ranges() }
    }
}

/// The usual plans, and then those with the fewest helpers if they are others.
fn plans(usual: Option<Reads>, local: Option<Reads>) -> Vec<Plan> {
    let local =
        local.filter(|&local| Some(local) != usual).map(|it| Plan::new(Some("helpers"), it));
    usual.map(|usual| Plan::new(None, usual)).into_iter().chain(local).collect()
}

/// The keys that `info` and `design` share.
#[derive(Serialize)]
pub struct Summary {
    spec: String,
    q: u32,
    modulus: u32,
    b: usize,
    n: usize,
    dim: usize,
    overhead: f64,
    distance: Figure<usize>,
    symbol_locality: Option<Figure<usize>>,
    node_locality: Option<Figure<usize>>,
    symbol_availability: Figure<usize>,
    node_availability: Figure<usize>,
    symbol_reads: Option<ReadFigures>,
    node_reads: Option<ReadFigures>,
    degraded_node_reads: Option<ReadFigures>,
    symbol_ranges: Option<f64>,
    node_ranges: Option<f64>,
    symbol_plans: Vec<Plan>,
    node_plans: Vec<Plan>,
    mds: Option<bool>,
    granule: Option<usize>,
    fingerprint: String,
    data_symbols: Vec<[usize; 2]>,
}

impl Summary {
    pub fn new(code: &Code, figures: &Figures) -> Self {
        Self {
            spec: code.to_string(),
            q: code.q(),
            modulus: code.modulus(),
            b: code.rows(),
            n: code.nodes(),
            dim: code.dim(),
            overhead: code.overhead(),
            distance: figures.distance.into(),
            symbol_locality: figures.symbol_locality.map(Into::into),
            node_locality: figures.node_locality.map(Into::into),
            symbol_availability: figures.symbol_availability.into(),
            node_availability: figures.node_availability.into(),
            symbol_reads: figures.symbol_reads.map(Into::into),
            node_reads: figures.node_reads.map(Into::into),
            degraded_node_reads: figures.degraded_node_reads.map(Into::into),
            symbol_ranges: figures.symbol_reads.map(Reads::ranges),
            node_ranges: figures.node_reads.map(Reads::ranges),
            symbol_plans: plans(figures.symbol_reads, figures.local_symbol_reads),
            node_plans: plans(figures.node_reads, figures.local_node_reads),
            mds: figures.is_mds,
            granule: code.granule(),
            fingerprint: format!("{:016x}", code.fingerprint()),
            data_symbols: code.data_symbols().iter().map(|s| [s.node.0, s.row]).collect(),
        }
    }
}

#[derive(Serialize)]
struct Info {
    #[serde(flatten)]
    shard: Option<Shard>,
    #[serde(skip)]
    code: Code,
    #[serde(skip)]
    figures: Figures,
    #[serde(flatten)]
    summary: Summary,
    #[serde(flatten)]
    on_racks: Option<OnRacks>,
    #[serde(flatten)]
    loss: Option<Loss>,
    weights: Option<Vec<(usize, u128)>>,
    survival: Vec<Survived>,
    #[serde(skip_serializing_if = "Option::is_none")]
    generator: Option<Vec<Vec<u16>>>,
}

/// A shard file, given in place of a spec.
#[derive(Serialize)]
struct Shard {
    #[serde(skip)]
    header: Header,
    object: serde_json::Value,
    node: usize,
}

impl Shard {
    /// A valid spec means that code, even if a file has the same name.
    fn at(path: &Path) -> Result<Option<Self>> {
        if !path.is_file() || path.to_string_lossy().parse::<Code>().is_ok() {
            return Ok(None);
        }
        match files::headers_of(path) {
            Ok(mut headers) => {
                let header = headers.swap_remove(0);
                Ok(Some(Self {
                    object: files::summary(&header.object),
                    node: header.node.0,
                    header,
                }))
            }
            Err(shard::Error::Io(error)) => Err(Failure::io(path, &error)),
            Err(error) => Err(Failure::bad_input(format_args!("{}: {error}", shown(path)))
                .and("a generator matrix is given as @FILE")),
        }
    }
}

#[derive(Serialize)]
struct Survived {
    lost: usize,
    share: Figure<f64>,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    let shard = Shard::at(arguments.spec.as_ref())?;
    let code = match &shard {
        Some(Shard { header, .. }) => {
            // The set checks the spec against the fingerprint.
            ShardSet::<File>::new(&header.object)?;
            header.object.spec().parse()?
        }
        None => argument::load(&arguments.spec)?,
    };
    let generator = arguments.generator.then(|| code.generator()).transpose()?;
    let loss = arguments.rates.loss(&code)?;
    let on_racks = arguments.racks.as_ref().map(|racks| racks.judge(&code)).transpose()?;
    let figures = code.figures();
    let survival = code.survival();
    let losses = figures.distance.min()..=if code.is_lazy() { 0 } else { code.nodes() };
    let shares = losses.map(|lost| (lost, survival.share(lost))).take_while(|(_, s)| s.max() > 0.0);
    let survival = shares.map(|(lost, share)| Survived { lost, share: share.into() }).collect();
    let summary = Summary::new(&code, &figures);
    let weights = code.weights();
    let info = Info { shard, code, figures, summary, on_racks, loss, weights, survival, generator };
    output.print(&info, &info)
}

/// The losses that are always survived: d − 1.
pub fn tolerance(distance: Bounds) -> String {
    match exact(distance) {
        Some(distance) => (distance - 1).to_string(),
        None => format!("{} to {}", distance.min() - 1, distance.max() - 1),
    }
}

impl fmt::Display for Info {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { code, figures, .. } = self;
        let mut line = |label: &str, text: String| writeln!(f, "{label:<15}{text}");
        let b = code.rows();
        let n = code.nodes();
        let dim = code.dim();
        if let Some(Shard { header: Header { object, node, .. }, .. }) = &self.shard {
            line("shard", format!("node {node} of {}", files::describe(object)))?;
            line("sector size", counted(object.sector_size(), "byte"))?;
        }
        line("code", code.to_string())?;
        let shape =
            format!("{} of {}, over GF({})", counted(n, "node"), counted(b, "symbol"), code.q());
        line("shape", format!("{shape}; {} of data", counted(dim, "symbol")))?;
        line("storage", format!("{:.2}x the data", code.overhead()))?;
        let mds = if figures.is_mds == Some(true) {
            ", the most that this storage allows (MDS)"
        } else {
            ""
        };
        let survives = counted(tolerance(figures.distance), "lost node");
        line("distance", format!("{}: survives any {survives}{mds}", figures.distance))?;
        let Summary { node_plans, symbol_plans, .. } = &self.summary;
        let degraded = figures.degraded_node_reads;
        for (scale, locality, availability, plans, degraded) in [
            ("node", figures.node_locality, figures.node_availability, node_plans, degraded),
            ("sector", figures.symbol_locality, figures.symbol_availability, symbol_plans, None),
        ] {
            line(&format!("{scale} repair"), repair(locality, availability))?;
            for (label, plan) in [&format!("{scale} reads"), ""].into_iter().zip(plans) {
                line(label, plan.to_string())?;
            }
            if let Some(reads) = degraded {
                line("", format!("with one more node down: {}", Plan::new(None, reads)))?;
            } else if scale == "node" && !plans.is_empty() && figures.distance.min() > 2 {
                line("", "with one more node down: too many plans to count".into())?;
            }
        }
        line(
            "granule",
            code.granule()
                .map_or("none: q is odd, so it codes field elements, not bytes".into(), |bytes| {
                    counted(bytes, "byte")
                }),
        )?;
        if let Some(weights) = &self.weights {
            line(
                "weights",
                shortened(weights.iter().map(|(weight, count)| format!("{weight}:{count}"))),
            )?;
        }
        let known = self.survival.iter().filter(|survived| survived.is_known());
        let shares: Vec<String> = known.map(ToString::to_string).collect();
        if !shares.is_empty() {
            line("also survives", shortened(shares.into_iter()))?;
        }
        for (label, text) in self.on_racks.iter().flat_map(OnRacks::lines) {
            line(label, text)?;
        }
        if let Some(loss) = self.loss {
            line("durability", loss.to_string())?;
        }
        draw_stripe(f, code)?;
        self.generator.iter().try_for_each(|rows| draw_generator(f, code, rows))
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(goal) = self.minimize {
            write!(f, "or with --minimize {goal}: ")?;
        }
        let [mean, max] = [self.reads.mean, self.reads.max].map(rounded);
        let helpers = counted(self.helpers, "helper");
        write!(f, "{mean} for each byte rebuilt, and at most {max}, from up to {helpers}")?;
        write!(f, ", in {}", counted(rounded(self.ranges), "range"))
    }
}

impl Survived {
    fn is_known(&self) -> bool {
        !matches!(self.share, Figure::Bounded { min: 0.0, max: 1.0 })
    }
}

impl fmt::Display for Survived {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Rounded outwards, so that nearly all never reads as all.
        let down = |share: f64| (share * 1e4).floor() / 1e2;
        let up = |share: f64| (share * 1e4).ceil() / 1e2;
        match self.share {
            Figure::Exact(share) => write!(f, "{}%", down(share).min(99.99))?,
            Figure::Bounded { min, max } => write!(f, "{}% to {}%", down(min), up(max))?,
        }
        write!(f, " of {} lost", self.lost)
    }
}

fn repair(locality: Option<Bounds>, availability: Bounds) -> String {
    locality.map_or("not always possible".into(), |locality| {
        format!(
            "needs at most {}, in {}",
            counted(locality, "other node"),
            counted(availability, "disjoint way")
        )
    })
}

fn shortened(items: impl ExactSizeIterator<Item = String>) -> String {
    let more = if items.len() > MAX_LISTED { ", …" } else { "" };
    list(items.take(MAX_LISTED)) + more
}

fn draw_stripe(f: &mut fmt::Formatter<'_>, code: &Code) -> fmt::Result {
    let nodes = 0..code.nodes().min(MAX_DRAWN_NODES);
    let width = code.dim().max(nodes.end).ilog10() as usize + 2;
    let mut line = |label: String, cell: &dyn Fn(usize) -> String| {
        let cells: String = nodes.clone().map(|node| format!(" {:>width$}", cell(node))).collect();
        writeln!(f, "{label:<6}{cells}{}", if nodes.end < code.nodes() { " …" } else { "" })
    };
    line("\nnode  ".into(), &|node| node.to_string())?;
    for row in 0..code.rows().min(MAX_DRAWN_ROWS) {
        line(format!("row {row}"), &|node| match code.role(NodeId(node).row(row)) {
            Ok(Role::Data(index)) => format!("D{index}"),
            _ => "P".into(),
        })?;
    }
    writeln!(f, "{}D is data, P is parity.", if code.rows() > MAX_DRAWN_ROWS { "…\n" } else { "" })
}

/// In the form that `@FILE` reads.
fn draw_generator(f: &mut fmt::Formatter<'_>, code: &Code, rows: &[Vec<u16>]) -> fmt::Result {
    let layout = if code.to_string().contains("layout=packed") { ", layout=packed" } else { "" };
    writeln!(f, "\nq={}, b={}{layout}", code.q(), code.rows())?;
    let width = (code.q() - 1).ilog10() as usize + 1;
    let node = |entries: &[u16]| {
        entries.iter().map(|e| format!("{e:>width$}")).collect::<Vec<_>>().join(" ")
    };
    rows.iter().try_for_each(|row| {
        writeln!(f, "{}", row.chunks(code.rows()).map(node).collect::<Vec<_>>().join(" | "))
    })
}
