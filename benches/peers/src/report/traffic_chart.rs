//! The README's picture of repair traffic against storage: a line for each family of codes.

use std::ops::RangeInclusive;

use subspace_ec::limits::MAX_DIM;
use subspace_ec::{Code, NodeId, Request, Result};

use super::svg::{INK, OURS, THEIRS, document, text};

const LEFT: usize = 30;
const RIGHT: usize = 500;
const TOP: usize = 34;
const BOTTOM: usize = 370;
const LEAST_STORAGE: f64 = 1.25;
const MOST_STORAGE: f64 = 1.7;
const MOST_READS: usize = 16;
/// The parity nodes of the MDS codes, and their data nodes.
const M: usize = 4;
const K: RangeInclusive<usize> = 6..=15;

#[derive(Clone, Copy)]
enum Mark {
    /// A line through a dot for each code.
    Dots,
    Rings,
    Dashes,
}

struct Series {
    name: &'static str,
    note: String,
    colour: &'static str,
    mark: Mark,
    /// Storage and reads.
    points: Vec<(f64, f64)>,
}

impl Series {
    /// The narrowest code comes first.
    fn of_codes(
        name: &'static str,
        colour: &'static str,
        codes: impl Iterator<Item = Result<Code>>,
    ) -> Result<Self> {
        let codes: Vec<Code> = codes.collect::<Result<_>>()?;
        let fewest = codes[0].nodes();
        let most = codes[codes.len() - 1].nodes();
        let note =
            format!("survives {} of {fewest} to {most} nodes", codes[0].distance().min() - 1);
        let point = |code: &Code| Ok((code.overhead(), mean_reads(code)?));
        let points = codes.iter().map(point).collect::<Result<_>>()?;
        Ok(Self { name, note, colour, mark: Mark::Dots, points })
    }

    /// No MDS code reads less than (n − 1)/m, and a Clay code reads just that.
    fn on_the_bound(name: &'static str, note: String, colour: &'static str, mark: Mark) -> Self {
        let point = |k: usize| ((k + M) as f64 / k as f64, (k + M - 1) as f64 / M as f64);
        Self { name, note, colour, mark, points: K.map(point).collect() }
    }

    fn draw(&self, points: &[(usize, usize)]) -> String {
        let colour = self.colour;
        let path: Vec<String> = points.iter().map(|(x, y)| format!("{x},{y}")).collect();
        let line = |style: &str| {
            let path = path.join(" ");
            format!("<polyline points=\"{path}\" fill=\"none\" stroke=\"{colour}\"{style}/>\n")
        };
        let circles = |style: String| -> String {
            let circle =
                |(x, y): &(usize, usize)| format!("<circle cx=\"{x}\" cy=\"{y}\" {style}/>\n");
            points.iter().map(circle).collect()
        };
        match self.mark {
            Mark::Dots => line("") + &circles(format!(r#"r="3" fill="{colour}""#)),
            Mark::Rings => circles(format!(r#"r="4.5" fill="none" stroke="{colour}""#)),
            Mark::Dashes => line(r#" stroke-dasharray="4 3""#),
        }
    }

    fn legend(&self, x: usize, y: usize) -> String {
        let sample = match self.mark {
            Mark::Dashes => self.draw(&[(x - 6, y), (x + 6, y)]),
            Mark::Dots | Mark::Rings => self.draw(&[(x, y)]),
        };
        let style = format!(" font-weight=\"600\" fill=\"{}\"", self.colour);
        sample
            + &text(x + 12, y + 4, &style, self.name)
            + &text(x + 12, y + 18, r#" font-size="11""#, &self.note)
    }
}

fn all_series() -> Result<[Series; 9]> {
    let grids = [(3, 4), (4, 4), (4, 5), (5, 5), (5, 6)].into_iter();
    let hubs = |b: usize| K.filter(move |k| k * b <= MAX_DIM).map(move |k| Code::hub(k, M, b));
    let [fewest, most] = [K.start(), K.end()].map(|k| M.pow((k + M).div_ceil(M) as u32));
    Ok([
        Series::of_codes("Reed-Solomon", THEIRS, K.map(|k| Code::reed_solomon(k, M)))?,
        Series::of_codes("LRC", "#c69026", (3..=7).map(|half| Code::lrc(2 * half, 2, 2)))?,
        Series::of_codes("clique", "#a371f7", (6..=8).map(Code::clique))?,
        Series::of_codes("grid", "#2ea043", grids.map(|(x, y)| Code::grid(x, y)))?,
        Series::of_codes("hub, 4 rows", OURS, hubs(4))?,
        Series::of_codes("hub, 16 rows", "#e5534b", hubs(16))?,
        Series::of_codes("hub, 64 rows", "#db61a2", hubs(64))?,
        Series::on_the_bound("Clay", format!("needs {fewest} to {most} rows"), INK, Mark::Rings),
        Series::on_the_bound("cut-set bound", format!("for {M} parity nodes"), INK, Mark::Dashes),
    ])
}

pub fn traffic_chart() -> Result<String> {
    let mut body = axes();
    for (row, series) in all_series()?.iter().enumerate() {
        let places = series.points.iter().map(|&(storage, reads)| (across(storage), up(reads)));
        body += &series.draw(&places.collect::<Vec<_>>());
        body += &series.legend(RIGHT + 24, TOP + 8 + 38 * row);
    }
    Ok(document(RIGHT + 200, BOTTOM + 38, "Bytes read to rebuild one byte of a lost node", &body))
}

fn mean_reads(code: &Code) -> Result<f64> {
    let reads = |node| Ok(code.recipe(&Request::repair([NodeId(node)]))?.reads().len());
    let total: usize = (0..code.nodes()).map(reads).sum::<Result<_>>()?;
    Ok(total as f64 / (code.nodes() * code.rows()) as f64)
}

fn across(storage: f64) -> usize {
    let share = (storage - LEAST_STORAGE) / (MOST_STORAGE - LEAST_STORAGE);
    LEFT + (share * (RIGHT - LEFT) as f64).round() as usize
}

fn up(reads: f64) -> usize {
    BOTTOM - (reads / MOST_READS as f64 * (BOTTOM - TOP) as f64).round() as usize
}

fn axes() -> String {
    let mut axes = String::new();
    let middle = r#" text-anchor="middle""#;
    for reads in (0..=MOST_READS).step_by(2) {
        let y = up(reads as f64);
        axes += &format!("<path d=\"M{LEFT} {y}H{RIGHT}\" stroke=\"{INK}\" opacity=\".25\"/>\n");
        axes += &text(LEFT - 8, y + 4, r#" text-anchor="end""#, &reads.to_string());
    }
    for storage in [1.3, 1.4, 1.5, 1.6, 1.7] {
        axes += &text(across(storage), BOTTOM + 16, middle, &format!("{storage}×"));
    }
    axes + &text((LEFT + RIGHT) / 2, BOTTOM + 33, middle, "bytes stored for each byte of data")
}
