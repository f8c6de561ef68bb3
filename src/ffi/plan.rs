//! Plans: first ask what to fetch, then run on those buffers alone.

use std::sync::Arc;
use std::vec::Vec;

use super::arguments::{
    self, inputs, list, object, outputs, set, ssec_input, ssec_output, ssec_symbol,
};
use super::codec::ssec_codec;
use super::racks::{at_site, ssec_site};
use super::status::{Refusal, guard, ssec_error, ssec_status};
use crate::{Codec, Error, Goal, NodeId, Plan, Request, Result, SymbolId};

/// A goal: the fewest reads for a hub code, and the fewest helpers for any other.
pub const SSEC_OWN_GOAL: u32 = 0;
/// A goal: the least cost, then the fewest helpers, then the fewest reads.
pub const SSEC_FEWEST_HELPERS: u32 = 1;
/// A goal: the least cost, then the fewest reads, then the fewest helpers.
pub const SSEC_FEWEST_READS: u32 = 2;

/// Which symbols to fetch, and how to combine them.
pub struct ssec_plan {
    pub(super) plan: Plan,
    reads: Vec<ssec_symbol>,
    writes: Vec<ssec_symbol>,
}

impl ssec_plan {
    /// A handle is a counted reference, so that a cache can give one plan to many callers.
    pub(super) fn new(codec: &Codec, request: &Request) -> Result<Arc<Self>> {
        let listed = |symbols: &[SymbolId]| symbols.iter().map(|&symbol| symbol.into()).collect();
        let plan = codec.plan(request)?;
        Ok(Arc::new(Self { reads: listed(plan.reads()), writes: listed(plan.writes()), plan }))
    }

    /// The bytes that a handle holds, with its two counts of references.
    pub(super) fn heap_bytes(self: &Arc<Self>) -> usize {
        let listed = (self.reads.capacity() + self.writes.capacity()) * size_of::<ssec_symbol>();
        size_of::<(Self, [usize; 2])>() + listed + self.plan.heap_bytes()
    }
}

/// What a node costs: to ask at all, or for each symbol if the goal is the fewest reads. A node that
/// is not listed costs 1.
#[repr(C)]
pub struct ssec_cost {
    pub node: usize,
    pub cost: u32,
}

/// A question for the planner. Set to zero what you do not use.
#[repr(C)]
pub struct ssec_request {
    /// The symbols or nodes to produce, in this order.
    pub wanted: *const ssec_symbol,
    pub wanted_count: usize,
    /// Other symbols or nodes that cannot be read.
    pub lost: *const ssec_symbol,
    pub lost_count: usize,
    pub costs: *const ssec_cost,
    pub cost_count: usize,
    /// If true, a wanted symbol may be read directly unless it is lost. If false, it counts as lost.
    pub may_read_wanted: bool,
}

/// What a plan needs and gives. The lists live as long as the plan.
#[repr(C)]
pub struct ssec_plan_info {
    /// The symbols to fetch, node by node, with the rows rising.
    pub reads: *const ssec_symbol,
    pub read_count: usize,
    /// The symbols that it yields, in the order of the request.
    pub writes: *const ssec_symbol,
    pub write_count: usize,
    /// Whether it is proven that no plan is cheaper.
    pub is_minimal: bool,
}

/// Finds the best plan for the code's own goal. On failure `*plan` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_plan_new(
    codec: *const ssec_codec,
    request: *const ssec_request,
    plan: *mut *mut ssec_plan,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe { ssec_plan_new_for_goal(codec, request, SSEC_OWN_GOAL, plan, error) }
}

/// Finds the best plan for a goal: `SSEC_OWN_GOAL`, `SSEC_FEWEST_HELPERS` or `SSEC_FEWEST_READS`.
/// On failure `*plan` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_plan_new_for_goal(
    codec: *const ssec_codec,
    request: *const ssec_request,
    goal: u32,
    plan: *mut *mut ssec_plan,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe { guard(error, || give_new(codec, request_for(request, goal), plan)) }
}

/// Finds the plan that sends the fewest symbols across racks, and among those the best for the goal.
/// Here `SSEC_OWN_GOAL` is the fewest reads. On failure `*plan` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_plan_new_by_rack(
    codec: *const ssec_codec,
    request: *const ssec_request,
    goal: u32,
    site: *const ssec_site,
    plan: *mut *mut ssec_plan,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        let request = || at_site(request_for(request, goal)?, site);
        guard(error, || give_new(codec, request(), plan))
    }
}

