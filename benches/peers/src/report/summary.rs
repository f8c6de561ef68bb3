//! The results in Markdown: a table for each kind of work, with a row for each code.

use std::collections::BTreeMap;

use crate::case::{Case, Layout, Work, flag_name};
use crate::codes;
use crate::race::Outcome;
use crate::racers::Name;

pub const LEGEND: &str = "A cell has GB/s, and then our speed over ISA-L's, or over our other way's. An encode also has \
     its share of the floor's speed.";

const PLANNING: [Name; 4] =
    [Name::SingleLoss, Name::FirstSingleLoss, Name::FewLosses, Name::NewCodec];

pub fn summary(outcomes: &[Outcome]) -> String {
    let mut by_work: BTreeMap<Work, Vec<&Outcome>> = BTreeMap::new();
    outcomes.iter().for_each(|outcome| by_work.entry(outcome.case.work).or_default().push(outcome));
    let tables: Vec<String> = by_work.into_iter().map(|(work, all)| table_of(work, &all)).collect();
    tables.join("\n")
}

fn table_of(work: Work, outcomes: &[&Outcome]) -> String {
    let cells: Vec<(String, String, String)> = outcomes.iter().flat_map(|o| cells(o)).collect();
    let rows = distinct(cells.iter().map(|c| &c.0));
    let columns = distinct(cells.iter().map(|c| &c.1));
    let line = |first: &str, cell: &dyn Fn(&str) -> String| {
        format!(
            "| {first} |{}\n",
            columns.iter().map(|c| format!(" {} |", cell(c))).collect::<String>()
        )
    };
    let row = |row: &&str| {
        let found = |column: &str| cells.iter().find(|cell| (&*cell.0, &*cell.1) == (*row, column));
        line(&format!("`{row}`"), &|column| {
            found(column).map_or(String::new(), |cell| cell.2.clone())
        })
    };
    line(&flag_name(work), &str::to_owned)
        + &line("---", &|_| "--:".into())
        + &rows.iter().map(row).collect::<String>()
}

fn distinct<'a>(items: impl Iterator<Item = &'a String>) -> Vec<&'a str> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item.as_str()) {
            seen.push(item.as_str());
        }
    }
    seen
}

/// Each with its row and column.
fn cells(outcome: &Outcome) -> Vec<(String, String, String)> {
    let Case { code, work, size, layout, backend } = &outcome.case;
    if *work == Work::Planning {
        let cell = |name| {
            Some((
                codes::name(code),
                format!("{name}"),
                format!("{:.1} µs", 1e6 / outcome.score(name)?.speed),
            ))
        };
        return PLANNING.into_iter().filter_map(cell).collect();
    }
    let aligned = if *layout == Layout::Aligned { ", aligned" } else { "" };
    let rival =
        [Name::Isal, Name::OneThread, Name::Tenths].into_iter().find_map(|n| outcome.ratio(n));
    let floor = outcome.ratio(Name::Floor).filter(|_| *work == Work::Encode);
    let floor = floor.map_or(String::new(), |share| format!(", {:.0}%", 100.0 * share));
    let ratio = rival.map_or(String::new(), |ratio| format!(" ({ratio:.2}×{floor})"));
    let ours = (
        format!("{size}{aligned}, {backend}"),
        format!("{:.1}{ratio}", outcome.scores[0].speed / 1e9),
    );
    let others = [Name::Clay, Name::Hinted].into_iter().filter_map(|name| {
        Some((format!("{size}, {backend}, over {name}"), format!("{:.2}×", outcome.ratio(name)?)))
    });
    [ours]
        .into_iter()
        .chain(others)
        .map(|(column, cell)| (codes::name(code), column, cell))
        .collect()
}
