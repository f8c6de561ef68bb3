//! The C interface, called as a C program would call it.

use std::ffi::{CString, c_char, c_void};
use std::ptr::{null, null_mut};
use std::slice;

use subspace_ec::{NodeId, SymbolId};

use super::{Subject, Task, require};
use crate::Fallible;

type Handle = *mut c_void;
type NoError = *mut c_void;

const ALL_ROWS: u32 = u32::MAX;

#[repr(C)]
struct Symbol(usize, u32);

#[repr(C)]
struct Buffer(*const u8, usize);

#[repr(C)]
struct List<T>(*const T, usize);

#[repr(C)]
struct Request {
    wanted: List<Symbol>,
    lost: List<Symbol>,
    costs: List<c_void>,
    may_read_wanted: bool,
}

#[repr(C)]
struct PlanInfo {
    reads: List<Symbol>,
    writes: List<Symbol>,
    is_minimal: bool,
}

unsafe extern "C" {
    fn ssec_codec_open(spec: *const c_char, flags: u32, codec: &mut Handle, _: NoError) -> i32;
    fn ssec_codec_free(codec: Handle);
    fn ssec_encode(
        codec: Handle,
        data: *const Buffer,
        data_count: usize,
        parity: *mut Buffer,
        parity_count: usize,
        _: NoError,
    ) -> i32;
    fn ssec_verify(
        codec: Handle,
        data: *const Buffer,
        data_count: usize,
        parity: *const Buffer,
        parity_count: usize,
        is_good: &mut bool,
        _: NoError,
    ) -> i32;
    fn ssec_plan_new(codec: Handle, request: &Request, plan: &mut Handle, _: NoError) -> i32;
    fn ssec_plan_describe(plan: Handle, info: &mut PlanInfo, _: NoError) -> i32;
    fn ssec_plan_run(
        plan: Handle,
        reads: *const Buffer,
        read_count: usize,
        writes: *mut Buffer,
        write_count: usize,
        _: NoError,
    ) -> i32;
    fn ssec_plan_free(plan: Handle);
}

pub fn seconds(subject: &Subject) -> Fallible<f64> {
    let spec = CString::new(subject.codec.code().to_string())?;
    let mut codec = null_mut();
    // SAFETY: the spec is a C string, and the codec is not used after it is freed.
    unsafe {
        require(ssec_codec_open(spec.as_ptr(), 0, &mut codec, null_mut()) == 0)?;
        let seconds = with_codec(subject, codec);
        ssec_codec_free(codec);
        seconds
    }
}

/// # Safety
/// The codec is open.
unsafe fn with_codec(subject: &Subject, codec: Handle) -> Fallible<f64> {
    let code = subject.codec.code();
    let input = |symbol: SymbolId| Buffer(subject.symbol(symbol).as_ptr(), subject.symbol_len);
    let data: Vec<Buffer> = code.data_symbols().iter().copied().map(input).collect();
    let parity: Vec<Buffer> = code.parity_symbols().map(input).collect();
    let lost: Vec<Symbol> = subject.lost.iter().map(|node| Symbol(node.0, ALL_ROWS)).collect();
    let all_data = code.data_symbols().iter().map(|it| Symbol(it.node.0, it.row as u32));
    let all_data: Vec<Symbol> = all_data.collect();
    let list = |symbols: &[Symbol]| List(symbols.as_ptr(), symbols.len());
    let (wanted, lost, output_count) = match subject.task {
        Task::Encode => (list(&[]), list(&[]), code.parity_count()),
        Task::Repair => (list(&lost), list(&[]), code.rows()),
        Task::DegradedRead => (list(&all_data), list(&lost), code.dim()),
        Task::Scrub => (list(&[]), list(&[]), 0),
    };
    let may_read_wanted = subject.task == Task::DegradedRead;
    let request = Request { wanted, lost, costs: List(null(), 0), may_read_wanted };
    let mut outputs = subject.buffers(output_count);
    let mut writes: Vec<Buffer> =
        outputs.iter_mut().map(|it| Buffer(it.as_mut_ptr(), it.len())).collect();
    let mut reads = Vec::new();
    // SAFETY: every list has its count, and the buffers outlive the calls.
    let call = |_: &mut Vec<Vec<u8>>| unsafe {
        let none = null_mut();
        let to = writes.as_mut_ptr();
        let mut is_good = true;
        let status = match subject.task {
            Task::Encode => ssec_encode(codec, data.as_ptr(), data.len(), to, output_count, none),
            Task::Scrub => {
                let stored = parity.as_ptr();
                ssec_verify(
                    codec,
                    data.as_ptr(),
                    data.len(),
                    stored,
                    parity.len(),
                    &mut is_good,
                    none,
                )
            }
            Task::Repair | Task::DegradedRead => {
                let mut plan = null_mut();
                let mut info = PlanInfo { reads: list(&[]), writes: list(&[]), is_minimal: false };
                require(ssec_plan_new(codec, &request, &mut plan, none) == 0)?;
                require(ssec_plan_describe(plan, &mut info, none) == 0)?;
                let listed = slice::from_raw_parts(info.reads.0, info.reads.1);
                reads.clear();
                reads.extend(listed.iter().map(|it| input(NodeId(it.0).row(it.1 as usize))));
                let status =
                    ssec_plan_run(plan, reads.as_ptr(), reads.len(), to, output_count, none);
                ssec_plan_free(plan);
                status
            }
        };
        require(status == 0 && is_good)
    };
    subject.time_checked(&mut outputs, call, |outputs| outputs.concat())
}
