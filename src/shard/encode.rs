//! From an original to its shards.

use std::io::{self, IoSliceMut, Read, Seek, SeekFrom, Write};
use std::{mem, vec, vec::Vec};

use twox_hash::XxHash3_128;

use super::chunk::Chunk;
use super::object::add_to_checksum;
use super::positioned::{read_exact_at, write_all_at};
use super::{Error, Header, Object, Result};
use crate::store::engine::Seal;
use crate::{Code, Codec, NodeId};

const FIRST_HASH_BUFFER_BYTES: usize = 4 << 10;
const MAX_HASH_BUFFER_BYTES: usize = 256 << 10;
/// The buffers of a stream start small and grow by this factor, since to clear them would be most of the
/// work on a short one.
const GROWTH: usize = 8;

/// Encodes an original into shards. See the [module](super) for an example.
///
/// Its buffers take at most 8 MiB, or one stripe if that is more, however long the original is.
///
/// The same original, name, code and sector size always give the same bytes. The headers are written
/// last, so the shards of a run that fails are not taken for whole ones.
#[derive(Clone, Debug)]
pub struct ShardWriter {
    codec: Codec,
    empty: Object,
}

impl ShardWriter {
    /// Checks the [limits](crate::limits), and that a sector is a multiple of the code's granule.
    pub fn new(code: &Code, name: &[u8], sector_size: usize) -> Result<Self> {
        let empty = Object::new(code, name, sector_size)?;
        Ok(Self { codec: Codec::new(code)?, empty })
    }

    /// Encodes a stream into an empty file for each node.
    ///
    /// The checksums depend on the content hash, so it goes over the shards a second time: they
    /// must be open for reading as well as writing.
    pub fn encode(
        &self,
        original: impl Read,
        shards: &mut [impl Read + Write + Seek],
    ) -> Result<Object> {
        self.encode_as(None, original, shards)
    }

    /// Gives the same bytes as [`encode`](Self::encode) for less work: it reads the original twice,
    /// from its current position, and writes the shards once.
    ///
    /// If the two readings differ, what was read may be a mixture that never existed. It then fails with
    /// [`Error::Changed`], and writes no header.
    ///
    /// ```
    /// use std::io::Cursor;
    /// use subspace_ec::shard::ShardWriter;
    ///
    /// let writer = ShardWriter::new(&"rs:k=2,m=1".parse()?, b"name", 512)?;
    /// let mut files = vec![Cursor::new(Vec::new()); 3];
    /// let object = writer.encode_seekable(Cursor::new("text"), &mut files)?;
    /// assert_eq!(object.size(), 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn encode_seekable(
        &self,
        mut original: impl Read + Seek,
        shards: &mut [impl Read + Write + Seek],
    ) -> Result<Object> {
        self.encode_as(Some(self.describe(&mut original)?), original, shards)
    }

    /// Reads to the end, and goes back.
    fn describe(&self, mut original: impl Read + Seek) -> Result<Object> {
        let start = original.stream_position()?;
        let mut digest = Digest::default();
        let mut buffer = vec![0; FIRST_HASH_BUFFER_BYTES];
        while digest.fill(&mut original, &mut [&mut buffer])? == buffer.len() {
            buffer.resize(MAX_HASH_BUFFER_BYTES.min(GROWTH * buffer.len()), 0);
        }
        original.seek(SeekFrom::Start(start))?;
        Ok(digest.describe(&self.empty))
    }

    /// `expected` is what a first reading found.
    fn encode_as(
        &self,
        expected: Option<Object>,
        mut original: impl Read,
        shards: &mut [impl Read + Write + Seek],
    ) -> Result<Object> {
        let empty = &self.empty;
        let guess = expected.as_ref().unwrap_or(empty);
        let guessed_id = guess.id();
        crate::Error::check_count("shards", empty.nodes, shards.len())?;
        each_shard(shards, |_, shard| match shard.seek(SeekFrom::End(0))? {
            0 => Ok(()),
            _ => Err(io::Error::new(io::ErrorKind::AlreadyExists, "the file is not empty")),
        })?;
        let mut chunk = Chunk::new(empty, guess.size / empty.stripe_size() + 1);
        let mut digest = Digest::default();
        let mut first = 0;
        loop {
            let (records, is_last) = self.encode_chunk(&mut original, &mut digest, &mut chunk)?;
            each_shard(shards, |node, shard| {
                let seal = Seal { id: guessed_id, node };
                seal.write(empty, shard, first, chunk.records(node, 0..records))
            })?;
            if is_last {
                break;
            }
            first += records as u64;
            chunk.grow(empty, GROWTH);
        }
        let object = digest.describe(empty);
        if expected.is_some_and(|expected| expected != object) {
            return Err(Error::Changed);
        }
        let is_sealed = object.id() == guessed_id;
        each_shard(shards, |node, shard| {
            if !is_sealed {
                reseal(&object, Seal { id: guessed_id, node }, shard, &mut chunk)?;
            }
            Header { object: object.clone(), node }.write(shard).map(drop)
        })?;
        Ok(object)
    }

    /// Returns the records of each node, and whether the original has ended.
    fn encode_chunk(
        &self,
        original: &mut impl Read,
        digest: &mut Digest,
        chunk: &mut Chunk,
    ) -> Result<(usize, bool)> {
        let code = self.codec.code();
        let stripe_size = self.empty.stripe_size() as usize;
        let symbols = (0..chunk.capacity)
            .flat_map(|stripe| code.data_symbols().iter().map(move |&s| (stripe, s)));
        let positions: Vec<usize> = symbols.map(|(stripe, s)| chunk.position(stripe, s)).collect();
        let mut sectors = chunk.sectors();
        let mut data: Vec<&mut [u8]> =
            positions.iter().map(|&at| mem::take(&mut sectors[at])).collect();
        let bytes = digest.fill(original, &mut data)?;
        let stripes = bytes.div_ceil(stripe_size);
        for stripe in 0..stripes {
            let (data, mut parity) = self.codec.by_role(chunk.stripe(stripe).into_iter());
            self.codec.encode(&data, &mut parity)?;
        }
        Ok((stripes * code.rows(), bytes < chunk.capacity * stripe_size))
    }
}

