//! Times the making of plans.

use std::hint::black_box;
use std::time::Instant;

use peers::isal::{Generator, Path};
use subspace_ec::{Codec, NodeId, Request, Result, Target};

use crate::Fallible;
use crate::buffers::Pool;
use crate::case::Case;
use crate::codes;
use crate::job::{Job, after_most_losses};
use crate::race::Outcome;
use crate::racers::{self, Name, node_numbers};
use crate::timing::{Score, interleave, median, seconds_per_call};

pub const MAX_NODES: usize = 35;
const SAMPLES_PER_LOSS: usize = 15;

/// Scores the slowest single loss, and for Reed-Solomon races ISA-L to a plan for the most losses.
pub fn run(case: &Case, pool: &mut Pool, rounds: Option<usize>) -> Fallible<Outcome> {
    let codec = Codec::with_options(&case.code, case.options())?;
    let mut scores = Vec::new();
    if codes::is_byte_reed_solomon(&case.code) {
        let nodes = pool.nodes(case.code.nodes(), case.node_len(), case.layout);
        racers::line_up(case)?.iter().try_for_each(|racer| racer.check(nodes))?;
        scores = race_most_losses(case, &codec, rounds)?;
    }
    scores.push(slowest_single_loss(&codec)?);
    Ok(Outcome { case: case.clone(), scores })
}

fn race_most_losses(case: &Case, codec: &Codec, rounds: Option<usize>) -> Result<Vec<Score>> {
    let (code, path) = (&case.code, Path::matching(case.backend));
    let (request, job) = (after_most_losses(code), Job::new(code, case.work, case.symbol_len())?);
    let (survivors, lost) = (node_numbers(&job.reads), node_numbers(&job.writes));
    let generator = Generator::cauchy(code.dim(), code.parity_count());
    Ok(interleave(&[(Name::Ours, ""), (Name::Isal, "")], rounds, |entry| {
        1.0 / match entry {
            0 => seconds_per_call(|| drop(black_box(codec.plan(&request)))),
            _ => seconds_per_call(|| drop(black_box(generator.decoder(path, &survivors, &lost)))),
        }
    }))
}

fn slowest_single_loss(codec: &Codec) -> Result<Score> {
    let code = codec.code();
    let nodes = (0..code.nodes()).map(NodeId);
    let symbols = nodes.clone().flat_map(|node| (0..code.rows()).map(move |row| node.row(row)));
    let mut slowest = (0.0, String::new());
    for target in nodes.map(Target::from).chain(symbols.map(Target::from)) {
        let sample = |_| {
            let start = Instant::now();
            black_box(codec.plan(&Request::repair([target]))?);
            Ok(start.elapsed().as_secs_f64())
        };
        let samples: Vec<f64> = (0..SAMPLES_PER_LOSS).map(sample).collect::<Result<_>>()?;
        let seconds = median(samples.into_iter());
        if seconds > slowest.0 {
            slowest = (seconds, format!("loss of {target}"));
        }
    }
    Ok(Score { name: Name::SingleLoss, variant: slowest.1, speed: 1.0 / slowest.0, ratio: 1.0 })
}
