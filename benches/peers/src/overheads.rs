//! Times what the convenient calls add: opening a codec, and finding a plan again.

use std::hint::black_box;
use std::mem::take;

use peers::reference;
use reed_solomon_erasure::galois_8::ReedSolomon;
use subspace_ec::{Code, Codec, NodeId, Plan, Request, SymbolId};

use crate::Fallible;
use crate::case::SECTOR_BYTES;
use crate::codes;
use crate::job::most_losses;
use crate::racers::Name;
use crate::stripe::Stripe;
use crate::timing::{Score, interleave, seconds_per_call};

const OPENED: [(usize, usize); 12] = [
    (1, 1),
    (2, 1),
    (2, 2),
    (4, 2),
    (4, 4),
    (6, 3),
    (8, 8),
    (10, 4),
    (16, 16),
    (28, 4),
    (2, 30),
    (1, 31),
];
const MATRICES: [&str; 2] = ["cauchy", "backblaze"];
const RECONSTRUCTED: [&str; 4] =
    ["hub:k=10,m=4,b=4", codes::RS_10_4, "lrc:k=12,l=2,g=2", "grid:x=4,y=4"];

/// The scores are in calls a second: first the call in question, then its yardstick.
pub struct Duel {
    pub spec: String,
    pub scores: Vec<Score>,
}

/// Parsing a spec and `Codec::new`, against reed-solomon-erasure's `new`. Both include the drop.
pub fn opening(rounds: Option<usize>) -> Fallible<Vec<Duel>> {
    let ours = |spec: &str| Codec::new(&black_box(spec).parse()?);
    let mut duels = Vec::new();
    for (k, m) in OPENED {
        let theirs = || ReedSolomon::new(black_box(k), black_box(m));
        theirs()?;
        for spec in MATRICES.map(|matrix| format!("rs:k={k},m={m},matrix={matrix}")) {
            ours(&spec)?;
            let scores = interleave(&[(Name::Ours, ""), (Name::RsErasure, "")], rounds, |entry| {
                1.0 / match entry {
                    0 => seconds_per_call(|| drop(black_box(ours(&spec)))),
                    _ => seconds_per_call(|| drop(black_box(theirs()))),
                }
            });
            duels.push(Duel { spec, scores });
        }
    }
    Ok(duels)
}

/// `reconstruct` after the same losses each time, against running a kept plan for them.
pub fn reconstructing(rounds: Option<usize>) -> Fallible<Vec<Duel>> {
    RECONSTRUCTED.into_iter().map(|spec| reconstruct(spec, rounds)).collect()
}

fn reconstruct(spec: &str, rounds: Option<usize>) -> Fallible<Duel> {
    let code = codes::known(spec);
    let codec = Codec::new(&code)?;
    let codeword = codeword(&code);
    let lost = most_losses(&code);
    let plan = codec.plan(&Request::repair(lost.clone()))?;
    let lost: Vec<usize> = lost.iter().map(|node| node.0).collect();
    let mut stripe = Stripe::new(code.nodes(), codeword[0].len());
    stripe.load(&codeword);
    let mut is_right = true;
    let scores = interleave(&[(Name::Ours, ""), (Name::OurOtherCall, "")], rounds, |entry| {
        stripe.spoil(lost.iter().copied());
        let seconds = if entry == 0 {
            let mut call = |checking| {
                stripe.checking = checking;
                is_right &= stripe.without(&lost, |shards| codec.reconstruct(shards).is_ok());
            };
            call(true);
            seconds_per_call(|| call(false))
        } else {
            let [reads, mut writes] = buffers(&plan, &mut stripe);
            seconds_per_call(|| is_right &= plan.run(&reads, &mut writes).is_ok())
        };
        is_right &= stripe.starts_with(&codeword);
        1.0 / seconds
    });
    is_right
        .then(|| Duel { spec: spec.into(), scores })
        .ok_or_else(|| format!("{spec} is rebuilt wrongly").into())
}

fn codeword(code: &Code) -> Vec<Vec<u8>> {
    let rows = |node| (0..code.rows()).map(move |row| NodeId(node).row(row));
    let symbols: Vec<SymbolId> = (0..code.nodes()).flat_map(rows).collect();
    let data = reference::noisy_symbols(code.dim(), SECTOR_BYTES);
    reference::encode(code, &data, &symbols).chunks(code.rows()).map(<[_]>::concat).collect()
}

/// A plan's reads and writes.
fn buffers<'a>(plan: &Plan, stripe: &'a mut Stripe) -> [Vec<&'a mut [u8]>; 2] {
    let rows = |shard: &'a mut [u8]| shard.chunks_mut(SECTOR_BYTES).collect();
    let mut symbols: Vec<Vec<_>> = stripe.slices().into_iter().map(rows).collect();
    [plan.reads(), plan.writes()]
        .map(|list| list.iter().map(|s| take(&mut symbols[s.node.0][s.row])).collect())
}
