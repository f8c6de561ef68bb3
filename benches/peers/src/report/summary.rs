//! The targets in Markdown: each with its result, then every case that missed.

use super::targets::{Mark, Verdict};
use super::{machine, table, title};
use crate::racers::Name;

pub fn summary(verdicts: &[Verdict]) -> String {
    let header = ["target", "needs", "geometric mean", "worst", "cases met", "result"];
    let targets = table(header, verdicts.iter().map(target_row));
    let missed = verdicts.iter().filter(|verdict| verdict.misses().next().is_some());
    let misses = missed.map(|verdict| {
        let header = ["case", "ratio", "needs", "share of the floor"];
        format!(
            "\n### Missed: {}\n\n{}",
            verdict.target,
            table(header, verdict.misses().map(miss_row))
        )
    });
    format!("## Targets\n\n{}\n\n{targets}{}", machine(), misses.collect::<String>())
}

fn target_row(verdict: &Verdict) -> [String; 6] {
    let cases = verdict.marks.len();
    [
        verdict.target.clone(),
        verdict.needs.clone(),
        times(verdict.mean()),
        times(verdict.worst()),
        format!("{} of {cases}", cases - verdict.misses().count()),
        if verdict.is_met() { "met" } else { "**missed**" }.into(),
    ]
}

fn miss_row(mark: &Mark) -> [String; 4] {
    let share = mark.outcome.ratio(Name::Floor).map(|share| format!("{:.0}%", 100.0 * share));
    let case = format!("`{}`", title(&mark.outcome.case));
    [case, times(mark.ratio), times(mark.needed), share.unwrap_or_else(|| "–".into())]
}

fn times(ratio: f64) -> String {
    format!("{ratio:.2}×")
}