fn each_shard<F>(
    shards: &mut [F],
    mut write: impl FnMut(NodeId, &mut F) -> io::Result<()>,
) -> Result<()> {
    let mut shards = (0..).map(NodeId).zip(shards);
    shards
        .try_for_each(|(node, shard)| write(node, shard).map_err(|error| Error::Write(node, error)))
}

/// Binds the checksums of a shard to the object's true id.
fn reseal(
    object: &Object,
    old: Seal,
    shard: &mut (impl Read + Write + Seek),
    chunk: &mut Chunk,
) -> io::Result<()> {
    let new = Seal { id: object.id(), ..old };
    let step = chunk.capacity * object.rows;
    for first in (0..object.sectors()).step_by(step) {
        let bytes =
            chunk.records(old.node, 0..(object.sectors() - first).min(step as u64) as usize);
        read_exact_at(shard, object.offset_of(first), bytes)?;
        for (sector, record) in (first..).zip(bytes.chunks_exact_mut(object.record_size())) {
            add_to_checksum(record, old.mask(sector) ^ new.mask(sector));
        }
        write_all_at(shard, object.offset_of(first), bytes)?;
    }
    Ok(())
}

/// The length and hash of what has been read.
#[derive(Default)]
struct Digest {
    size: u64,
    hasher: XxHash3_128,
}

impl Digest {
    /// Fills the buffers, with zeros once the original ends. Returns the bytes read.
    fn fill(&mut self, original: &mut impl Read, buffers: &mut [&mut [u8]]) -> io::Result<usize> {
        let mut slices: Vec<IoSliceMut> =
            buffers.iter_mut().map(|buffer| IoSliceMut::new(buffer)).collect();
        let mut unfilled = &mut slices[..];
        let mut total = 0;
        while !unfilled.is_empty() {
            match original.read_vectored(unfilled) {
                Ok(0) => break,
                Ok(count) => {
                    IoSliceMut::advance_slices(&mut unfilled, count);
                    total += count;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        let mut left = total;
        for buffer in buffers {
            let (read, padding) = buffer.split_at_mut(left.min(buffer.len()));
            self.hasher.write(read);
            padding.fill(0);
            left -= read.len();
        }
        self.size += total as u64;
        Ok(total)
    }

    fn describe(&self, empty: &Object) -> Object {
        Object { size: self.size, content_hash: self.hasher.finish_128(), ..empty.clone() }
    }
}
