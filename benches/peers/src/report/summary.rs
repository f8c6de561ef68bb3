//! The results in Markdown: a table for each kind of work, with a row for each code.

use std::collections::BTreeMap;

use super::machine;
use crate::case::{Case, Work, flag_name};
use crate::codes;
use crate::race::Outcome;
use crate::racers::Name;

const PLANNING: [Name; 4] =
    [Name::SingleLoss, Name::FirstSingleLoss, Name::FewLosses, Name::NewCodec];

pub fn summary(outcomes: &[Outcome]) -> String {
    let mut by_work: BTreeMap<Work, Vec<&Outcome>> = BTreeMap::new();
    outcomes.iter().for_each(|outcome| by_work.entry(outcome.case.work).or_default().push(outcome));
    let tables: Vec<String> = by_work.into_iter().map(|(work, all)| table_of(work, &all)).collect();
    format!(
        "## Results\n\n{}. A cell has GB/s, then the ratio to ISA-L or to our other way, and the \
         share of the floor.\n\n{}",
        machine(),
        tables.join("\n")
    )
}

fn table_of(work: Work, outcomes: &[&Outcome]) -> String {
    let cells: Vec<(String, String, String)> = outcomes.iter().flat_map(|o| cells(o)).collect();
    let (rows, columns) =
        (distinct(cells.iter().map(|c| &c.0)), distinct(cells.iter().map(|c| &c.1)));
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
    let forced = if outcome.case.is_forced() { format!(", {backend}") } else { String::new() };
    let rival =
        [Name::Isal, Name::OneThread, Name::Tenths].into_iter().find_map(|n| outcome.ratio(n));
    // A peer that beats the floor's loop is the floor.
    let share = outcome
        .ratio(Name::Floor)
        .map(|floor| outcome.ratio(Name::IsalRaid).map_or(floor, |raid| raid.min(floor)));
    let notes = [
        rival.map(|ratio| format!("{ratio:.2}×")),
        share.map(|share| format!("{:.0}%", 100.0 * share)),
    ];
    let notes: Vec<String> = notes.into_iter().flatten().collect();
    let cell = format!("{:.1} ({})", outcome.scores[0].speed / 1e9, notes.join(", "));
    vec![(codes::name(code), format!("{size}, {}{forced}", flag_name(*layout)), cell)]
}
