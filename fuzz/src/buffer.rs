//! Buffers that end where their allocations do, so that the sanitizer sees any overrun.

use std::alloc::{self, Layout};
use std::ptr::NonNull;
use std::slice;

use libfuzzer_sys::arbitrary::{Result, Unstructured};

use crate::pattern::Pattern;

const CACHE_LINE: usize = 64;
/// What an output holds at first. It also fills the allocation up to the buffer's start.
pub const DIRT: u8 = 0xC3;

pub struct Buffer {
    allocation: NonNull<u8>,
    offset: usize,
    len: usize,
}

// SAFETY: it owns its allocation, as a `Box` does.
unsafe impl Send for Buffer {}
// SAFETY: as above.
unsafe impl Sync for Buffer {}

/// Makes buffers of one length, each at its own offset from a cache line.
pub struct Placer {
    pub len: usize,
    offset: usize,
    stride: usize,
}

impl Placer {
    /// Buffers that are aligned, or misaligned alike, take paths of their own.
    pub fn new(input: &mut Unstructured, len: usize) -> Result<Self> {
        let offset = input.choose_index(CACHE_LINE)?;
        let stride = input.choose_index(CACHE_LINE)?;
        let (offset, stride) = *input.choose(&[(0, 0), (offset, 0), (offset, stride)])?;
        Ok(Self { len, offset, stride })
    }

    pub fn dirty(&mut self, count: usize) -> Vec<Buffer> {
        (0..count).map(|_| self.next()).collect()
    }

    pub fn filled<'a>(&mut self, patterns: impl IntoIterator<Item = &'a Pattern>) -> Vec<Buffer> {
        let filled = |pattern: &Pattern| {
            let mut buffer = self.next();
            pattern.fill(buffer.as_mut());
            buffer
        };
        patterns.into_iter().map(filled).collect()
    }

    fn next(&mut self) -> Buffer {
        self.offset = (self.offset + self.stride) % CACHE_LINE;
        Buffer::new(self.offset, self.len)
    }
}

#[track_caller]
pub fn assert_hold<'a>(buffers: &[Buffer], patterns: impl IntoIterator<Item = &'a Pattern>) {
    let mut patterns = patterns.into_iter();
    for (index, buffer) in buffers.iter().enumerate() {
        let is_right = patterns.next().is_some_and(|pattern| pattern.starts_with(buffer.as_ref()));
        assert!(is_right, "buffer {index}, of {} bytes at {}, is wrong", buffer.len, buffer.offset);
    }
    assert!(patterns.next().is_none(), "{} buffers are too few", buffers.len());
}

pub fn is_dirt(bytes: &[u8]) -> bool {
    bytes.split_first().is_none_or(|(&first, rest)| first == DIRT && bytes.starts_with(rest))
}

impl Buffer {
    fn new(offset: usize, len: usize) -> Self {
        let layout = layout(offset + len);
        // SAFETY: the layout is not empty.
        let allocation = NonNull::new(unsafe { alloc::alloc(layout) }).expect("out of memory");
        // SAFETY: it has just been allocated with that size.
        unsafe { allocation.write_bytes(DIRT, layout.size()) };
        Self { allocation, offset, len }
    }
}

fn layout(size: usize) -> Layout {
    Layout::from_size_align(size.max(1), CACHE_LINE).unwrap()
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: these bytes are allocated and initialised.
        unsafe { slice::from_raw_parts(self.allocation.as_ptr().add(self.offset), self.len) }
    }
}

impl AsMut<[u8]> for Buffer {
    fn as_mut(&mut self) -> &mut [u8] {
        // SAFETY: these bytes are allocated and initialised, and only `self` leads to them.
        unsafe { slice::from_raw_parts_mut(self.allocation.as_ptr().add(self.offset), self.len) }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: these bytes are allocated and initialised.
        let before = unsafe { slice::from_raw_parts(self.allocation.as_ptr(), self.offset) };
        assert!(is_dirt(before), "bytes before a buffer were written");
        // SAFETY: it was allocated with this layout.
        unsafe { alloc::dealloc(self.allocation.as_ptr(), layout(self.offset + self.len)) };
    }
}
