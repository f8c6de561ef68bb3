//! What is raced: a code, a kind of work, a size, a layout and a back end.

use std::{fmt, str::FromStr};

use clap::ValueEnum;
use subspace_ec::{Backend, CacheHint, Code, Options};

use crate::codes;

pub const KIB: usize = 1 << 10;
pub const MIB: usize = 1 << 20;
pub const SECTOR_BYTES: usize = 4 * KIB;
pub const CACHE_LINE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Work {
    /// All the parity, from the data.
    Encode,
    /// The same, with the CRC-32C of every 4 KiB of every buffer.
    Checksum,
    /// The first data node, from its helpers.
    Repair,
    /// 4 KiB of the first data symbol.
    Sector,
    /// The lost data, after as many nodes are lost as the code is sure to survive.
    Decode,
    /// The parity, after the first data symbol changes.
    Update,
    /// Whether a stripe is a codeword.
    Verify,
    /// Encode on two threads.
    Threads,
    /// Encode in one call, against ten calls on a tenth each.
    Linearity,
    /// Making and compiling a new plan.
    Planning,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Layout {
    /// Each node starts on a page boundary.
    Aligned,
    /// Each node is a plain `Vec`.
    Vec,
}

/// The bytes on each node, and whether calls rotate through more memory than any cache holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub node_bytes: usize,
    pub cold: bool,
}

impl Size {
    pub const SMALL: Self = Self::reused(4 * KIB);
    pub const HOT: Self = Self::reused(16 * KIB);
    pub const WARM: Self = Self::reused(MIB);
    pub const COLD: Self = Self { node_bytes: MIB, cold: true };
    pub const LARGE: Self = Self::reused(16 * MIB);
    pub const TEN_TIMES_COLD: Self = Self { node_bytes: 10 * MIB, cold: true };

    const NAMED: [(&str, Self); 4] = [
        ("hot", Self::HOT),
        ("warm", Self::WARM),
        ("cold", Self::COLD),
        ("cold10", Self::TEN_TIMES_COLD),
    ];

    const fn reused(node_bytes: usize) -> Self {
        Self { node_bytes, cold: false }
    }
}

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let named = Self::NAMED.iter().find(|(name, _)| *name == text).map(|&(_, size)| size);
        let counted = |(suffix, unit): (char, usize)| {
            let bytes = text.strip_suffix(suffix)?.parse::<usize>().ok()?.checked_mul(unit)?;
            (1..=256 * MIB).contains(&bytes).then(|| Self::reused(bytes))
        };
        let size = named.or_else(|| [('k', KIB), ('m', MIB)].into_iter().find_map(counted));
        size.ok_or("expected hot, warm, cold, or a node size from 1k to 256m")
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::NAMED.iter().find(|(_, size)| size == self) {
            Some((name, _)) => f.pad(name),
            None if self.node_bytes.is_multiple_of(MIB) => {
                f.pad(&format!("{}m", self.node_bytes / MIB))
            }
            None => f.pad(&format!("{}k", self.node_bytes / KIB)),
        }
    }
}

/// A value as its flag spells it.
pub fn flag_name(value: impl ValueEnum) -> String {
    value.to_possible_value().expect("no value is hidden").get_name().into()
}

#[derive(Clone)]
pub struct Case {
    pub code: Code,
    pub work: Work,
    pub size: Size,
    pub layout: Layout,
    pub backend: Backend,
}

impl Case {
    pub fn symbol_len(&self) -> usize {
        let wanted = match self.work {
            Work::Sector => SECTOR_BYTES,
            _ => self.size.node_bytes.div_ceil(self.code.rows()),
        };
        wanted.next_multiple_of(length_unit(&self.code))
    }

    pub fn node_len(&self) -> usize {
        self.symbol_len() * self.code.rows()
    }

    /// A rival's node is one symbol: as long as our node, or our symbol if the work is on that.
    pub fn rival_len(&self) -> usize {
        match self.work {
            Work::Sector | Work::Update => self.symbol_len(),
            _ => self.node_len(),
        }
    }

    pub fn options(&self) -> Options {
        let hint = if self.size.cold { CacheHint::Cold } else { CacheHint::Auto };
        Options::new().backend(self.backend).cache(hint)
    }

    pub fn is_forced(&self) -> bool {
        self.backend != peers::backends::best()
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let work = flag_name(self.work);
        let code = codes::name(&self.code);
        let layout = flag_name(self.layout);
        write!(f, "{work:9} {code:25} {:6} {layout:7} {:11}", self.size, self.backend)
    }
}

/// The least length that is whole granules and whole cache lines.
pub fn length_unit(code: &Code) -> usize {
    let granule = code.granule().expect("the field is binary");
    granule * (CACHE_LINE >> granule.trailing_zeros()).max(1)
}
