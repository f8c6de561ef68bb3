//! The multiply tables, which `build.rs` has made in each format.
//!
//! A table is linear in its factor. GF(2^8) has one for each of its 256 factors. Packed GF(16) has the
//! same formats, since a product is still a linear map of the byte, so it runs on the same kernels.
//! In a program, the table of a word is the XOR of four: one for each of its nibbles. In a transform it
//! is four maps of bytes, and the XOR of two: one for each of its bytes.

#![allow(dead_code, reason = "each architecture uses some of the formats")]

use core::array::from_fn;
use core::mem::MaybeUninit;

use crate::kernels::stage::Arithmetic;

/// Something for each field that has products, in the order of [`field_index`].
pub type ByField = [&'static [u8]; 5];

#[derive(Clone, Copy)]
pub struct Tables {
    /// The size of one.
    pub bytes: usize,
    pub lists: &'static ByField,
    /// Writes one for each factor, in order, from a list. It panics if they do not fit.
    pub fill: fn(&[u8], &[u16], &mut [MaybeUninit<u8>]),
}

/// No table then crosses a cache line that it need not.
#[repr(C, align(64))]
struct Aligned<T: ?Sized>(T);

macro_rules! built {
    ($($name:literal),+) => {{
        static LIST: &Aligned<[u8]> = &Aligned(*include_bytes!(concat!(env!("OUT_DIR"), "/", $($name),+)));
        &LIST.0
    }};
}

macro_rules! by_field {
    ($format:literal) => {
        [
            built!("packed.", $format),
            built!("bytes.", $format),
            built!("cantor-bytes.", $format),
            built!("words.", $format),
            built!("cantor-words.", $format),
        ]
    };
}

/// For each layer, little-endian words: those of the 256 low bytes of a point, and then of the high ones.
pub static TWIDDLES: ByField = by_field!("twiddles");

#[inline]
pub fn field_index(arithmetic: Arithmetic) -> usize {
    match arithmetic {
        Arithmetic::Nibbles => 0,
        Arithmetic::Bytes | Arithmetic::Packets(_) => 1,
        Arithmetic::CantorBytes => 2,
        Arithmetic::Words => 3,
        Arithmetic::CantorWords(_) => 4,
    }
}

macro_rules! format {
    ($fill:ident, $bytes:literal, $lists:expr) => {{
        static LISTS: ByField = $lists;
        Tables {
            bytes: $bytes,
            lists: &LISTS,
            fill: |list, factors, to| $fill::<$bytes>(list.as_chunks().0, factors, to),
        }
    }};
}

impl Tables {
    pub const MAX_BYTES: usize = Self::NIBBLE16.bytes;

    pub const NONE: Self =
        Self { bytes: 0, lists: &[&[]; 5], fill: |_, factors, _| assert!(factors.is_empty()) };
    pub const MULTIPLES8: Self = format!(for_bytes, 8, by_field!("multiples"));
    pub const NIBBLE8: Self = format!(for_bytes, 32, by_field!("nibble"));
    pub const AFFINE8: Self = format!(for_bytes, 8, by_field!("affine"));
    pub const MULTIPLES16: Self =
        format!(for_words, 32, [&[], &[], &[], built!("multiples16"), &[]]);
    pub const NIBBLE16: Self = format!(for_words, 128, [&[], &[], &[], built!("nibble16"), &[]]);
    pub const AFFINE16: Self = format!(for_words, 32, [&[], &[], &[], built!("affine16"), &[]]);
}

#[inline]
fn for_bytes<const N: usize>(all: &[[u8; N]], factors: &[u16], tables: &mut [MaybeUninit<u8>]) {
    for (table, &factor) in tables.as_chunks_mut().0[..factors.len()].iter_mut().zip(factors) {
        *table = all[usize::from(factor)].map(MaybeUninit::new);
    }
}

#[inline]
fn for_words<const N: usize>(all: &[[u8; N]], factors: &[u16], tables: &mut [MaybeUninit<u8>]) {
    for (table, &factor) in tables.as_chunks_mut::<N>().0[..factors.len()].iter_mut().zip(factors) {
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|at| &all[16 * at + usize::from(factor >> (4 * at) & 15)]);
        *table = from_fn(|at| MaybeUninit::new(a[at] ^ b[at] ^ c[at] ^ d[at]));
    }
}
