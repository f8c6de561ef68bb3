//! The README's picture of repair traffic against storage: a line for each family of codes.

use subspace_ec::{Code, Result};

use super::svg::{INK, OURS, THEIRS, document, text};

const LEFT: usize = 30;
const RIGHT: usize = 440;
const TOP: usize = 34;
const BOTTOM: usize = 226;
const LEAST_STORAGE: f64 = 1.25;
const MOST_STORAGE: f64 = 1.7;
const MOST_READS: usize = 16;

struct Family {
    name: &'static str,
    colour: &'static str,
    /// The narrowest first.
    codes: Vec<Code>,
}

fn families() -> Result<[Family; 5]> {
    let family = |name, colour, codes: &mut dyn Iterator<Item = Result<Code>>| {
        codes.collect::<Result<_>>().map(|codes| Family { name, colour, codes })
    };
    let grids = [(3, 4), (4, 4), (4, 5), (5, 5), (5, 6)];
    Ok([
        family("Reed-Solomon", THEIRS, &mut (6..=15).map(|k| Code::reed_solomon(k, 4)))?,
        family("LRC", "#c69026", &mut (3..=7).map(|half| Code::lrc(2 * half, 2, 2)))?,
        family("hub", OURS, &mut (6..=15).map(|k| Code::hub(k, 4, 4)))?,
        family("clique", "#a371f7", &mut (6..=8).map(Code::clique))?,
        family("grid", "#2ea043", &mut grids.into_iter().map(|(x, y)| Code::grid(x, y)))?,
    ])
}

pub fn traffic_chart() -> Result<String> {
    let mut body = axes();
    for (row, Family { name, colour, codes }) in families()?.into_iter().enumerate() {
        let points: Vec<(usize, usize)> = codes.iter().filter_map(point).collect();
        let path: Vec<String> = points.iter().map(|(x, y)| format!("{x},{y}")).collect();
        let path = path.join(" ");
        body += &format!("<polyline points=\"{path}\" fill=\"none\" stroke=\"{colour}\"/>\n");
        let legend = (RIGHT + 24, TOP + 20 + 36 * row);
        for (x, y) in points.into_iter().chain([legend]) {
            body += &format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"3.5\" fill=\"{colour}\"/>\n");
        }
        let (fewest, most) = (codes[0].nodes(), codes[codes.len() - 1].nodes());
        let survives = codes[0].distance().min() - 1;
        let style = format!(" font-weight=\"600\" fill=\"{colour}\"");
        body += &text(legend.0 + 10, legend.1 + 4, &style, name);
        let note = format!("survives {survives} of {fewest} to {most} nodes");
        body += &text(legend.0 + 10, legend.1 + 18, r#" font-size="11""#, &note);
    }
    Ok(document(RIGHT + 200, BOTTOM + 38, "Bytes read to rebuild one byte of a lost node", &body))
}

fn point(code: &Code) -> Option<(usize, usize)> {
    Some((across(code.overhead()), up(code.figures().node_reads?.mean())))
}

fn across(storage: f64) -> usize {
    let share = (storage - LEAST_STORAGE) / (MOST_STORAGE - LEAST_STORAGE);
    LEFT + (share * (RIGHT - LEFT) as f64).round() as usize
}

fn up(reads: f64) -> usize {
    BOTTOM - (reads / MOST_READS as f64 * (BOTTOM - TOP) as f64).round() as usize
}

fn axes() -> String {
    let (mut axes, middle) = (String::new(), r#" text-anchor="middle""#);
    for reads in (0..=MOST_READS).step_by(4) {
        let y = up(reads as f64);
        axes += &format!("<path d=\"M{LEFT} {y}H{RIGHT}\" stroke=\"{INK}\" opacity=\".25\"/>\n");
        axes += &text(LEFT - 8, y + 4, r#" text-anchor="end""#, &reads.to_string());
    }
    for storage in [1.3, 1.4, 1.5, 1.6, 1.7] {
        axes += &text(across(storage), BOTTOM + 16, middle, &format!("{storage}×"));
    }
    axes + &text((LEFT + RIGHT) / 2, BOTTOM + 33, middle, "bytes stored for each byte of data")
}
