//! Names, lists and counts, as a message shows them.

use std::ffi::OsStr;
use std::fmt::Display;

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
