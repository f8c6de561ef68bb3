//! Names as people type them, and their text as an error shows it.

use core::{fmt, str::FromStr};

use crate::error::Error;
use crate::ids::{NodeId, Target};

impl FromStr for Target {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let index = |digits: &str| {
            digits.trim().parse().map_err(|_| {
                Error::invalid(Quoted(text), "expected a node such as 3, or a symbol such as 3.1")
            })
        };
        Ok(match text.split_once('.') {
            None => NodeId(index(text)?).into(),
            Some((node, row)) => NodeId(index(node)?).row(index(row)?).into(),
        })
    }
}

/// Untrusted text for a message: quoted, escaped and cut short.
pub(crate) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.char_indices().nth(60) {
            None => write!(f, "`{}`", self.0.escape_debug()),
            Some((end, _)) => write!(f, "`{}…`", self.0[..end].escape_debug()),
        }
    }
}
