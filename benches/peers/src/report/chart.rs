//! The README's chart: a panel of bars for each of hot, warm and cold.

use super::machine;
use super::svg::{OURS, THEIRS, document, text};
use crate::case::{Size, Work};
use crate::codes::{self, RS_10_4};
use crate::race::Outcome;
use crate::racers::Name;

const PANELS: [(Size, &str); 3] = [
    (Size::HOT, "hot: 16 KiB a node"),
    (Size::WARM, "warm: 1 MiB a node"),
    (Size::COLD, "cold: 1 MiB, from memory"),
];
const ROWS: [Name; 5] = [Name::Ours, Name::Isal, Name::Rustfs, Name::RsErasure, Name::RsSimd];

const LABELS_WIDTH: usize = 160;
const PANEL_WIDTH: usize = 190;
const LONGEST_BAR: f64 = 145.0;
const ROWS_TOP: usize = 56;
const ROW_HEIGHT: usize = 22;

pub fn chart(outcomes: &[Outcome]) -> Result<String, String> {
    let code = codes::known(RS_10_4);
    let find = |&(size, caption)| {
        let shown = outcomes.iter().find(|Outcome { case, .. }| {
            case.code == code && case.work == Work::Encode && case.size == size && !case.is_forced()
        });
        Some((shown?, caption))
    };
    let panels: Vec<(&Outcome, &str)> = PANELS.iter().filter_map(find).collect();
    let speeds = panels.iter().flat_map(|(outcome, _)| ROWS.map(|name| speed(outcome, name)));
    let fastest = speeds.reduce(f64::max).ok_or_else(|| {
        format!("the chart needs {RS_10_4} encode, hot, warm or cold, on the best back end")
    })?;

    let mut body = String::new();
    for (row, name) in ROWS.iter().enumerate() {
        body += &text(LABELS_WIDTH - 10, top(row) + 12, r#" text-anchor="end""#, &name.to_string());
    }
    for (index, (outcome, caption)) in panels.iter().enumerate() {
        body += &panel(LABELS_WIDTH + index * PANEL_WIDTH, outcome, caption, fastest);
    }
    let (width, height) = (LABELS_WIDTH + PANELS.len() * PANEL_WIDTH, top(ROWS.len()) + 22);
    body += &text(0, height - 6, r#" font-size="11""#, &machine());
    Ok(document(width, height, "Reed-Solomon 10+4 encode, GB/s on one thread", &body))
}

fn panel(left: usize, outcome: &Outcome, caption: &str, fastest: f64) -> String {
    let mut panel = text(left, ROWS_TOP - 10, "", caption);
    for (row, name) in ROWS.into_iter().enumerate() {
        let (speed, y) = (speed(outcome, name), top(row));
        let width = (LONGEST_BAR * speed / fastest).ceil() as usize;
        let colour = if name == Name::Ours { OURS } else { THEIRS };
        panel += &format!(
            "<rect x=\"{left}\" y=\"{y}\" width=\"{width}\" height=\"15\" rx=\"2\" fill=\"{colour}\"/>\n"
        );
        panel += &text(left + width + 5, y + 12, "", &format!("{speed:.1}"));
    }
    panel
}

fn speed(outcome: &Outcome, name: Name) -> f64 {
    outcome.score(name).map_or(0.0, |score| score.speed / 1e9)
}

fn top(row: usize) -> usize {
    ROWS_TOP + row * ROW_HEIGHT
}