/// # Safety
/// `codec` is null or live, and `plan` is null or writable.
unsafe fn give_new(
    codec: *const ssec_codec,
    request: Result<Request, Refusal>,
    plan: *mut *mut ssec_plan,
) -> Result<(), Refusal> {
    // SAFETY: the caller's promise.
    unsafe {
        set("plan", plan, std::ptr::null_mut())?;
        let request = request?;
        let found = ssec_plan::new(&object("codec", codec)?.codec, &request)?;
        set("plan", plan, Arc::into_raw(found).cast_mut())
    }
}

/// # Safety
/// `request` is null or readable, and so is each of its lists, for its count.
pub(super) unsafe fn request_for(
    request: *const ssec_request,
    goal: u32,
) -> Result<Request, Refusal> {
    // SAFETY: the caller's promise.
    let request = unsafe {
        let asked = object("request", request)?;
        let wanted = list("wanted", asked.wanted, asked.wanted_count)?.iter().map(|s| s.target());
        let lost = list("lost", asked.lost, asked.lost_count)?.iter().map(|s| s.target());
        let costs = list("costs", asked.costs, asked.cost_count)?;
        if asked.may_read_wanted { Request::read(wanted) } else { Request::repair(wanted) }
            .lost(lost)
            .costs(costs.iter().map(|cost| (NodeId(cost.node), cost.cost)))
    };
    match goal {
        SSEC_OWN_GOAL => Ok(request),
        SSEC_FEWEST_HELPERS => Ok(request.minimize(Goal::Helpers)),
        SSEC_FEWEST_READS => Ok(request.minimize(Goal::Reads)),
        _ => {
            let goals = "SSEC_OWN_GOAL, SSEC_FEWEST_HELPERS or SSEC_FEWEST_READS";
            Err(Error::invalid(goal, format_args!("the goal must be {goals}")).into())
        }
    }
}

/// Frees a plan, or does nothing to null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_plan_free(plan: *mut ssec_plan) {
    // SAFETY: a live handle came from `Arc::into_raw`.
    drop((!plan.is_null()).then(|| unsafe { Arc::from_raw(plan) }));
}

/// Lists what a plan reads and writes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_plan_describe(
    plan: *const ssec_plan,
    info: *mut ssec_plan_info,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let ssec_plan { plan, reads, writes } = object("plan", plan)?;
            let found = ssec_plan_info {
                reads: reads.as_ptr(),
                read_count: reads.len(),
                writes: writes.as_ptr(),
                write_count: writes.len(),
                is_minimal: plan.recipe().is_minimal(),
            };
            set("info", info, found)
        })
    }
}

/// Fills a buffer for each of the plan's writes from one for each of its reads. They may hold any
/// one granule-aligned byte range of their symbols.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_plan_run(
    plan: *const ssec_plan,
    reads: *const ssec_input,
    read_count: usize,
    writes: *mut ssec_output,
    write_count: usize,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let reads = inputs("reads", reads, read_count)?;
            Ok(object("plan", plan)?
                .plan
                .compiled()
                .run(reads, outputs("writes", writes, write_count, reads)?)?)
        })
    }
}

/// Like `ssec_plan_run`, with checksums of the reads and then of the writes, as
/// `ssec_encode_crc32c` gives them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_plan_run_crc32c(
    plan: *const ssec_plan,
    reads: *const ssec_input,
    read_count: usize,
    writes: *mut ssec_output,
    write_count: usize,
    block: usize,
    sums: *mut u32,
    sum_count: usize,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let reads = inputs("reads", reads, read_count)?;
            let writes = outputs("writes", writes, write_count, reads)?;
            let sums = arguments::sums(sums, sum_count, reads, writes)?;
            let plan = &object("plan", plan)?.plan;
            Ok(plan.run_with_checksums(reads, writes, block, sums)?)
        })
    }
}

/// For a plan by rack, gives the rack that repairs, and how many symbols come into it if each other
/// rack runs its step. Any other plan is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_plan_crossing(
    plan: *const ssec_plan,
    rack: *mut u32,
    symbols: *mut usize,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let recipe = object("plan", plan)?.plan.recipe();
            let found = recipe.rack().zip(recipe.cross_rack_symbols());
            let (home, crossing) =
                found.ok_or_else(|| Error::invalid("plan", "it was made without a placement"))?;
            set("rack", rack, home.0 as u32)?;
            set("symbols", symbols, crossing)
        })
    }
}
