//! An I/O error that a report can hold.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::{io, string::ToString, sync::Arc};

/// A report can be cloned, compared and kept across a caught panic, which an `io::Error` cannot.
#[derive(Clone, Debug)]
pub struct Cause(Arc<io::Error>);

impl Cause {
    pub fn error(&self) -> &io::Error {
        &self.0
    }
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Self {
        Self(error.into())
    }
}

impl PartialEq for Cause {
    fn eq(&self, other: &Self) -> bool {
        self.0.kind() == other.0.kind() && self.0.to_string() == other.0.to_string()
    }
}

impl Eq for Cause {}

// It is never changed once it is made.
impl UnwindSafe for Cause {}
impl RefUnwindSafe for Cause {}
