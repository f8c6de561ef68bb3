//! The plans that a codec keeps.

mod cache;

use alloc::boxed::Box;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::OnceLock;

pub use cache::Cache;

use super::plan::Plan;
use crate::code::Code;
use crate::error::Result;
use crate::ids::Target;
use crate::limits::MAX_PLAN_CACHE_BYTES;
use crate::plan::Request;

/// The part of a codec's memory for plans that goes to the index, its slots included.
const INDEX_BYTES: usize = MAX_PLAN_CACHE_BYTES / 4;
const MAX_SLOTS: usize = 8192;

/// The plan for a single loss has a slot in an index, which is read with no hash and no lock, and is
/// never emptied. All other plans, and those that the index has no room for, are in a cache.
pub struct KeptPlans {
    /// For each node, a slot for each row and then one for them all. It is allocated when first used.
    index: OnceLock<Box<[OnceLock<Plan>]>>,
    rows: usize,
    slots: usize,
    free_bytes: AtomicUsize,
    cache: Cache<Plan>,
}

impl KeptPlans {
    pub fn new(code: &Code) -> Self {
        let slots = code.nodes().saturating_mul(code.rows() + 1).min(MAX_SLOTS);
        Self {
            index: OnceLock::new(),
            rows: code.rows(),
            slots,
            free_bytes: (INDEX_BYTES - slots * size_of::<OnceLock<Plan>>()).into(),
            cache: Cache::new(usize::MAX, MAX_PLAN_CACHE_BYTES - INDEX_BYTES),
        }
    }

    #[inline]
    fn slot_of(&self, target: Target) -> Option<usize> {
        let row = match target {
            Target::Node(_) => self.rows,
            Target::Symbol(symbol) => Some(symbol.row).filter(|&row| row < self.rows)?,
        };
        let slot = target.node().0.min(MAX_SLOTS) * (self.rows + 1) + row;
        (slot < self.slots).then_some(slot)
    }

    /// The plan that rebuilds this when nothing else is lost, if the index has it.
    #[inline]
    pub fn indexed(&self, target: Target) -> Option<&Plan> {
        self.index.get()?.get(self.slot_of(target)?)?.get()
    }

    /// `make` runs without a lock, so threads that miss at once each run it, and none waits.
    pub fn get_or_make(
        &self,
        request: &Request,
        make: impl FnOnce() -> Result<Plan>,
    ) -> Result<Plan> {
        if let Some(answer) = self.cache.get(request) {
            return answer;
        }
        let answer = make();
        if let (Ok(plan), Some(slot)) =
            (&answer, request.only_loss().and_then(|it| self.slot_of(it)))
            && let bytes = plan.heap_bytes()
            && self
                .free_bytes
                .fetch_update(Relaxed, Relaxed, |free| free.checked_sub(bytes))
                .is_ok()
        {
            let index =
                self.index.get_or_init(|| (0..self.slots).map(|_| OnceLock::new()).collect());
            if index[slot].set(plan.clone()).is_err() {
                self.free_bytes.fetch_add(bytes, Relaxed);
            }
        } else {
            self.cache.put(request, &answer, Plan::heap_bytes);
        }
        answer
    }
}
