//! All that is needed to read one version of an object. This is stored-data format.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::ops::Range;

use super::checksum::{SUM_BYTES, Seal};
use super::geometry::len_of;
use super::layout::Layout;
use super::margin::spare_losses;
use crate::code::Code;
use crate::envelope::{Opened, seal};
use crate::error::{Error, Result};
use crate::ids::{NodeId, SymbolId, Target};
use crate::limits;

const MAGIC: &str = "SSEO";

/// What a [`Writer`](super::Writer) wrote: the code, the sizes, the version and the nodes that missed it.
///
/// Keep [its bytes](Self::to_bytes) where they are safe, such as in your database or on every node.
/// Without them the object cannot be read, since the nodes hold only blocks and their checksums.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    pub(super) layout: Layout,
    pub(super) block: usize,
    version: u64,
    /// In order. Each should hold some bytes.
    missed: Vec<NodeId>,
}

/// The fields of a record, before they are checked against a code.
struct Fields<'a> {
    fingerprint: u64,
    object_len: u64,
    symbol_len: usize,
    block: usize,
    version: u64,
    missed: Vec<NodeId>,
    spec: &'a str,
}

impl Record {
    pub(super) fn new(layout: Layout, block: usize, version: u64) -> Result<Self> {
        check_block(block)?;
        let symbol_len = layout.geometry.symbol_len;
        if !symbol_len.is_multiple_of(block) {
            let reason = format_args!("it must divide the symbol length, {symbol_len}");
            return Err(Error::invalid(format_args!("block length {block}"), reason));
        }
        Ok(Self { layout: layout.trimmed(block)?, block, version, missed: Vec::new() })
    }

    /// The record as bytes, with a checksum. There are 58, and the spec, and 4 for each missed node.
    pub fn to_bytes(&self) -> Vec<u8> {
        let code = self.layout.code();
        let sizes = [self.layout.geometry.symbol_len, self.block].map(|size| size as u64);
        let numbers = [self.object_len(), sizes[0], sizes[1], self.version];
        let missed = [self.missed.len()].into_iter().chain(self.missed.iter().map(|node| node.0));
        let body = numbers.into_iter().flat_map(u64::to_le_bytes);
        let body = body.chain(missed.flat_map(|number| (number as u32).to_le_bytes()));
        seal(MAGIC, code.fingerprint(), body.chain(code.to_string().into_bytes()))
    }

    /// The spec of the code that a record was written with. Parse it, or look up the codec that you
    /// keep for it, and then call [`from_bytes`](Self::from_bytes).
    pub fn spec_of(bytes: &[u8]) -> Result<&str> {
        Ok(Fields::read(bytes)?.spec)
    }

    /// Reads a record back, and checks that it is whole and was made for this code.
    pub fn from_bytes(code: &Code, bytes: &[u8]) -> Result<Self> {
        let fields = Fields::read(bytes)?;
        code.check_fingerprint(fields.fingerprint)?;
        let layout = Layout::new(code, fields.symbol_len, fields.object_len)?;
        let mut record = Self::new(layout, fields.block, fields.version)?;
        record.set_missed(fields.missed)?;
        Ok(record)
    }

    /// The length of the object.
    pub fn object_len(&self) -> u64 {
        self.layout.object_len()
    }

    /// The length of a block, each of which has a checksum of [`SUM_BYTES`].
    pub fn block_len(&self) -> usize {
        self.block
    }

    /// The id that its checksums are bound to. It also suits the name of the object's files.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// The bytes that a node holds, without their checksums. They are whole blocks. They are none for a
    /// node that only padding would fall on, or that the code does not have.
    pub(crate) fn node_len(&self, node: NodeId) -> u64 {
        self.layout.code().check(node.into()).map_or(0, |()| self.layout.len_on(node))
    }

    /// How many stripes there are. An empty object has none.
    pub fn stripe_count(&self) -> u64 {
        self.layout.geometry.stripe_count()
    }

