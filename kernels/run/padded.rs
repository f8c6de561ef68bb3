//! Runs a program on buffers that are shorter than its stride, through copies that are a whole one.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use core::mem::MaybeUninit;
use core::ops::Range;
use core::{ptr, slice};

use super::walk::Addresses;
use crate::kernels::aligned::{CACHE_LINE, CacheLine};
use crate::kernels::exec::piece::Piece;
use crate::kernels::program::{PADDED_INPUTS, Program, SCRATCH_BYTES};
use crate::kernels::stage::Stage;

/// Computes the outputs, or compares them. It leaves the addresses of the buffers as they were.
///
/// # Safety
/// - `addresses` starts with those of the program's inputs and outputs, each valid over the range.
/// - The outputs are initialised if they are compared, and otherwise writable and in use by nothing else.
/// - The program fits the stack, and the range is shorter than its stride.
#[inline(never)]
pub unsafe fn run(
    program: &Program,
    addresses: &mut Addresses,
    range: Range<usize>,
    compares: bool,
) -> bool {
    let Program { ref draft, temporaries, stride, .. } = *program;
    debug_assert!(range.len() < stride && program.fits_the_stack());
    let mut scratch = [MaybeUninit::<CacheLine>::uninit(); SCRATCH_BYTES / CACHE_LINE];
    let scratch = scratch.as_mut_ptr().cast::<u8>();
    let buffers = draft.inputs + draft.outputs;
    // The addresses of the caller's buffers wait past the last slot: the outputs', and then the inputs'.
    let (slots, waiting) = addresses.split_at_mut(buffers + temporaries);
    let (of_outputs, of_inputs) = waiting.split_at_mut(draft.outputs);
    of_outputs.copy_from_slice(&slots[draft.inputs..buffers]);
    for (index, slot) in (draft.inputs..slots.len()).enumerate() {
        slots[slot].write(scratch.add(index * stride));
    }
    let copies = scratch.add((draft.outputs + temporaries) * stride);
    let all_fit = program.has_room_for(draft.inputs);
    copies.write_bytes(0, stride * if all_fit { draft.inputs } else { PADDED_INPUTS });
    macro_rules! with_copies_of {
        ($inputs:expr, $all_stages:expr) => {{
            let mut count = 0;
            for input in $inputs {
                let original = slots[input];
                let place = copies.add(count * stride);
                // An input that comes twice already points to its copy.
                if !(copies..place).contains(&original.assume_init()) {
                    copy(original.assume_init().add(range.start), place, range.len());
                    slots[input].write(place);
                }
                of_inputs[count] = original;
                count += 1;
            }
            let operands = draft.operands.as_ptr();
            let tables = program.tables.as_ptr().cast();
            let piece = Piece::plain(slots.as_ptr().cast(), operands, tables, stride);
            let piece = Piece { may_repeat: program.is_repeatable, ..piece };
            let run = |stages: &[Stage]| _ = program.kernels.kernel(&stages[0]).0(&piece, stages);
            $all_stages.for_each(run);
            $inputs.rev().zip(of_inputs[..count].iter().rev()).for_each(|(at, &it)| slots[at] = it);
        }};
    }
    if all_fit {
        with_copies_of!(0..draft.inputs, draft.all_series());
    } else {
        for stages in draft.loops() {
            with_copies_of!(draft.inputs_of(stages), core::iter::once(stages));
        }
    }
    slots[draft.inputs..buffers].copy_from_slice(of_outputs);
    of_outputs.iter().enumerate().all(|(index, output)| {
        let made = scratch.add(index * stride);
        let output = output.assume_init().add(range.start);
        if !compares {
            copy(made, output, range.len());
        }
        !compares
            || slice::from_raw_parts(made, range.len())
                == slice::from_raw_parts(output, range.len())
    })
}

/// Copies at most 256 bytes, with two moves that may overlap. A call of `memcpy` would take longer.
///
/// # Safety
/// That of `ptr::copy_nonoverlapping`.
#[inline(always)]
pub unsafe fn copy(from: *const u8, to: *mut u8, len: usize) {
    assert!(len <= 256);
    macro_rules! first_that_fits {
        ($($bytes:literal)*) => {$(
            if len >= $bytes {
                ptr::copy_nonoverlapping(from, to, $bytes);
                return ptr::copy_nonoverlapping(from.add(len - $bytes), to.add(len - $bytes), $bytes);
            }
        )*};
    }
    first_that_fits!(128 64 32 16 8 4 2 1);
}
