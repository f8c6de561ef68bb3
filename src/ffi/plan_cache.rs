//! Plans that are kept for the requests that recur.

use std::{boxed::Box, sync::Arc};

use super::arguments::{Result, object, set};
use super::codec::ssec_codec;
use super::plan::{request_for, ssec_plan, ssec_request};
use super::racks::{at_site, ssec_site};
use super::status::{guard, ssec_error, ssec_status};
use crate::codec::kept::Cache;
use crate::limits::MAX_PLAN_CACHE_BYTES;
use crate::{Codec, Request};

/// The plans for the latest requests, which any number of threads may share.
pub struct ssec_plan_cache {
    codec: Codec,
    answers: Cache<Arc<ssec_plan>>,
}

/// Makes an empty cache that will hold at most `capacity` plans, and at most 16 MiB. When it is
/// full, a plan that has not been asked for lately makes room. It may outlive the codec. On failure
/// `*cache` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_plan_cache_new(
    codec: *const ssec_codec,
    capacity: usize,
    cache: *mut *mut ssec_plan_cache,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            set("cache", cache, std::ptr::null_mut())?;
            let codec = object("codec", codec)?.codec.clone();
            let made = Box::new(ssec_plan_cache {
                codec,
                answers: Cache::new(capacity, MAX_PLAN_CACHE_BYTES),
            });
            set("cache", cache, Box::into_raw(made))
        })
    }
}

/// Like `ssec_plan_new_for_goal`, but a request that was seen lately gets the same plan or refusal
/// again, without planning. Each plan that it gives must be freed with `ssec_plan_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_plan_cache_get(
    cache: *const ssec_plan_cache,
    request: *const ssec_request,
    goal: u32,
    plan: *mut *mut ssec_plan,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe { guard(error, || give_kept(cache, request_for(request, goal), plan)) }
}

/// The same for `ssec_plan_new_by_rack`. One cache may hold both kinds of plan, for any placements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_plan_cache_get_by_rack(
    cache: *const ssec_plan_cache,
    request: *const ssec_request,
    goal: u32,
    site: *const ssec_site,
    plan: *mut *mut ssec_plan,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        let request = || at_site(request_for(request, goal)?, site);
        guard(error, || give_kept(cache, request(), plan))
    }
}

/// # Safety
/// `cache` is null or live, and `plan` is null or writable.
unsafe fn give_kept(
    cache: *const ssec_plan_cache,
    request: Result<Request>,
    plan: *mut *mut ssec_plan,
) -> Result<()> {
    // SAFETY: the caller's promise.
    unsafe {
        set("plan", plan, std::ptr::null_mut())?;
        let request = request?;
        let ssec_plan_cache { codec, answers } = object("cache", cache)?;
        let make = || ssec_plan::new(codec, &request);
        let found = answers.get_or_make(&request, ssec_plan::heap_bytes, make)?;
        set("plan", plan, Arc::into_raw(found).cast_mut())
    }
}

/// Frees a cache, or does nothing to null. The plans that it gave stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_plan_cache_free(cache: *mut ssec_plan_cache) {
    // SAFETY: a live handle came from `Box::into_raw`.
    drop((!cache.is_null()).then(|| unsafe { Box::from_raw(cache) }));
}
