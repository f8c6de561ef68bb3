//! The few vector operations that the kernels are written in.
//!
//! All are inlined into an entry point that enables the CPU features of the implementing type. An
//! implementation of a method has the contract that its trait states here.

#![allow(dead_code, reason = "each architecture uses some of the traits")]

use core::sync::atomic::{Ordering, compiler_fence};

/// Room for the widest [`Vector`]: a pair of 512-bit registers.
pub const MAX_VECTOR_BYTES: usize = 128;

/// It emits nothing. But it keeps a branch from becoming slower selects, and makes the compiler load
/// tables again where it would rather spill sums.
#[inline(always)]
pub fn keep_order() {
    compiler_fence(Ordering::SeqCst);
}

pub trait Vector: Copy {
    const BYTES: usize;

    /// # Safety
    /// The CPU has this type's features.
    unsafe fn zero() -> Self;

    /// # Safety
    /// The CPU has this type's features.
    unsafe fn xor(self, other: Self) -> Self;

    /// # Safety
    /// The CPU has this type's features.
    unsafe fn or(self, other: Self) -> Self;

    /// # Safety
    /// The CPU has this type's features.
    unsafe fn is_zero(self) -> bool;

    /// # Safety
    /// The CPU has this type's features, and `BYTES` bytes are readable at `from`, at any alignment.
    unsafe fn load(from: *const u8) -> Self;

    /// # Safety
    /// The CPU has this type's features, and `BYTES` bytes are writable at `to`, at any alignment.
    unsafe fn store(self, to: *mut u8);

    /// Stores past the cache.
    ///
    /// # Safety
    /// The CPU has this type's features, `BYTES` bytes are writable at `to`, and `to` is aligned to
    /// one register. A store fence comes before the next access to those bytes.
    #[inline(always)]
    unsafe fn stream(self, to: *mut u8) {
        // SAFETY: the caller's contract covers a plain store.
        unsafe { self.store(to) }
    }

    /// It emits nothing, but the compiler must finish this vector before it loads anything that comes later.
    ///
    /// # Safety
    /// The CPU has this type's features.
    #[inline(always)]
    unsafe fn settled(self) -> Self {
        keep_order();
        self
    }

    /// Hints that the line at `address` will be read soon.
    ///
    /// # Safety
    /// The CPU has this type's features. The address need not be valid.
    #[inline(always)]
    unsafe fn prefetch(_address: *const u8) {}

    /// Takes eight bytes into the register of a CRC-32C. Only a kernel that takes checksums calls it.
    ///
    /// # Safety
    /// The CPU has an instruction for it.
    #[inline(always)]
    unsafe fn crc32c(_register: u32, _bytes: u64) -> u32 {
        unreachable!()
    }
}

/// A vector of which two can hold the low and the high bytes of some words apart.
pub trait Plane: Vector {
    /// Parts the little-endian words of two vectors into their low and their high bytes.
    ///
    /// # Safety
    /// The CPU has this type's features.
    unsafe fn unzip(words: Double<Self>) -> Double<Self>;

    /// Undoes `unzip`.
    ///
    /// # Safety
    /// The CPU has this type's features.
    unsafe fn zip(bytes: Double<Self>) -> Double<Self>;

    /// In vectors of 64 bytes, trades the last 32 of the first for the first 32 of the second.
    ///
    /// # Safety
    /// The CPU has this type's features.
    #[inline(always)]
    unsafe fn trade_halves(vectors: Double<Self>) -> Double<Self> {
        const { assert!(Self::BYTES <= 32) };
        vectors
    }
}

/// A vector of 16-byte lanes with a byte look-up in each.
pub trait Shuffle: Plane {
    /// Loads 16 bytes into every lane.
    ///
    /// # Safety
    /// The CPU has this type's features, and 16 bytes are readable at `from`.
    unsafe fn load_lanes(from: *const u8) -> Self;

    /// The low and the high nibble of each byte.
    ///
    /// # Safety
    /// The CPU has this type's features.
    unsafe fn nibbles(self) -> [Self; 2];

