//! What a writer or a reader is told before it starts.

use alloc::vec::Vec;

use super::record::check_block;
use crate::code::Code;
use crate::error::{Error, Result};
use crate::ids::{NodeId, RackId};
use crate::plan::Placement;

const DEFAULT_BLOCK: usize = 4096;
const DEFAULT_BLOCKS_OF_A_SYMBOL: usize = 16;
/// A code of very many symbols has shorter ones by default, so that its stripe is about this long.
const DEFAULT_STRIPE_BYTES: usize = 16 << 20;

/// Choices for a [`Writer`](super::Writer). Make them once, and use them for many objects.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct WriteOptions {
    block: Option<usize>,
    symbol_len: Option<usize>,
    version: Option<u64>,
}

impl WriteOptions {
    /// Blocks of 4 KiB, symbols of 16 blocks, and a fresh version for each writer.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how many bytes each checksum covers, which is also the least that a node is asked for. It
    /// must be a multiple of the code's [granule](Code::granule).
    pub fn block_len(self, bytes: usize) -> Self {
        Self { block: Some(bytes), ..self }
    }

    /// Sets the length of a symbol, which must be whole blocks. Without this it is 16 blocks, or as
    /// many as keep a stripe within 16 MiB.
    pub fn symbol_len(self, bytes: usize) -> Self {
        Self { symbol_len: Some(bytes), ..self }
    }

    /// Sets the version's id, in place of a random one. **No two writes may share one,** if a node could
    /// ever mix up their blocks. It is needed only where there is no source of randomness: without the
    /// feature `std`, and in WebAssembly.
    pub fn version(self, id: u64) -> Self {
        Self { version: Some(id), ..self }
    }

    /// The lengths of a block and of a symbol.
    pub(super) fn sizes(&self, code: &Code) -> Result<(usize, usize)> {
        let granule = code.granule().unwrap_or(1);
        let block = self.block.unwrap_or(DEFAULT_BLOCK.next_multiple_of(granule));
        check_block(block)?;
        let fitting = DEFAULT_STRIPE_BYTES / code.symbol_count() / block;
        let usual = block * fitting.clamp(1, DEFAULT_BLOCKS_OF_A_SYMBOL);
        Ok((block, self.symbol_len.unwrap_or(usual)))
    }

    pub(super) fn version_or_fresh(&self) -> Result<u64> {
        #[cfg(all(feature = "std", not(target_family = "wasm")))]
        let fresh = || getrandom::u64().map_err(|error| Error::invalid("a fresh version", error));
        #[cfg(not(all(feature = "std", not(target_family = "wasm"))))]
        let fresh = || Err(Error::invalid("version", "this build has no randomness, so set one"));
        self.version.map_or_else(fresh, Ok)
    }
}

/// Choices for a [`Stream`](super::Stream) or a [`Reader`](super::Reader). Make them once, and use them for many reads.
#[derive(Clone, Debug)]
#[must_use]
pub struct ReadOptions {
    pub(super) block: usize,
    pub(super) window: usize,
    pub(super) hedge_bytes: u64,
    pub(super) lost: Vec<NodeId>,
    pub(super) costs: Vec<(NodeId, u32)>,
    pub(super) site: Option<(Placement, RackId)>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            block: 1,
            window: 32 << 20,
            hedge_bytes: u64::MAX,
            lost: Vec::new(),
            costs: Vec::new(),
            site: None,
        }
    }
}

impl ReadOptions {
    /// A window of 32 MiB, and every node alike.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes every fetch start and end on a multiple of this many bytes of its node, or at the node's
    /// end, so that you can check it against your checksums. A `Stream` goes by its record instead.
    pub fn checksum_block(self, bytes: usize) -> Self {
        Self { block: bytes, ..self }
    }

    /// Bounds the bytes that the reader holds or has asked for, however long the read. A smaller window
    /// makes smaller fetches. It is never less than six checksum blocks for each symbol of a stripe,
    /// and for a `Stream` never less than two stripes.
    pub fn window(self, bytes: usize) -> Self {
        Self { window: bytes, ..self }
    }

    /// Bounds the bytes that one reader fetches only because something is [slow](super::Reader::slow).
    /// With 0 it never hedges. Whatever this is, the readers of one codec also share a budget of requests.
    ///
    /// Each request of a hedge draws on that, and pays back if it is answered promptly, so hedges round a
    /// few slow nodes go on for ever. When every node is slow they stop after about 30 requests, or 80 if
    /// the store was healthy until then, and from there on add about 3%. The budget refills by answers and
    /// not by time, so a small read may not hedge until about 150 have been prompt. A read that sees nearly
    /// all its own fetches answered promptly always may.
    pub fn hedge_budget(self, bytes: u64) -> Self {
        Self { hedge_bytes: bytes, ..self }
    }

    /// Adds nodes that are known to be down, which are then never asked.
    pub fn lost(mut self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        self.lost.extend(nodes);
        self
    }

    /// Sets what a byte from some nodes costs when there is a choice of helpers. The rest cost 1.
    pub fn costs(mut self, costs: impl IntoIterator<Item = (NodeId, u32)>) -> Self {
        self.costs.extend(costs);
        self
    }

    /// Says where the nodes are and in which rack the reader runs. It then takes as little as it can from
    /// other racks, before it looks at the costs. It fetches stored bytes as they are. For a rack to
    /// combine its reads, take [`Codec::split_plan`](crate::Codec::split_plan).
    pub fn placement(self, placement: &Placement, rack: RackId) -> Self {
        Self { site: Some((placement.clone(), rack)), ..self }
    }

    pub(super) fn check(&self, code: &Code) -> Result<()> {
        let mut named = self.lost.iter().chain(self.costs.iter().map(|(node, _)| node));
        named.try_for_each(|&node| code.check(node.into()))?;
        self.site.iter().try_for_each(|(placement, _)| placement.check_against(code))
    }
}
