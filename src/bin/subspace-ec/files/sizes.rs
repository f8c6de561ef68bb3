//! Sizes as people type and read them.

use std::ops::Range;

const PREFIXES: [char; 4] = ['k', 'm', 'g', 't'];

/// `4096`, `4k` and `4KiB` are the same. `4kB` could be either of two sizes, and is refused.
pub fn parse(text: &str) -> Result<u64, String> {
    let text = text.trim().to_lowercase().replace('_', "");
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let unit = unit.trim_start();
    let is_unit = |prefix: &char| matches!(unit.strip_prefix(*prefix), Some("" | "ib"));
    let power = if matches!(unit, "" | "b") {
        Some(0)
    } else {
        PREFIXES.iter().position(is_unit).map(|at| at + 1)
    };
    let bytes = digits
        .parse::<u64>()
        .ok()
        .zip(power)
        .and_then(|(n, power)| n.checked_mul(1 << (10 * power)));
    bytes.ok_or_else(|| {
        "expected a whole number of bytes, such as 4096, 4k or 4KiB (also M, G, T)".into()
    })
}

pub fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let (start, length) = text.split_once(':').ok_or("expected START:LENGTH, such as 1M:4k")?;
    let start = parse(start)?;
    Ok(start..start.checked_add(parse(length)?).ok_or("the range ends past any file")?)
}

pub fn shown(bytes: u64) -> String {
    if bytes < 10_000 {
        crate::wording::counted(bytes, "byte")
    } else {
        indicatif::BinaryBytes(bytes).to_string()
    }
}
