//! Runs one case: checks every racer, then times them all on the same buffers.

use std::hint::black_box;

use peers::reference::noise;

use crate::Fallible;
use crate::buffers::{Buffers, Node, Pool, fill};
use crate::case::{Case, KIB, MIB, Work};
use crate::racers::{self, Name, Racer};
use crate::timing::{Score, interleave, seconds_per_call};

const COLD_BYTES: usize = 512 * MIB;

pub struct Outcome {
    pub case: Case,
    /// Ours comes first.
    pub scores: Vec<Score>,
}

impl Outcome {
    pub fn score(&self, name: Name) -> Option<&Score> {
        self.scores.iter().find(|score| score.name == name)
    }

    pub fn ratio(&self, name: Name) -> Option<f64> {
        self.score(name).map(|score| score.ratio)
    }
}

pub fn run(case: &Case, pool: &mut Pool, rounds: Option<usize>) -> Fallible<Outcome> {
    let racers = racers::line_up(case)?;
    let mut track = Track::new(case, &racers, pool)?;
    let entries: Vec<_> = racers.iter().map(|racer| (racer.name, racer.variant.as_str())).collect();
    let scores = interleave(&entries, rounds, |entry| track.speed_of(&racers[entry]));
    Ok(Outcome { case: case.clone(), scores })
}

/// The buffers of a case, for racers that have been checked on them.
pub struct Track<'a> {
    nodes: &'a mut [Node],
    rotates: bool,
    /// The node that has been left alone for longest. Each racer goes on where the last stopped.
    next: usize,
}

impl<'a> Track<'a> {
    pub fn new(case: &Case, racers: &[Racer], pool: &'a mut Pool) -> Fallible<Self> {
        let widest = racers.iter().map(|racer| racer.job.nodes().len()).max().unwrap_or(0);
        let count = if case.size.cold { widest.max(COLD_BYTES / case.node_len()) } else { widest };
        let nodes = pool.nodes(count, case.node_len(), case.layout);
        racers.iter().try_for_each(|racer| racer.check(nodes))?;

        // Verifying may stop at the first error, and only zeros are a codeword for every racer at once.
        let content =
            if case.work == Work::Verify { vec![0; 32 * KIB] } else { noise(0, 32 * KIB) };
        // Equal inputs would cancel in an XOR, and a CPU may move zeros faster than data.
        for (index, node) in nodes.iter_mut().enumerate() {
            fill(node.as_mut(), &content[1 + index % KIB..]);
        }
        Ok(Self { nodes, rotates: case.size.cold, next: 0 })
    }

    pub fn speed_of(&mut self, racer: &Racer) -> f64 {
        let width = racer.job.nodes().len();
        let stripes =
            self.nodes.chunks_exact_mut(width).take(if self.rotates { usize::MAX } else { 1 });
        let bind = |stripe| racer.runner.bind(Buffers::new(&racer.job, stripe));
        let mut calls: Vec<_> = stripes.map(bind).collect();
        let mut stripe = self.next.div_ceil(width);
        let seconds = seconds_per_call(|| {
            if stripe >= calls.len() {
                stripe = 0;
            }
            assert!(black_box(calls[stripe]()), "{} failed while it was timed", racer.name);
            stripe += 1;
        });
        self.next = stripe * width;
        racer.job.data_bytes as f64 / seconds
    }
}
