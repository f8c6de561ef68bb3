//! Stable sorts that all share one instance of the standard library's.
//!
//! That is compiled anew for each type and each closure, into about 7 KB of code. Here a closure is called
//! through a pointer instead, which costs little on the short lists of a plan.

use alloc::vec::Vec;
use core::cmp::Ordering;

use smallvec::SmallVec;

type Places = SmallVec<[usize; 32]>;

pub fn by<T>(items: &mut [T], mut compare: impl FnMut(&T, &T) -> Ordering) {
    let mut sources = Places::new();
    sort_places(&mut sources, items.len(), &mut |a, b| compare(&items[a], &items[b]));
    arrange(&mut sources, &mut |a, b| items.swap(a, b));
}

pub fn by_key<T, K: Ord>(items: &mut [T], mut key: impl FnMut(&T) -> K) {
    by(items, |a, b| key(a).cmp(&key(b)));
}

/// For keys that are slow to work out.
pub fn by_cached_key<T, K: Ord>(items: &mut [T], mut key: impl FnMut(&T) -> K) {
    let mut keys = Vec::with_capacity(items.len());
    for item in &*items {
        keys.push(key(item));
    }
    let mut sources = Places::new();
    sort_places(&mut sources, items.len(), &mut |a, b| keys[a].cmp(&keys[b]));
    arrange(&mut sources, &mut |a, b| items.swap(a, b));
}

/// Fills `places` with the items' indices in sorted order. It stays empty if they are already sorted.
fn sort_places(
    places: &mut Places,
    count: usize,
    compare: &mut dyn FnMut(usize, usize) -> Ordering,
) {
    if (1..count).any(|place| compare(place - 1, place).is_gt()) {
        places.extend(0..count);
        places.sort_by(|&a, &b| compare(a, b));
    }
}

/// Moves the item at `sources[i]` to index `i`, by swaps along each cycle of the permutation.
fn arrange(sources: &mut [usize], swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..sources.len() {
        let mut place = start;
        while sources[place] != start {
            let source = core::mem::replace(&mut sources[place], place);
            swap(place, source);
            place = source;
        }
        sources[place] = place;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mix::Rng;

    #[test]
    fn they_agree_with_the_standard_stable_sort() {
        let mut rng = Rng::new(1);
        for count in 0..200 {
            let items: Vec<(usize, usize)> = (0..count).map(|at| (rng.below(9), at)).collect();
            let [mut expected, mut plain, mut cached] = [(); 3].map(|()| items.clone());
            expected.sort_by_key(|item| item.0);
            by_key(&mut plain, |item| item.0);
            by_cached_key(&mut cached, |item| item.0);
            assert_eq!([plain, cached], [expected.clone(), expected]);
        }
    }
}
