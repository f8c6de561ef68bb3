//! Runs a matrix that has not been compiled, a tile at a time, with the tables on the stack.
//!
//! This is for work that is too small to repay a program, or too varied to keep one for each case.
//! It also takes any length, however short.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use core::mem::MaybeUninit;
use core::ops::Range;
use core::panic::RefUnwindSafe;
use core::{ptr, slice};

use super::padded::copy;
use crate::kernels::aligned::{CACHE_LINE, CacheLine};
use crate::kernels::arch::Kernels;
use crate::kernels::exec::multiples::MAX_TARGETS;
use crate::kernels::exec::piece::{Kernel, Piece};
use crate::kernels::exec::tables::Tables;
use crate::kernels::exec::vector::MAX_VECTOR_BYTES;
use crate::kernels::stage::{Operand, PACKET_BYTES, Shape, Stage, twin_factor};

/// The most outputs that a change is added to in one job.
pub const MAX_CHANGED: usize = 64;
const ROWS: usize = MAX_TARGETS;
const SOURCES: usize = 32;
/// Buffers up to this long come from the cache, which serves any number of them at once.
const CACHED_BYTES: usize = 2048;
/// The tables are made again for each piece, so a piece is long.
const PIECE_BYTES: usize = 16 << 10;
/// To be compared, the outputs are made on the stack.
const COMPARED_BYTES: usize = 512;

/// The operands of a tile, each of which has the slot of its own number.
static IN_ORDER: [Operand; SOURCES + ROWS] = {
    let mut operands = [Operand::new(0); SOURCES + ROWS];
    let mut slot = 0;
    while slot < operands.len() {
        operands[slot].slot = slot as u16;
        slot += 1;
    }
    operands
};

/// What becomes of the bytes that an output held.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Write {
    Replace,
    /// The inputs are one or two versions of a symbol, and a multiple of their XOR is added. So each
    /// input has the same column.
    AddChange,
}

/// A matrix. With bit-sliced buffers, each packet has a row or a column.
pub trait Entries: Sync + RefUnwindSafe {
    /// Copies a block of it, column after column.
    fn copy(&self, rows: Range<usize>, columns: Range<usize>, to: &mut [u16]);

    /// The bytes that it keeps on the heap, if a job keeps it.
    #[cfg_attr(not(feature = "std"), allow(dead_code))]
    fn heap_bytes(&self) -> usize {
        0
    }
}

impl<F: Fn(usize, usize) -> u16 + Sync + RefUnwindSafe> Entries for F {
    fn copy(&self, rows: Range<usize>, columns: Range<usize>, to: &mut [u16]) {
        let height = rows.len();
        for (place, row) in rows.enumerate() {
            for (index, column) in columns.clone().enumerate() {
                to[index * height + place] = self(row, column);
            }
        }
    }
}

pub struct Direct<'a> {
    pub kernels: &'a Kernels,
    pub matrix: &'a dyn Entries,
    pub write: Write,
    pub inputs: &'a [*mut u8],
    pub outputs: &'a [*mut u8],
}

/// One stage, whose slots are its sources and then its targets.
struct Tile<'a> {
    stage: Stage,
    operands: &'a [Operand; SOURCES + ROWS],
    slots: &'a [*mut u8],
    factors: &'a [u16],
}

