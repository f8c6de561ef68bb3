//! AVX-512 and GFNI in software, after Intel's definitions, so that a machine without them can test
//! those kernels. QEMU has neither. Only `--cfg simulated_x86` builds this, and it needs real AVX2.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]
#![allow(clippy::missing_safety_doc, reason = "each contract is that of the real intrinsic")]

pub use core::arch::x86_64::*;
use core::{array, mem::transmute};

pub mod always {
    pub fn get() -> bool {
        true
    }
}

unsafe fn lanes(vector: __m512i) -> [__m128i; 4] {
    transmute(vector)
}

unsafe fn joined(lanes: [__m128i; 4]) -> __m512i {
    transmute(lanes)
}

/// These do to each 128-bit lane what their narrow forms do.
macro_rules! lane_by_lane {
    ($($wide:ident = $narrow:ident),+) => {$(
        #[inline(never)]
        pub unsafe fn $wide(a: __m512i, b: __m512i) -> __m512i {
            joined(array::from_fn(|lane| $narrow(lanes(a)[lane], lanes(b)[lane])))
        }
    )+};
}

lane_by_lane! {
    _mm512_and_si512 = _mm_and_si128, _mm512_or_si512 = _mm_or_si128,
    _mm512_xor_si512 = _mm_xor_si128, _mm512_shuffle_epi8 = _mm_shuffle_epi8,
    _mm512_unpacklo_epi8 = _mm_unpacklo_epi8, _mm512_unpackhi_epi8 = _mm_unpackhi_epi8,
    _mm512_unpacklo_epi64 = _mm_unpacklo_epi64, _mm512_unpackhi_epi64 = _mm_unpackhi_epi64
}

pub unsafe fn _mm512_srli_epi16<const BITS: i32>(a: __m512i) -> __m512i {
    joined(lanes(a).map(|lane| _mm_srli_epi16::<BITS>(lane)))
}

pub unsafe fn _mm512_slli_epi16<const BITS: i32>(a: __m512i) -> __m512i {
    joined(lanes(a).map(|lane| _mm_slli_epi16::<BITS>(lane)))
}

pub unsafe fn _mm512_shuffle_epi32<const ORDER: i32>(a: __m512i) -> __m512i {
    joined(lanes(a).map(|lane| _mm_shuffle_epi32::<ORDER>(lane)))
}

pub unsafe fn _mm512_shuffle_i64x2<const ORDER: i32>(a: __m512i, b: __m512i) -> __m512i {
    joined(array::from_fn(|lane| lanes([a, b][lane / 2])[ORDER as usize >> (2 * lane) & 3]))
}

pub unsafe fn _mm512_broadcast_i32x4(lane: __m128i) -> __m512i {
    joined([lane; 4])
}

pub unsafe fn _mm512_setzero_si512() -> __m512i {
    _mm512_set1_epi8(0)
}

pub unsafe fn _mm512_set1_epi8(byte: i8) -> __m512i {
    transmute([byte; 64])
}

pub unsafe fn _mm512_set1_epi64(word: i64) -> __m512i {
    transmute([word; 8])
}

#[inline(never)]
pub unsafe fn _mm512_test_epi64_mask(a: __m512i, b: __m512i) -> __mmask8 {
    let words: [u64; 8] = transmute(_mm512_and_si512(a, b));
    (0..8).map(|word| u8::from(words[word] != 0) << word).sum()
}

pub unsafe fn _mm512_loadu_si512(from: *const __m512i) -> __m512i {
    from.read_unaligned()
}

pub unsafe fn _mm512_storeu_si512(to: *mut __m512i, a: __m512i) {
    to.write_unaligned(a);
}

#[inline(never)]
pub unsafe fn _mm512_stream_si512(to: *mut __m512i, a: __m512i) {
    assert!(to.is_aligned(), "the real instruction would fault");
    to.write(a);
}

/// Bit i of a result is the parity of the byte masked by byte 7 − i of its word's matrix.
fn affine<const WORDS: usize>(
    words: [u64; WORDS],
    matrices: [u64; WORDS],
    add: i32,
) -> [u64; WORDS] {
    const LOW_BITS: u64 = 0x0101_0101_0101_0101;
    array::from_fn(|word| {
        let parities = (0..8).map(|bit| {
            let masked = words[word] & (LOW_BITS * (matrices[word] >> (8 * (7 - bit)) & 0xFF));
            ([4, 2, 1].iter().fold(masked, |x, shift| x ^ x >> shift) & LOW_BITS) << bit
        });
        parities.sum::<u64>() ^ (LOW_BITS * add as u64)
    })
}

#[inline(never)]
pub unsafe fn _mm256_gf2p8affine_epi64_epi8<const ADD: i32>(x: __m256i, a: __m256i) -> __m256i {
    let [x, a]: [[u64; 4]; 2] = transmute([x, a]);
    transmute(affine(x, a, ADD))
}

#[inline(never)]
pub unsafe fn _mm512_gf2p8affine_epi64_epi8<const ADD: i32>(x: __m512i, a: __m512i) -> __m512i {
    let [x, a]: [[u64; 8]; 2] = transmute([x, a]);
    transmute(affine(x, a, ADD))
}
