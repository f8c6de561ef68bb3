//! Any small binary matrix, with each input loaded once.
//!
//! A chain loads an input again for each output that it enters, and with 64-byte vectors nearly every load
//! from a plain `Vec` crosses a cache line. Here every input enters every sum, under a mask of all ones or all
//! zeros, which is one instruction with AVX-512. The side that has fewer buffers stays in the registers.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use super::vector::{Vector, unrolled};

/// The most buffers whose strides the registers can hold.
pub const MAX_HELD: usize = 8;
/// The vectors of a stride.
pub const VECTORS: usize = 3;

pub trait Masked: Vector {
    /// Adds another vector if the mask is all ones, and nothing if it is zero.
    ///
    /// # Safety
    /// The CPU has this type's features.
    unsafe fn xor_masked(self, other: Self, mask: u64) -> Self;
}

pub struct Masking<'a> {
    pub held: &'a [*mut u8],
    /// The buffers that are not held in registers. They are processed one at a time.
    pub passing: &'a [*mut u8],
    /// For each passing buffer in turn, its mask for each held one.
    pub masks: &'a [u64],
    pub holds_outputs: bool,
    pub start: usize,
    pub end: usize,
}

/// # Safety
/// - The CPU has the kernel's features, and the kernel is that for so many held buffers.
/// - From `start` to `end`, which is at least a stride, the inputs are initialised and the outputs writable.
/// - No output overlaps another buffer.
pub type MaskKernel = unsafe fn(&Masking);

/// # Safety
/// That of a [`MaskKernel`].
#[inline(always)]
pub unsafe fn run<V: Masked, const HELD: usize>(masking: &Masking) {
    let Masking { held, passing, masks, holds_outputs, mut start, end } = *masking;
    let held: [*mut u8; HELD] = *held.first_chunk().expect("the kernel is for so many");
    let passing = passing.iter().zip(masks.as_chunks::<HELD>().0);
    while start < end {
        // The last stride does some bytes again.
        let at = start.min(end - VECTORS * V::BYTES);
        let mut strides = [[V::zero(); VECTORS]; HELD];
        if holds_outputs {
            for (&input, masks) in passing.clone() {
                let input = load(input.add(at));
                unrolled!(index in HELD => add(&mut strides[index], input, masks[index]));
            }
            unrolled!(index in HELD => store(strides[index], held[index].add(at)));
        } else {
            unrolled!(index in HELD => strides[index] = load(held[index].add(at)));
            for (&output, masks) in passing.clone() {
                let mut sum = [V::zero(); VECTORS];
                unrolled!(index in HELD => add(&mut sum, strides[index], masks[index]));
                store(sum, output.add(at));
            }
        }
        start += VECTORS * V::BYTES;
    }
}

#[inline(always)]
unsafe fn load<V: Vector>(from: *const u8) -> [V; VECTORS] {
    [V::load(from), V::load(from.add(V::BYTES)), V::load(from.add(2 * V::BYTES))]
}

#[inline(always)]
unsafe fn store<V: Vector>(stride: [V; VECTORS], to: *mut u8) {
    unrolled!(index in VECTORS, at most 4 => stride[index].store(to.add(index * V::BYTES)));
}

#[inline(always)]
unsafe fn add<V: Masked>(sum: &mut [V; VECTORS], input: [V; VECTORS], mask: u64) {
    unrolled!(index in VECTORS, at most 4 => sum[index] = sum[index].xor_masked(input[index], mask));
}
