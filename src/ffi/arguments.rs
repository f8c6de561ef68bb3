//! C's pointers and counts, checked and turned into Rust's types.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::slice;

use super::overlap::any_overlap;
use super::status::Refusal;
use crate::kernels::{AsOutput, Buffer};
use crate::{NodeId, SymbolId, Target};

pub type Result<T> = std::result::Result<T, Refusal>;

/// As the row of a wanted or lost symbol: every row of its node.
pub const SSEC_ALL_ROWS: u32 = 0xFFFF_FFFF;

/// One row of one node. Both count from 0.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ssec_symbol {
    pub node: usize,
    pub row: u32,
}

/// Bytes that a call reads. They may have any alignment.
#[repr(C)]
pub struct ssec_input {
    pub bytes: *const u8,
    pub len: usize,
}

/// Bytes that a call writes. They may overlap no other buffer of the call.
#[repr(C)]
pub struct ssec_output {
    pub bytes: *mut u8,
    pub len: usize,
}

impl ssec_symbol {
    pub fn id(self) -> SymbolId {
        NodeId(self.node).row(self.row as usize)
    }

    pub fn target(self) -> Target {
        if self.row == SSEC_ALL_ROWS { NodeId(self.node).into() } else { self.id().into() }
    }
}

impl From<SymbolId> for ssec_symbol {
    fn from(symbol: SymbolId) -> Self {
        Self { node: symbol.node.0, row: symbol.row as u32 }
    }
}

/// A buffer that `inputs` has checked.
#[repr(transparent)]
pub struct Input(ssec_input);

/// A buffer that `outputs` has checked.
#[repr(transparent)]
pub struct Output(ssec_output);

impl AsRef<[u8]> for Input {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: it is valid for its length, by the contract of `inputs`.
        unsafe { list("buffer", self.0.bytes, self.0.len) }.unwrap_or_default()
    }
}

impl AsOutput for Output {
    fn as_output(&mut self) -> Buffer<'_> {
        // SAFETY: `outputs` has seen that it overlaps nothing, and by that contract it is writable.
        // Only `ssec_update` adds to its outputs, and those hold the parity from before.
        unsafe { Buffer::raw_output(self.0.bytes, self.0.len) }
    }
}

impl Input {
    fn addresses(&self) -> Range<usize> {
        self.0.bytes.addr()..self.0.bytes.addr().saturating_add(self.0.len)
    }
}

impl Output {
    fn addresses(&self) -> Range<usize> {
        self.0.bytes.addr()..self.0.bytes.addr().saturating_add(self.0.len)
    }
}

/// # Safety
/// The pointer is null, or valid for as long as the result is used.
pub unsafe fn object<'a, T>(name: &'static str, pointer: *const T) -> Result<&'a T> {
    // SAFETY: the caller's contract.
    unsafe { pointer.as_ref() }.ok_or(Refusal::Null(name))
}

/// # Safety
/// The pointer is null or writable.
pub unsafe fn set<T>(name: &'static str, pointer: *mut T, value: T) -> Result<()> {
    let pointer = std::ptr::NonNull::new(pointer).ok_or(Refusal::Null(name))?;
    // SAFETY: the caller's contract.
    unsafe { pointer.write(value) };
    Ok(())
}

/// An empty list may be null.
///
/// # Safety
/// As for `object`, over `count` items.
pub unsafe fn list<'a, T>(name: &'static str, items: *const T, count: usize) -> Result<&'a [T]> {
    check_list(name, items, count)?;
    // SAFETY: the caller's contract.
    Ok(if count == 0 { &[] } else { unsafe { slice::from_raw_parts(items, count) } })
}

#[inline]
fn check_list<T>(name: &'static str, items: *const T, count: usize) -> Result<()> {
    if count > 0 && items.is_null() {
        return Err(Refusal::Null(name));
    }
    crate::limits::check(name, Some(count), isize::MAX as usize / size_of::<T>())?;
    Ok(())
}

/// # Safety
/// As for `list`, and so is each buffer.
pub unsafe fn inputs<'a>(
    name: &'static str,
    buffers: *const ssec_input,
    count: usize,
) -> Result<&'a [Input]> {
    // SAFETY: `Input` is transparent, and the rest is the caller's contract.
    unsafe {
        let buffers = list(name, buffers.cast::<Input>(), count)?;
        buffers.iter().try_for_each(|buffer| check_list(name, buffer.0.bytes, buffer.0.len))?;
        Ok(buffers)
    }
}

/// Room for checksums, which may overlap no buffer.
///
/// # Safety
/// As for `list`, with the items writable and in use by nothing else.
pub unsafe fn sums<'a>(
    sums: *mut u32,
    count: usize,
    inputs: &[Input],
    outputs: &[Output],
) -> Result<&'a mut [MaybeUninit<u32>]> {
    check_list("sums", sums, count)?;
    let room = sums.addr()..sums.wrapping_add(count).addr();
    let buffers = inputs.iter().map(Input::addresses).chain(outputs.iter().map(Output::addresses));
    if any_overlap([room].into_iter(), buffers) {
        return Err(Refusal::Overlap);
    }
    if count == 0 {
        return Ok(&mut []);
    }
    // SAFETY: it is not null, and `MaybeUninit` asks nothing of what it holds.
    Ok(unsafe { slice::from_raw_parts_mut(sums.cast(), count) })
}

/// # Safety
/// As for `inputs`, with the list and its buffers writable and in use by nothing else.
pub unsafe fn outputs<'a>(
    name: &'static str,
    buffers: *mut ssec_output,
    count: usize,
    inputs: &[Input],
) -> Result<&'a mut [Output]> {
    // SAFETY: the two buffer types have one layout, and the rest is the caller's contract.
    let seen = unsafe { self::inputs(name, buffers.cast(), count)? };
    if any_overlap(seen.iter().map(Input::addresses), inputs.iter().map(Input::addresses)) {
        return Err(Refusal::Overlap);
    }
    if count == 0 {
        return Ok(&mut []);
    }
    // SAFETY: `Output` is transparent, and `seen` is not used again.
    Ok(unsafe { slice::from_raw_parts_mut(buffers.cast(), count) })
}
