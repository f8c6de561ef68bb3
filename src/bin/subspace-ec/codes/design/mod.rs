//! `design`: the codes that fit, beside replication and Reed-Solomon at the same cost.

mod racks;

use std::fmt::{Display, Write};

use serde::Serialize;
use subspace_ec::{Code, Figures, NodeId, Reads, Request, Requirements, design};

use super::durability::{self, Loss, Rates};
use super::figures::rounded;
use super::info::{Summary, tolerance};
use super::racks::{OnRacks, Racks};
use crate::failure::{Result, Status};
use crate::output::{Output, note};
use crate::wording::counted;

/// The deep hubs that are pointed out unasked have at most this many rows.
const MAX_SUGGESTED_ROWS: usize = 64;

const EXAMPLES: &str = "\
Examples:
  subspace-ec design --nodes 9 --max-overhead 3 --locality 2
  subspace-ec design --nodes 14 --max-overhead 1.5 --tolerate 3
  subspace-ec design --nodes 16 --max-overhead 1.5 --max-reads 4
  subspace-ec design --nodes 14 --max-overhead 1.4 --tolerate 4 --max-rows 16
  subspace-ec design --nodes 14 --max-overhead 1.4 --racks 7
  subspace-ec design --nodes 9 --max-overhead 1.5 --annual-failure-rate 0.02 --repair-hours 24

Codes rank by distance, then locality, availability, overhead, reads and coding cost.
With --racks they must survive a rack, and rank by what a repair sends across racks.";
const DETAILS: &str = include_str!("../../help/design.txt");

/// Find the codes that fit a number of nodes, the best first
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, after_long_help = format!("{EXAMPLES}\n\n{DETAILS}"))]
pub struct Arguments {
    /// How many nodes (disks) there are
    #[arg(long, value_name = "N")]
    nodes: usize,
    /// The most bytes stored for each byte of data, such as 1.5
    #[arg(long, value_name = "X", value_parser = parse_ratio)]
    max_overhead: Option<f64>,
    /// How many lost nodes must always be survived
    #[arg(long, value_name = "F", default_value_t = 1)]
    tolerate: usize,
    /// The most helpers that the repair of a node may need
    #[arg(long, value_name = "R")]
    locality: Option<usize>,
    /// The most bytes that the repair of any node may read for each byte rebuilt, in a plan
    /// that also keeps to --locality
    #[arg(long, value_name = "X", value_parser = parse_ratio)]
    max_reads: Option<f64>,
    /// The most rows that a node may have. Only with this are the deep hubs listed, which read
    /// less, in smaller pieces
    #[arg(long, value_name = "B")]
    max_rows: Option<usize>,
    #[arg(long, value_name = "COUNT|LIST", help = super::racks::HELP)]
    #[arg(value_parser = Racks::parse, allow_negative_numbers = true)]
    racks: Option<Racks>,
    #[command(flatten)]
    rates: Rates,
}

impl Arguments {
    /// All but that on storage.
    fn limits(&self) -> Requirements {
        let limits = Requirements::new(self.nodes).tolerate(self.tolerate);
        let limits = self.locality.map_or(limits, |locality| limits.locality(locality));
        let limits = self.max_reads.map_or(limits, |reads| limits.max_reads(reads));
        self.max_rows.map_or(limits, |rows| limits.max_rows(rows))
    }

    fn headings<const N: usize>(&self, columns: [(&str, usize); N]) -> String {
        let mut cells = columns.map(|(heading, _)| heading);
        let last = with_nines(self.rates.are_given().then(|| "nines".into()), cells[N - 1]);
        cells[N - 1] = &last;
        row(columns, cells)
    }

    fn admit(&self, helpers: usize, reads: f64) -> bool {
        self.locality.is_none_or(|limit| helpers <= limit)
            && self.max_reads.is_none_or(|limit| reads <= limit)
    }

    /// The ways to repair a node that keep to the limits, each with the same way for a sector.
    fn plans(&self, figures: &Figures) -> Vec<(Reads, Option<Reads>)> {
        let usual = figures.node_reads.map(|node| (node, figures.symbol_reads));
        let local = figures.local_node_reads.filter(|&local| Some(local) != figures.node_reads);
        let plans = usual.into_iter().chain(local.map(|node| (node, figures.local_symbol_reads)));
        plans.filter(|(node, _)| self.admit(node.helpers(), node.max())).collect()
    }
}