impl Direct<'_> {
    /// Computes the outputs, or compares them.
    ///
    /// # Safety
    /// - Each address is valid over the range, which is whole granules.
    /// - The outputs are initialised unless they are replaced.
    /// - Unless they are compared they are writable, and in use by nothing else.
    #[inline]
    pub unsafe fn run(&self, range: Range<usize>, compares: bool) -> bool {
        let packets = self.kernels.arithmetic.packets();
        assert!(!compares || packets == 1 && self.write == Write::Replace);
        if self.write == Write::AddChange && packets == 1 {
            self.add_change(range);
            return true;
        }
        self.run_pieces(range, compares)
    }

    /// # Safety
    /// That of [`run`](Self::run).
    #[inline(never)]
    unsafe fn run_pieces(&self, range: Range<usize>, compares: bool) -> bool {
        let packets = self.kernels.arithmetic.packets();
        let Range { start: mut at, end } =
            if packets > 1 { range.start / packets..range.end / packets } else { range };
        let piece = if compares { COMPARED_BYTES } else { PIECE_BYTES };
        let count = self.outputs.len() * packets;
        // Five rows are better cut into three and two than into four and one.
        let most = self.kernels.max_sums().min(if count == ROWS + 1 { ROWS - 1 } else { ROWS });
        let mut made = [[MaybeUninit::<CacheLine>::uninit(); COMPARED_BYTES / CACHE_LINE]; ROWS];
        while at < end {
            let len = piece.min(end - at);
            let mut rows = 0..0;
            while rows.end < count {
                rows = rows.end..count.min(rows.end + most);
                let mut targets = [ptr::null_mut(); ROWS];
                for ((row, target), made) in rows.clone().zip(&mut targets).zip(&mut made) {
                    let output = self.address(self.outputs, row, at);
                    *target = if compares { made.as_mut_ptr().cast() } else { output };
                }
                self.run_rows(rows.clone(), targets, at, len);
                let differs = |(row, made): (usize, *mut u8)| {
                    let expected = self.address(self.outputs, row, at);
                    slice::from_raw_parts(made, len) != slice::from_raw_parts(expected, len)
                };
                if compares && rows.clone().zip(targets).any(differs) {
                    return false;
                }
            }
            at += len;
        }
        true
    }

    /// Where a position of a row or a column is.
    fn address(&self, buffers: &[*mut u8], index: usize, at: usize) -> *mut u8 {
        match self.kernels.arithmetic.packets() {
            1 => buffers[index].wrapping_add(at),
            packets => {
                buffers[index / packets].wrapping_add(index % packets * PACKET_BYTES + at * packets)
            }
        }
    }

    /// # Safety
    /// The outputs are initialised and writable over the range, and the inputs are readable there.
    #[inline(never)]
    unsafe fn add_change(&self, range: Range<usize>) {
        let sources = self.inputs.len();
        let mut column = [0; MAX_CHANGED];
        assert!((1..=2).contains(&sources) && self.outputs.len() <= MAX_CHANGED);
        self.matrix.copy(0..self.outputs.len(), 0..1, &mut column);
        let mut slots = [self.inputs[0].add(range.start); 2 + ROWS];
        let mut factors = [0; ROWS];
        slots[sources - 1] = self.inputs[sources - 1].add(range.start);
        let mut height = 0;
        for (row, output) in self.outputs.iter().enumerate() {
            (slots[sources + height], factors[height]) = (output.add(range.start), column[row]);
            height += usize::from(column[row] != 0);
            if height == ROWS || height > 0 && row + 1 == self.outputs.len() {
                let slots = &slots[..sources + height];
                let factors = &factors[..height];
                let stage = Stage::alone(Shape::Dense, sources, height, true);
                let tile = Tile { stage, operands: &IN_ORDER, slots, factors };
                self.run_tile(&tile, self.kernels.multiples_kernel(factors), range.len());
                height = 0;
            }
        }
    }

    /// # Safety
    /// The rows' targets are writable for `len` bytes, and initialised unless they are replaced. The
    /// inputs are readable for as many from `at`.
    #[inline]
    unsafe fn run_rows(&self, rows: Range<usize>, targets: [*mut u8; ROWS], at: usize, len: usize) {
        let height = rows.len();
        let width = self.inputs.len() * self.kernels.arithmetic.packets();
        let most =
            if len <= CACHED_BYTES { SOURCES } else { self.kernels.max_streams().min(SOURCES) };
        let mut columns = 0..0;
        let mut adds = self.write != Write::Replace;
        let mut slots = [ptr::null_mut(); SOURCES + ROWS];
        let mut factors = [0; SOURCES * ROWS];
        while columns.end < width || !adds {
            columns = columns.end..width.min(columns.end + most);
            self.matrix.copy(rows.clone(), columns.clone(), &mut factors);
            let mut used = 0;
            for (index, column) in columns.clone().enumerate() {
                // The columns of zeros are left out.
                let own = index * height..(index + 1) * height;
                if factors[own.clone()].iter().any(|&factor| factor != 0) {
                    if used < index {
                        factors.copy_within(own, used * height);
                    }
                    slots[used] = self.address(self.inputs, column, at);
                    used += 1;
                }
            }
            slots[used..][..ROWS].copy_from_slice(&targets);
            let slots = &slots[..used + height];
            let factors = &factors[..used * height];
            let stage = Stage::alone(Shape::Dense, used, height, adds);
            let mut masked = None;
            let mut twins = None;
            let mut tile = Tile { stage, operands: &IN_ORDER, slots, factors };
            if factors.iter().all(|&factor| factor <= 1) {
                let operands = masked.insert(IN_ORDER);
                for (operand, column) in operands.iter_mut().zip(factors.chunks(height)) {
                    *operand = Operand { slot: operand.slot, ..Operand::sparse(column) };
                }
                let stage = Stage::alone(Shape::Sparse, used, height, adds);
                tile = Tile { stage, operands, slots, factors: &[] };
            } else if height > 1 && self.kernels.has_twins() {
                let twins = twins.insert([0; SOURCES * ROWS / 2]);
                let of_columns = factors.chunks(height).flat_map(|column| column.chunks(2));
                of_columns.enumerate().for_each(|(at, two)| twins[at] = twin_factor(two));
                tile.stage = Stage::alone(Shape::Twins, used, height, adds);
                tile.factors = &twins[..used * height.div_ceil(2)];
            }
            if used > 0 || !adds {
                self.run_tile(&tile, self.kernels.kernel(&tile.stage), len);
            }
            adds = true;
        }
    }

    /// # Safety
    /// - The kernel runs the tile's stage, with a table for each of the tile's factors.
    /// - Each slot is valid for `len` bytes, for what the stage does to it.
    unsafe fn run_tile(&self, tile: &Tile, (kernel, stride): (Kernel, usize), len: usize) {
        let &Tile { ref stage, operands, slots, factors } = tile;
        let sources = usize::from(stage.sources);
        let adds = stage.adds;
        debug_assert!(slots.len() == sources + usize::from(stage.targets));
        let mut room =
            [MaybeUninit::<CacheLine>::uninit(); SOURCES * ROWS * Tables::MAX_BYTES / CACHE_LINE];
        let tables = room.as_mut_ptr();
        let bytes = size_of_val(&room);
        self.kernels.fill_tables(factors, slice::from_raw_parts_mut(tables.cast(), bytes));
        let whole = if !adds && len >= stride { len } else { len & stride.wrapping_neg() };
        let piece = Piece {
            granule: self.kernels.arithmetic.granule(),
            may_repeat: !adds,
            prefetch: if factors.is_empty() { 0 } else { self.kernels.prefetch_for(len, false) },
            ..Piece::plain(slots.as_ptr(), operands.as_ptr(), tables.cast(), whole)
        };
        if whole > 0 {
            kernel(&piece, slice::from_ref(stage));
        }
        if whole < len {
            // The last bytes are less than a stride, so they go through copies that are a whole one.
            let mut room = [MaybeUninit::<[u8; MAX_VECTOR_BYTES]>::uninit(); SOURCES + ROWS];
            let room = room.as_mut_ptr().cast::<u8>();
            let mut copies = [ptr::null_mut(); SOURCES + ROWS];
            assert!(slots.len() * stride <= (SOURCES + ROWS) * MAX_VECTOR_BYTES);
            room.write_bytes(0, slots.len() * stride);
            for (index, slot) in slots.iter().enumerate() {
                copies[index] = room.add(index * stride);
                if adds || index < sources {
                    copy(slot.add(whole), copies[index], len - whole);
                }
            }
            kernel(
                &Piece { addresses: copies.as_ptr(), len: stride, ..piece },
                slice::from_ref(stage),
            );
            for index in sources..slots.len() {
                copy(copies[index], slots[index].add(whole), len - whole);
            }
        }
    }
}
