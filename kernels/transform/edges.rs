//! Moves bytes between the caller's buffers and the rows, where a kernel cannot work on the buffers themselves.
//!
//! That is so for the last bytes of a range, if they are less than a kernel takes at once, and for outputs
//! that are only compared. In the rows, the last block of split words is spread out to a whole one.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use core::slice;

use crate::kernels::arch::Kernels;
use crate::kernels::exec::pass::FieldTables;
use crate::kernels::exec::tables::field_index;
use crate::kernels::exec::vector::MAX_VECTOR_BYTES;
use crate::kernels::run::padded::copy;
use crate::kernels::stage::{Arithmetic, SPLIT_BYTES, WordOrder};

/// How the kernels of one field take their bytes.
#[derive(Clone, Copy)]
pub struct Edges {
    /// A pass is a multiple of this many bytes long.
    pub unit: usize,
    is_split: bool,
}

pub fn field_tables(kernels: &Kernels) -> FieldTables {
    let Kernels { arithmetic, transforms, .. } = *kernels;
    let (order, is_tower) = match arithmetic {
        Arithmetic::CantorWords(order) => (order, true),
        _ => (WordOrder::LittleEndian, false),
    };
    let list = transforms.tables.lists[field_index(arithmetic)].as_ptr();
    let spacing = transforms.tables.bytes * if arithmetic.has_words() { 4 } else { 1 };
    FieldTables { list, spacing, order, is_tower }
}

impl Edges {
    pub fn new(kernels: &Kernels) -> Self {
        let granule = kernels.arithmetic.granule();
        let value_bytes = kernels.transforms.vector_bytes * kernels.arithmetic.length_unit();
        Self { unit: value_bytes.max(granule), is_split: granule == SPLIT_BYTES }
    }

    /// Rounds `len` down to a whole number of units.
    #[inline]
    pub fn whole(self, len: usize) -> usize {
        len & self.unit.wrapping_neg()
    }

    #[inline]
    pub fn padded(self, len: usize) -> usize {
        self.whole(len + self.unit - 1)
    }

    /// Whether the last unit of a range can be taken as it lies, though it overlaps the one before.
    pub fn may_overlap(self, len: usize) -> bool {
        len >= self.unit && (!self.is_split || len.is_multiple_of(SPLIT_BYTES))
    }

    /// Visits each run of some bytes, as its offset in the buffer, its offset in the row and its length.
    #[inline(always)]
    fn runs(self, len: usize, mut visit: impl FnMut(usize, usize, usize)) {
        let half = if self.is_split { len % SPLIT_BYTES / 2 } else { 0 };
        visit(0, 0, len - half);
        if half > 0 {
            visit(len - half, len - 2 * half + SPLIT_BYTES / 2, half);
        }
    }

    /// Copies less than a unit into a row, and fills the unit up with zeros.
    ///
    /// # Safety
    /// `len` bytes are readable in the buffer, and a unit is writable in the row.
    #[inline]
    pub unsafe fn pad(self, buffer: *const u8, row: *mut u8, len: usize) {
        copy([0; MAX_VECTOR_BYTES].as_ptr(), row, self.unit);
        self.runs(len, |from, to, len| copy(buffer.add(from), row.add(to), len));
    }

    /// Undoes `pad`.
    ///
    /// # Safety
    /// `len` bytes are writable in the buffer, and a unit is initialised in the row.
    #[inline]
    pub unsafe fn unpad(self, row: *const u8, buffer: *mut u8, len: usize) {
        self.runs(len, |to, from, len| copy(row.add(from), buffer.add(to), len));
    }

    /// # Safety
    /// `len` bytes are initialised in the buffer, and as many units in the row.
    #[inline]
    pub unsafe fn is_equal(self, row: *const u8, buffer: *const u8, len: usize) -> bool {
        let mut is_equal = true;
        self.runs(len, |in_buffer, in_row, len| {
            is_equal &= slice::from_raw_parts(buffer.add(in_buffer), len)
                == slice::from_raw_parts(row.add(in_row), len);
        });
        is_equal
    }
}
