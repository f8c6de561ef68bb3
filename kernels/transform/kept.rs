//! The memory of the transforms that are too large for the stack, which each thread keeps between calls.
//!
//! Without `std` there is no thread to keep it, so each call allocates.

use alloc::vec::Vec;
#[cfg(feature = "std")]
use core::cell::Cell;
use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};

use crate::kernels::aligned::CacheLine;

#[cfg(feature = "std")]
type Shelf<T> = std::thread::LocalKey<Cell<Vec<MaybeUninit<T>>>>;

#[cfg(feature = "std")]
std::thread_local! {
    static ROWS: Cell<Vec<MaybeUninit<CacheLine>>> = const { Cell::new(Vec::new()) };
    static ADDRESSES: Cell<Vec<MaybeUninit<*mut u8>>> = const { Cell::new(Vec::new()) };
}

/// It is taken out of its thread's slot while in use, since a caller's `as_ref` may itself call a codec.
pub struct Kept<T: 'static> {
    items: Vec<MaybeUninit<T>>,
    #[cfg(feature = "std")]
    shelf: &'static Shelf<T>,
}

pub fn lines(count: usize) -> Kept<CacheLine> {
    Kept::take(
        #[cfg(feature = "std")]
        &ROWS,
        count,
    )
}

pub fn addresses(count: usize) -> Kept<*mut u8> {
    Kept::take(
        #[cfg(feature = "std")]
        &ADDRESSES,
        count,
    )
}

impl<T> Kept<T> {
    fn take(#[cfg(feature = "std")] shelf: &'static Shelf<T>, count: usize) -> Self {
        #[cfg(feature = "std")]
        let mut items = shelf.try_with(Cell::take).unwrap_or_default();
        #[cfg(not(feature = "std"))]
        let mut items = Vec::new();
        if items.len() < count {
            // The old one goes first, so that the two are never held at once.
            drop(items);
            items = alloc::boxed::Box::new_uninit_slice(count).into_vec();
        }
        Self {
            items,
            #[cfg(feature = "std")]
            shelf,
        }
    }
}

#[cfg(feature = "std")]
impl<T> Drop for Kept<T> {
    fn drop(&mut self) {
        // A thread that is ending has no shelf any more, and the memory is then freed.
        _ = self.shelf.try_with(|shelf| shelf.set(core::mem::take(&mut self.items)));
    }
}

impl<T> Deref for Kept<T> {
    type Target = [MaybeUninit<T>];

    fn deref(&self) -> &Self::Target {
        &self.items
    }
}

impl<T> DerefMut for Kept<T> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.items
    }
}
