//! The codes and lengths to try: the user's own, if the environment names any.

use std::fmt::Display;
use std::str::FromStr;
use std::sync::LazyLock;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use subspace_ec::Code;

/// The lengths at which a kernel's steps or tiles end.
const EDGES: [usize; 6] = [256, 512, 1024, 2048, 4096, 8192];
const SHORT: usize = 600;
/// Past a short length, all the buffers of a call have at most this many bytes together.
const MAX_BYTES: usize = 256 << 10;

static OWN_LENGTHS: LazyLock<Option<Vec<usize>>> = LazyLock::new(|| listed("SUBSPACE_EC_LENGTHS"));

pub fn own_codes() -> Option<Vec<Code>> {
    listed("SUBSPACE_EC_SPECS")
}

pub fn own_lengths() -> Option<&'static [usize]> {
    OWN_LENGTHS.as_deref()
}

pub fn parse_all(specs: &[&str]) -> Vec<Code> {
    specs.iter().map(|spec| spec.parse().unwrap()).collect()
}

/// A length for each of so many buffers.
pub fn length(input: &mut Unstructured, granule: usize, buffers: usize) -> Result<usize> {
    let len = match input.int_in_range(0..=7)? {
        0 => input.choose(&EDGES)? + input.int_in_range(0..=140)? - 70,
        1 => input.int_in_range(0..=9000)?,
        _ => input.int_in_range(0..=SHORT)?,
    };
    // In a bit-sliced field, steps and tiles count the bytes of only one packet of each granule.
    let len = (len * granule.div_ceil(256)).min(SHORT.max(MAX_BYTES / buffers));
    own_length_or(input, granule, len)
}

pub fn own_length_or(input: &mut Unstructured, granule: usize, len: usize) -> Result<usize> {
    let len = own_lengths().map_or(Ok(len), |lengths| input.choose(lengths).copied())?;
    Ok(len.next_multiple_of(granule))
}

fn listed<T: FromStr<Err: Display>>(variable: &str) -> Option<Vec<T>> {
    let parse = |word: &str| word.parse().unwrap_or_else(|e| panic!("{variable}: {word}: {e}"));
    let items: Vec<T> = std::env::var(variable).ok()?.split_whitespace().map(parse).collect();
    (!items.is_empty()).then_some(items)
}