fn parse_ratio(text: &str) -> std::result::Result<f64, &'static str> {
    text.trim()
        .trim_end_matches(['x', 'X', '×'])
        .parse()
        .map_err(|_| "expected a number such as 1.5")
}

/// A plain scheme that costs no more than some overhead.
#[derive(Serialize)]
struct Rival {
    spec: String,
    overhead: f64,
    tolerates: usize,
    locality: usize,
}

impl Rival {
    /// Replication is Reed-Solomon with k = 1.
    fn new(k: usize, nodes: usize) -> Self {
        let matrix = if k == 1 { ",matrix=isal-rs" } else { "" };
        let spec = format!("rs:k={k},m={}{matrix}", nodes - k);
        Self { spec, overhead: nodes as f64 / k as f64, tolerates: nodes - k, locality: k }
    }

    fn meets(&self, arguments: &Arguments) -> bool {
        self.tolerates >= arguments.tolerate.max(1)
            && arguments.admit(self.locality, self.locality as f64)
    }
}

#[derive(Serialize)]
struct Comparison {
    replication: Rival,
    reed_solomon: Rival,
    advice: String,
}

impl Comparison {
    fn new(arguments: &Arguments, overhead: f64, ours: Option<&(Code, Figures)>) -> Self {
        let nodes = arguments.nodes;
        let fits = |k: usize, nodes: usize| nodes as f64 / k as f64 <= overhead;
        let replication = Rival::new(1, (1..=nodes).rfind(|&copies| fits(1, copies)).unwrap_or(1));
        let reed_solomon = Rival::new((1..nodes).find(|&k| fits(k, nodes)).unwrap_or(nodes), nodes);
        let advice = advice(arguments, &replication, &reed_solomon, ours);
        Self { replication, reed_solomon, advice }
    }
}

fn advice(
    arguments: &Arguments,
    copies: &Rival,
    rs: &Rival,
    ours: Option<&(Code, Figures)>,
) -> String {
    let Some((code, ours)) = ours else {
        return match (rs.meets(arguments), copies.meets(arguments)) {
            (true, _) if rs.locality > 1 => {
                "Reed-Solomon meets these limits, so it is the better choice."
            }
            (_, true) => "Replication meets these limits, so it is the better choice.",
            _ => "Nor do Reed-Solomon and replication meet these limits: relax one.",
        }
        .into();
    };
    let tolerates = ours.distance.min() - 1;
    let locality = ours.node_locality.map_or(usize::MAX, |locality| locality.max());
    let trade =
        format!("survives {} and repairs from {}", counted(rs.tolerates, "lost node"), rs.locality);
    let plan = arguments.plans(ours).first().map(|&(node, _)| node);
    if copies.tolerates >= tolerates {
        "Replication is the better choice: it survives as much, and repairs from one node.".into()
    } else if let Some(plan) = plan.filter(|plan| plan.mean() < rs.locality.min(locality) as f64) {
        let survives = counted(tolerates, "lost node");
        format!(
            "This code survives {survives} and reads {} bytes for each byte rebuilt, from up to {}; Reed-Solomon survives {} and reads {}.",
            rounded(plan.mean()),
            counted(plan.helpers(), "helper"),
            rs.tolerates,
            rs.locality
        )
    } else if rs.tolerates > tolerates && rs.locality <= locality {
        format!("Reed-Solomon is the better choice: it {trade}.")
    } else if rs.tolerates == tolerates && rs.locality <= locality {
        let merit = if code.q() == 2 { " This code needs only XOR." } else { "" };
        format!("Reed-Solomon is as good: it too {trade}.{merit}")
    } else if rs.meets(arguments) && rs.tolerates > tolerates {
        format!(
            "Reed-Solomon {trade}: it is the better choice unless repair from {locality} matters more."
        )
    } else {
        format!("This code repairs from {}; Reed-Solomon {trade}.", counted(locality, "node"))
    }
}

