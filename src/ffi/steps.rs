//! A plan in two stages: a step on each helper or in each rack, and one on the collector.

use std::{boxed::Box, vec::Vec};

use super::arguments::{inputs, list, object, outputs, set, ssec_input, ssec_output, ssec_symbol};
use super::codec::ssec_codec;
use super::plan::ssec_plan;
use super::racks::SSEC_NO_RACK;
use super::status::{guard, ssec_error, ssec_status};
use crate::{Combiner, HelperStep};

/// The steps of a plan, and the collector that finishes them.
pub struct ssec_split {
    collector: Combiner,
    steps: Vec<ssec_step_info>,
    /// What `steps` points into.
    _listings: Vec<Listing>,
}

/// One step that has arrived, compiled for this CPU.
pub struct ssec_step {
    combiner: Combiner,
    listing: Listing,
}

/// What a step reads and sends. The lists live as long as the split or the step that gave them.
#[repr(C)]
pub struct ssec_step_info {
    /// The rack whose step it is. With `SSEC_NO_RACK`, it is for the one node that it reads.
    pub rack: u32,
    /// The symbols to fetch, node by node. There is at least one.
    pub reads: *const ssec_symbol,
    pub read_count: usize,
    /// How many symbols it yields.
    pub sent_count: usize,
    /// The step as bytes, for `ssec_step_open`.
    pub wire: ssec_input,
}

/// The steps of a split, in the order in which the collector takes what they send.
#[repr(C)]
pub struct ssec_split_info {
    pub steps: *const ssec_step_info,
    pub step_count: usize,
}

struct Listing {
    rack: u32,
    reads: Vec<ssec_symbol>,
    sent_count: usize,
    wire: Vec<u8>,
}

impl Listing {
    fn new(step: &HelperStep) -> Self {
        Self {
            rack: step.rack().map_or(SSEC_NO_RACK, |rack| rack.0 as u32),
            reads: step.reads().iter().map(|&symbol| symbol.into()).collect(),
            sent_count: step.symbols_sent(),
            wire: step.to_bytes(),
        }
    }

    fn info(&self) -> ssec_step_info {
        ssec_step_info {
            rack: self.rack,
            reads: self.reads.as_ptr(),
            read_count: self.reads.len(),
            sent_count: self.sent_count,
            wire: ssec_input { bytes: self.wire.as_ptr(), len: self.wire.len() },
        }
    }
}

/// Splits a plan so that each helper sends as few symbols as it can. A plan by rack has a step for
/// each rack instead, the repairing one included. The split may outlive the codec and the plan. On
/// failure `*split` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_split_new(
    codec: *const ssec_codec,
    plan: *const ssec_plan,
    split: *mut *mut ssec_split,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            set("split", split, std::ptr::null_mut())?;
            let found = object("codec", codec)?.codec.split_plan(&object("plan", plan)?.plan)?;
            let listings: Vec<Listing> = found.steps().iter().map(Listing::new).collect();
            let made = ssec_split {
                collector: found.collector().clone(),
                steps: listings.iter().map(Listing::info).collect(),
                _listings: listings,
            };
            set("split", split, Box::into_raw(Box::new(made)))
        })
    }
}

/// Frees a split, or does nothing to null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_split_free(split: *mut ssec_split) {
    // SAFETY: a live handle came from `Box::into_raw`.
    drop((!split.is_null()).then(|| unsafe { Box::from_raw(split) }));
}

/// Lists the steps. The list lives as long as the split.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_split_describe(
    split: *const ssec_split,
    info: *mut ssec_split_info,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let steps = &object("split", split)?.steps;
            set("info", info, ssec_split_info { steps: steps.as_ptr(), step_count: steps.len() })
        })
    }
}

/// Fills a buffer for each of the plan's writes from all that the steps have sent, in their order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_split_collect(
    split: *const ssec_split,
    received: *const ssec_input,
    received_count: usize,
    writes: *mut ssec_output,
    write_count: usize,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let received = inputs("received", received, received_count)?;
            let writes = outputs("writes", writes, write_count, received)?;
            Ok(object("split", split)?.collector.0.run(received, writes)?)
        })
    }
}

/// Opens a step that has arrived as bytes. One that is damaged, or is for another code, is refused.
/// The step may outlive the codec and the bytes. On failure `*step` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_step_open(
    codec: *const ssec_codec,
    wire: ssec_input,
    step: *mut *mut ssec_step,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            set("step", step, std::ptr::null_mut())?;
            let codec = &object("codec", codec)?.codec;
            let read = HelperStep::from_bytes(codec.code(), list("wire", wire.bytes, wire.len)?)?;
            let made =
                ssec_step { combiner: codec.compile_step(&read)?, listing: Listing::new(&read) };
            set("step", step, Box::into_raw(Box::new(made)))
        })
    }
}

/// Frees a step, or does nothing to null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_step_free(step: *mut ssec_step) {
    // SAFETY: a live handle came from `Box::into_raw`.
    drop((!step.is_null()).then(|| unsafe { Box::from_raw(step) }));
}

/// Gives what a step reads and sends.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_step_describe(
    step: *const ssec_step,
    info: *mut ssec_step_info,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe { guard(error, || set("info", info, object("step", step)?.listing.info())) }
}

/// Fills a buffer for each symbol that a step sends from one for each of its reads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_step_run(
    step: *const ssec_step,
    reads: *const ssec_input,
    read_count: usize,
    sent: *mut ssec_output,
    sent_count: usize,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let reads = inputs("reads", reads, read_count)?;
            let sent = outputs("sent", sent, sent_count, reads)?;
            Ok(object("step", step)?.combiner.0.run(reads, sent)?)
        })
    }
}
