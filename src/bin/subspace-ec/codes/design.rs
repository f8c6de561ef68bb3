//! `design`: the codes that fit, beside replication and Reed-Solomon at the same cost.

use std::fmt::Write;

use serde::Serialize;
use subspace_ec::{Code, Figures, Reads, Requirements, design};

use super::info::{Summary, rounded, tolerance};
use crate::failure::{Result, Status};
use crate::output::{Output, note};
use crate::wording::counted;

/// Find the codes that fit a number of nodes, the best first
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  subspace-ec design --nodes 9 --max-overhead 3 --locality 2
  subspace-ec design --nodes 14 --max-overhead 1.5 --tolerate 3
  subspace-ec design --nodes 16 --max-overhead 1.5 --max-reads 4

Codes rank by distance, then locality, availability, overhead, reads and coding cost.")]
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
}

impl Arguments {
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
    same_cost: Comparison,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    let max_overhead = arguments.max_overhead.unwrap_or(f64::INFINITY);
    let (found, near_misses) = search(arguments, max_overhead)?;
    let candidate = |ours @ (code, figures): &(Code, Figures)| Candidate {
        summary: Summary::new(code, figures),
        same_cost: Comparison::new(arguments, code.overhead(), Some(ours)),
    };
    let candidates: Vec<Candidate> = found.iter().map(candidate).collect();
    let alone = Comparison::new(arguments, max_overhead, None);
    if output.json && found.is_empty() {
        note(format_args!("No code was found. {}", alone.advice));
    }
    let comparison = candidates.first().map_or(&alone, |best| &best.same_cost);
    let mut text = table(arguments, &found, comparison);
    for code in near_misses {
        _ = writeln!(text, "{code} just misses the limit: it stores {:.4}x.", code.overhead());
    }
    output.print(&candidates, &text)
}

type Found = Vec<(Code, Figures)>;

/// The codes that fit, and those that would if their storage were rounded as it is printed.
fn search(arguments: &Arguments, max_overhead: f64) -> Result<(Found, Vec<Code>)> {
    let limits = Requirements::new(arguments.nodes).tolerate(arguments.tolerate);
    let limits = arguments.locality.map_or(limits, |locality| limits.locality(locality));
    let limits = arguments.max_reads.map_or(limits, |reads| limits.max_reads(reads));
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

fn table(arguments: &Arguments, found: &[(Code, Figures)], comparison: &Comparison) -> String {
    let row = |[storage, survives, node, sector, helpers, ways, spec]: [&str; 7]| {
        format!(
            "{storage:>7}  {survives:>8}  {node:>11}  {sector:>12}  {helpers:>8}  {ways:>7}  {spec}\n"
        )
    };
    let mut text =
        row(["storage", "survives", "node reads", "sector reads", "helpers", "ways", "spec"]);
    for (code, figures) in found {
        let (storage, survives) = (format!("{:.2}x", code.overhead()), tolerance(figures.distance));
        let (ways, plans) = (figures.node_availability.to_string(), arguments.plans(figures));
        if plans.is_empty() {
            let helpers = figures.node_locality.map_or("none".into(), |r| r.to_string());
            text += &row([&storage, &survives, "?", "?", &helpers, &ways, &code.to_string()]);
        }
        for (node, sector) in plans {
            let is_local = figures.node_locality.is_some_and(|r| node.helpers() <= r.max());
            let goal = if Some(node) == figures.node_reads { "" } else { " (--minimize helpers)" };
            text += &row([
                &storage,
                &survives,
                &mean_and_most(Some(node)),
                &mean_and_most(sector),
                &node.helpers().to_string(),
                if is_local { &ways } else { "?" },
                &format!("{code}{goal}"),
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
            &format!("{} ({name})", rival.spec),
        ]);
    }
    _ = writeln!(text, "\n{}", comparison.advice);
    text += "The repair of a node or a sector `reads` that many bytes for each byte rebuilt (mean/most).\n";
    text += "A lost node can be rebuilt from `helpers` others, in `ways` disjoint ways.\n";
    text += "The figures on one line are those of one plan.\n";
    if arguments.max_overhead.is_none() {
        text += "Without --max-overhead, the codes that survive most come first, whatever they store.\n";
    }
    text
}
