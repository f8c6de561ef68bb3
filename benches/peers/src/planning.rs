//! Times the making of plans.

use std::hint::black_box;
use std::time::Instant;

use peers::isal::{Generator, Path};
use peers::reference::noise;
use subspace_ec::{Code, Codec, NodeId, Request, Result, Target};

use crate::Fallible;
use crate::buffers::Pool;
use crate::case::Case;
use crate::codes;
use crate::job::{Job, after_most_losses};
use crate::race::Outcome;
use crate::racers::{self, Name, node_numbers};
use crate::timing::{Score, interleave, median, seconds_per_call};

const SAMPLES: usize = 7;
const LOSS_PATTERNS: usize = 60;

/// Scores the slowest plans of each kind, and for Reed-Solomon races ISA-L to a plan for the most losses.
pub fn run(case: &Case, pool: &mut Pool, rounds: Option<usize>) -> Fallible<Outcome> {
    let codec = Codec::with_options(&case.code, case.options())?;
    let mut scores = Vec::new();
    if codes::is_byte_reed_solomon(&case.code) {
        let nodes = pool.nodes(case.code.nodes(), case.node_len(), case.layout);
        racers::line_up(case)?.iter().try_for_each(|racer| racer.check(nodes))?;
        scores = race_most_losses(case, &codec, rounds)?;
    }
    let code = &case.code;
    let singles = single_losses(&case.code);
    let anew = |request: &Request| codec.compile(code.recipe(request)?);
    scores.extend([
        slowest(Name::SingleLoss, &singles, |request| codec.plan(request))?,
        slowest(Name::FirstSingleLoss, &singles, anew)?,
        slowest(Name::FewLosses, &few_losses(code), anew)?,
        slowest(Name::NewCodec, &[code], |code| Codec::with_options(code, case.options()))?,
    ]);
    Ok(Outcome { case: case.clone(), scores })
}

fn race_most_losses(case: &Case, codec: &Codec, rounds: Option<usize>) -> Result<Vec<Score>> {
    let code = &case.code;
    let path = Path::matching(case.backend);
    let request = after_most_losses(code);
    let job = Job::new(code, case.work, case.symbol_len())?;
    let survivors = node_numbers(&job.reads);
    let lost = node_numbers(&job.writes);
    let generator = Generator::cauchy(code.dim(), code.parity_count());
    Ok(interleave(&[(Name::Ours, ""), (Name::Isal, "")], rounds, |entry| {
        1.0 / match entry {
            0 => seconds_per_call(|| {
                drop(black_box(code.recipe(&request).map(|it| codec.compile(it))))
            }),
            _ => seconds_per_call(|| drop(black_box(generator.decoder(path, &survivors, &lost)))),
        }
    }))
}

fn single_losses(code: &Code) -> Vec<Request> {
    let nodes = (0..code.nodes()).map(NodeId);
    let symbols = nodes.clone().flat_map(|node| (0..code.rows()).map(move |row| node.row(row)));
    let targets = nodes.map(Target::from).chain(symbols.map(Target::from));
    targets.map(|target| Request::repair([target])).collect()
}

/// Random nodes are lost. One of them is wanted, or all, or the data; every other request has costs.
fn few_losses(code: &Code) -> Vec<Request> {
    let request = |pattern: usize| {
        let lots = noise(pattern, 2 * code.nodes());
        let mut lost: Vec<NodeId> = (0..code.nodes()).map(NodeId).collect();
        lost.sort_by_key(|node| lots[node.0]);
        lost.truncate((2 + pattern / 6 % 2).min(code.distance().min() - 1));
        let request = match pattern / 2 % 3 {
            0 => Request::repair([lost[0]]),
            1 => Request::repair(lost.clone()),
            _ => Request::read(code.data_symbols().to_vec()),
        };
        let costs =
            (0..).map(NodeId).zip(lots[code.nodes()..].iter().map(|&lot| u32::from(lot % 4 + 1)));
        request.lost(lost).costs(costs.filter(|_| pattern % 2 == 1))
    };
    (0..LOSS_PATTERNS).map(request).collect()
}

fn slowest<T, R>(name: Name, inputs: &[T], work: impl Fn(&T) -> Result<R>) -> Result<Score> {
    let mut seconds: f64 = 0.0;
    for input in inputs {
        let sample = |_| {
            let start = Instant::now();
            black_box(work(input)?);
            Ok(start.elapsed().as_secs_f64())
        };
        let samples: Vec<f64> = (0..SAMPLES).map(sample).collect::<Result<_>>()?;
        seconds = seconds.max(median(samples.into_iter()));
    }
    Ok(Score { name, variant: String::new(), speed: 1.0 / seconds, ratio: 1.0 })
}
