//! The floor's SIMD loop.

use std::arch::x86_64::*;
use std::marker::PhantomData;

use peers::ffi::{Pointers, pointers, pointers_mut};
use subspace_ec::Backend;

use crate::buffers::Buffers;

/// Vectors a step. Short steps suit memory, and long ones many streams that collide in the cache.
pub const STEPS: [usize; 3] = [2, 4, 16];

/// The narrowest vector, which does the ends of a buffer.
const EDGE: usize = size_of::<__m128i>();

type Kernel = unsafe fn(&Stream) -> bool;

/// The bytes in a vector that this CPU has.
#[derive(Clone, Copy)]
pub struct Width(usize);

impl Width {
    pub fn of(backend: Backend) -> Self {
        assert!(peers::backends::is_available(backend), "this CPU lacks {backend}");
        Self(match backend {
            Backend::Avx512 | Backend::Avx512Gfni => 64,
            Backend::Avx2 | Backend::Avx2Gfni => 32,
            _ => EDGE,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Store {
    Plain,
    NonTemporal,
}

/// A loop bound to buffers. It stores the XOR of all inputs in each output, or adds it there.
pub struct Stream<'a> {
    inputs: Pointers,
    outputs: Pointers,
    len: usize,
    /// The bytes before the first aligned vector.
    head: usize,
    adds: bool,
    kernel: Kernel,
    borrow: PhantomData<&'a mut [u8]>,
}

// SAFETY: the pointers stand for exclusive borrows of bytes.
unsafe impl Send for Stream<'_> {}

impl<'a> Stream<'a> {
    pub fn new(
        mut buffers: Buffers<'a>,
        Width(width): Width,
        store: Store,
        step: usize,
        adds: bool,
    ) -> Self {
        let len = buffers.symbol_len();
        assert!(len.is_multiple_of(width));
        let inputs = pointers(&buffers.reads, len);
        let outputs = pointers_mut(&mut buffers.writes, len);
        let to_boundary = |buffer: &*mut u8| buffer.addr().wrapping_neg() % width;
        let head = to_boundary(outputs.first().unwrap_or(&inputs[0])) / EDGE * EDGE;
        // Non-temporal stores need every output aligned at once.
        let bypass = store == Store::NonTemporal && outputs.iter().all(|o| to_boundary(o) == head);
        let kernel =
            if bypass { kernel::<true>(width, step) } else { kernel::<false>(width, step) };
        Self { inputs, outputs, len, head, adds, kernel, borrow: PhantomData }
    }

    /// Returns false if there are no outputs and the XOR is not zero.
    pub fn run(&mut self) -> bool {
        // SAFETY: `new` chose the kernel for this CPU and for the alignment of these buffers.
        unsafe { (self.kernel)(self) }
    }

    /// # Safety
    /// The CPU must have `V`, and with `BYPASS` every output must be aligned to it after the head.
    #[inline(always)]
    unsafe fn sweep<V: Vector, const STEP: usize, const BYPASS: bool>(&self) -> bool {
        let mut at = 0;
        // SAFETY: the caller vouches for `V` and the alignment, and every x86-64 has SSE2.
        unsafe {
            let is_zero = self.advance::<__m128i, 1, false>(&mut at, self.head)
                & self.advance::<V, STEP, BYPASS>(&mut at, self.len)
                & self.advance::<V, 1, BYPASS>(&mut at, self.len)
                & self.advance::<__m128i, 1, false>(&mut at, self.len);
            if BYPASS {
                _mm_sfence();
            }
            is_zero
        }
    }

    /// Takes as many steps of `STEP` vectors as fit before `end`.
    ///
    /// # Safety
    /// As for `sweep`, and `end` must be within the buffers.
    #[inline(always)]
    unsafe fn advance<V: Vector, const STEP: usize, const BYPASS: bool>(
        &self,
        at: &mut usize,
        end: usize,
    ) -> bool {
        let inputs = &self.inputs[..];
        let outputs = &self.outputs[..];
        let adds = self.adds;
        // SAFETY: each step ends by `end`, and any bytes, zeros too, are a vector.
        unsafe {
            let mut seen: V = std::mem::zeroed();
            while *at + STEP * size_of::<V>() <= end {
                let mut sums: [V; STEP] = std::mem::zeroed();
                for input in inputs {
                    for (index, sum) in sums.iter_mut().enumerate() {
                        *sum = sum.xor(input.add(*at).cast::<V>().add(index).read_unaligned());
                    }
                }
                for output in outputs {
                    for (index, &sum) in sums.iter().enumerate() {
                        let to = output.add(*at).cast::<V>().add(index);
                        let value = if adds { sum.xor(to.read_unaligned()) } else { sum };
                        if BYPASS { value.stream(to) } else { to.write_unaligned(value) }
                    }
                }
                if outputs.is_empty() {
                    for sum in sums {
                        seen = seen.or(sum);
                    }
                }
                *at += STEP * size_of::<V>();
            }
            let lanes =
                std::slice::from_raw_parts((&raw const seen).cast::<u64>(), size_of::<V>() / 8);
            !outputs.is_empty() || lanes.iter().all(|&lane| lane == 0)
        }
    }
}

fn kernel<const BYPASS: bool>(width: usize, step: usize) -> Kernel {
    fn with_step<V: Vector, const BYPASS: bool>(step: usize) -> Kernel {
        match step {
            2 => V::sweep::<2, BYPASS>,
            4 => V::sweep::<4, BYPASS>,
            16 => V::sweep::<16, BYPASS>,
            _ => unreachable!("{step} is not one of `STEPS`"),
        }
    }
    match width {
        64 => with_step::<__m512i, BYPASS>(step),
        32 => with_step::<__m256i, BYPASS>(step),
        _ => with_step::<__m128i, BYPASS>(step),
    }
}

/// Every method needs a CPU that has the vector.
trait Vector: Copy {
    unsafe fn xor(self, other: Self) -> Self;
    unsafe fn or(self, other: Self) -> Self;
    /// `to` must be aligned and writable.
    unsafe fn stream(self, to: *mut Self);
    /// [`Stream::sweep`], compiled for this vector.
    unsafe fn sweep<const STEP: usize, const BYPASS: bool>(stream: &Stream) -> bool;
}

macro_rules! vector {
    ($type:ty, $feature:literal, $xor:ident, $or:ident, $stream:ident) => {
        impl Vector for $type {
            #[inline(always)]
            unsafe fn xor(self, other: Self) -> Self {
                // SAFETY: the caller vouches for the CPU.
                unsafe { $xor(self, other) }
            }

            #[inline(always)]
            unsafe fn or(self, other: Self) -> Self {
                // SAFETY: the caller vouches for the CPU.
                unsafe { $or(self, other) }
            }

            #[inline(always)]
            unsafe fn stream(self, to: *mut Self) {
                // SAFETY: the caller vouches for the CPU and the address.
                unsafe { $stream(to, self) }
            }

            #[target_feature(enable = $feature)]
            unsafe fn sweep<const STEP: usize, const BYPASS: bool>(stream: &Stream) -> bool {
                // SAFETY: the contract is the same.
                unsafe { stream.sweep::<Self, STEP, BYPASS>() }
            }
        }
    };
}
vector!(__m128i, "sse2", _mm_xor_si128, _mm_or_si128, _mm_stream_si128);
vector!(__m256i, "avx2", _mm256_xor_si256, _mm256_or_si256, _mm256_stream_si256);
vector!(__m512i, "avx512f", _mm512_xor_si512, _mm512_or_si512, _mm512_stream_si512);
