//! Standard output, as text or as one JSON value.

use std::ffi::OsStr;
use std::fmt::Display;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value, json};

use crate::failure::{Failure, Result, Status};

#[derive(Clone, Copy)]
pub struct Output {
    pub json: bool,
}

impl Output {
    /// A reader that has stopped reading is no error.
    pub fn print(self, json: &impl Serialize, text: &impl Display) -> Result<Status> {
        let mut out = io::BufWriter::new(io::stdout().lock());
        let written = if self.json {
            serde_json::to_writer(&mut out, json).map_err(Into::into).and_then(|()| writeln!(out))
        } else {
            write!(out, "{text}")
        };
        match written.and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::io("standard output".as_ref(), &error))
            }
            _ => Ok(Status::Done),
        }
    }

    pub fn fail(self, failure: &Failure) -> Status {
        note(format_args!("error: {}", failure.message));
        _ = self.print(&merged(json!({ "error": failure.message }), failure.details.clone()), &"");
        failure.status
    }
}

/// The keys of two JSON objects.
pub fn merged(mut first: Value, second: Value) -> Value {
    if let (Some(first), Value::Object(second)) = (first.as_object_mut(), second) {
        first.extend(second);
    }
    first
}

/// A line on standard error, which may be closed.
pub fn note(line: impl Display) {
    _ = writeln!(io::stderr(), "{line}");
}

/// A name or path with nothing in it that a terminal would act on.
pub fn shown(name: impl AsRef<OsStr>) -> String {
    let reorders = |c| matches!(c, '\u{200E}'..='\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let escape = |c: char| {
        if c.is_control() || reorders(c) { c.escape_default().to_string() } else { c.into() }
    };
    name.as_ref().to_string_lossy().chars().map(escape).collect()
}

pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// For what may be thousands of items, which the JSON has in full.
pub fn short_list(items: impl ExactSizeIterator<Item = impl Display>) -> String {
    const MAX_LISTED: usize = 20;
    match items.len().saturating_sub(MAX_LISTED) {
        0 => list(items),
        more => format!("{}, and {more} more, which --json lists", list(items.take(MAX_LISTED))),
    }
}

/// "1 node", "2 nodes".
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
