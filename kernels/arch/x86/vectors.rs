//! The vector traits for 128-, 256- and 512-bit registers.

#[cfg(not(simulated_x86))]
use core::arch::x86_64::*;

#[cfg(simulated_x86)]
use super::simulated::*;
use crate::kernels::exec::masks::Masked;
use crate::kernels::exec::vector::{Affine, Double, Plane, Shuffle, UNZIP_LANE, Vector, forward};

const SWAP_HALVES: i32 = 0b01_00_11_10;

#[repr(align(64))]
struct Lanes(#[allow(dead_code, reason = "it is read as a vector")] [[u8; 16]; 4]);

static UNZIP_LANES: Lanes = Lanes([UNZIP_LANE; 4]);

impl Vector for __m128i {
    const BYTES: usize = 16;

    forward! {
        fn zero() -> Self { _mm_setzero_si128() }
        fn xor(self, other: Self) -> Self { _mm_xor_si128(self, other) }
        fn or(self, other: Self) -> Self { _mm_or_si128(self, other) }
        fn is_zero(self) -> bool { _mm_movemask_epi8(_mm_cmpeq_epi8(self, Self::zero())) == 0xFFFF }
        fn load(from: *const u8) -> Self { _mm_loadu_si128(from.cast()) }
        fn store(self, to: *mut u8) { _mm_storeu_si128(to.cast(), self) }
        fn stream(self, to: *mut u8) { _mm_stream_si128(to.cast(), self) }
        fn prefetch(address: *const u8) { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
    }
}

impl Vector for __m256i {
    const BYTES: usize = 32;

    forward! {
        fn zero() -> Self { _mm256_setzero_si256() }
        fn xor(self, other: Self) -> Self { _mm256_xor_si256(self, other) }
        fn or(self, other: Self) -> Self { _mm256_or_si256(self, other) }
        fn is_zero(self) -> bool { _mm256_testz_si256(self, self) != 0 }
        fn load(from: *const u8) -> Self { _mm256_loadu_si256(from.cast()) }
        fn store(self, to: *mut u8) { _mm256_storeu_si256(to.cast(), self) }
        fn stream(self, to: *mut u8) { _mm256_stream_si256(to.cast(), self) }
        fn crc32c(register: u32, bytes: u64) -> u32 { _mm_crc32_u64(register.into(), bytes) as u32 }
        fn settled(self) -> Self { settled(self) }
        fn prefetch(address: *const u8) { __m128i::prefetch(address) }
    }
}

/// A fence holds back only the loads, and the compiler then spills what it has loaded too early.
#[inline]
#[target_feature(enable = "avx")]
fn settled(mut vector: __m256i) -> __m256i {
    // SAFETY: it has no instruction.
    unsafe {
        core::arch::asm!("/* {} */", inout(ymm_reg) vector, options(nostack, preserves_flags))
    };
    vector
}

impl Vector for __m512i {
    const BYTES: usize = 64;

    forward! {
        fn zero() -> Self { _mm512_setzero_si512() }
        fn xor(self, other: Self) -> Self { _mm512_xor_si512(self, other) }
        fn or(self, other: Self) -> Self { _mm512_or_si512(self, other) }
        fn is_zero(self) -> bool { _mm512_test_epi64_mask(self, self) == 0 }
        fn load(from: *const u8) -> Self { _mm512_loadu_si512(from.cast()) }
        fn store(self, to: *mut u8) { _mm512_storeu_si512(to.cast(), self) }
        fn stream(self, to: *mut u8) { _mm512_stream_si512(to.cast(), self) }
        fn prefetch(address: *const u8) { __m128i::prefetch(address) }
    }
}

impl Masked for __m512i {
    forward! {
        // The compiler makes one instruction of these.
        fn xor_masked(self, other: Self, mask: u64) -> Self {
            self.xor(_mm512_and_si512(other, _mm512_set1_epi64(mask as i64)))
        }
    }
}

/// The three widths shuffle alike, lane by lane; only the intrinsics' names differ.
macro_rules! shuffle {
    ($vector:ty, $broadcast:path, $splat:ident, $and:ident, $shift:ident, $shift_left:ident,
     $shuffle:ident, $low8:ident, $high8:ident, $low64:ident, $high64:ident $(, $more:item)?) => {
        impl Shuffle for $vector {
            forward! {
                fn load_lanes(from: *const u8) -> Self { $broadcast(__m128i::load(from)) }
                fn nibbles(self) -> [Self; 2] {
                    [$and(self, $splat(0x0F)), $and($shift::<4>(self), $splat(0x0F))]
                }
                fn trade_nibbles(self, other: Self) -> [Self; 2] {
                    let change = $and($shift::<4>(self).xor(other), $splat(0x0F));
                    [self.xor($shift_left::<4>(change)), other.xor(change)]
                }
                fn look_up(self, indices: Self) -> Self { $shuffle(self, indices) }
            }
        }

        impl Plane for $vector {
            $($more)?
            forward! {
                fn unzip(Double(a, b): Double<Self>) -> Double<Self> {
                    // If the compiler sees these indices, it makes six instructions of the four.
                    let order = (&raw const UNZIP_LANES).cast::<Self>().read_volatile();
                    let a = a.look_up(order);
                    let b = b.look_up(order);
                    Double($low64(a, b), $high64(a, b))
                }
                fn zip(Double(a, b): Double<Self>) -> Double<Self> { Double($low8(a, b), $high8(a, b)) }
            }
        }
    };
}

shuffle! {
    __m128i, core::convert::identity, _mm_set1_epi8, _mm_and_si128, _mm_srli_epi16, _mm_slli_epi16,
    _mm_shuffle_epi8, _mm_unpacklo_epi8, _mm_unpackhi_epi8, _mm_unpacklo_epi64, _mm_unpackhi_epi64
}
shuffle! {
    __m256i, _mm256_broadcastsi128_si256, _mm256_set1_epi8, _mm256_and_si256, _mm256_srli_epi16,
    _mm256_slli_epi16, _mm256_shuffle_epi8, _mm256_unpacklo_epi8, _mm256_unpackhi_epi8,
    _mm256_unpacklo_epi64, _mm256_unpackhi_epi64
}
shuffle! {
    __m512i, _mm512_broadcast_i32x4, _mm512_set1_epi8, _mm512_and_si512, _mm512_srli_epi16,
    _mm512_slli_epi16, _mm512_shuffle_epi8, _mm512_unpacklo_epi8, _mm512_unpackhi_epi8,
    _mm512_unpacklo_epi64, _mm512_unpackhi_epi64,
    forward! {
        fn trade_halves(Double(a, b): Double<Self>) -> Double<Self> {
            Double(_mm512_shuffle_i64x2::<0b01_00_01_00>(a, b), _mm512_shuffle_i64x2::<0b11_10_11_10>(a, b))
        }
    }
}

impl Affine for __m256i {
    forward! {
        fn load_matrix(from: *const u8) -> Self {
            _mm256_set1_epi64x(from.cast::<i64>().read_unaligned())
        }
        fn transform(self, matrices: Self) -> Self {
            _mm256_gf2p8affine_epi64_epi8::<0>(self, matrices)
        }
        fn swap_halves(self) -> Self { _mm256_shuffle_epi32::<SWAP_HALVES>(self) }
    }
}

impl Affine for __m512i {
    forward! {
        fn load_matrix(from: *const u8) -> Self {
            _mm512_set1_epi64(from.cast::<i64>().read_unaligned())
        }
        fn transform(self, matrices: Self) -> Self {
            _mm512_gf2p8affine_epi64_epi8::<0>(self, matrices)
        }
        fn swap_halves(self) -> Self { _mm512_shuffle_epi32::<SWAP_HALVES>(self) }
    }
}