    /// The bytes that a node holds of one stripe, as offsets on that node.
    pub fn on_node(&self, stripe: u64, node: NodeId) -> Result<Range<u64>> {
        self.layout.code().check(node.into())?;
        Ok(self.layout.share(&self.layout.stripe(stripe)?, node))
    }

    /// The nodes that lack some of their bytes, in order. A read asks them only if it must.
    pub fn missed(&self) -> &[NodeId] {
        &self.missed
    }

    /// Replaces the list of those nodes, as when one has been rebuilt. It leaves out any that have
    /// nothing to hold. The object's bytes and checksums do not depend on this list.
    pub fn set_missed(&mut self, nodes: impl IntoIterator<Item = NodeId>) -> Result<()> {
        let mut nodes: Vec<NodeId> = nodes.into_iter().collect();
        nodes.iter().try_for_each(|&node| self.layout.code().check(node.into()))?;
        nodes.retain(|&node| self.layout.len_on(node) > 0);
        nodes.sort_unstable();
        nodes.dedup();
        self.missed = nodes;
        Ok(())
    }

    /// Any this many more nodes can be lost besides the [missed](Self::missed) ones, or `None` if the
    /// others do not determine the object. In a code of more than 64 symbols that is not `rs` or `hub`,
    /// the true number may be higher.
    pub fn spare_losses(&self) -> Option<usize> {
        let code = self.layout.code();
        let bad = self.missed.iter().flat_map(|&node| Target::Node(node).symbols(code.rows()));
        let bad: Vec<SymbolId> = bad.collect();
        // The first stripe is the fullest.
        let Ok(first) = self.layout.stripe(0) else { return Some(code.nodes()) };
        spare_losses(code, len_of(&first.in_object).div_ceil(first.symbol_len), &bad)
    }

    pub(super) fn seal(&self, node: NodeId) -> Seal {
        Seal { id: self.version, node }
    }

    pub(super) fn check_sums(&self, bytes: &[u8], sums: &[u8]) -> Result<()> {
        let expected = bytes.len() / self.block * SUM_BYTES;
        Error::check_count("bytes of the checksums, 8 for each block", expected, sums.len())
    }

    /// The blocks that fail their checksums, among some that start at an offset of a node.
    pub(super) fn failures(
        &self,
        node: NodeId,
        offset: u64,
        bytes: &[u8],
        sums: &[u8],
    ) -> impl Iterator<Item = Range<u64>> {
        let len = self.block as u64;
        let blocks = (offset / len..).zip(bytes.chunks(self.block).zip(sums.chunks(SUM_BYTES)));
        let failed =
            blocks.filter(move |&(number, (block, sum))| self.seal(node).sum(number, block) != sum);
        failed.map(move |(number, _)| number * len..(number + 1) * len)
    }
}

impl<'a> Fields<'a> {
    fn read(bytes: &'a [u8]) -> Result<Self> {
        let mut record = Opened::new("record", &[MAGIC], bytes)?;
        let object_len = u64::from_le_bytes(record.take()?);
        let symbol_len = record.take_size()?;
        let block = record.take_size()?;
        let version = u64::from_le_bytes(record.take()?);
        let mut missed = Vec::new();
        for _ in 0..u32::from_le_bytes(record.take()?) {
            missed.push(NodeId(u32::from_le_bytes(record.take()?) as usize));
        }
        let spec =
            str::from_utf8(record.rest).map_err(|_| record.malformed("its spec is not text"))?;
        let fingerprint = record.fingerprint;
        Ok(Self { fingerprint, object_len, symbol_len, block, version, missed, spec })
    }
}

pub(super) fn check_block(block: usize) -> Result<()> {
    match limits::check("bytes of a checksum block", Some(block), limits::MAX_CHECKSUM_BLOCK)? {
        0 => Err(Error::invalid("checksum block", "it must be at least 1 byte")),
        _ => Ok(()),
    }
}
