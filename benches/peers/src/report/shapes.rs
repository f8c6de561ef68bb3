//! The race on shapes in Markdown: a table for each operation, with a row for each shape.

use std::collections::BTreeSet;

use super::{geometric_mean, microseconds, short};
use crate::racers::Name;
use crate::shapes::{Heat, Operation};

pub fn shapes(heats: &[Heat]) -> String {
    let tables: String =
        by_operation(heats).map(|(operation, heats)| table_of(operation, &heats)).collect();
    format!(
        "Microseconds a call, on one thread. A ratio is our first column's speed over the \
         peer's. New data is coded with `Code::fastest_reed_solomon`.\n{tables}"
    )
}

/// The operations that were raced, each with its heats.
pub fn by_operation(heats: &[Heat]) -> impl Iterator<Item = (Operation, Vec<&Heat>)> {
    let of = |operation| {
        (operation, heats.iter().filter(|heat| heat.operation == operation).collect::<Vec<_>>())
    };
    Operation::ALL.into_iter().map(of).filter(|(_, heats)| !heats.is_empty())
}

/// A heading, a cell for each heat, and a last cell.
type Column = Vec<String>;

fn table_of(operation: Operation, heats: &[&Heat]) -> String {
    let column = |heading: &str, cell: &dyn Fn(&Heat) -> Option<String>, last: &str| -> Column {
        let cells = heats.iter().map(|heat| cell(heat).unwrap_or_default());
        [heading.into()].into_iter().chain(cells).chain([last.into()]).collect()
    };
    let times = |heading: &str, name| {
        column(heading, &|heat| heat.scores.iter().find(|s| s.name == name).map(microseconds), "")
    };
    let ratios = |heading, ours: Name, counts: fn(Name) -> bool| {
        let ratio = |heat: &Heat| {
            let ours = heat.scores.iter().find(|score| score.name == ours)?;
            Some(heat.best_peer(counts)?.ratio / ours.ratio)
        };
        let mean = geometric_mean(heats.iter().filter_map(|heat| ratio(heat)));
        let show = |ratio| format!("{ratio:.2}×");
        column(heading, &|heat| ratio(heat).map(show), &mean.map(show).unwrap_or_default())
    };

    let mut columns = vec![
        column(&operation.to_string(), &|heat| Some(heat.shape.to_string()), "geometric mean"),
        column("bytes", &|heat| Some(heat.shape.len.to_string()), ""),
    ];
    let [headline, other] = match operation {
        Operation::Encode => ["`encode`", "`encode_shards`"],
        Operation::Decode => {
            columns.push(column("patterns", &|heat| Some(heat.distinct_patterns.to_string()), ""));
            let is_wide = heats.iter().all(|heat| heat.shape.is_wide());
            [if is_wide { "`reconstruct_into`" } else { "`reconstruct_data`" }, "`plan`, `run`"]
        }
    };
    columns.extend([times(headline, Name::Ours), times(other, Name::OurOtherCall)]);
    columns.push(times("new data", Name::NewData));
    let peers: BTreeSet<Name> =
        heats.iter().flat_map(|heat| heat.peers()).map(|s| s.name).collect();
    columns.extend(peers.into_iter().map(|name| times(&short(name), name)));
    let best = |heat: &Heat| {
        let best = heat.best_peer(|_| true)?;
        Some(format!("{} {}", short(best.name), best.variant).trim_end().into())
    };
    columns.extend([
        ratios("to ISA-L or rs-simd", Name::Ours, |name| matches!(name, Name::Isal | Name::RsSimd)),
        ratios("to the best", Name::Ours, |_| true),
        ratios("new data to the best", Name::NewData, |_| true),
        column("the best", &best, ""),
    ]);
    markdown(&columns)
}

/// Padded, so that it reads in a terminal too.
fn markdown(columns: &[Column]) -> String {
    let width =
        |column: &Column| column.iter().map(|cell| cell.chars().count()).fold(3, usize::max);
    let line = |cell: &dyn Fn(&Column, usize) -> String| {
        let cells: Vec<String> = columns.iter().map(|column| cell(column, width(column))).collect();
        format!("|{}|\n", cells.join("|"))
    };
    let row = |row: usize| line(&|column, width| format!("{:>width$}", column[row]));
    let rule = line(&|_, width| format!("{:->width$}", ":"));
    format!("\n{}{rule}{}", row(0), (1..columns[0].len()).map(row).collect::<String>())
}
