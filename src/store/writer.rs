//! Cuts a stream into stripes, and gives each node's pieces with their checksums.

use alloc::vec::Vec;
use core::fmt;

use super::checksum::SUM_BYTES;
use super::geometry::{StripeExtent, len_of};
use super::layout::Layout;
use super::options::WriteOptions;
use super::pieces::Pieces;
use super::record::Record;
use crate::code::Role;
use crate::codec::Codec;
use crate::error::{Error, Result};
use crate::ids::NodeId;

/// About this much of a stripe is coded and checksummed at a time, so that it is read from memory once.
const BYTES_IN_CACHE: usize = 256 << 10;
/// The writer's own buffers start on a page, as `O_DIRECT` needs.
const PAGE: usize = 4096;

/// Writes one version of an object, of any length. It does no I/O: it gives you what to store.
///
/// Give it the bytes with [`write`](Self::write), and then call [`end`](Self::end). Store the pieces that
/// both give. Then [`finish`](Self::finish) gives the object's [`Record`]. [The module](super) has an example.
///
/// It holds at most one stripe, and allocates nothing after the first. A whole stripe that is given
/// in one call is not copied.
pub struct Writer {
    codec: Codec,
    /// That of the bytes so far, once they have ended. Until then, that of an object with no end.
    record: Record,
    written: u64,
    has_ended: bool,
    /// The bytes of a stripe that is not yet whole.
    staged: Buffer,
    parity: Buffer,
    /// Symbol by symbol, with room for the checksums of each whole symbol.
    sums: Vec<u8>,
}

/// Bytes that start on a page, and that take only as much memory as has been needed.
#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    start: usize,
}

impl Writer {
    /// Starts a new version of an object.
    pub fn new(codec: &Codec, options: &WriteOptions) -> Result<Self> {
        let code = codec.code();
        let (block, symbol_len) = options.sizes(code)?;
        let stripe_len = Layout::new(code, symbol_len, 0).map(|_| symbol_len * code.dim())? as u64;
        let longest = Layout::max_object_len(code) / stripe_len * stripe_len;
        let layout = Layout::new(code, symbol_len, longest)?;
        Ok(Self {
            codec: codec.clone(),
            record: Record::new(layout, block, options.version_or_fresh()?)?,
            written: 0,
            has_ended: false,
            staged: Buffer::default(),
            parity: Buffer::default(),
            sums: Vec::new(),
        })
    }

    /// The id of this version, which [its record](Record::version) will have.
    pub fn version(&self) -> u64 {
        self.record.version()
    }

    /// The bytes of the object in a full stripe. Give it multiples of this, and it copies nothing.
    pub fn stripe_len(&self) -> usize {
        self.record.layout.geometry.symbol_len * self.codec.code().dim()
    }

    /// Takes bytes off the front of `bytes`, and gives the pieces of a stripe once it has a whole one.
    /// Call it until it gives `None`, which it does when it has taken them all.
    pub fn write<'a, 'b: 'a>(&'a mut self, bytes: &mut &'b [u8]) -> Result<Option<Pieces<'a>>> {
        if self.has_ended {
            return Err(Error::invalid(
                "writer",
                "the object has ended, so it takes no more bytes",
            ));
        }
        let stripe = self.record.layout.stripe(self.written / self.stripe_len() as u64)?;
        let missing = (stripe.in_object.end - self.written) as usize;
        let (taken, rest) = bytes.split_at(missing.min(bytes.len()));
        self.parity.reserve(if taken.len() == missing { self.parity_len(&stripe) } else { 0 })?;
        // The stripe that was staged last has been handed out, and its bytes are free again.
        self.staged.resize((self.written - stripe.in_object.start) as usize);
        let whole = Some(taken).filter(|taken| taken.len() == self.stripe_len());
        if whole.is_none() {
            let needed = self.staged.len() + taken.len();
            self.staged.reserve(needed.next_power_of_two().min(self.stripe_len()))?;
            self.staged.bytes.extend_from_slice(taken);
        }
        self.written += taken.len() as u64;
        *bytes = rest;
        if taken.len() < missing {
            return Ok(None);
        }
        self.encode(stripe, whole).map(Some)
    }

