//! Any small binary matrix, with each input loaded once.
//!
//! A chain loads an input again for each output that it enters, and with 64-byte vectors nearly every load
//! from a plain `Vec` crosses a cache line. Here every input enters every sum, under a mask of all ones or all
//! zeros, which is one instruction with AVX-512. The side that has fewer buffers stays in the registers.
//!
//! If that is the outputs, the inputs that enter the first half of them alike form a *group*. Only the XOR of
//! a group is masked for that half, which spares a dense matrix a quarter of its instructions.

#![allow(clippy::needless_range_loop, reason = "constant-index loops unroll into registers")]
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
    unsafe fn xor_masked(self, other: Self, mask: u32) -> Self;
}

#[derive(Clone, Copy)]
pub struct Turn {
    /// Its mask for each held buffer.
    pub masks: [u32; MAX_HELD],
    /// Its place among the passing buffers.
    pub index: u16,
    /// Whether the next input is in the same group.
    pub group_goes_on: bool,
}

pub struct Masking<'a> {
    pub held: &'a [*mut u8],
    /// The other side, which goes by one buffer at a time.
    pub passing: &'a [*mut u8],
    /// The passing buffers in the order in which they go by.
    pub turns: &'a [Turn],
    pub holds_outputs: bool,
    pub start: usize,
    pub end: usize,
}

/// # Safety
/// - The CPU has the kernel's features, and the kernel is that for so many held buffers.
/// - From `start` to `end`, which is at least a stride, the inputs are initialised and the outputs writable.
/// - No output overlaps another buffer.
/// - Each passing buffer has one turn, and the last turn ends its group.
pub type MaskKernel = unsafe fn(&Masking);

/// # Safety
/// That of a [`MaskKernel`].
#[inline(always)]
pub unsafe fn run<V: Masked, const HELD: usize>(masking: &Masking) {
    let Masking { held, passing, turns, holds_outputs, mut start, end } = *masking;
    let held: [*mut u8; HELD] = *held.first_chunk().expect("the kernel is for so many");
    let buffer = |turn: &Turn| *passing.get_unchecked(usize::from(turn.index));
    while start < end {
        // The last stride does some bytes again.
        let at = start.min(end - VECTORS * V::BYTES);
        let mut strides = [[V::zero(); VECTORS]; HELD];
        if holds_outputs {
            let mut group = [V::zero(); VECTORS];
            for turn in turns {
                let input = load(buffer(turn).add(at));
                add(&mut group, input, u32::MAX);
                for index in HELD / 2..HELD {
                    add(&mut strides[index], input, turn.masks[index]);
                }
                if !turn.group_goes_on {
                    for index in 0..HELD / 2 {
                        add(&mut strides[index], group, turn.masks[index]);
                    }
                    group = [V::zero(); VECTORS];
                }
            }
            unrolled!(index in HELD => store(strides[index], held[index].add(at)));
        } else {
            unrolled!(index in HELD => strides[index] = load(held[index].add(at)));
            for turn in turns {
                let mut sum = [V::zero(); VECTORS];
                unrolled!(index in HELD => add(&mut sum, strides[index], turn.masks[index]));
                store(sum, buffer(turn).add(at));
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
unsafe fn add<V: Masked>(sum: &mut [V; VECTORS], input: [V; VECTORS], mask: u32) {
    unrolled!(index in VECTORS, at most 4 => sum[index] = sum[index].xor_masked(input[index], mask));
}
