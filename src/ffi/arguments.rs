//! C's pointers and counts, checked and turned into Rust's types.

use std::slice;

use super::status::Refusal;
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

impl AsMut<[u8]> for Output {
    fn as_mut(&mut self) -> &mut [u8] {
        if self.0.len == 0 {
            return &mut [];
        }
        // SAFETY: `outputs` has seen that it is not null and overlaps nothing.
        unsafe { slice::from_raw_parts_mut(self.0.bytes, self.0.len) }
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
    match count {
        0 => Ok(&[]),
        _ if items.is_null() => Err(Refusal::Null(name)),
        _ => {
            crate::limits::check(name, Some(count), isize::MAX as usize / size_of::<T>())?;
            // SAFETY: the caller's contract.
            Ok(unsafe { slice::from_raw_parts(items, count) })
        }
    }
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
        buffers.iter().try_for_each(|buffer| list(name, buffer.0.bytes, buffer.0.len).map(drop))?;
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
) -> Result<&'a mut [u32]> {
    // SAFETY: the caller's contract.
    let room = unsafe { list("sums", sums, count)? }.as_ptr_range();
    let mut buffers = inputs
        .iter()
        .map(|Input(it)| (it.bytes, it.len))
        .chain(outputs.iter().map(|Output(it)| (it.bytes.cast_const(), it.len)));
    if buffers.any(|(start, len)| {
        start.max(room.start.cast()) < start.wrapping_add(len).min(room.end.cast())
    }) {
        return Err(Refusal::Overlap);
    }
    // SAFETY: `list` has seen that it is not null unless it is empty.
    Ok(if count == 0 { &mut [] } else { unsafe { slice::from_raw_parts_mut(sums, count) } })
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
    for (index, output) in seen.iter().map(|output| output.as_ref().as_ptr_range()).enumerate() {
        let mut others =
            inputs.iter().chain(&seen[..index]).map(|other| other.as_ref().as_ptr_range());
        if others.any(|other| other.start.max(output.start) < other.end.min(output.end)) {
            return Err(Refusal::Overlap);
        }
    }
    if count == 0 {
        return Ok(&mut []);
    }
    // SAFETY: `Output` is transparent, and `seen` is not used again.
    Ok(unsafe { slice::from_raw_parts_mut(buffers.cast(), count) })
}
