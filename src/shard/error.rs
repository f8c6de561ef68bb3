//! What can go wrong with shards.

use std::{boxed::Box, fmt, io};

use super::{FileReport, Report};
use crate::NodeId;

/// A result whose error is this module's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation on shards failed. A sector that cannot be read is damage, not an error.
///
/// Where a file failed, [`source`](std::error::Error::source) is its [`io::Error`], with the code of
/// the operating system.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The original could not be read or written, or a file to identify could not be read.
    Io(io::Error),
    /// Encoding could not write the shard of this node.
    Write(NodeId, io::Error),
    /// The code, the sector size, the name, a node or a range cannot be used.
    Input(crate::Error),
    /// The file is not a shard, or not one of this object.
    NotAShard,
    /// The file is a shard in a version of the format that this release does not know.
    UnknownVersion(u32),
    /// Too much is lost. The report has the [byte ranges](Report::lost_bytes).
    Lost(Box<Report>),
    /// A repair could not write some files, and mended the others. The report has each
    /// [cause](FileReport::write_cause). An unmended file with none has
    /// [moved sectors](FileReport::moved_sectors).
    Unmended(Box<Report>),
    /// Sectors with right checksums contradict each other or the content hash.
    #[non_exhaustive]
    Inconsistent,
    /// The original changed while it was being encoded.
    #[non_exhaustive]
    Changed,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::Write(node, error) => write!(f, "writing the shard of node {node}: {error}"),
            Self::Input(error) => error.fmt(f),
            Self::NotAShard => f.write_str("not a shard"),
            Self::UnknownVersion(version) => {
                write!(f, "shard format version {version} is not known: this release reads version 1")
            }
            Self::Lost(report) => {
                let bytes: u64 = report.lost_bytes.iter().map(|range| range.end - range.start).sum();
                write!(f, "too much is damaged: {bytes} bytes cannot be recovered")
            }
            Self::Unmended(report) => match report.files.iter().find_map(FileReport::write_cause) {
                Some(cause) => write!(f, "not every shard could be written: {cause}"),
                None => f.write_str("a shard whose sectors have moved needs a replacement"),
            },
            Self::Changed => f.write_str("it changed while it was being read"),
            Self::Inconsistent => f.write_str(
                "the checksums are right, but the sectors contradict each other or the content hash",
            ),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Io(error) | Self::Write(_, error) => Some(error),
            Self::Input(error) => Some(error),
            Self::Lost(report) => Some(report.files.iter().find_map(FileReport::read_cause)?),
            Self::Unmended(report) => Some(report.files.iter().find_map(FileReport::write_cause)?),
            Self::NotAShard | Self::UnknownVersion(_) | Self::Inconsistent | Self::Changed => None,
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<crate::Error> for Error {
    fn from(error: crate::Error) -> Self {
        Self::Input(error)
    }
}

impl Report {
    pub(super) fn into_result(self) -> Result<Self> {
        if !self.lost_bytes.is_empty() {
            return Err(Error::Lost(self.into()));
        }
        if self.files.iter().any(|file| file.write_cause.is_some()) {
            return Err(Error::Unmended(self.into()));
        }
        Ok(self)
    }
}
