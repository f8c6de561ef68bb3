//! One stride of the kernel for sums: where its bytes are, and what becomes of its sums.

#![allow(clippy::needless_range_loop, reason = "constant-index loops unroll into registers")]
#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use super::multiply::Multiplier;
use super::piece::{Piece, Sink};
use super::vector::Vector;
use crate::kernels::aligned::CACHE_LINE;
use crate::kernels::stage::{Operand, PACKET_BYTES, Stage};

/// `R` sums at one position, `U` vectors of each.
///
/// It is *valid* if the kernel's contract holds, its vectors lie within the piece, and `operand` and
/// `table` point to the next of its stages.
pub struct Stride<'a, M: Multiplier, const R: usize, const U: usize, const SHAPES: u8> {
    pub piece: &'a Piece,
    at: usize,
    pub operand: *const Operand,
    /// In a plain walk, the address of that operand's slot, and after it those of the others.
    start: Option<*const *mut u8>,
    pub table: *const u8,
    pub sums: [[M::Vector; U]; R],
}

/// Where a source's bytes of this stride are, and its CRC register if the kernel takes checksums.
#[derive(Clone, Copy)]
pub struct Source {
    address: *mut u8,
    register: *mut u32,
}

impl<'a, M: Multiplier, const R: usize, const U: usize, const SHAPES: u8>
    Stride<'a, M, R, U, SHAPES>
{
    pub const BYTES: usize = U * M::Vector::BYTES;
    /// Streaming part of a cache line is slower than storing it.
    const IS_WHOLE_LINES: bool = Self::BYTES.is_multiple_of(CACHE_LINE);

    /// # Safety
    /// The kernel's contract holds for the piece and the stage, and `start` is as its field says.
    #[inline(always)]
    pub unsafe fn new(
        piece: &'a Piece,
        first: &Stage,
        start: Option<*const *mut u8>,
        at: usize,
    ) -> Self {
        debug_assert!(at + Self::BYTES <= piece.len);
        Self {
            piece,
            at: Self::spaced(piece, at),
            operand: piece.operands.add(first.first_operand as usize),
            start,
            table: piece.tables.add(first.first_factor as usize * const { M::TABLES.bytes }),
            sums: [[M::Vector::zero(); U]; R],
        }
    }

    /// Skips the other packets of a bit-sliced slot.
    #[inline(always)]
    fn spaced(piece: &Piece, at: usize) -> usize {
        if M::SLICED { at / PACKET_BYTES * piece.granule + at % PACKET_BYTES } else { at }
    }

    /// # Safety
    /// The stride is valid, and its stage has more than `ahead` operands left.
    #[inline(always)]
    unsafe fn address(&self, ahead: usize) -> *mut u8 {
        if let Some(start) = self.start {
            return (*start.add(ahead)).add(self.at);
        }
        let Operand { slot, packet, .. } = *self.operand.add(ahead);
        let packet = if M::SLICED { usize::from(packet) * PACKET_BYTES } else { 0 };
        (*self.piece.addresses.add(slot.into())).add(self.at + packet)
    }

    /// # Safety
    /// The stride is valid, and at the first source of this stage.
    #[inline(always)]
    pub unsafe fn prefetch(&self, stage: &Stage) {
        for source in 0..usize::from(stage.sources) {
            let ahead = self.address(source).wrapping_add(self.piece.prefetch);
            for line in 0..Self::BYTES / CACHE_LINE {
                M::Vector::prefetch(
                    ahead.wrapping_add(Self::spaced(self.piece, line * CACHE_LINE)),
                );
            }
        }
    }

    /// # Safety
    /// The stride is valid, and its stage has another source.
    #[inline(always)]
    pub unsafe fn next_source(&mut self) -> Source {
        let address = self.address(0);
        let register = if M::CHECKSUMS { self.register(0) } else { core::ptr::null_mut() };
        self.skip(1);
        Source { address, register }
    }

    #[inline(always)]
    fn skip(&mut self, operands: usize) {
        self.operand = self.operand.wrapping_add(operands);
        if let Some(start) = &mut self.start {
            *start = start.wrapping_add(operands);
        }
    }

    /// # Safety
    /// That of [`address`](Self::address).
    #[inline(always)]
    unsafe fn register(&self, ahead: usize) -> *mut u32 {
        self.piece.registers.wrapping_add((*self.operand.add(ahead)).slot.into())
    }

    /// Takes the targets of some stages into their checksums, side by side.
    ///
    /// # Safety
    /// The stride is new, and another has finished these stages at the same place.
    #[inline(always)]
    pub unsafe fn checksum_targets(mut self, stages: &[Stage]) {
        for stage in stages {
            self.skip(stage.sources.into());
            if stage.sums.checksummed.targets {
                let mut targets = [(core::ptr::null_mut(), 0); R];
                for row in 0..R {
                    targets[row] = (self.address(row).cast::<u64>(), *self.register(row));
                }
                for index in 0..Self::BYTES / size_of::<u64>() {
                    for (words, value) in &mut targets {
                        *value = M::Vector::crc32c(*value, words.add(index).read_unaligned());
                    }
                }
                for row in 0..R {
                    *self.register(row) = targets[row].1;
                }
            }
            self.skip(R);
        }
    }

    #[inline(always)]
    fn vector_at(&self, address: *mut u8, index: usize) -> *mut u8 {
        address.wrapping_add(Self::spaced(self.piece, index * M::Vector::BYTES))
    }

    /// # Safety
    /// The stride is valid, and `index < U`. Each vector of a source is taken once, in order.
    #[inline(always)]
    pub unsafe fn input(&self, Source { address, register }: Source, index: usize) -> M::Vector {
        let from = self.vector_at(address, index);
        let vector = M::Vector::load(from);
        // A few of these at a time, between the products, keep both kinds of unit busy.
        if M::CHECKSUMS {
            for word in 0..M::Vector::BYTES / size_of::<u64>() {
                *register =
                    M::Vector::crc32c(*register, from.cast::<u64>().add(word).read_unaligned());
            }
        }
        M::unzip(vector)
    }

    /// Hands the sums to the targets. Returns false if they were compared, and differ.
    ///
    /// # Safety
    /// The stride is valid, and past the sources of this stage.
    #[inline(always)]
    pub unsafe fn finish(&mut self, stage: &Stage) -> bool {
        // One choice for all rows, so that each arm is straight code.
        macro_rules! each_vector {
            (|$sum:ident, $to:ident| $body:expr) => {
                for row in 0..R {
                    let address = self.address(row);
                    for u in 0..U {
                        let sum = self.sums[row][u];
                        let $to = self.vector_at(address, u);
                        let $sum = M::zip(sum);
                        $body;
                    }
                }
            };
        }
        let mut difference = M::Vector::zero();
        match self.piece.sink {
            _ if stage.adds => each_vector!(|sum, to| sum.xor(M::Vector::load(to)).store(to)),
            Sink::Compare if stage.is_final => {
                each_vector!(|sum, to| difference = difference.or(sum.xor(M::Vector::load(to))));
                if !difference.is_zero() {
                    return false;
                }
            }
            Sink::Stream if Self::IS_WHOLE_LINES && stage.may_stream && self.starts_lines() => {
                each_vector!(|sum, to| sum.stream(to));
            }
            _ => each_vector!(|sum, to| sum.store(to)),
        }
        self.skip(R);
        true
    }

    /// # Safety
    /// The stride is valid, and past the sources of a stage.
    #[inline(always)]
    unsafe fn starts_lines(&self) -> bool {
        let mut bits = 0;
        for row in 0..R {
            bits |= self.address(row).addr();
        }
        bits.is_multiple_of(CACHE_LINE)
    }
}