    /// Says that there are no more bytes, and gives the pieces of the last stripe if that is not full.
    pub fn end(&mut self) -> Result<Pieces<'_>> {
        if !self.has_ended {
            let symbol_len = self.record.layout.geometry.symbol_len;
            let layout = Layout::new(self.codec.code(), symbol_len, self.written)?;
            self.record = Record::new(layout, self.record.block, self.version())?;
        }
        let geometry = self.record.layout.geometry;
        let last = geometry.extent(geometry.full_stripes);
        let data_len = last.symbol_len * self.codec.code().dim();
        self.staged.resize(len_of(&last.in_object));
        self.staged.reserve(data_len)?;
        self.parity.reserve(self.parity_len(&last))?;
        self.staged.resize(data_len);
        self.has_ended = true;
        self.encode(last, None)
    }

    /// Gives the record, once the object has [ended](Self::end) and its pieces are stored.
    ///
    /// Name the nodes that failed to store any of theirs. It fails if the others do not determine the
    /// object. Otherwise [the record says](Record::spare_losses) how many more nodes may be lost.
    pub fn finish(self, missed: impl IntoIterator<Item = NodeId>) -> Result<Record> {
        if !self.has_ended {
            return Err(Error::invalid(
                "writer",
                "call `end` and store its pieces before `finish`",
            ));
        }
        let mut record = self.record;
        record.set_missed(missed)?;
        if !record.missed().is_empty() && record.spare_losses().is_none() {
            return Err(Error::TooManyMissed(record.missed().to_vec()));
        }
        Ok(record)
    }

    fn parity_len(&self, stripe: &StripeExtent) -> usize {
        stripe.symbol_len * self.codec.code().parity_count()
    }

    /// Without `whole`, the stripe's data is what has been staged.
    fn encode<'a>(
        &'a mut self,
        stripe: StripeExtent,
        whole: Option<&'a [u8]>,
    ) -> Result<Pieces<'a>> {
        self.parity.resize(self.parity_len(&stripe));
        let Self { codec, record, staged, parity, sums, .. } = self;
        let code = codec.code();
        let len = stripe.symbol_len;
        let data = whole.unwrap_or(&staged.bytes[staged.start..]);
        let parity = &mut parity.bytes[parity.start..];
        let sums_len = len / record.block * SUM_BYTES;
        sums.resize(sums_len * code.symbol_count(), 0);
        let step = (BYTES_IN_CACHE / code.symbol_count() / record.block).max(1) * record.block;
        for start in (0..len).step_by(step) {
            let columns = start..len.min(start + step);
            codec.encode_columns(data, parity, len, columns.clone())?;
            for (symbol, sums) in code.symbols().zip(sums.chunks_mut(sums_len)) {
                let bytes = match code.role(symbol)? {
                    Role::Data(index) => &data[index * len + start..],
                    Role::Parity(index) => &parity[index * len + start..],
                };
                let span = record.layout.span(&stripe, symbol, &columns);
                let sums = &mut sums[start / record.block * SUM_BYTES..];
                record.seal(symbol.node).fill(
                    record.block,
                    span.start,
                    &bytes[..len_of(&span)],
                    sums,
                );
            }
        }
        Ok(Pieces::new(record, stripe, data, parity, sums))
    }
}

impl Buffer {
    fn len(&self) -> usize {
        self.bytes.len() - self.start
    }

    /// Makes room for this many bytes in all.
    fn reserve(&mut self, len: usize) -> Result<()> {
        if len > self.bytes.capacity() - self.start {
            let mut bytes = crate::codec::with_room(len + PAGE)?;
            let start = bytes.as_ptr().addr().wrapping_neg() % PAGE;
            bytes.resize(start, 0);
            bytes.extend_from_slice(&self.bytes[self.start..]);
            *self = Self { bytes, start };
        }
        Ok(())
    }

    /// There must be room.
    fn resize(&mut self, len: usize) {
        self.bytes.resize(self.start + len, 0);
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut writer = f.debug_struct("Writer");
        writer.field("code", self.codec.code()).field("written", &self.written);
        writer.finish_non_exhaustive()
    }
}