    /// Trades the high nibbles of `self` for the low nibbles of `other`.
    ///
    /// # Safety
    /// The CPU has this type's features.
    unsafe fn trade_nibbles(self, other: Self) -> [Self; 2];

    /// Replaces each byte of `indices`, all below 16, with that byte of `self`'s lane.
    ///
    /// # Safety
    /// The CPU has this type's features.
    unsafe fn look_up(self, indices: Self) -> Self;
}

/// A vector that can multiply each byte by an 8×8 bit matrix.
pub trait Affine: Shuffle {
    /// Loads one 8-byte matrix into every 64-bit element.
    ///
    /// # Safety
    /// The CPU has this type's features, and 8 bytes are readable at `from`.
    unsafe fn load_matrix(from: *const u8) -> Self;

    /// Multiplies each byte by the matrix in its 64-bit element of `matrices`.
    ///
    /// # Safety
    /// The CPU has this type's features.
    unsafe fn transform(self, matrices: Self) -> Self;

    /// Swaps the two 64-bit halves of each lane.
    ///
    /// # Safety
    /// The CPU has this type's features.
    unsafe fn swap_halves(self) -> Self;
}

/// Indices that gather the low bytes of a lane's words, then the high bytes.
pub static UNZIP_LANE: [u8; 16] = [0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15];
/// The inverse of [`UNZIP_LANE`].
pub static ZIP_LANE: [u8; 16] = [0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15];

/// Two registers that act as one vector of twice the width.
#[derive(Clone, Copy)]
pub struct Double<V>(pub V, pub V);

impl<V: Vector> Vector for Double<V> {
    const BYTES: usize = 2 * V::BYTES;

    forward! {
        fn zero() -> Self { Double(V::zero(), V::zero()) }
        fn xor(self, other: Self) -> Self { Double(self.0.xor(other.0), self.1.xor(other.1)) }
        fn or(self, other: Self) -> Self { Double(self.0.or(other.0), self.1.or(other.1)) }
        fn is_zero(self) -> bool { self.0.is_zero() && self.1.is_zero() }
        fn load(from: *const u8) -> Self { Double(V::load(from), V::load(from.add(V::BYTES))) }
        fn store(self, to: *mut u8) { self.0.store(to); self.1.store(to.add(V::BYTES)) }
        fn stream(self, to: *mut u8) { self.0.stream(to); self.1.stream(to.add(V::BYTES)) }
        fn settled(self) -> Self { Double(self.0.settled(), self.1.settled()) }
        fn prefetch(address: *const u8) { V::prefetch(address) }
    }
}

/// Defines inlined unsafe methods whose bodies need exactly what their own caller promised.
macro_rules! forward {
    ($($(#[$doc:meta])* fn $name:ident($($arguments:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        #[allow(unused_unsafe)]
        unsafe fn $name($($arguments)*) $(-> $result)? {
            // SAFETY: the caller vouches for the CPU features and the pointers.
            unsafe { $body }
        }
    )*};
}
pub(in crate::kernels) use forward;

/// A loop over up to 32 indices, written out. Values stay in registers only if each index is a constant from
/// the start, and the compiler unrolls a long body too late for that.
/// The limit is 8 iterations unless `at most` gives another, since skipped ones also take time to compile.
macro_rules! unrolled {
    ($index:ident in $count:expr, at most 4 => $body:expr) => {
        unrolled!($index, $count, 4, $body, 0 1 2 3)
    };
    ($index:ident in $count:expr => $body:expr) => {
        unrolled!($index, $count, 8, $body, 0 1 2 3 4 5 6 7)
    };
    ($index:ident in $count:expr, at most 32 => $body:expr) => {
        unrolled!($index, $count, 32, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15
            16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31)
    };
    ($index:ident, $count:expr, $most:literal, $body:expr, $($each:literal)*) => {{
        assert!(const { $count <= $most });
        $(if const { $each < $count } {
            let $index: usize = core::convert::identity($each);
            $body;
        })*
    }};
}
pub(in crate::kernels) use unrolled;
