//! The header, of which a shard has a copy at each end.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::string::String;
use std::{vec, vec::Vec};

use twox_hash::XxHash3_64;

use super::object::{FIXED_BYTES, MAGIC, PREFIX_BYTES, SUFFIX_BYTES, VERSION};
use super::positioned::{read_exact_at, write_all_at};
use super::{Error, Object, Result};
use crate::NodeId;
use crate::limits::MAX_SHARD_TEXT_BYTES;

/// What a shard says of itself.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// The original that it is a part of.
    pub object: Object,
    /// Which part.
    pub node: NodeId,
}

impl Header {
    /// Reads the intact copies of a file's header: at least one, and two unless an end is damaged.
    ///
    /// The two differ if one end was overwritten from another shard.
    pub fn read(file: &mut (impl Read + Seek)) -> Result<Vec<Self>> {
        let size = file.seek(SeekFrom::End(0))?;
        let last = last_start(file, size).and_then(|start| read_at(file, start, size));
        match (read_at(file, 0, size), last) {
            (Ok(Found::Unproven(one)), Ok(Found::Unproven(other))) if one == other => {
                Err(Error::UnknownVersion(one))
            }
            (first, last) => match (first.and_then(Found::intact), last.and_then(Found::intact)) {
                (Err(Error::NotAShard), Err(error)) | (Err(error), Err(_)) => Err(error),
                (first, last) => Ok(first.into_iter().chain(last).collect()),
            },
        }
    }

    /// The node of a file that has the size of an object's shards, and both their headers intact. That is far
    /// quicker to see than what an unknown file holds.
    pub(super) fn node_if_whole(
        object: &Object,
        file: &mut (impl Read + Seek),
        size: u64,
    ) -> Option<NodeId> {
        if size != object.shard_size() {
            return None;
        }
        let len = object.header_len();
        let mut both = vec![0; 2 * len];
        let (first, last) = both.split_at_mut(len);
        read_exact_at(file, 0, first).ok()?;
        read_exact_at(file, size - len as u64, last).ok()?;
        let node = NodeId(take_count(&mut &first[PREFIX_BYTES..])?);
        (node.0 < object.nodes && first == last && *first == *object.header(node)).then_some(node)
    }

    pub(super) fn has_end_of_unknown_version(file: &mut (impl Read + Seek), size: u64) -> bool {
        let mut starts = [Ok(0), last_start(file, size)].into_iter().flatten();
        starts.any(|start| matches!(read_at(file, start, size), Err(Error::UnknownVersion(_))))
    }

    /// Where the two copies belong.
    pub(super) fn offsets(&self) -> [u64; 2] {
        [self.object.offset_of(self.object.sectors()), 0]
    }

    /// Returns the bytes written.
    pub(super) fn write(&self, file: &mut (impl Write + Seek)) -> io::Result<u64> {
        let bytes = self.object.header(self.node);
        self.offsets().into_iter().try_for_each(|offset| write_all_at(file, offset, &bytes))?;
        Ok(2 * bytes.len() as u64)
    }
}

enum Found {
    Intact(Header),
    /// It names another version, but its checksum is wrong, so that may be damage.
    Unproven(u32),
}

impl Found {
    fn intact(self) -> Result<Header> {
        if let Self::Intact(header) = self { Ok(header) } else { Err(Error::NotAShard) }
    }
}

fn last_start(file: &mut (impl Read + Seek), size: u64) -> Result<u64> {
    let mut len = [0; 4];
    read_exact_at(file, size.checked_sub(SUFFIX_BYTES as u64).ok_or(Error::NotAShard)?, &mut len)?;
    size.checked_sub(u32::from_le_bytes(len).into()).ok_or(Error::NotAShard)
}

fn read_at(file: &mut (impl Read + Seek), start: u64, size: u64) -> Result<Found> {
    let mut read = |len: usize| {
        if len > FIXED_BYTES + MAX_SHARD_TEXT_BYTES || len as u64 > size - start {
            return Err(Error::NotAShard);
        }
        let mut bytes = vec![0; len];
        read_exact_at(file, start, &mut bytes)?;
        Ok(bytes)
    };
    let (version, len) = parse_prefix(&mut &read(PREFIX_BYTES)?[..]).ok_or(Error::NotAShard)?;
    if version == VERSION {
        return parse(&read(len)?).map(Found::Intact).ok_or(Error::NotAShard);
    }
    let is_sealed = |bytes: Vec<u8>| {
        bytes
            .split_last_chunk()
            .is_some_and(|(rest, sum)| XxHash3_64::oneshot(rest).to_le_bytes() == *sum)
    };
    if read(len).is_ok_and(is_sealed) {
        Err(Error::UnknownVersion(version))
    } else {
        Ok(Found::Unproven(version))
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

fn take_count(bytes: &mut &[u8]) -> Option<usize> {
    u32::from_le_bytes(take(bytes)?).try_into().ok()
}

fn parse_prefix(bytes: &mut &[u8]) -> Option<(u32, usize)> {
    take(bytes).filter(|magic| *magic == MAGIC)?;
    Some((u32::from_le_bytes(take(bytes)?), take_count(bytes)?))
}

fn parse(bytes: &[u8]) -> Option<Header> {
    let rest = &mut bytes.get(PREFIX_BYTES..bytes.len().checked_sub(SUFFIX_BYTES)?)?;
    let [node, nodes, rows, dim, sector_size, name_len] = [(); 6].map(|()| take_count(rest));
    let object = Object {
        nodes: nodes?,
        rows: rows?,
        dim: dim?,
        sector_size: sector_size?,
        size: u64::from_le_bytes(take(rest)?),
        fingerprint: u64::from_le_bytes(take(rest)?),
        content_hash: u128::from_be_bytes(take(rest)?),
        name: rest.split_off(..name_len?)?.into(),
        spec: String::from_utf8(rest.to_vec()).ok()?,
    };
    object.check_limits().ok()?;
    let header = Header { node: NodeId(node.filter(|&node| node < object.nodes)?), object };
    // Writing it again checks the checksum and both lengths.
    (header.object.header(header.node) == bytes).then_some(header)
}
