//! Plans that are kept for the requests that recur.

use core::fmt;

use super::handle::Codec;
use super::kept::Cache;
use super::plan::Plan;
use crate::error::Result;
use crate::limits::MAX_PLAN_CACHE_BYTES;
use crate::plan::Request;

/// Keeps the plans for the latest requests, for any number of threads to share.
///
/// While a disk is down, stripe after stripe has the same losses. [`Codec::plan`] keeps a plan once its
/// request recurs. This keeps each from the first time, and has a bound of its own.
///
/// ```
/// use subspace_ec::{Code, Codec, NodeId, PlanCache, Request};
///
/// let plans = PlanCache::new(&Codec::new(&Code::reed_solomon(4, 2)?)?, 256);
/// let request = Request::repair([NodeId(0), NodeId(3)]);
/// std::thread::scope(|scope| {
///     scope.spawn(|| plans.plan(&request));
///     scope.spawn(|| plans.plan(&request));
/// });
/// assert_eq!(plans.plan(&request)?.helpers(), [1, 2, 4, 5].map(NodeId));
/// # Ok::<(), subspace_ec::Error>(())
/// ```
pub struct PlanCache {
    codec: Codec,
    answers: Cache<Plan>,
}

impl PlanCache {
    /// An empty cache that will hold at most `capacity` plans, and at most
    /// [`MAX_PLAN_CACHE_BYTES`]. When it is full, a plan that
    /// has not been asked for lately makes room.
    pub fn new(codec: &Codec, capacity: usize) -> Self {
        Self { codec: codec.clone(), answers: Cache::new(capacity, MAX_PLAN_CACHE_BYTES) }
    }

    /// What [`Codec::plan`] gives for this request. A refusal is kept like a plan.
    ///
    /// Requests are the same if they list the same things in the same order. A look-up allocates
    /// nothing for a plan that is kept, and never waits while another thread plans.
    pub fn plan(&self, request: &Request) -> Result<Plan> {
        self.answers.get_or_make(request, Plan::heap_bytes, || self.codec.plan(request))
    }
}

impl fmt::Debug for PlanCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PlanCache").field("codec", &self.codec).finish_non_exhaustive()
    }
}