#[derive(Serialize)]
struct Candidate {
    #[serde(flatten)]
    summary: Summary,
    #[serde(flatten)]
    on_racks: Option<OnRacks>,
    #[serde(flatten)]
    loss: Option<Loss>,
    same_cost: Comparison,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    let max_overhead = arguments.max_overhead.unwrap_or(f64::INFINITY);
    arguments.rates.check()?;
    if let Some(racks) = &arguments.racks {
        return racks::run(
            arguments,
            &arguments.limits().max_overhead(max_overhead),
            racks,
            output,
        );
    }
    let (found, near_misses) = search(arguments, max_overhead)?;
    let candidate = |ours @ (code, figures): &(Code, Figures)| {
        Ok(Candidate {
            summary: Summary::new(code, figures),
            on_racks: None,
            loss: arguments.rates.loss(code)?,
            same_cost: Comparison::new(arguments, code.overhead(), Some(ours)),
        })
    };
    let candidates: Vec<Candidate> = found.iter().map(candidate).collect::<Result<_>>()?;
    let alone = Comparison::new(arguments, max_overhead, None);
    let comparison = candidates.first().map_or(&alone, |best| &best.same_cost);
    let deeper = || deeper_hubs(arguments, &found, &comparison.reed_solomon);
    if output.json {
        if found.is_empty() {
            note(format_args!("No code was found. {}{}", alone.advice, deeper().trim_end()));
        }
        return output.print(&candidates, &"");
    }
    let mut text = table(arguments, &found, &candidates, comparison);
    for code in near_misses {
        _ = writeln!(text, "{code} just misses the limit: it stores {:.4}x.", code.overhead());
    }
    output.print(&candidates, &(text + &deeper()))
}

/// Points out the hubs of Reed-Solomon's shape that keep to the limits, if no limit on rows was given.
/// Each reads less than those with fewer rows, and than any listed code that survives as much.
fn deeper_hubs(arguments: &Arguments, found: &[(Code, Figures)], rs: &Rival) -> String {
    let k = rs.locality;
    let m = rs.tolerates;
    if arguments.max_rows.is_some() || m < arguments.tolerate {
        return String::new();
    }
    let as_safe = found.iter().filter(|(_, figures)| figures.distance.min() > m);
    let listed = as_safe.flat_map(|(_, figures)| arguments.plans(figures));
    let mut least = listed.map(|(node, _)| node.mean()).fold(k as f64, f64::min);
    let mut lines = String::new();
    for code in (2..=MAX_SUGGESTED_ROWS).filter_map(|b| Code::hub(k, m, b).ok()) {
        if let Some(reads) = admitted_reads(arguments, &code).filter(|&reads| reads < least) {
            least = reads;
            let rows = code.rows();
            let reads = rounded(reads);
            _ = writeln!(lines, "  --max-rows {rows:<2}  {code} survives {m} and reads {reads}");
        }
    }
    if lines.is_empty() {
        return lines;
    }
    format!(
        "\nWith more rows, a repair reads less, in smaller pieces. To see what they cost, add:\n{lines}"
    )
}

/// The mean reads for a node, if every repair keeps to the limits. The other figures take far longer.
fn admitted_reads(arguments: &Arguments, code: &Code) -> Option<f64> {
    let reads = |node| {
        let recipe = code.recipe(&Request::repair([NodeId(node)])).ok()?;
        let helpers = recipe.helpers().len();
        let reads = recipe.reads().len();
        arguments.admit(helpers, reads as f64 / code.rows() as f64).then_some(reads)
    };
    let total: usize = (0..code.nodes()).map(reads).sum::<Option<_>>()?;
    Some(total as f64 / (code.nodes() * code.rows()) as f64)
}

type Found = Vec<(Code, Figures)>;

/// The codes that fit, and those that would if their storage were rounded as it is printed.
fn search(arguments: &Arguments, max_overhead: f64) -> Result<(Found, Vec<Code>)> {
    let limits = arguments.limits();
    let rounding = if max_overhead >= 1.0 { 0.005 } else { 0.0 };
    let found = design(&limits.max_overhead(max_overhead + rounding))?;
    let codes = found.iter().map(|(code, _)| code);
    let near_misses: Vec<Code> =
        codes.filter(|code| code.overhead() > max_overhead).cloned().collect();
    if near_misses.is_empty() {
        return Ok((found, near_misses));
    }
    Ok((design(&limits.max_overhead(max_overhead))?, near_misses))
}

fn mean_and_most(reads: Option<Reads>) -> String {
    reads.map_or("?".into(), |reads| match [reads.mean(), reads.max()].map(rounded) {
        [mean, max] if mean == max => mean.to_string(),
        [mean, max] => format!("{mean}/{max}"),
    })
}

