//! The libraries that race on a shape.

#[cfg(feature = "additive-fft")]
mod additive_fft;
mod isal;
mod matrix_crates;
mod ours;
mod rs_simd;
mod rusty_erasure;

use subspace_ec::{Code, Result};

use super::Shape;
use super::losses::Losses;
use crate::codes;
use crate::racers::{Call, Name};
use crate::stripe::Stripe;

/// A peer's ways to code a shape, if it has any.
type Enter = fn(&Shape) -> Vec<Entrant>;

const PEERS: &[(&str, Enter)] = &[
    ("isal", isal::entrants),
    ("rs-simd", rs_simd::entrants),
    ("commonware", rs_simd::commonware),
    #[cfg(feature = "additive-fft")]
    ("additive-fft", additive_fft::entrants),
    ("rs-erasure", matrix_crates::rs_erasure),
    ("rustfs", matrix_crates::rustfs),
    ("tape", matrix_crates::tape),
    ("sia", matrix_crates::sia),
    ("fec-rs", matrix_crates::fec_rs),
    ("rusty", rusty_erasure::entrants),
];

/// Rebuilds the lost data, and returns false if it fails.
pub type Decode<'a> = Box<dyn FnMut(&Losses) -> bool + 'a>;

/// Each method does all that can be done ahead of the timed calls on this stripe.
pub trait Library {
    fn encoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Call<'a>;
    fn decoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Decode<'a>;
}

/// One way for one library to code a shape. Of the variants with one name, the fastest counts.
pub struct Entrant {
    pub name: Name,
    pub variant: &'static str,
    /// The code whose bytes it writes, if that is one of ours.
    pub code: Option<Code>,
    /// The shape's length, rounded up as far as the library needs.
    pub len: usize,
    pub library: Box<dyn Library>,
}

impl Entrant {
    fn new(name: Name, shape: &Shape, library: impl Library + 'static) -> Self {
        Self { name, variant: "", code: None, len: shape.len, library: Box::new(library) }
    }

    /// A peer that writes the bytes of one of our matrices over GF(256), if the shape fits that.
    fn with_matrix<L: Library + 'static>(
        name: Name,
        shape: &Shape,
        matrix: &str,
        open: impl FnOnce(usize, usize) -> Option<L>,
    ) -> Option<Self> {
        let code = codes::reed_solomon(shape.k(), shape.m(), matrix).ok()?;
        Some(Self { code: Some(code), ..Self::new(name, shape, open(shape.k(), shape.m())?) })
    }

    fn variant(self, variant: &'static str) -> Self {
        Self { variant, ..self }
    }

    fn in_multiples_of(self, bytes: usize) -> Self {
        Self { len: self.len.next_multiple_of(bytes), ..self }
    }
}

pub fn peer_flags() -> Vec<&'static str> {
    PEERS.iter().map(|&(flag, _)| flag).collect()
}

/// Us, and then those of `peers` that support the shape. No peers means all.
pub fn line_up(shape: &Shape, peers: &[String]) -> Result<Vec<Entrant>> {
    // The other peers cannot be held to an instruction set, and reed-solomon-simd goes no further than AVX2.
    let count = if shape.backend == peers::backends::best() { PEERS.len() } else { 2 };
    let chosen = PEERS[..count]
        .iter()
        .filter(|(flag, _)| peers.is_empty() || peers.iter().any(|p| p == flag));
    Ok(ours::entrants(shape)?
        .into_iter()
        .chain(chosen.flat_map(|(_, enter)| enter(shape)))
        .collect())
}
