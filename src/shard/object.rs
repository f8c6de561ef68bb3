//! What all the shards of one original share, and where each byte of it lies.

use std::cell::Cell;
use std::io::{self, Seek, Write};
use std::ops::Range;
use std::string::{String, ToString};
use std::vec::Vec;

use super::positioned::write_all_at;
use crate::error::{Error, Result};
use crate::limits::{
    self, MAX_SHARD_GENERATOR_ENTRIES, MAX_SHARD_NODES, MAX_SHARD_STRIPE_BYTES,
    MAX_SHARD_TEXT_BYTES,
};
use crate::store::SUM_BYTES;
use crate::store::engine::{Geometry, Seal, hash, overlap};
use crate::{Code, Codec, NodeId};

pub(super) const MAGIC: [u8; 8] = *b"SSECSHRD";
pub(super) const VERSION: u32 = 1;
/// A header's magic, version and length.
pub(super) const PREFIX_BYTES: usize = 16;
/// The header's length again, and its checksum.
pub(super) const SUFFIX_BYTES: usize = 12;
/// All of a header but the name and the spec.
pub(super) const FIXED_BYTES: usize = PREFIX_BYTES + 56 + SUFFIX_BYTES;

/// One original in one encoding, as every one of its shards describes it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Object {
    pub(super) name: Vec<u8>,
    pub(super) size: u64,
    pub(super) content_hash: u128,
    pub(super) spec: String,
    pub(super) fingerprint: u64,
    pub(super) nodes: usize,
    pub(super) rows: usize,
    pub(super) dim: usize,
    pub(super) sector_size: usize,
}

impl Object {
    /// The original's name. It is untrusted: never use it as a path or print it unescaped.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// The original's length in bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The XXH3-128 hash of the original.
    pub fn content_hash(&self) -> u128 {
        self.content_hash
    }

    /// A hash of all that the shards share. Each sector's checksum is bound to it.
    pub fn id(&self) -> u64 {
        hash(&self.header_fields(NodeId(0)))
    }

    /// The spec of the code. It is untrusted until [`ShardSet::new`](super::ShardSet::new) takes it.
    pub fn spec(&self) -> &str {
        &self.spec
    }

    /// How many shards there should be.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// With fewer shards than this, the original cannot be whole.
    pub fn min_nodes(&self) -> usize {
        self.dim.div_ceil(self.rows)
    }

    /// The bytes of a sector, without its checksum.
    pub fn sector_size(&self) -> usize {
        self.sector_size
    }

    /// The length of each shard in bytes.
    pub fn shard_size(&self) -> u64 {
        self.offset_of(self.sectors()) + self.header_len() as u64
    }

    /// An empty original.
    pub(super) fn new(code: &Code, name: &[u8], sector_size: usize) -> Result<Self> {
        let object = Self {
            name: name.into(),
            size: 0,
            content_hash: 0,
            spec: code.to_string(),
            fingerprint: code.fingerprint(),
            nodes: code.nodes(),
            rows: code.rows(),
            dim: code.dim(),
            sector_size,
        };
        object.check_limits()?;
        let granule = code.granule().ok_or(Error::NoByteLayout { q: code.q() })?;
        // A code with local groups is worked from its sparse checks, however large its generator is.
        if code.checks().is_none() {
            // A bit-sliced entry stands for many XORs.
            let entries = (code.dim() * code.symbol_count()).checked_mul(granule.div_ceil(256));
            limits::check("generator entries of shards", entries, MAX_SHARD_GENERATOR_ENTRIES)?;
        }
        if !sector_size.is_multiple_of(granule) {
            return Err(Error::OffGranule { bytes: sector_size, granule });
        }
        Ok(object)
    }

    /// After this no arithmetic on the fields overflows.
    pub(super) fn check_limits(&self) -> Result<()> {
        let Self { nodes, rows, dim, sector_size, .. } = *self;
        limits::check("nodes of shards", Some(nodes), MAX_SHARD_NODES)?;
        let text = self.name.len().checked_add(self.spec.len());
        limits::check("bytes of a shard's name and spec", text, MAX_SHARD_TEXT_BYTES)?;
        let stripe = nodes.checked_mul(rows).and_then(|symbols| symbols.checked_mul(sector_size));
        limits::check("bytes of a stripe of sectors", stripe, MAX_SHARD_STRIPE_BYTES)?;
        if sector_size == 0 {
            return Err(Error::invalid("sector size", "it must be at least 1 byte"));
        }
        let records = || self.stripes().checked_mul((rows * self.record_size()) as u64);
        if !(1..=nodes * rows).contains(&dim)
            || self.size >= 1 << 62
            || records().is_none_or(|bytes| bytes >= 1 << 62)
        {
            return Err(Error::invalid("shard header", "its counts are impossible"));
        }
        Ok(())
    }

