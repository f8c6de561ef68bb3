//! Files that were looked at and not used, and why.

use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::{Value, json};

use crate::failure::{Failure, Result, Status, is_out_of_descriptors};
use crate::wording::{counted, shown};

/// More files of one kind than this are counted rather than listed.
const MAX_LISTED: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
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

#[derive(Clone)]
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
        if is_out_of_descriptors(error) {
            return Err(Failure::io(path, error));
        }
        let kind = match error.kind() {
            io::ErrorKind::NotFound => Kind::Missing,
            io::ErrorKind::PermissionDenied => Kind::Denied,
            _ => Kind::Unreadable,
        };
        Ok(Self::new(path, kind, error))
    }

    pub fn failure(&self) -> Failure {
        let status = if self.kind == Kind::UnknownVersion { Status::BadInput } else { Status::Io };
        Failure::new(status, format_args!("{}: {}", shown(&self.path), self.reason))
    }

    pub fn json(&self) -> Value {
        json!({ "path": self.path.to_string_lossy(), "kind": self.kind, "reason": self.reason })
    }
}

/// A line for each file, or for each kind of which there are many.
pub fn lines(ignored: &[Ignored]) -> Vec<String> {
    let mut sorted: Vec<&Ignored> = ignored.iter().collect();
    sorted.sort_by_key(|file| file.kind);
    let line = |file: &&Ignored| format!("ignored {}: {}", shown(&file.path), file.reason);
    let of_kind = |files: &[&Ignored]| match (files.len(), files[0].kind) {
        (..=MAX_LISTED, _) => files.iter().map(line).collect(),
        (count, Kind::Foreign) => {
            vec![format!("ignored {count} shards of other objects; verify --all takes them all")]
        }
        (count, _) => {
            let more = counted(count - 1, "more file");
            vec![format!("{}; and {more} like it, which --json lists", line(&files[0]))]
        }
    };
    sorted.chunk_by(|a, b| a.kind == b.kind).flat_map(of_kind).collect()
}
