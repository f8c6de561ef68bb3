//! The plan cache: answers to requests, bounded in number and in bytes, for many threads to share.
//!
//! It evicts by the "clock" method, since a hit then only sets a flag. To keep an exact order of use,
//! every hit would need the lock for itself.

use alloc::boxed::Box;
use core::hash::BuildHasher;
use core::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::collections::{BTreeMap, VecDeque};
use std::sync::{PoisonError, RwLock};

use foldhash::quality::RandomState;

use crate::error::{Error, Result};
use crate::plan::Request;

/// What an entry can take in the map, whose nodes are half full, and in the queue, which is a quarter.
const LISTING_BYTES: usize = 128;

/// `P` is a plan, or a handle to one.
pub struct Cache<P> {
    max_entries: usize,
    max_bytes: usize,
    /// Its keys are random, since losses can come from the network.
    hasher: RandomState,
    state: RwLock<State<P>>,
    /// Parts of the hashes of the latest requests, the newest of each set first.
    seen: [[AtomicU32; 4]; 256],
}

/// A request, with its hash.
#[derive(Clone, Copy)]
pub struct Key<'a>(&'a Request, u64);

struct State<P> {
    /// By the hash of the request. Unlike a hash table, a tree gives memory back as it empties.
    entries: BTreeMap<u64, Box<Entry<P>>>,
    /// The hashes, in the order in which they come up for eviction.
    queue: VecDeque<u64>,
    bytes: usize,
}

struct Entry<P> {
    request: Request,
    answer: Result<P>,
    bytes: usize,
    was_used: AtomicBool,
}

impl<P: Clone> Cache<P> {
    pub fn new(max_entries: usize, max_bytes: usize) -> Self {
        let state =
            RwLock::new(State { entries: BTreeMap::new(), queue: VecDeque::new(), bytes: 0 });
        Self {
            max_entries,
            max_bytes,
            hasher: RandomState::default(),
            state,
            seen: core::array::from_fn(|_| Default::default()),
        }
    }

    pub fn key<'a>(&self, request: &'a Request) -> Key<'a> {
        Key(request, self.hasher.hash_one(request))
    }

    /// Whether this was asked lately, as far as a small table remembers.
    pub fn recurs(&self, Key(_, hash): Key) -> bool {
        let set = &self.seen[hash as usize % self.seen.len()];
        let tag = (hash >> 32) as u32;
        let tags = set.each_ref().map(|tag| tag.load(Relaxed));
        set.iter()
            .zip([tag].into_iter().chain(tags))
            .for_each(|(place, tag)| place.store(tag, Relaxed));
        tags.contains(&tag)
    }

    /// `make` runs without the lock, so threads that miss at once each run it, and none waits.
    pub fn get_or_make(
        &self,
        request: &Request,
        bytes_of: impl FnOnce(&P) -> usize,
        make: impl FnOnce() -> Result<P>,
    ) -> Result<P> {
        let key = self.key(request);
        self.get(key).unwrap_or_else(|| {
            let answer = make();
            self.put(key, &answer, bytes_of);
            answer
        })
    }

    pub fn get(&self, Key(request, hash): Key) -> Option<Result<P>> {
        let state = self.state.read().unwrap_or_else(PoisonError::into_inner);
        let entry = state.entries.get(&hash).filter(|entry| entry.request == *request)?;
        entry.was_used.store(true, Relaxed);
        Some(entry.answer.clone())
    }

    pub fn put(
        &self,
        Key(request, hash): Key,
        answer: &Result<P>,
        bytes_of: impl FnOnce(&P) -> usize,
    ) {
        let of_answer = match answer {
            Ok(plan) => bytes_of(plan),
            Err(Error::Unrecoverable(symbols)) => size_of_val(&symbols[..]),
            Err(Error::Invalid { place, reason }) => place.len() + reason.len(),
            Err(_) => 0,
        };
        let bytes = LISTING_BYTES + size_of::<Entry<P>>() + request.bytes_of_a_clone() + of_answer;
        if self.max_entries == 0 || bytes > self.max_bytes {
            return;
        }
        let was_used = AtomicBool::new(false);
        let entry =
            Box::new(Entry { request: request.clone(), answer: answer.clone(), bytes, was_used });
        let state = &mut *self.state.write().unwrap_or_else(PoisonError::into_inner);
        if state.entries.contains_key(&hash) {
            return;
        }
        while (state.entries.len() >= self.max_entries || state.bytes + bytes > self.max_bytes)
            && let Some(oldest) = state.queue.pop_front()
        {
            if state.entries[&oldest].was_used.swap(false, Relaxed) {
                state.queue.push_back(oldest);
            } else if let Some(evicted) = state.entries.remove(&oldest) {
                state.bytes -= evicted.bytes;
            }
        }
        state.bytes += bytes;
        state.entries.insert(hash, entry);
        state.queue.push_back(hash);
        state.queue.shrink_to(4 * state.queue.len());
    }
}

#[cfg(test)]
mod tests {
    use std::{sync::Arc, thread, vec::Vec};

    use super::*;
    use crate::ids::NodeId;

    const BYTES: usize = 1 << 20;

    fn misses(capacity: usize, bytes: usize, nodes: &[usize]) -> Vec<usize> {
        let cache = Cache::new(capacity, BYTES);
        let mut missed = Vec::new();
        for &node in nodes {
            let make = || Ok(()).inspect(|()| missed.push(node));
            cache.get_or_make(&Request::repair([NodeId(node)]), |()| bytes, make).unwrap();
        }
        missed
    }

    #[test]
    fn what_recurs_outlasts_what_does_not() {
        let nodes = [7, 7, 1, 7, 2, 7, 3, 7, 1];
        assert_eq!(misses(2, 0, &nodes), [7, 1, 2, 3, 1]);
        assert_eq!(misses(9, BYTES * 2 / 5, &nodes), [7, 1, 2, 3, 1]);
        assert_eq!(misses(1, 0, &[7, 7, 1, 7]), [7, 1, 7]);
        assert_eq!(misses(0, 0, &[7, 7]), [7, 7]);
        assert_eq!(misses(9, BYTES, &[7, 7]), [7, 7]);
    }

    #[test]
    fn threads_get_the_right_values_and_no_more_are_kept_than_fit() {
        let cache = Cache::new(8, BYTES);
        let token = Arc::new(());
        let ask = |node| {
            let make = || Ok((node * node, token.clone()));
            cache.get_or_make(&Request::repair([NodeId(node)]), |_| 0, make).unwrap().0
        };
        thread::scope(|scope| {
            for step in [1, 3, 7, 9] {
                let nodes = (0..2000).map(move |turn| turn * step % 20);
                scope.spawn(move || nodes.for_each(|node| assert_eq!(ask(node), node * node)));
            }
        });
        assert_eq!(Arc::strong_count(&token), 1 + 8);
    }
}