/// Each heading with its width.
const COLUMNS: [(&str, usize); 10] = [
    ("storage", 7),
    ("survives", 8),
    ("node reads", 11),
    ("sector reads", 12),
    ("helpers", 7),
    ("ways", 7),
    ("rows", 4),
    ("ranges", 6),
    ("degraded", 8),
    ("spec", 0),
];

fn row<const N: usize>(columns: [(&str, usize); N], cells: [&str; N]) -> String {
    let padded = cells.iter().zip(columns).map(|(cell, (_, width))| format!("{cell:>width$}"));
    padded.collect::<Vec<_>>().join("  ") + "\n"
}

/// The last cell of a row, with the column of nines before it if there is one.
fn with_nines(nines: Option<String>, last: impl Display) -> String {
    nines.map_or_else(|| last.to_string(), |nines| format!("{nines:>5}  {last}"))
}

fn table(
    arguments: &Arguments,
    found: &[(Code, Figures)],
    candidates: &[Candidate],
    comparison: &Comparison,
) -> String {
    let row = |cells: [&str; COLUMNS.len()]| row(COLUMNS, cells);
    let mut text = arguments.headings(COLUMNS);
    for ((code, figures), Candidate { loss, .. }) in found.iter().zip(candidates) {
        let storage = format!("{:.2}x", code.overhead());
        let survives = tolerance(figures.distance);
        let ways = figures.node_availability.to_string();
        let plans = arguments.plans(figures);
        let rows = code.rows().to_string();
        let spec = with_nines(loss.map(Loss::cell), code);
        if plans.is_empty() {
            let helpers = figures.node_locality.map_or("none".into(), |r| r.to_string());
            text += &row([&storage, &survives, "?", "?", &helpers, &ways, &rows, "?", "?", &spec]);
        }
        for (node, sector) in plans {
            let is_local = figures.node_locality.is_some_and(|r| node.helpers() <= r.max());
            let is_usual = Some(node) == figures.node_reads;
            let goal = if is_usual { "" } else { " (--minimize helpers)" };
            let degraded = match figures.degraded_node_reads.filter(|_| is_usual) {
                Some(reads) => rounded(reads.mean()).to_string(),
                None if figures.distance.max() < 3 => "-".into(),
                None => "?".into(),
            };
            text += &row([
                &storage,
                &survives,
                &mean_and_most(Some(node)),
                &mean_and_most(sector),
                &node.helpers().to_string(),
                if is_local { &ways } else { "?" },
                &rows,
                &rounded(node.ranges()).to_string(),
                &degraded,
                &format!("{spec}{goal}"),
            ]);
        }
    }
    text += if found.is_empty() {
        "No code was found.\n\nWithin the same limit on storage:\n"
    } else {
        "\nAt the cost of the first, or less:\n"
    };
    for (name, rival) in
        [("Reed-Solomon", &comparison.reed_solomon), ("replication", &comparison.replication)]
    {
        // A rival with no parity is no code.
        let loss = rival.spec.parse().ok().and_then(|code| arguments.rates.loss(&code).ok()?);
        let nines = arguments.rates.are_given().then(|| loss.map_or("-".into(), Loss::cell));
        let ways = rival.tolerates.div_ceil(rival.locality);
        let [survives, helpers, ways] =
            [rival.tolerates, rival.locality, ways].map(|n| n.to_string());
        text += &row([
            &format!("{:.2}x", rival.overhead),
            &survives,
            &helpers,
            &helpers,
            &helpers,
            &ways,
            "1",
            &helpers,
            if rival.tolerates > 1 { &helpers } else { "-" },
            &with_nines(nines, format_args!("{} ({name})", rival.spec)),
        ]);
    }
    _ = writeln!(text, "\n{}", comparison.advice);
    text += "The repair of a node or a sector `reads` that many bytes for each byte rebuilt (mean/most).\n";
    text += "A lost node can be rebuilt from `helpers` others, in `ways` disjoint ways.\n";
    text += "A node has `rows` sectors in a stripe. Its repair reads `ranges` separate runs of rows (mean).\n";
    text += "With one more node down, that repair reads `degraded` bytes for each byte rebuilt (mean).\n";
    text += "The figures on one line are those of one plan.\n";
    if arguments.rates.are_given() {
        text += durability::LEGEND;
    }
    if arguments.max_overhead.is_none() {
        text += "Without --max-overhead, the codes that survive most come first, whatever they store.\n";
    }
    text
}
