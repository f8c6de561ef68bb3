//! A map of bounded size that many threads share.
//!
//! It evicts by the "clock" method, since a hit then only sets a flag. To keep an exact order of use,
//! every hit would need the lock for itself.

use core::hash::Hash;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::collections::{HashMap, VecDeque};
use std::sync::{PoisonError, RwLock};

pub struct Cache<K, V> {
    capacity: usize,
    state: RwLock<State<K, V>>,
}

struct State<K, V> {
    entries: HashMap<K, Entry<V>>,
    /// The keys, in the order in which they come up for eviction.
    queue: VecDeque<K>,
}

struct Entry<V> {
    value: V,
    was_used: AtomicBool,
}

impl<K: Clone + Eq + Hash, V: Clone> Cache<K, V> {
    pub fn new(capacity: usize) -> Self {
        let state = State { entries: HashMap::new(), queue: VecDeque::new() };
        Self { capacity, state: RwLock::new(state) }
    }

    /// `make` runs without the lock, so threads that miss at once each run it.
    pub fn get_or_make(&self, key: &K, make: impl FnOnce() -> V) -> V {
        let kept = self.state.read().unwrap_or_else(PoisonError::into_inner).get(key);
        kept.unwrap_or_else(|| {
            let value = make();
            let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
            if self.capacity > 0 && !state.entries.contains_key(key) {
                state.shrink_to(self.capacity - 1);
                state.insert(key, value.clone());
            }
            value
        })
    }
}

impl<K: Clone + Eq + Hash, V: Clone> State<K, V> {
    fn get(&self, key: &K) -> Option<V> {
        let entry = self.entries.get(key)?;
        entry.was_used.store(true, Relaxed);
        Some(entry.value.clone())
    }

    fn insert(&mut self, key: &K, value: V) {
        self.entries.insert(key.clone(), Entry { value, was_used: AtomicBool::new(false) });
        self.queue.push_back(key.clone());
    }

    fn shrink_to(&mut self, len: usize) {
        while self.entries.len() > len
            && let Some(key) = self.queue.pop_front()
        {
            if self.entries[&key].was_used.swap(false, Relaxed) {
                self.queue.push_back(key);
            } else {
                self.entries.remove(&key);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::{sync::Arc, thread, vec::Vec};

    use super::*;

    fn misses(capacity: usize, keys: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let (cache, mut missed) = (Cache::new(capacity), Vec::new());
        keys.into_iter().for_each(|key| cache.get_or_make(&key, || missed.push(key)));
        missed
    }

    #[test]
    fn what_recurs_outlasts_what_does_not() {
        assert_eq!(misses(2, [7, 7, 1, 7, 2, 7, 3, 7, 1]), [7, 1, 2, 3, 1]);
        assert_eq!(misses(1, [7, 7, 1, 7]), [7, 1, 7]);
        assert_eq!(misses(0, [7, 7]), [7, 7]);
    }

    #[test]
    fn threads_get_the_right_values_and_no_more_are_kept_than_fit() {
        let (cache, token) = (Cache::new(8), Arc::new(()));
        let ask = |key: u32| cache.get_or_make(&key, || (key * key, token.clone())).0;
        thread::scope(|scope| {
            for step in [1, 3, 7, 9] {
                let keys = (0..2000).map(move |turn| turn * step % 20);
                scope.spawn(move || keys.for_each(|key| assert_eq!(ask(key), key * key)));
            }
        });
        assert_eq!(Arc::strong_count(&token), 1 + 8);
    }
}
