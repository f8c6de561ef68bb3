//! Runs a matrix as it is, for the fields that have no programs.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use core::mem::MaybeUninit;
use core::ops::Range;

use super::edges::{Edges, field_tables};
use crate::kernels::aligned::{CACHE_LINE, CacheLine};
use crate::kernels::exec::pass::{MAX_DOT, Pass};
use crate::kernels::exec::vector::MAX_VECTOR_BYTES;
use crate::kernels::run::direct::{Direct, Write};

/// The tables are made again for each piece, so a piece is long.
const PIECE_BYTES: usize = 16 << 10;
/// To be compared, the outputs are made on the stack.
const COMPARED_BYTES: usize = 2048;

/// Computes the outputs, or compares them.
///
/// # Safety
/// That of [`Direct::run`], for words.
#[inline(never)]
pub unsafe fn run(direct: &Direct, range: Range<usize>, compares: bool) -> bool {
    let Direct { kernels, matrix, write, inputs, outputs } = *direct;
    let edges = Edges::new(kernels);
    let mut pass = Pass { stored: [true; 2], ..Pass::new(field_tables(kernels)) };
    let mut made = [[MaybeUninit::<CacheLine>::uninit(); COMPARED_BYTES / CACHE_LINE]; MAX_DOT[1]];
    let made = made.each_mut().map(|row| row.as_mut_ptr().cast::<u8>());
    let mut tails = [MaybeUninit::<[u8; MAX_VECTOR_BYTES]>::uninit(); MAX_DOT[0]];
    let tails = tails.each_mut().map(|tail| tail.as_mut_ptr().cast::<u8>());
    let mut at = range.start;
    while at < range.end {
        let whole =
            edges.whole(range.end - at).min(if compares { COMPARED_BYTES } else { PIECE_BYTES });
        let is_tail = whole == 0;
        let len = if is_tail { range.end - at } else { whole };
        pass.len = edges.padded(len);
        let mut rows = 0..0;
        while rows.end < outputs.len() {
            rows = rows.end..outputs.len().min(rows.end + MAX_DOT[1]);
            for (index, output) in outputs[rows.clone()].iter().enumerate() {
                pass.targets[index] =
                    if is_tail || compares { made[index] } else { output.add(at) };
                if is_tail && write == Write::AddChange {
                    edges.pad(output.add(at), made[index], len);
                }
            }
            // With no input at all, one pass still writes the zeros.
            for first in (0..inputs.len().max(1)).step_by(MAX_DOT[0]) {
                let columns = first..inputs.len().min(first + MAX_DOT[0]);
                for (index, input) in inputs[columns.clone()].iter().enumerate() {
                    pass.sources[index] = if is_tail { tails[index] } else { input.add(at) };
                    if is_tail {
                        edges.pad(input.add(at), tails[index], len);
                    }
                }
                pass.count = columns.len();
                pass.adds = first > 0 || write == Write::AddChange;
                matrix.copy(rows.clone(), columns, &mut pass.factors);
                kernels.transforms.words.dot[rows.len() - 1](&pass);
            }
            for (&made, output) in made.iter().zip(&outputs[rows.clone()]) {
                if compares && !edges.is_equal(made, output.add(at), len) {
                    return false;
                }
                if is_tail && !compares {
                    edges.unpad(made, output.add(at), len);
                }
            }
        }
        at += len;
    }
    true
}
