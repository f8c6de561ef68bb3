//! A Reed-Solomon code with a length of shard.

use std::{fmt, str::FromStr};

use subspace_ec::{Backend, Code};

use crate::case::MIB;
use crate::codes;

/// The name that a flag takes, who runs it, its spec and its bytes a shard.
const STANDARD: [(&str, &str, &str, usize); 9] = [
    ("kcp", "packet FEC", "rs:k=10,m=3,matrix=backblaze", 1400),
    ("solana", "Solana", "rs:k=32,m=32,matrix=backblaze", 1019),
    ("minio", "MinIO", "rs:k=12,m=4,matrix=backblaze", 87_382),
    ("minio-half", "MinIO", "rs:k=8,m=8,matrix=backblaze", 131_072),
    ("sia", "Sia", "rs:k=10,m=20,matrix=backblaze", 65_536),
    ("storj", "Storj", "rs:k=29,m=51", 16_384),
    ("widest", "widest GF(256)", "rs:k=128,m=128,matrix=backblaze", 4096),
    ("vast", "VAST", "rs:k=146,m=4", 32_768),
    ("words", "GF(65536)", "rs:k=200,m=100,q=65536", 4096),
];

/// The data nodes, the parity nodes and the bytes a shard of `matrix=rs-simd`.
const WIDE: [(usize, usize, usize); 10] = [
    (32, 32, 1024),
    (32, 32, 65_536),
    (128, 128, 256),
    (342, 681, 4096),
    (334, 666, 15_360),
    (512, 512, 512),
    (1000, 100, 16_384),
    (4096, 4096, 1024),
    (4096, 12_288, 256),
    (32_768, 32_768, 1024),
];
/// The same for the shards of a few bytes that JAM and Walrus have.
const TINY: [(usize, usize, usize); 4] = [(2, 4, 2), (342, 681, 12), (334, 666, 2), (667, 333, 64)];

#[derive(Clone)]
pub struct Shape {
    pub code: Code,
    pub len: usize,
    /// Ours, which ISA-L matches.
    pub backend: Backend,
    pub user: Option<&'static str>,
}

impl Shape {
    pub fn new(code: Code, len: usize) -> Result<Self, String> {
        if !codes::is_reed_solomon(&code) {
            return Err(format!("{code} is not an `rs:` code"));
        }
        let unit = if code.q() == 65536 { 2 } else { 1 };
        if !(1..=16 * MIB).contains(&len) || !len.is_multiple_of(unit) {
            return Err(format!("a shard has up to 16 MiB, in multiples of {unit}"));
        }
        Ok(Self { code, len, backend: peers::backends::best(), user: None })
    }

    pub fn standard() -> Vec<Self> {
        STANDARD.iter().map(|(name, ..)| name.parse().expect("the shape is valid")).collect()
    }

    /// Those with long shards, and those with a few bytes.
    pub fn wide() -> [Vec<Self>; 2] {
        let shape = |(k, m, len): &_| {
            format!("rs:k={k},m={m},matrix=rs-simd@{len}").parse().expect("it is valid")
        };
        [&WIDE[..], &TINY].map(|list: &[(usize, usize, usize)]| list.iter().map(shape).collect())
    }

    /// Whether it has a format of the libraries for wide codes, which the reference does not know.
    pub fn is_wide(&self) -> bool {
        let spec = self.code.to_string();
        ["rs-simd", "leopard", "jam", "novelpoly"].iter().any(|matrix| spec.contains(matrix))
    }

    pub fn k(&self) -> usize {
        self.code.dim()
    }

    pub fn m(&self) -> usize {
        self.code.parity_count()
    }
}

impl FromStr for Shape {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(&(_, user, spec, len)) = STANDARD.iter().find(|(name, ..)| *name == text) {
            return Ok(Self { user: Some(user), ..Self::new(codes::known(spec), len)? });
        }
        let (spec, len) = text.split_once('@').ok_or_else(|| {
            format!("expected SPEC@BYTES, or one of {}", STANDARD.map(|(name, ..)| name).join(", "))
        })?;
        Self::new(codes::parse(spec)?, len.parse().map_err(|error| format!("{len}: {error}"))?)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.user {
            Some(user) => write!(f, "{user} {}+{}", self.k(), self.m()),
            None => self.code.fmt(f),
        }
    }
}
