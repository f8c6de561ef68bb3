//! Whether buffers overlap, without an allocation or a test of every pair.

use std::ops::Range;

/// This many written ranges are sorted at once.
const SORTED: usize = 128;

/// Whether a written range of addresses shares a byte with another, or with one that is read.
pub fn any_overlap(
    written: impl Iterator<Item = Range<usize>> + Clone,
    read: impl Iterator<Item = Range<usize>> + Clone,
) -> bool {
    let mut written = written.filter(|range| !range.is_empty());
    loop {
        let some = written.by_ref().take(SORTED).map(|range| (range.start, range.end));
        let mut sorted: smallvec::SmallVec<[(usize, usize); SORTED]> = smallvec::SmallVec::new();
        sorted.extend(some);
        sorted.sort_unstable();
        let (Some(&(first, _)), Some(&(_, last))) = (sorted.first(), sorted.last()) else {
            return false;
        };
        let meets = |other: Range<usize>| {
            first.max(other.start) < last.min(other.end)
                && sorted[sorted.partition_point(|&(_, end)| end <= other.start)].0 < other.end
        };
        if sorted.windows(2).any(|pair| pair[1].0 < pair[0].1)
            || written.clone().chain(read.clone()).any(meets)
        {
            return true;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;
    use crate::mix::Rng;

    #[test]
    fn it_agrees_with_a_test_of_every_pair() {
        let mut rng = Rng::new(1);
        let mut overlapping = 0;
        for count in (0..600).map(|turn| turn / 2) {
            let space = 4 * count * count + 9;
            let mut range = |_| Some(rng.below(space)).map(|start| start..start + rng.below(5));
            let all: Vec<Range<usize>> = (0..count + 3).filter_map(&mut range).collect();
            let meet = |a: usize, b: usize| all[a].clone().any(|byte| all[b].contains(&byte));
            let expected = (0..count).any(|a| (a + 1..all.len()).any(|b| meet(a, b)));
            let (written, read) = all.split_at(count);
            assert_eq!(any_overlap(written.iter().cloned(), read.iter().cloned()), expected);
            overlapping += usize::from(expected);
        }
        assert!((50..550).contains(&overlapping));
    }
}
