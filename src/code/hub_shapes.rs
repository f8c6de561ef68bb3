//! What to tell someone who asks for a `hub` that does not exist.

use alloc::{format, vec::Vec};

use crate::construct::{DeepHub, Hub};
use crate::error::Error;
use crate::limits::MAX_DIM;

/// It names the nearest shapes: with other rows, with fewer data nodes, and with other parity.
pub fn refusal(k: usize, m: usize, b: usize) -> Error {
    let exists =
        |&[k, m, b]: &[usize; 3]| Hub::new(k, m, b).is_some() || DeepHub::new(k, m, b).is_some();
    let with_rows = |k, m| (1..=MAX_DIM).map(move |b| [k, m, b]).filter(exists);
    let with_data = |m, b| (1..=k.min(MAX_DIM)).rev().map(move |k| [k, m, b]).find(exists);
    let parities = 2..=DeepHub::MAX_PARITY_NODES;
    let with_parity = parities.map(|m| [k, m, b]).filter(exists).min_by_key(|it| it[1].abs_diff(m));
    let mut nearest: Vec<[usize; 3]> = [
        with_rows(k, m).rfind(|shape| shape[2] < b),
        with_rows(k, m).find(|shape| shape[2] > b),
        with_data(m, b),
        with_parity,
    ]
    .into_iter()
    .flatten()
    .collect();
    if nearest.is_empty() {
        let m = m.clamp(2, DeepHub::MAX_PARITY_NODES);
        let widest = (1..=k.min(MAX_DIM)).rev().find(|&k| with_rows(k, m).next().is_some());
        nearest.extend(widest.and_then(|k| with_rows(k, m).min_by_key(|it| it[2].abs_diff(b))));
    }
    let nearest: Vec<_> =
        nearest.iter().map(|[k, m, b]| format!("hub:k={k},m={m},b={b}")).collect();
    let shallow =
        Hub::ALL.map(|Hub { m, b, max_nodes, .. }| format!("m={m},b={b} up to {max_nodes} nodes"));
    let reason = format!(
        "there is no such code; try {}. With few rows there are {}. A deep hub has b = 2^t, 3^t or 4^t \
         rows, where t is at least 2 and the base is the largest that is at most m; it has m up to 4 with \
         32 nodes or up to 8 with 16, and k·b up to {MAX_DIM}",
        nearest.join(" or "),
        shallow.join("; ")
    );
    Error::invalid(format_args!("hub:k={k},m={m},b={b}"), reason)
}
