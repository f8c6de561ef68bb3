//! Exit statuses, and the errors that lead to each.

use std::{fmt, io, path::Path};

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    BadInput = 2,
    Unrecoverable = 3,
    Io = 4,
}

#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    pub message: String,
}

impl Failure {
    pub fn bad_input(message: impl fmt::Display) -> Self {
        Self { status: Status::BadInput, message: message.to_string() }
    }

    /// A path that the user named wrongly is bad input, not a failing disk.
    pub fn io(path: &Path, error: &io::Error) -> Self {
        use io::ErrorKind::{IsADirectory, NotADirectory, NotFound};
        let is_misnamed = matches!(error.kind(), NotFound | IsADirectory | NotADirectory);
        let status = if is_misnamed { Status::BadInput } else { Status::Io };
        Self { status, message: format!("{}: {error}", crate::output::shown(path)) }
    }
}

impl From<subspace_ec::Error> for Failure {
    fn from(error: subspace_ec::Error) -> Self {
        let is_lost = matches!(error, subspace_ec::Error::Unrecoverable(_));
        let status = if is_lost { Status::Unrecoverable } else { Status::BadInput };
        Self { status, message: error.to_string() }
    }
}
