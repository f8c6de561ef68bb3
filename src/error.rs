//! Everything that can go wrong, with the offending values.

use alloc::{string::String, vec::Vec};
use core::{fmt, ops::Range};

use crate::backend::Backend;
use crate::ids::{NodeId, SymbolId, Target};
use crate::text::Quoted;

/// That of GF(8). What must be a multiple of less is made of rows, or of words.
const LEAST_SLICED_GRANULE: usize = 768;

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// Why an operation was refused. No output buffer has been touched.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A spec, a generator matrix, a name or a helper step breaks a rule.
    Invalid {
        /// Where the mistake is, such as `q=6` or `line 3`.
        place: String,
        /// The rule broken.
        reason: String,
    },
    /// The input is past one of the [`limits`](crate::limits).
    Limit {
        /// What was counted.
        what: &'static str,
        /// The count, unless it overflows.
        found: Option<u64>,
        /// The most allowed.
        limit: u64,
    },
    /// Byte stripes need a field of characteristic 2.
    NoByteLayout {
        /// The size of the code's field.
        q: u32,
    },
    /// A back end was forced that this CPU lacks.
    BackendUnavailable(Backend),
    /// A list has the wrong number of buffers or elements.
    WrongCount {
        /// Which list.
        list: &'static str,
        /// How many it needs.
        expected: usize,
        /// How many it has.
        found: usize,
    },
    /// A buffer's length differs from that of most others. Where as many have one length as another,
    /// a shorter one is named, and an empty one always is.
    UnequalLengths {
        /// The list that holds the buffer.
        list: &'static str,
        /// Its position there.
        index: usize,
        /// The length that it needs.
        expected: usize,
        /// The length that it has.
        found: usize,
    },
    /// A length or an offset is not a multiple of the granule, or a shard is not of its rows' granules.
    OffGranule {
        /// The length or offset.
        bytes: usize,
        /// What it must be a multiple of.
        granule: usize,
    },
    /// A byte range runs backwards or past the end.
    BadRange {
        /// The range asked for.
        range: Range<usize>,
        /// The bytes that there are.
        len: usize,
    },
    /// The code has no such node.
    NoSuchNode {
        /// The node named.
        node: NodeId,
        /// How many the code has.
        nodes: usize,
    },
    /// The code's nodes have no such row.
    NoSuchRow {
        /// The symbol named.
        symbol: SymbolId,
        /// How many rows a node has.
        rows: usize,
    },
    /// A node or symbol was given twice.
    Duplicate(Target),
    /// A data symbol was needed, and this one is parity.
    NotData(SymbolId),
    /// Encoding was finished without these data symbols.
    MissingData(Vec<SymbolId>),
    /// A value is not an element of the code's field.
    NotAnElement {
        /// The value.
        value: u16,
        /// The size of the field.
        q: u32,
    },
    /// The surviving symbols do not determine these wanted symbols.
    Unrecoverable(Vec<SymbolId>),
    /// No way was found to serve every read of a batch from nodes of its own.
    NoDisjointRecipes {
        /// The size of the batch.
        reads: usize,
        /// True if there is surely none; false if the search hit its limit.
        proven: bool,
    },
    /// The stripe is not a codeword, and no codeword was found near enough to correct it to.
    Uncorrectable {
        /// The most corrupt nodes that can be located.
        radius: usize,
        /// True if there are surely more than that; false if the search hit its limit.
        proven: bool,
    },
    /// So many nodes are lost that the others cannot be checked, though they may determine the data.
    TooManyLostToCheck {
        /// How many are lost.
        lost: usize,
        /// How many the code is known to survive, whichever they are.
        most: usize,
    },
    /// A [reader](crate::store::Reader) cannot get some bytes, since too much of their stripes is lost.
    Unreadable {
        /// Those bytes, as offsets in the object or in the node that is rebuilt.
        bytes: Vec<Range<u64>>,
        /// The nodes that were down, failed or were corrupt there.
        nodes: Vec<NodeId>,
    },
    /// These nodes missed a [write](crate::store::Writer::finish), and the others do not determine the object.
    TooManyMissed(Vec<NodeId>),
    /// A buffer could not be allocated.
    OutOfMemory {
        /// Its length.
        bytes: usize,
    },
    /// A recipe or helper step was made for a code with another generator matrix.
    WrongCode {
        /// This code's fingerprint.
        expected: u64,
        /// That code's fingerprint.
        found: u64,
    },
}

impl Error {
    pub(crate) fn invalid(place: impl fmt::Display, reason: impl fmt::Display) -> Self {
        Self::Invalid { place: alloc::format!("{place}"), reason: alloc::format!("{reason}") }
    }

