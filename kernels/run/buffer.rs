//! A caller's buffer, and what a job may do with it.

use core::marker::PhantomData;
use core::ptr;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Input,
    /// An output that is only compared.
    Stored,
    Output,
}

/// Bytes that are borrowed for `'b`, and exclusively if they may be written.
pub struct Buffer<'b> {
    pub(super) bytes: *mut [u8],
    pub(super) access: Access,
    borrow: PhantomData<&'b [u8]>,
}

impl<'b> Buffer<'b> {
    #[inline(always)]
    fn new(bytes: *mut [u8], access: Access) -> Self {
        Self { bytes, access, borrow: PhantomData }
    }

    #[inline(always)]
    pub fn input(bytes: &'b [u8]) -> Self {
        Self::new(ptr::from_ref(bytes).cast_mut(), Access::Input)
    }

    /// An output to compare.
    #[inline(always)]
    pub fn stored(bytes: &'b [u8]) -> Self {
        Self::new(ptr::from_ref(bytes).cast_mut(), Access::Stored)
    }

    #[inline(always)]
    pub fn output(bytes: &'b mut [u8]) -> Self {
        Self::new(ptr::from_mut(bytes), Access::Output)
    }

    /// An output that need not be initialised.
    ///
    /// # Safety
    /// For `'b` the bytes are writable, and in use by nothing else. If they are given to a job that adds
    /// to its outputs, they are initialised.
    #[inline(always)]
    pub unsafe fn raw_output(start: *mut u8, len: usize) -> Self {
        Self::new(ptr::slice_from_raw_parts_mut(start, len), Access::Output)
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.bytes.len()
    }
}

/// `AsMut<[u8]>`, but for C too, whose outputs may be uninitialised.
pub trait AsOutput {
    fn as_output(&mut self) -> Buffer<'_>;
}

impl<T: AsMut<[u8]>> AsOutput for T {
    #[inline(always)]
    fn as_output(&mut self) -> Buffer<'_> {
        Buffer::output(self.as_mut())
    }
}