    /// The codec that the spec names, once it has proved to be the one that was written.
    ///
    /// Each thread keeps its latest codec, since building one takes far longer than decoding a small object.
    pub(super) fn codec(&self) -> Result<Codec> {
        std::thread_local! {
            static LATEST: Cell<Option<(String, Codec)>> = const { Cell::new(None) };
        }
        let latest = LATEST.try_with(Cell::take).ok().flatten();
        let (spec, codec) = match latest.filter(|(spec, _)| *spec == self.spec) {
            Some((spec, codec)) => self.check_code(codec.code()).map(|()| (spec, codec))?,
            None => {
                let code = self.spec.parse()?;
                self.check_code(&code)?;
                (self.spec.clone(), Codec::new(&code)?)
            }
        };
        _ = LATEST.try_with(|latest| latest.set(Some((spec, codec.clone()))));
        Ok(codec)
    }

    fn check_code(&self, code: &Code) -> Result<()> {
        code.check_fingerprint(self.fingerprint)?;
        let expected = Self::new(code, &self.name, self.sector_size)?;
        if (expected.nodes, expected.rows, expected.dim) != (self.nodes, self.rows, self.dim) {
            return Err(Error::invalid("shard header", "its counts are not those of its code"));
        }
        Ok(())
    }

    pub(super) fn header_len(&self) -> usize {
        FIXED_BYTES + self.name.len() + self.spec.len()
    }

    pub(super) fn header(&self, node: NodeId) -> Vec<u8> {
        let mut bytes = self.header_fields(node);
        bytes.extend(hash(&bytes).to_le_bytes());
        bytes
    }

    /// A node's header without its checksum.
    fn header_fields(&self, node: NodeId) -> Vec<u8> {
        let Self { nodes, rows, dim, sector_size, .. } = *self;
        let counts = [self.header_len(), node.0, nodes, rows, dim, sector_size, self.name.len()];
        let counts = counts.map(|count| (count as u32).to_le_bytes());
        let fields = [
            &MAGIC[..],
            &VERSION.to_le_bytes(),
            counts.as_flattened(),
            &self.size.to_le_bytes(),
            &self.fingerprint.to_le_bytes(),
            &self.content_hash.to_be_bytes(),
            &self.name,
            self.spec.as_bytes(),
            &counts[0],
        ];
        let mut bytes = Vec::with_capacity(self.header_len());
        fields.iter().for_each(|field| bytes.extend_from_slice(field));
        bytes
    }

    /// A symbol is one sector, in the last stripe too.
    pub(super) fn geometry(&self) -> Geometry {
        Geometry::new(self.dim, self.rows, self.sector_size, self.size, self.sector_size)
    }

    /// A sector and its checksum.
    pub(super) fn record_size(&self) -> usize {
        self.sector_size + SUM_BYTES
    }

    /// The bytes of the original in one stripe.
    pub(super) fn stripe_size(&self) -> u64 {
        (self.dim * self.sector_size) as u64
    }

    pub(super) fn stripes(&self) -> u64 {
        self.geometry().stripe_count()
    }

    /// The sectors of one shard.
    pub(super) fn sectors(&self) -> u64 {
        self.stripes() * self.rows as u64
    }

    pub(super) fn offset_of(&self, sector: u64) -> u64 {
        self.header_len() as u64 + sector * self.record_size() as u64
    }

    /// The sectors that are whole in a file of some length.
    pub(super) fn sectors_within(&self, file_size: u64) -> u64 {
        (file_size.saturating_sub(self.offset_of(0)) / self.record_size() as u64)
            .min(self.sectors())
    }

    /// The part of a range of the original that one data symbol of one stripe holds.
    pub(super) fn bytes_of(
        &self,
        stripe: u64,
        data_index: usize,
        within: &Range<u64>,
    ) -> Range<u64> {
        overlap(&self.geometry().extent(stripe).data_in(data_index), within)
    }
}

impl Seal {
    /// Gives consecutive records their checksums, and writes them to their place in the shard.
    pub(super) fn write(
        self,
        object: &Object,
        shard: &mut (impl Write + Seek),
        first: u64,
        records: &mut [u8],
    ) -> io::Result<()> {
        for (sector, record) in (first..).zip(records.chunks_exact_mut(object.record_size())) {
            add_to_checksum(record, found_mask(record) ^ self.mask(sector));
        }
        write_all_at(shard, object.offset_of(first), records)
    }

    pub(super) fn holds(self, sector: u64, record: &[u8]) -> bool {
        found_mask(record) == self.mask(sector)
    }
}

/// The mask with which a record's checksum is right.
pub fn found_mask(record: &[u8]) -> u64 {
    let (bytes, checksum) = record.split_last_chunk().expect("a record ends in its checksum");
    hash(bytes) ^ u64::from_le_bytes(*checksum)
}

pub fn add_to_checksum(record: &mut [u8], change: u64) {
    let checksum = record.last_chunk_mut().expect("a record ends in its checksum");
    *checksum = (u64::from_le_bytes(*checksum) ^ change).to_le_bytes();
}
