//! One step of the kernel: where its bytes are, and what becomes of its sums.

#![allow(clippy::needless_range_loop, reason = "constant-index loops unroll into registers")]
#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use super::multiply::Multiplier;
use super::program::{Column, Context, PACKET_BYTES, Pass, Shapes, Sink, Slot};
use super::vector::Vector;

pub const CACHE_LINE: usize = 64;

#[repr(align(64))]
pub struct CacheLine {
    _bytes: [u8; CACHE_LINE],
}

/// How a step treats its bytes.
pub const PARTIAL: u8 = 0;
pub const WHOLE: u8 = 1;
/// Whole, in a sweep of one pass whose sums are simply stored.
pub const STORED: u8 = 2;

/// The sums at one position: `U` whole vectors of each, or the first `len` bytes of one.
///
/// It is *valid* if the kernel's contract holds over those bytes, and `column` and `table` point to
/// the next of its sweep.
pub struct Step<
    'a,
    M: Multiplier,
    const R: usize,
    const U: usize,
    const SHAPES: Shapes,
    const KIND: u8,
> {
    pub context: &'a Context,
    pub at: usize,
    pub len: usize,
    pub column: *const Column,
    /// If it only stores: where the buffer of that column starts.
    pub start: *const *mut u8,
    pub table: *const u8,
    pub sums: [[M::Vector; U]; R],
}

impl<M: Multiplier, const R: usize, const U: usize, const SHAPES: Shapes, const KIND: u8>
    Step<'_, M, R, U, SHAPES, KIND>
{
    pub const BYTES: usize = U * M::Vector::BYTES;
    pub const IS_WHOLE: bool = KIND != PARTIAL;

    /// Skips the other packets of a bit-sliced buffer.
    #[inline(always)]
    pub fn spaced(context: &Context, at: usize) -> usize {
        if M::SLICED { at / PACKET_BYTES * context.granule + at % PACKET_BYTES } else { at }
    }

    /// # Safety
    /// The slot is one of the sweep's.
    #[inline(always)]
    unsafe fn address(&self, slot: Slot) -> *mut u8 {
        let packet = if M::SLICED { slot.offset.into() } else { 0 };
        // Position 0 of a temporary lies outside its scratch space.
        (*self.context.buffers.add(slot.buffer.into())).wrapping_add(self.at + packet)
    }

    #[inline(always)]
    fn vector_at(&self, address: *mut u8, index: usize) -> *mut u8 {
        address.wrapping_add(Self::spaced(self.context, index * M::Vector::BYTES))
    }

    /// # Safety
    /// The step is valid, `address` is that of an initialised slot, and `index < U`.
    #[inline(always)]
    unsafe fn load(&self, address: *mut u8, index: usize) -> M::Vector {
        if Self::IS_WHOLE {
            M::Vector::load(self.vector_at(address, index))
        } else {
            M::Vector::load_first(address, self.len)
        }
    }

    /// # Safety
    /// That of [`load`](Self::load).
    #[inline(always)]
    pub unsafe fn input(&self, address: *mut u8, index: usize) -> M::Vector {
        M::import(self.load(address, index))
    }

    /// # Safety
    /// The step is valid, and its pass has another column.
    #[inline(always)]
    pub unsafe fn next_address(&mut self) -> *mut u8 {
        let address = match KIND {
            STORED => (*self.start).wrapping_add(self.at),
            _ => self.address((*self.column).slot),
        };
        self.start = self.start.wrapping_add(1);
        self.column = self.column.add(1);
        address
    }

    /// A loop of its own, since a test for it in each column cost a tenth of the speed.
    ///
    /// # Safety
    /// The step is valid, and its sweep has this many more columns.
    #[inline(always)]
    pub unsafe fn prefetch(&self, columns: usize) {
        for column in core::slice::from_raw_parts(self.column, columns) {
            let ahead = self.address(column.slot).wrapping_add(self.context.prefetch);
            for line in 0..if column.is_first_read { Self::BYTES.div_ceil(CACHE_LINE) } else { 0 } {
                M::Vector::prefetch(
                    ahead.wrapping_add(Self::spaced(self.context, line * CACHE_LINE)),
                );
            }
        }
    }

    /// # Safety
    /// The step is valid, and the pass is one of its sweep's.
    #[inline(always)]
    pub unsafe fn finish(&self, pass: &Pass) -> bool {
        // One choice for all rows, so that each arm is straight code.
        macro_rules! each_vector {
            (|$sum:ident, $address:ident, $u:ident| $body:expr) => {
                for row in 0..R {
                    let $address = self.address(pass.targets[row]);
                    for $u in 0..U {
                        let $sum = M::export(self.sums[row][$u]);
                        $body;
                    }
                }
            };
        }
        let mut difference = M::Vector::zero();
        match if KIND == STORED || pass.is_temporary { Sink::Store } else { self.context.sink } {
            Sink::Compare => {
                each_vector!(|sum, at, u| difference = difference.or(sum.xor(self.load(at, u))));
                return difference.is_zero();
            }
            Sink::Add => each_vector!(|sum, at, u| self.store(sum.xor(self.load(at, u)), at, u)),
            Sink::Stream if self.fills_lines(pass) => {
                each_vector!(|sum, at, u| sum.stream(self.vector_at(at, u)));
            }
            _ => each_vector!(|sum, at, u| self.store(sum, at, u)),
        }
        true
    }

    /// # Safety
    /// The step is valid, `address` is that of a writable slot, and `index < U`.
    #[inline(always)]
    unsafe fn store(&self, sum: M::Vector, address: *mut u8, index: usize) {
        if Self::IS_WHOLE {
            sum.store(self.vector_at(address, index))
        } else {
            sum.store_first(address, self.len)
        }
    }

    /// Streaming part of a cache line is slower than storing it.
    ///
    /// # Safety
    /// The pass is one of the sweep's.
    #[inline(always)]
    unsafe fn fills_lines(&self, pass: &Pass) -> bool {
        let mut bits = Self::BYTES;
        for row in 0..R {
            bits |= self.address(pass.targets[row]).addr();
        }
        Self::IS_WHOLE && bits.is_multiple_of(CACHE_LINE)
    }
}