    #[inline]
    pub(crate) fn check_count(list: &'static str, expected: usize, found: usize) -> Result<()> {
        if expected == found { Ok(()) } else { Err(Self::WrongCount { list, expected, found }) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid { place, reason } => write!(f, "{place}: {reason}"),
            Self::Limit { what, found: Some(found), limit } => {
                write!(f, "{what}: {found} is past the limit of {limit}")
            }
            Self::Limit { what, found: None, limit } => {
                write!(f, "{what}: the count overflows, past the limit of {limit}")
            }
            Self::NoByteLayout { q } => write!(
                f,
                "GF({q}) has odd characteristic, so its elements do not fill bytes: \
                 code field elements instead, or take a power of 2 for q"
            ),
            Self::BackendUnavailable(backend) => {
                write!(f, "this CPU cannot run the {backend} back end")
            }
            Self::WrongCount { list, expected, found } => {
                write!(f, "{list}: expected {expected}, found {found}")
            }
            Self::UnequalLengths { list, index, expected, found } => {
                write!(f, "{list}: buffer {index} has {found} bytes, not {expected}")?;
                let is_empty_shard = (*list, *found) == ("shards", 0);
                f.write_str(if is_empty_shard {
                    "; a missing shard is None, not empty"
                } else {
                    ""
                })
            }
            // Shards of another code often end here, and padding them would give wrong bytes.
            Self::OffGranule { bytes, granule } if *granule < LEAST_SLICED_GRANULE => write!(
                f,
                "{bytes} bytes is not a multiple of {granule}: a shard is the rows of a node, all of \
                 one length, which is even in GF(65536); were these bytes made with another code?"
            ),
            Self::OffGranule { bytes, granule } => {
                write!(f, "{bytes} bytes is not a multiple of the granule, {granule} bytes")?;
                f.write_str(" (in a shard, for all its rows; never pad a stored one)")?;
                let below = bytes.checked_rem(*granule).map(|rest| bytes - rest);
                match (below.filter(|&below| below > 0), bytes.checked_next_multiple_of(*granule)) {
                    (Some(below), Some(above)) => write!(f, "; {below} or {above} would work"),
                    (Some(only), None) | (None, Some(only)) => write!(f, "; {only} would work"),
                    (None, None) => Ok(()),
                }
            }
            Self::BadRange { range, len } => write!(f, "bytes {range:?} are not within 0..{len}"),
            Self::NoSuchNode { node, nodes } => {
                write!(f, "there is no node {node}: the code has {nodes} nodes, counted from 0")
            }
            Self::NoSuchRow { symbol, rows } => {
                write!(f, "there is no symbol {symbol}: a node has {rows} rows, counted from 0")
            }
            Self::Duplicate(Target::Node(node)) => write!(f, "node {node} is given twice"),
            Self::Duplicate(Target::Symbol(symbol)) => write!(f, "symbol {symbol} is given twice"),
            Self::NotData(symbol) => write!(f, "symbol {symbol} is parity, not data"),
            Self::MissingData(symbols) => write!(f, "data never added: {}", Symbols(symbols)),
            Self::NotAnElement { value, q } => write!(f, "{value} is not an element of GF({q})"),
            Self::Unrecoverable(symbols) => {
                write!(f, "too much is lost: the survivors do not determine {}", Symbols(symbols))
            }
            Self::Unreadable { bytes, nodes } => {
                let nodes: Vec<usize> = nodes.iter().map(|node| node.0).collect();
                write!(f, "bytes {:?}", bytes.first().unwrap_or(&(0..0)))?;
                if bytes.len() > 1 {
                    write!(f, " and {} more ranges", bytes.len() - 1)?;
                }
                write!(f, " cannot be had: the nodes {nodes:?} are down or corrupt there")
            }
            Self::TooManyMissed(nodes) => {
                let nodes: Vec<usize> = nodes.iter().map(|node| node.0).collect();
                write!(
                    f,
                    "the nodes {nodes:?} missed the write, and the others do not hold the object"
                )
            }
            Self::OutOfMemory { bytes } => write!(f, "there is no memory for {bytes} bytes"),
            Self::NoDisjointRecipes { reads, proven } => {
                f.write_str(if *proven { "there is" } else { "the search found" })?;
                write!(f, " no way to serve {reads} reads from disjoint sets of nodes")
            }
            Self::Uncorrectable { radius, proven: true } => {
                write!(f, "the stripe is corrupt in more nodes than the {radius} it can locate")
            }
            Self::Uncorrectable { radius, proven: false } => write!(
                f,
                "the stripe is corrupt, and the search for up to {radius} bad nodes hit its limit"
            ),
            Self::TooManyLostToCheck { lost, most } => write!(
                f,
                "{lost} nodes are lost, and with more than {most} the others cannot be checked; \
                 if they can be trusted, reconstruct rebuilds the stripe"
            ),
            Self::WrongCode { expected, found } => {
                write!(f, "made for the code with fingerprint {found:016x}, not {expected:016x}")
            }
        }
    }
}

impl core::error::Error for Error {}

impl core::str::FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known =
            Self::ALL.iter().find(|backend| backend.name().eq_ignore_ascii_case(name.trim()));
        known.copied().ok_or_else(|| {
            let names: Vec<&str> = Self::ALL.iter().map(|backend| backend.name()).collect();
            Error::invalid(Quoted(name), format_args!("the back ends are {}", names.join(", ")))
        })
    }
}

struct Symbols<'a>(&'a [SymbolId]);

impl fmt::Display for Symbols<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 16;
        f.write_str(if self.0.len() == 1 { "symbol" } else { "symbols" })?;
        for (index, symbol) in self.0.iter().take(SHOWN).enumerate() {
            write!(f, "{} {symbol}", if index == 0 { "" } else { "," })?;
        }
        match self.0.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}
