//! The codes that race by default, and what they are compared with.

use subspace_ec::{Code, Result};

pub const RS_10_4: &str = "rs:k=10,m=4";

/// Specs, with a short name where the spec is too long for a table.
const DEFAULTS: [(&str, Option<&str>); 30] = [
    ("rs:k=4,m=2", None),
    ("rs:k=6,m=3", None),
    ("rs:k=8,m=4", None),
    (RS_10_4, None),
    ("rs:k=11,m=5", None),
    ("rs:k=12,m=4", None),
    ("rs:k=20,m=4", None),
    ("rs:k=24,m=8", None),
    ("rs:k=10,m=4,q=65536", None),
    ("rs:k=10,m=4,layout=packed", None),
    ("rs:k=8,m=8,layout=packed", None),
    ("lrc:k=12,l=2,g=2", None),
    ("hub:k=10,m=4,b=4", None),
    ("grid:x=4,y=4", None),
    ("clique:v=6", None),
    ("spread:q=2,b=2,dim=4", None),
    ("spread:q=2,b=2,dim=6", None),
    // The first design for 9 nodes, an overhead of at most 3 and locality 2.
    ("spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20", Some("9-node")),
    ("grassmann:q=2,b=2,dim=3", None),
    ("dual-spread:q=2,b=3,dim=6", None),
    ("dual-spread:q=2,b=4,dim=8", None),
    ("parallel:q=2,b=2,dim=6", None),
    ("spread:q=4,b=2,dim=4", None),
    ("dual-spread:q=4,b=2,dim=4", None),
    ("spread:q=16,b=2,dim=4,keep=0+11+22+33+44+55+66+77", Some("gf16-8")),
    ("spread:q=16,b=2,dim=4,layout=packed,keep=0+11+22+33+44+55+66+77", Some("gf16-8-packed")),
    ("spread:q=16,b=2,dim=4,layout=packed,keep=0+1+2+3+4+5+6+7", Some("gf16-first-8-packed")),
    // These two are grids in the plane, so that every node is on a line with two others.
    ("spread:q=8,b=2,dim=6,keep=3+13+48+1347+1357+1392+3715+3725+3760", Some("bit-sliced-9")),
    (
        "spread:q=256,b=2,dim=6,keep=102+4662+43983+19071078+19075638+19114959+90636390+90640950+90680271+180093030+180097590+180136911",
        Some("gf256-12"),
    ),
    (
        "spread:q=65536,b=2,dim=4,keep=0+1111111+22222222+33333333+44444444+55555555+66666666+77777777",
        Some("gf65536-8"),
    ),
];

/// More codes, whose plans are timed and whose traffic is counted.
const PLANNED: [&str; 23] = [
    "hub:k=6,m=3,b=3",
    "hub:k=8,m=3,b=3",
    "hub:k=8,m=4,b=4",
    "hub:k=10,m=4,b=2",
    "hub:k=12,m=4,b=4",
    "hub:k=30,m=4,b=4",
    "hub:k=102,m=3,b=3",
    "grid:x=3,y=3",
    "grid:x=3,y=4",
    "grid:x=4,y=6",
    "grid:x=8,y=9",
    "clique:v=7",
    "clique:v=8",
    "lrc:k=10,l=2,g=3",
    "lrc:k=11,l=3,g=2",
    "lrc:k=12,l=3,g=5",
    "lrc:k=16,l=4,g=2",
    "lrc:k=20,l=2,g=3",
    "lrc:k=28,l=4,g=3",
    "lrc:k=48,l=4,g=3",
    "lrc:k=96,l=4,g=5",
    "spread:q=2,b=5,dim=10",
    "dual-grassmann:q=2,b=2,dim=4",
];

pub fn planned() -> Vec<Code> {
    defaults().into_iter().chain(PLANNED.map(known)).collect()
}

pub fn defaults() -> Vec<Code> {
    DEFAULTS.iter().map(|(spec, _)| known(spec)).collect()
}

/// Parses a spec or a short name that is a constant of this package.
pub fn known(name: &str) -> Code {
    spec_of(name).parse().expect("the spec is valid")
}

fn spec_of(text: &str) -> &str {
    DEFAULTS.iter().find(|(_, name)| *name == Some(text)).map_or(text, |entry| entry.0)
}

/// Parses a spec or a short name, and refuses a code that cannot be raced.
pub fn parse(text: &str) -> Result<Code, String> {
    let code = spec_of(text).parse::<Code>().map_err(|error| error.to_string())?;
    if code.granule().is_none() || code.is_lazy() || code.distance().min() < 2 {
        return Err("a race needs a binary field, a whole stripe and one loss survived".into());
    }
    Ok(code)
}

pub fn name(code: &Code) -> String {
    let spec = code.to_string();
    DEFAULTS.iter().find(|entry| entry.0 == spec).and_then(|entry| entry.1).map_or(spec, Into::into)
}

pub fn is_reed_solomon(code: &Code) -> bool {
    code.to_string().starts_with("rs:")
}

pub fn is_byte_reed_solomon(code: &Code) -> bool {
    is_reed_solomon(code) && code.q() == 256
}

/// Binary and bit-sliced codes need no multiplication.
pub fn is_xor_only(code: &Code) -> bool {
    !matches!(code.q(), 4 | 16 | 256 | 65536)
}

/// The k of the Reed-Solomon code with as many nodes and the nearest overhead.
pub fn rival_k(code: &Code) -> usize {
    let gap = |k: &usize| (code.nodes() as f64 / *k as f64 - code.overhead()).abs();
    (1..code.nodes()).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(1)
}

/// That Reed-Solomon code, unless it has too many nodes for GF(2^8).
pub fn rival(code: &Code) -> Option<Code> {
    let k = rival_k(code);
    reed_solomon(k, code.nodes() - k, "cauchy").ok()
}

pub fn reed_solomon(k: usize, m: usize, matrix: &str) -> Result<Code> {
    format!("rs:k={k},m={m},matrix={matrix}").parse()
}

/// A GF(2^8) code that takes the same work to encode: its zeros and ones are in the same places.
pub fn byte_twin(code: &Code) -> Result<Code> {
    let mut rows = code.generator()?;
    rows.iter_mut()
        .flatten()
        .filter(|entry| **entry > 1)
        .for_each(|entry| *entry = 2 + *entry % 254);
    Code::from_generator(256, code.rows(), &rows)
}
