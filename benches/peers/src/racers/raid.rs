//! ISA-L's RAID calls, where they have the shape of an XOR code's work.

use std::ffi::c_int;

use peers::ffi::{int, pointers_mut};
use subspace_ec::Result;

use super::{Call, Name, Racer, Runner};
use crate::buffers::Buffers;
use crate::case::{CACHE_LINE, Case, Layout, Work};
use crate::codes;
use crate::job::{Action, Job};

// The bindings leave these out.
unsafe extern "C" {
    fn xor_gen(buffers: c_int, len: c_int, pointers: *mut *mut u8) -> c_int;
    fn pq_gen(buffers: c_int, len: c_int, pointers: *mut *mut u8) -> c_int;
}

pub fn racer(case: &Case, ours: &Job) -> Result<Option<Racer>> {
    let code = &case.code;
    let (k, m, len) = match &ours.action {
        Action::Encode if codes::is_xor_only(code) && code.dim().is_multiple_of(code.rows()) => {
            (code.dim() / code.rows(), code.parity_count() / code.rows(), case.node_len())
        }
        Action::Rebuild(_)
            if ours.writes.len() == 1 && ours.matrix()?[0].iter().all(|&c| c == 1) =>
        {
            (ours.reads.len(), 1, ours.symbol_len)
        }
        _ => return Ok(None),
    };
    if case.layout != Layout::Aligned || !(2..=253).contains(&k) || m > 2 {
        return Ok(None);
    }
    // P and Q are the first two rows of ISA-L's Vandermonde matrix.
    let job = Job::new(&codes::reed_solomon(k, m, "isal-rs")?, Work::Encode, len)?;
    let job = Job { data_bytes: ours.data_bytes, ..job };
    let variant = if m == 1 { "xor_gen" } else { "pq_gen" };
    Ok(Some(Racer::new(Name::IsalRaid, &job, Raid).variant(variant)))
}

struct Raid;

impl Runner for Raid {
    fn bind<'a>(&'a self, buffers: Buffers<'a>) -> Call<'a> {
        let len = buffers.symbol_len();
        let generate = if buffers.writes.len() == 1 { xor_gen } else { pq_gen };
        let mut all: Vec<&mut [u8]> = buffers.reads.into_iter().chain(buffers.writes).collect();
        let mut all = pointers_mut(&mut all, len);
        assert!(all.iter().all(|buffer| (buffer.addr() | len).is_multiple_of(CACHE_LINE)));
        // SAFETY: the buffers have `len` bytes, are aligned as ISA-L demands, and stay borrowed.
        Box::new(move || unsafe { generate(int(all.len()), int(len), all.as_mut_ptr()) == 0 })
    }
}
