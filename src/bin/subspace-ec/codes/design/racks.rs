//! `design --racks`: the codes that survive a rack, by what their repairs send across racks.

use std::fmt::Write;

use subspace_ec::{
    Code, Figures, PlacedCode, RackFigures, Requirements, design_on_placement, design_on_racks,
};

use super::{Arguments, Candidate, Comparison, Rival, mean_and_most, row, with_nines};
use crate::codes::durability;
use crate::codes::figures::rounded;
use crate::codes::info::{Summary, tolerance};
use crate::codes::racks::{OnRacks, Placed, Racks};
use crate::failure::{Result, Status};
use crate::output::{Output, note};
use crate::wording::counted;

/// Each heading with its width.
const COLUMNS: [(&str, usize); 6] =
    [("storage", 7), ("survives", 8), ("racks", 6), ("across racks", 12), ("rows", 4), ("spec", 0)];

const LEGEND: &str = "\
A code `survives` the loss of any so many nodes, or of any so many `racks`.
A node's repair sends `across racks` that many bytes for each byte rebuilt (mean/most), if each rack
combines its reads first. A node has `rows` sectors in a stripe.
";

pub fn run(
    arguments: &Arguments,
    limits: &Requirements,
    racks: &Racks,
    output: Output,
) -> Result<Status> {
    let found = match racks {
        Racks::Count(count) => design_on_racks(limits, *count)?,
        Racks::Given(placement) => design_on_placement(limits, placement)?,
    };
    let mut candidates = Vec::new();
    let mut text = String::new();
    for PlacedCode { code, figures, placement, on_racks, .. } in &found {
        let on_racks = OnRacks::new(Placed::new(racks, placement), *on_racks);
        let loss = arguments.rates.loss(code)?;
        let cells = [
            format!("{:.2}x", code.overhead()),
            tolerance(figures.distance),
            on_racks.figures.tolerates_racks.to_string(),
            mean_and_most(on_racks.figures.cross_rack_reads),
            code.rows().to_string(),
            with_nines(loss.map(durability::Loss::cell), code),
        ];
        text += &row(COLUMNS, cells.each_ref().map(String::as_str));
        let mut same_cost = Comparison::new(arguments, code.overhead(), None);
        same_cost.advice = advice(
            racks,
            (code, figures),
            &on_racks,
            &same_cost.reed_solomon,
            candidates.is_empty(),
        )?;
        let summary = Summary::new(code, figures);
        candidates.push(Candidate { summary, on_racks: Some(on_racks), loss, same_cost });
    }
    let Some(Candidate { on_racks: Some(best), same_cost, .. }) = candidates.first() else {
        let line = "No code was found that survives a rack within these limits. Add racks, or relax a limit.";
        if output.json {
            note(line);
        }
        return output.print(&candidates, &format_args!("{line}\n"));
    };
    text.insert_str(0, &arguments.headings(COLUMNS));
    _ = writeln!(text, "\n{}", same_cost.advice);
    _ = writeln!(text, "The first is placed with --racks {}.", best.placed.describe());
    let mut all = candidates.iter().flat_map(|candidate| &candidate.on_racks);
    if all.any(|on_racks| on_racks.placed.placement_optimal == Some(false)) {
        text += "The search for some placements was bounded, so better ones may exist.\n";
    }
    text += LEGEND;
    if arguments.rates.are_given() {
        text += durability::LEGEND;
    }
    if arguments.max_overhead.is_none() {
        text +=
            "Without --max-overhead, the codes that send least come first, whatever they store.\n";
    }
    if arguments.max_rows.is_none() {
        text += "With many racks, a deep hub may send less. To see those too, add --max-rows 16.\n";
    }
    output.print(&candidates, &text)
}

/// Compares a code with the Reed-Solomon code that stores no more.
fn advice(
    racks: &Racks,
    (code, figures): (&Code, &Figures),
    ours: &OnRacks,
    rs: &Rival,
    is_first: bool,
) -> Result<String> {
    let gives = |on_racks: &OnRacks, nodes: usize, unit: &str| {
        let RackFigures { cross_rack_reads, tolerates_racks, .. } = on_racks.figures;
        let sent = cross_rack_reads.map_or("?".into(), |reads| rounded(reads.mean()).to_string());
        let racks = counted(tolerates_racks.min(), "rack");
        let nodes = counted(nodes, "node");
        format!("sends {sent}{unit}, and survives {racks} or {nodes}")
    };
    let ours = gives(ours, figures.distance.min() - 1, " across racks for each byte rebuilt");
    let plain = Code::reed_solomon(rs.locality, rs.tolerates)?;
    Ok(if *code != plain {
        let theirs = gives(&racks.judge(&plain)?, rs.tolerates, "");
        format!("This code {ours}. At that storage, {plain} {theirs}.")
    } else if !is_first {
        format!("This code is plain Reed-Solomon. It {ours}.")
    } else if rs.locality == 1 {
        format!("Plain Reed-Solomon wins, which with k=1 is replication: {plain} {ours}.")
    } else {
        format!("Plain Reed-Solomon wins: {plain} {ours}.")
    })
}
