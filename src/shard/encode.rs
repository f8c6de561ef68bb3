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

const HASH_BUFFER_BYTES: usize = 256 << 10;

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

/// The object's id as it is known before the original is encoded.
#[derive(Clone, Copy)]
enum Guess {
    Hoped(u64),
    Required(u64),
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
        self.encode_as(Guess::Hoped(self.empty.id()), original, shards)
    }

    /// Gives the same bytes as [`encode`](Self::encode) for less work: it reads the original twice,
    /// from its current position, and writes the shards once.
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
        self.encode_as(Guess::Hoped(self.read_id(&mut original)?), original, shards)
    }

    /// Like [`encode_seekable`](Self::encode_seekable), for an original that another program might
    /// write to. If the two readings differ, what was read may be a mixture that never existed, so
    /// it fails with [`Error::Changed`] and writes no header.
    pub fn encode_unchanging(
        &self,
        mut original: impl Read + Seek,
        shards: &mut [impl Read + Write + Seek],
    ) -> Result<Object> {
        self.encode_as(Guess::Required(self.read_id(&mut original)?), original, shards)
    }

    /// Reads to the end, and goes back.
    fn read_id(&self, mut original: impl Read + Seek) -> Result<u64> {
        let start = original.stream_position()?;
        let (mut digest, mut buffer) = (Digest::default(), vec![0; HASH_BUFFER_BYTES]);
        while digest.fill(&mut original, &mut [&mut buffer])? == HASH_BUFFER_BYTES {}
        original.seek(SeekFrom::Start(start))?;
        Ok(digest.describe(&self.empty).id())
    }

    fn encode_as(
        &self,
        guess: Guess,
        mut original: impl Read,
        shards: &mut [impl Read + Write + Seek],
    ) -> Result<Object> {
        let (empty, rows) = (&self.empty, self.empty.rows);
        let (Guess::Hoped(guessed_id) | Guess::Required(guessed_id)) = guess;
        crate::Error::check_count("shards", empty.nodes, shards.len())?;
        each_shard(shards, |_, shard| match shard.seek(SeekFrom::End(0))? {
            0 => Ok(()),
            _ => Err(io::Error::new(io::ErrorKind::AlreadyExists, "the file is not empty")),
        })?;
        let (mut chunk, mut digest) = (Chunk::new(empty, u64::MAX), Digest::default());
        for first in (0..).step_by(chunk.capacity * rows) {
            let (records, is_last) = self.encode_chunk(&mut original, &mut digest, &mut chunk)?;
            each_shard(shards, |node, shard| {
                Seal { id: guessed_id, node }.write(
                    empty,
                    shard,
                    first,
                    chunk.records(node, 0..records),
                )
            })?;
            if is_last {
                break;
            }
        }
        let object = digest.describe(empty);
        if matches!(guess, Guess::Required(id) if id != object.id()) {
            return Err(Error::Changed);
        }
        each_shard(shards, |node, shard| {
            if object.id() != guessed_id {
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
        let (code, stripe_size) = (self.codec.code(), self.empty.stripe_size() as usize);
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
    let (new, step) = (Seal { id: object.id(), ..old }, chunk.capacity * object.rows);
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
        let (mut unfilled, mut total) = (&mut slices[..], 0);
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
