//! Everything that is printed or written.

mod chart;
mod interfaces;
mod json;
mod overheads;
mod shapes;
mod summary;
mod svg;
mod traffic;
mod traffic_chart;
mod tuning;

pub use chart::chart;
pub use interfaces::interfaces;
pub use json::json;
pub use overheads::{cliffs, overheads, reader, small_calls, streams};
pub use shapes::shapes;
pub use summary::{LEGEND, summary};
pub use traffic::traffic;
pub use traffic_chart::traffic_chart;
pub use tuning::{entry, gains};

use crate::case::{Case, Work};
use crate::race::Outcome;
use crate::racers::Name;
use crate::timing::Score;

fn cpu_field(name: &str) -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let mut fields = info.lines().filter_map(|line| line.split_once(':'));
    fields.find(|(key, _)| key.trim() == name).map_or("unknown", |(_, value)| value.trim()).into()
}

/// A virtual machine often hides the model's name, but not its numbers.
fn cpu() -> String {
    let [name, family, model] = ["model name", "cpu family", "model"].map(cpu_field);
    format!("{name} (family {family}, model {model})")
}

pub fn machine() -> String {
    let gfni = if is_x86_feature_detected!("gfni") { "" } else { ", no GFNI" };
    format!("{}, back end {}{gfni}", cpu(), peers::backends::best())
}

/// A case without the padding that lines it up.
pub fn title(case: &Case) -> String {
    case.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn line(Outcome { case, scores }: &Outcome) -> String {
    let cell = |&Score { name, speed, ratio, .. }: &Score| {
        let figure = match case.work {
            Work::Planning => format!("{:.2} µs", 1e6 / speed),
            _ => format!("{:5.1}", speed / 1e9),
        };
        match name {
            Name::Ours => figure,
            Name::SingleLoss | Name::FirstSingleLoss | Name::FewLosses | Name::NewCodec => {
                format!("{name} {figure}")
            }
            _ => format!("{} {figure} ({ratio:.2})", short(name)),
        }
    };
    format!("{case} {}", scores.iter().map(cell).collect::<Vec<_>>().join("  "))
}

fn short(name: Name) -> String {
    let name = name.to_string().replace("reed-solomon-", "rs-");
    let suffixes = ["-erasure-codec", "-reed-solomon", "_reed_solomon", "_erasure"];
    suffixes.iter().find_map(|suffix| name.strip_suffix(suffix)).unwrap_or(&name).into()
}

/// The time of one call, to three digits or more.
fn microseconds(score: &Score) -> String {
    let time = 1e6 / score.speed;
    let decimals = [10.0, 100.0].iter().filter(|&&limit| time < limit).count();
    format!("{time:.decimals$}")
}

pub fn geometric_mean(ratios: impl Iterator<Item = f64>) -> Option<f64> {
    let logs: Vec<f64> = ratios.map(f64::ln).collect();
    (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
}

/// A Markdown table.
fn table<const N: usize>(header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let lines = [header.map(String::from), ["---"; N].map(String::from)].into_iter().chain(rows);
    lines.map(|cells| format!("| {} |\n", cells.join(" | "))).collect()
}
