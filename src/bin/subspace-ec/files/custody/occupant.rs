//! What lies at a path that a command would like to use.

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::Path;

use subspace_ec::shard::{Error, Header};

use super::system::leads_nowhere;
use crate::failure::{Failure, Result};
use crate::files::catalogue::headers_of;
use crate::wording::shown;

/// The size of a header with no name and no spec.
const SMALLEST_HEADER: u64 = 84;

pub enum Occupant {
    Nothing,
    BrokenLink,
    Folder,
    /// A device, a pipe or a socket.
    Special,
    Empty,
    /// Too short to be a shard, or one byte repeated.
    Worthless,
    Shard(Vec<Header>),
    /// It has no header, but its sectors may be those of an object whose headers are elsewhere.
    Unrecognised,
}

impl Occupant {
    /// Fails for a file that cannot be read or is of an unknown version, as nothing may touch those.
    pub fn at(path: &Path) -> Result<Self> {
        let unreadable = |error: io::Error| Failure::io(path, &error).and("it is left as it is");
        let metadata = match fs::metadata(path) {
            Err(error) if leads_nowhere(&error) => {
                return Ok(if path.is_symlink() { Self::BrokenLink } else { Self::Nothing });
            }
            other => other.map_err(unreadable)?,
        };
        if !metadata.is_file() {
            return Ok(if metadata.is_dir() { Self::Folder } else { Self::Special });
        }
        match headers_of(path) {
            Ok(headers) => Ok(Self::Shard(headers)),
            Err(Error::Io(error)) => Err(unreadable(error)),
            Err(Error::NotAShard) => Ok(match metadata.len() {
                0 => Self::Empty,
                1..SMALLEST_HEADER => Self::Worthless,
                _ if is_one_byte_repeated(path).map_err(unreadable)? => Self::Worthless,
                _ => Self::Unrecognised,
            }),
            Err(error) => Err(Failure::bad_input(format_args!("{}: {error}", shown(path)))
                .and("it is left as it is")),
        }
    }

    pub fn is_shard_of(&self, is_meant: impl Fn(&Header) -> bool) -> bool {
        matches!(self, Self::Shard(headers) if headers.iter().all(is_meant))
    }
}

fn is_one_byte_repeated(path: &Path) -> io::Result<bool> {
    let mut bytes = BufReader::new(File::open(path)?).bytes();
    let first = bytes.next().transpose()?;
    let other = bytes.find(|byte| byte.as_ref().ok() != first.as_ref());
    Ok(other.transpose()?.is_none())
}
