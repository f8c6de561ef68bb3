//! The CRC-32C of every block of every buffer, taken while the bytes are in the cache anyway.
//!
//! Some kernels take it themselves, as the CPU's instruction for it runs on the integer units, which a
//! loop of products leaves idle. The rest is done apart, after each piece has been coded.

use core::mem::MaybeUninit;
use core::ops::Range;
use core::slice;

use crc_fast::{CrcAlgorithm, Digest, crc32_iscsi};

use super::walk::{self, Addresses};
use crate::kernels::arch::Warmth;
use crate::kernels::exec::vector::MAX_VECTOR_BYTES;
use crate::kernels::program::{MAX_CHECKSUMMED, Program};

/// This much of each buffer is coded and then checksummed before the next is touched.
const PIECE_BYTES: usize = 4096;
/// The kernels take checksums only of blocks that repay a call of their own.
const MIN_BLOCK_BYTES: usize = 512;

/// A caller's room for checksums. From C it may be uninitialised, and is cleared once the call is accepted.
pub trait ChecksumRoom {
    fn count(&self) -> usize;
    fn initialised(&mut self) -> &mut [u32];
}

impl ChecksumRoom for [u32] {
    fn count(&self) -> usize {
        self.len()
    }

    fn initialised(&mut self) -> &mut [u32] {
        self
    }
}

impl ChecksumRoom for [MaybeUninit<u32>] {
    fn count(&self) -> usize {
        self.len()
    }

    fn initialised(&mut self) -> &mut [u32] {
        self.fill(MaybeUninit::new(0));
        // SAFETY: every item has just been written.
        unsafe { slice::from_raw_parts_mut(self.as_mut_ptr().cast(), self.len()) }
    }
}

/// Room for a checksum for each block, buffer by buffer.
pub struct Checksums<'a> {
    pub block: usize,
    pub of_inputs: &'a mut [u32],
    pub of_outputs: &'a mut [u32],
    /// The outputs whose checksums the caller works out in another way.
    pub is_derived: &'a dyn Fn(usize) -> bool,
}

impl Checksums<'_> {
    /// The checksum of some bytes, given that of the bytes before them.
    pub fn continued(checksum: u32, bytes: &[u8]) -> u32 {
        let mut digest = Digest::new_with_init_state(CrcAlgorithm::Crc32Iscsi, (!checksum).into());
        digest.update(bytes);
        digest.finalize() as u32
    }

    /// Codes and checksums the buffers piece by piece.
    ///
    /// # Safety
    /// - `addresses` starts with those of the inputs and the outputs, each valid for `len` bytes, which
    ///   are whole granules. The outputs are writable, and in use by nothing else.
    /// - `code` writes any range of whole granules of the outputs, and leaves their addresses alone.
    /// - The program has these inputs and outputs.
    pub(super) unsafe fn take(
        &mut self,
        program: Option<&Program>,
        code: &dyn Fn(&mut Addresses, Range<usize>) -> bool,
        addresses: &mut Addresses,
        [inputs, outputs, len, granule]: [usize; 4],
        warmth: Warmth,
    ) {
        let block = self.block;
        let blocks = len.div_ceil(self.block);
        // What whole strides leave of each block is done apart, which only a long block repays.
        let program = program.filter(|program| {
            let is_even = block >= MIN_BLOCK_BYTES && block.is_multiple_of(program.stride);
            (is_even || block >= PIECE_BYTES) && program.checksummed().next().is_some()
        });
        let mut is_marked = [false; MAX_CHECKSUMMED];
        let marked = program.iter().flat_map(|program| program.checksummed());
        marked.for_each(|operand| is_marked[usize::from(operand.slot)] = true);
        let piece = PIECE_BYTES.next_multiple_of(granule);
        let mut range = 0..0;
        while range.end < len {
            let start = range.end;
            let index = range.end / block;
            let done = range.end % block;
            // An end that is shorter than a stride joins the piece before it.
            range = start..if len - start < piece + MAX_VECTOR_BYTES { len } else { start + piece };
            let room = (block - done).min(len - start).min(piece);
            let fused = program.filter(|program| room >= program.stride);
            if let Some(program) = fused {
                range.end = start + room - room % program.stride;
                let mut registers = [!0; MAX_CHECKSUMMED];
                for buffer in (0..inputs + outputs).filter(|_| done > 0) {
                    registers[buffer] = !self.of(buffer, inputs, blocks)[index];
                }
                let range = range.clone();
                let at = registers.as_mut_ptr();
                // SAFETY: the caller's contract. The range is whole strides, and a program is marked
                // only if the CPU can take checksums and there is a register for each buffer.
                unsafe { walk::run(program, addresses, range, false, at, warmth) };
                for buffer in (0..inputs + outputs).filter(|&buffer| is_marked[buffer]) {
                    self.of(buffer, inputs, blocks)[index] = !registers[buffer];
                }
            } else {
                range.end = if program.is_some() { start + room } else { range.end };
                code(addresses, range.clone());
            }
            for buffer in (0..inputs + outputs).filter(|&at| fused.is_none() || !is_marked[at]) {
                if buffer < inputs || !(self.is_derived)(buffer - inputs) {
                    // SAFETY: it is an input, or an output whose range has just been written.
                    let bytes = unsafe {
                        slice::from_raw_parts(
                            addresses[buffer].assume_init().add(start),
                            range.len(),
                        )
                    };
                    extend(&mut self.of(buffer, inputs, blocks)[index..], [block, done], bytes);
                }
            }
        }
    }

    fn of(&mut self, buffer: usize, inputs: usize, blocks: usize) -> &mut [u32] {
        match buffer.checked_sub(inputs) {
            None => &mut self.of_inputs[buffer * blocks..],
            Some(output) => &mut self.of_outputs[output * blocks..],
        }
    }
}

/// Takes bytes into the checksums of their blocks. The first of those has `done` bytes already.
fn extend(checksums: &mut [u32], [block, done]: [usize; 2], bytes: &[u8]) {
    let (end, rest) = bytes.split_at(if done == 0 { 0 } else { (block - done).min(bytes.len()) });
    if done > 0 {
        checksums[0] = Checksums::continued(checksums[0], end);
    }
    let fresh = checksums[usize::from(done > 0)..].iter_mut().zip(rest.chunks(block));
    fresh.for_each(|(checksum, bytes)| *checksum = crc32_iscsi(bytes));
}
