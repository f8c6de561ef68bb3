//! Buffers and counts as C takes them.

use std::ffi::c_int;

use smallvec::SmallVec;

/// On the stack, as a C caller would have them, so that no timed call allocates.
pub type Pointers = SmallVec<[*mut u8; 32]>;

pub fn int(count: usize) -> c_int {
    count.try_into().expect("the count fits a C int")
}

/// Pointers to buffers of `len` bytes each, for reading only.
pub fn pointers(buffers: &[impl AsRef<[u8]>], len: usize) -> Pointers {
    buffers.iter().map(|buffer| buffer.as_ref()[..len].as_ptr().cast_mut()).collect()
}

/// Pointers to buffers of `len` bytes each.
pub fn pointers_mut(buffers: &mut [impl AsMut<[u8]>], len: usize) -> Pointers {
    buffers.iter_mut().map(|buffer| buffer.as_mut()[..len].as_mut_ptr()).collect()
}
