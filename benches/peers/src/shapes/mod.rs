//! Races every library at encoding and fresh decoding, on one Reed-Solomon shape in plain `Vec`s.

mod contestant;
mod libraries;
mod losses;
mod shape;

use std::collections::HashMap;
use std::fmt;

use peers::reference;
use subspace_ec::{Backend, Code, Codec, Options, SymbolId};

pub use libraries::peer_flags;
pub use shape::Shape;

use crate::Fallible;
use crate::buffers::fill;
use crate::case::{CACHE_LINE, length_unit};
use crate::racers::Name;
use crate::stripe::Stripe;
use crate::timing::{Score, interleave};
use contestant::Contestant;

const ROUNDS: usize = 11;

/// The slow reference codes this many units, which then repeat. It is odd, so that bytes misplaced
/// by a power of two cannot match.
const REFERENCE_UNITS: usize = 17;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Encode,
    /// Rebuilds the lost data after a new pattern of m losses, planning included.
    Decode,
}

impl Operation {
    pub const ALL: [Self; 2] = [Self::Encode, Self::Decode];
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Encode => "encoding",
            Self::Decode => "fresh decoding",
        })
    }
}

pub struct Heat {
    pub shape: Shape,
    pub operation: Operation,
    pub distinct_patterns: usize,
    /// In calls a second. Ours comes first.
    pub scores: Vec<Score>,
}

impl Heat {
    pub fn peers(&self) -> impl Iterator<Item = &Score> {
        self.scores
            .iter()
            .filter(|score| !matches!(score.name, Name::Ours | Name::OurOtherCall | Name::NewData))
    }

    /// Of the peers that count, the one to which our ratio is lowest.
    pub fn best_peer(&self, counts: impl Fn(Name) -> bool) -> Option<&Score> {
        self.peers().filter(|score| counts(score.name)).min_by(|a, b| a.ratio.total_cmp(&b.ratio))
    }
}

/// `peers` are as their flag spells them, and none means all.
pub fn race(
    shape: &Shape,
    operations: &[Operation],
    peers: &[String],
    rounds: Option<usize>,
) -> Fallible<Vec<Heat>> {
    let patterns = losses::patterns(shape.k(), shape.m());
    let mut stripe = Stripe::new(shape.code.nodes(), shape.len.next_multiple_of(CACHE_LINE));
    let mut codewords = HashMap::new();
    let mut field = Vec::new();
    for entrant in libraries::line_up(shape, peers)? {
        let code = entrant.code.as_ref().unwrap_or(&shape.code);
        let whole = if shape.is_wide() && *code == shape.code {
            wide_codeword(code, entrant.len)?
        } else {
            let short = codewords.entry(code.to_string()).or_insert_with(|| codeword(code));
            short.iter().map(|shard| repeated(shard, entrant.len)).collect()
        };
        field.push(Contestant::admit(entrant, shape, whole, &patterns, &mut stripe)?);
    }
    let entries: Vec<_> = field.iter().map(|one| (one.entrant.name, one.entrant.variant)).collect();
    let heat = |&operation: &Operation| {
        let mut failure = None;
        let scores = interleave(&entries, rounds.or(Some(ROUNDS)), |entry| {
            let seconds = field[entry].seconds_per_call(operation, &mut stripe);
            seconds.map_err(|error| failure = Some(error)).map_or(0.0, f64::recip)
        });
        let heat =
            Heat { shape: shape.clone(), operation, distinct_patterns: patterns.len(), scores };
        failure.map_or(Ok(heat), |error| Err(error.into()))
    };
    operations.iter().map(heat).collect()
}

fn codeword(code: &Code) -> Vec<Vec<u8>> {
    let data = reference::noisy_symbols(code.dim(), REFERENCE_UNITS * length_unit(code));
    let parity: Vec<SymbolId> = code.parity_symbols().collect();
    let parity = reference::encode(code, &data, &parity);
    [data, parity].concat()
}

/// The parity is that of reed-solomon-simd if the code is its own, and otherwise that of our portable kernels.
fn wide_codeword(code: &Code, len: usize) -> Fallible<Vec<Vec<u8>>> {
    let mut shards = reference::noisy_symbols(code.dim(), len);
    if code.to_string().contains("rs-simd") {
        shards.extend(reed_solomon_simd::encode(code.dim(), code.parity_count(), &shards)?);
    } else {
        shards.resize(code.nodes(), vec![0; len]);
        Codec::with_options(code, Options::new().backend(Backend::Portable))?
            .encode_shards(&mut shards)?;
    }
    Ok(shards)
}

fn repeated(pattern: &[u8], len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fill(&mut bytes, pattern);
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_library_is_right_on_odd_lengths_and_past_a_byte() {
        for shape in ["rs:k=1,m=1@64", "rs:k=5,m=9,matrix=backblaze@1201", "rs:k=3,m=2,q=65536@66"]
        {
            let heats = race(&shape.parse().unwrap(), &Operation::ALL, &[], Some(1)).unwrap();
            let of_any_shape =
                peer_flags().into_iter().filter(|&flag| flag != "additive-fft").count();
            assert!(heats.iter().all(|heat| heat.peers().count() == of_any_shape));
        }
    }
}
