//! The README's chart: our speed over the best peer's, with a row for each shape.
//!
//! Bars grow either way from a tie on a logarithmic scale, so that half is as long as double.

use super::shapes::by_operation;
use super::svg::{INK, OURS, document, text};
use super::{geometric_mean, machine};
use crate::shapes::{Heat, Operation};

const BEHIND: &str = "#db6d28";

const LABELS_WIDTH: usize = 230;
const PANEL_WIDTH: usize = 340;
const LONGEST_BAR: f64 = 155.0;
const ROWS_TOP: usize = 56;
const ROW_HEIGHT: usize = 22;

const ANCHOR_END: &str = r#" text-anchor="end""#;

pub fn chart(heats: &[Heat]) -> Result<String, String> {
    let ratios = heats.iter().filter_map(|heat| heat.best_peer(|_| true)).map(|best| best.ratio);
    let reach =
        ratios.map(|ratio| ratio.log2().abs()).reduce(f64::max).ok_or("the chart needs a peer")?;
    let panels: Vec<_> = by_operation(heats).collect();

    let shapes = panels[0].1.iter().map(|heat| format!("{}, {} B", heat.shape, heat.shape.len));
    let labels: Vec<String> = shapes.chain(["geometric mean".into()]).collect();
    let mut body = String::new();
    for (row, label) in labels.iter().enumerate() {
        body += &text(LABELS_WIDTH - 10, top(row) + 12, ANCHOR_END, label);
    }
    for (index, (operation, heats)) in panels.iter().enumerate() {
        let tie = LABELS_WIDTH + index * PANEL_WIDTH + PANEL_WIDTH / 2;
        body += &panel(tie, LONGEST_BAR / reach.max(1.0), *operation, heats);
    }
    let width = LABELS_WIDTH + panels.len() * PANEL_WIDTH;
    let height = top(labels.len()) + 24;
    let note = format!("Left of the line we are slower. The scale is logarithmic. {}", machine());
    body += &text(0, height - 6, r#" font-size="11""#, &note);
    Ok(document(
        width,
        height,
        "Reed-Solomon on one thread: our speed over the fastest other library's",
        &body,
    ))
}

fn panel(tie: usize, doubling: f64, operation: Operation, heats: &[&Heat]) -> String {
    let caption = r#" text-anchor="middle" font-weight="600""#;
    let mut panel = text(tie, ROWS_TOP - 12, caption, &operation.to_string());
    let best = heats.iter().map(|heat| heat.best_peer(|_| true));
    for (row, best) in best.clone().enumerate() {
        panel.extend(best.map(|best| bar(tie, doubling, row, best.ratio, &best.name.to_string())));
    }
    let mean = geometric_mean(best.flatten().map(|best| best.ratio));
    panel.extend(mean.map(|mean| bar(tie, doubling, heats.len(), mean, "")));
    let from = ROWS_TOP - 4;
    let to = top(heats.len() + 1) - 3;
    panel + &format!("<path d=\"M{tie} {from}V{to}\" stroke=\"{INK}\"/>\n")
}

/// The words go on the side of the line that the bar leaves free.
fn bar(tie: usize, doubling: f64, row: usize, ratio: f64, peer: &str) -> String {
    let y = top(row);
    let width = (doubling * ratio.log2().abs()).ceil() as usize;
    let words = format!("{ratio:.2}× {peer}");
    let (x, colour, words) = if ratio < 1.0 {
        (tie - width, BEHIND, text(tie + 6, y + 12, "", words.trim_end()))
    } else {
        (tie, OURS, text(tie - 6, y + 12, ANCHOR_END, words.trim_end()))
    };
    format!(
        "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"15\" fill=\"{colour}\"/>\n{words}"
    )
}

fn top(row: usize) -> usize {
    ROWS_TOP + row * ROW_HEIGHT
}
