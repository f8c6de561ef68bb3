//! Every figure of a run, for other tools.

use serde_json::{Value, json};

use super::cpu;
use crate::case::{Work, flag_name};
use crate::race::Outcome;
use crate::timing::Score;

pub fn json(outcomes: &[Outcome]) -> String {
    let run = json!({
        "cpu": cpu(),
        "backend": peers::backends::best().to_string(),
        "cases": outcomes.iter().map(case).collect::<Value>(),
    });
    format!("{run:#}\n")
}

fn case(Outcome { case, scores }: &Outcome) -> Value {
    let unit = if case.work == Work::Planning { "plans_a_second" } else { "bytes_a_second" };
    let racer = |score: &Score| {
        json!({
            "name": score.name.to_string(),
            "variant": score.variant,
            unit: score.speed.round(),
            "ours_over_theirs": score.ratio,
        })
    };
    json!({
        "work": flag_name(case.work),
        "code": case.code.to_string(),
        "size": case.size.to_string(),
        "symbol_bytes": case.symbol_len(),
        "layout": flag_name(case.layout),
        "backend": case.backend.to_string(),
        "racers": scores.iter().map(racer).collect::<Value>(),
    })
}
