//! A node or a symbol as people type it.

use core::str::FromStr;

use crate::error::Error;
use crate::ids::{NodeId, Target};
use crate::text::Quoted;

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
