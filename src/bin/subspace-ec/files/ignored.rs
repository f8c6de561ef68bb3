//! Files that were looked at and not used, and why.

use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::failure::{Failure, Result};

/// `EMFILE` and `ENFILE` on Unix.
const OUT_OF_DESCRIPTORS: [i32; 2] = [24, 23];

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Missing,
    Denied,
    Unreadable,
    Empty,
    Stray,
    Debris,
    Stale,
    Foreign,
    UnknownVersion,
}

pub struct Ignored {
    pub path: PathBuf,
    pub kind: Kind,
    pub reason: String,
}

impl Ignored {
    pub fn new(path: &Path, kind: Kind, reason: impl ToString) -> Self {
        Self { path: path.into(), kind, reason: reason.to_string() }
    }

    /// To run out of descriptors says nothing about the file, so that is a failure.
    pub fn failed(path: &Path, error: &io::Error) -> Result<Self> {
        if cfg!(unix) && error.raw_os_error().is_some_and(|code| OUT_OF_DESCRIPTORS.contains(&code))
        {
            return Err(Failure::io(path, error));
        }
        let kind = match error.kind() {
            io::ErrorKind::NotFound => Kind::Missing,
            io::ErrorKind::PermissionDenied => Kind::Denied,
            _ => Kind::Unreadable,
        };
        Ok(Self::new(path, kind, error))
    }
}
