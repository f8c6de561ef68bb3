//! What `capi/subspace_ec.h` declares, as far as this target calls it.

use std::ffi::{c_char, c_void};

pub type Status = i32;
pub const OK: Status = 0;
pub const NULL_POINTER: Status = 1;
pub const INVALID: Status = 2;
pub const BAD_BUFFERS: Status = 4;
pub const BAD_SYMBOL: Status = 5;
pub const UNRECOVERABLE: Status = 6;
pub const INTERNAL: Status = 7;
pub const ALL_ROWS: u32 = u32::MAX;
pub const NO_RACK: u32 = u32::MAX;

/// A codec, a plan, a cache, a split or a step.
pub type Handle = *mut c_void;

#[repr(C)]
pub struct Error {
    pub status: Status,
    pub message: [u8; 252],
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Symbol {
    pub node: usize,
    pub row: u32,
}

/// An input or an output.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Bytes {
    pub start: *mut u8,
    pub len: usize,
}

#[repr(C)]
pub struct Cost {
    pub node: usize,
    pub cost: u32,
}

/// A pointer and the count that follows it in a struct.
#[repr(C)]
pub struct List<T>(pub *const T, pub usize);

#[repr(C)]
pub struct Request {
    pub wanted: List<Symbol>,
    pub lost: List<Symbol>,
    pub costs: List<Cost>,
    pub may_read_wanted: bool,
}

#[repr(C)]
pub struct PlanInfo {
    pub reads: List<Symbol>,
    pub writes: List<Symbol>,
    pub is_minimal: bool,
}

#[repr(C)]
pub struct Site {
    pub placement: List<u32>,
    pub rack: u32,
}

#[repr(C)]
pub struct RackFigures {
    pub tolerates_racks: [usize; 2],
    pub mean: f64,
    pub max: f64,
}

#[repr(C)]
pub struct Durability {
    pub annual_loss: f64,
    pub is_sampled: bool,
}

#[repr(C)]
pub struct StepInfo {
    pub rack: u32,
    pub reads: List<Symbol>,
    pub sent_count: usize,
    pub wire: Bytes,
}

#[rustfmt::skip]
unsafe extern "C" {
    pub fn ssec_codec_open(spec: *const c_char, flags: u32, codec: *mut Handle, error: *mut Error) -> Status;
    pub fn ssec_codec_free(codec: Handle);
    pub fn ssec_codec_dependents(codec: Handle, changed: Symbol, symbols: *mut Symbol, capacity: usize,
        count: *mut usize, error: *mut Error) -> Status;
    pub fn ssec_encode(codec: Handle, data: *const Bytes, data_count: usize, parity: *mut Bytes,
        parity_count: usize, error: *mut Error) -> Status;
    pub fn ssec_encode_crc32c(codec: Handle, data: *const Bytes, data_count: usize, parity: *mut Bytes,
        parity_count: usize, block: usize, sums: *mut u32, sum_count: usize, error: *mut Error) -> Status;
    pub fn ssec_update(codec: Handle, changed: Symbol, before: Bytes, after: Bytes, dependents: *mut Bytes,
        dependent_count: usize, error: *mut Error) -> Status;
    pub fn ssec_verify(codec: Handle, data: *const Bytes, data_count: usize, parity: *const Bytes,
        parity_count: usize, is_good: *mut bool, error: *mut Error) -> Status;
    pub fn ssec_plan_new_for_goal(codec: Handle, request: *const Request, goal: u32, plan: *mut Handle,
        error: *mut Error) -> Status;
    pub fn ssec_plan_describe(plan: Handle, info: *mut PlanInfo, error: *mut Error) -> Status;
    pub fn ssec_plan_run(plan: Handle, reads: *const Bytes, read_count: usize, writes: *mut Bytes,
        write_count: usize, error: *mut Error) -> Status;
    pub fn ssec_plan_free(plan: Handle);
    pub fn ssec_plan_cache_new(codec: Handle, capacity: usize, cache: *mut Handle, error: *mut Error) -> Status;
    pub fn ssec_plan_cache_get(cache: Handle, request: *const Request, goal: u32, plan: *mut Handle,
        error: *mut Error) -> Status;
    pub fn ssec_codec_place(codec: Handle, rack_count: usize, placement: *mut u32, node_count: usize,
        is_optimal: *mut bool, error: *mut Error) -> Status;
    pub fn ssec_codec_rack_figures(codec: Handle, placement: *const u32, node_count: usize,
        figures: *mut RackFigures, error: *mut Error) -> Status;
    pub fn ssec_codec_durability(codec: Handle, rate: f64, hours: f64, durability: *mut Durability,
        error: *mut Error) -> Status;
    pub fn ssec_plan_new_by_rack(codec: Handle, request: *const Request, goal: u32, site: *const Site,
        plan: *mut Handle, error: *mut Error) -> Status;
    pub fn ssec_plan_cache_get_by_rack(cache: Handle, request: *const Request, goal: u32, site: *const Site,
        plan: *mut Handle, error: *mut Error) -> Status;
    pub fn ssec_plan_crossing(plan: Handle, rack: *mut u32, symbols: *mut usize, error: *mut Error) -> Status;
    pub fn ssec_split_new(codec: Handle, plan: Handle, split: *mut Handle, error: *mut Error) -> Status;
    pub fn ssec_split_describe(split: Handle, info: *mut List<StepInfo>, error: *mut Error) -> Status;
    pub fn ssec_split_collect(split: Handle, received: *const Bytes, received_count: usize, writes: *mut Bytes,
        write_count: usize, error: *mut Error) -> Status;
    pub fn ssec_split_free(split: Handle);
    pub fn ssec_step_open(codec: Handle, wire: Bytes, step: *mut Handle, error: *mut Error) -> Status;
    pub fn ssec_step_describe(step: Handle, info: *mut StepInfo, error: *mut Error) -> Status;
    pub fn ssec_step_run(step: Handle, reads: *const Bytes, read_count: usize, sent: *mut Bytes,
        sent_count: usize, error: *mut Error) -> Status;
    pub fn ssec_step_free(step: Handle);
}
