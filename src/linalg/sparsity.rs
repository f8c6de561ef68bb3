//! Which entries of a row are not zero, and how many.

use crate::field::Element;

pub fn support(row: &[Element]) -> impl Iterator<Item = usize> + Clone {
    (0..row.len()).filter(|&column| row[column] != 0)
}

/// How many entries pass a test. They are counted in 16 bits, of which more fit a vector, and so must be
/// fewer than 65,536.
#[inline]
pub fn count(entries: impl Iterator<Item = Element>, test: impl Fn(Element) -> bool) -> usize {
    entries.fold(0_u16, |count, entry| count + u16::from(test(entry))).into()
}

pub fn weight(row: &[Element]) -> usize {
    row.chunks(u16::MAX.into()).map(|part| count(part.iter().copied(), |entry| entry != 0)).sum()
}
