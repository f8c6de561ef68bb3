//! The multiply tables, which `build.rs` has made in each format.
//!
//! A table is linear in its factor. GF(2^8) has one for each of its 256 factors. The table of a word
//! is the XOR of four: one for each of its nibbles, in its place. Packed GF(16) has the formats of
//! GF(2^8), since a product is still a linear map of the byte. So it runs on the same kernels.

#![allow(dead_code, reason = "each architecture uses some of the formats")]

use core::array::from_fn;
use core::mem::MaybeUninit;

#[derive(Clone, Copy)]
pub struct Tables {
    /// The size of one.
    pub bytes: usize,
    /// Writes one for each factor, in order. It panics if they do not fit.
    pub fill: fn(&[u16], &mut [MaybeUninit<u8>]),
}

macro_rules! built {
    ($fill:ident, $bytes:literal, $name:literal) => {{
        static ALL: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/", $name));
        Tables {
            bytes: $bytes,
            fill: |factors, to| $fill::<$bytes>(ALL.as_chunks().0, factors, to),
        }
    }};
}

impl Tables {
    pub const MAX_BYTES: usize = Self::NIBBLE16.bytes;

    pub const NONE: Self = Self { bytes: 0, fill: |factors, _| assert!(factors.is_empty()) };
    pub const MULTIPLES4: Self = built!(for_bytes, 8, "multiples4");
    pub const NIBBLE4: Self = built!(for_bytes, 32, "nibble4");
    pub const AFFINE4: Self = built!(for_bytes, 8, "affine4");
    pub const MULTIPLES8: Self = built!(for_bytes, 8, "multiples8");
    pub const NIBBLE8: Self = built!(for_bytes, 32, "nibble8");
    pub const AFFINE8: Self = built!(for_bytes, 8, "affine8");
    pub const MULTIPLES16: Self = built!(for_words, 32, "multiples16");
    pub const NIBBLE16: Self = built!(for_words, 128, "nibble16");
    pub const AFFINE16: Self = built!(for_words, 32, "affine16");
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
