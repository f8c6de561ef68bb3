//! Shares a range among the threads of a rayon pool.

use alloc::vec;
use core::mem::MaybeUninit;
use core::ops::Range;

use super::walk::{Address, Addresses};
use crate::error::Result;
use crate::kernels::aligned::CACHE_LINE;
use crate::kernels::arch::ALWAYS_WARM_BYTES;
use crate::kernels::program::MAX_SLOTS;

/// Less work than this, over all buffers, is done before another thread could start on half.
pub const MIN_BYTES: usize = ALWAYS_WARM_BYTES;

type Work<'a> = &'a (dyn Fn(&mut Addresses, Range<usize>) -> bool + Sync);

struct Shared<'a> {
    addresses: &'a [Address],
    /// What a share must be a multiple of.
    unit: usize,
    work: Work<'a>,
}

// SAFETY: the addresses are only copied here, and each thread works on a range of its own.
unsafe impl Sync for Shared<'_> {}

/// Calls `work` for disjoint ranges of whole granules, which cover `len` bytes, each time with a copy of
/// the addresses that `bind` noted. The copies are on the heap, since the pool needs some of the stack.
#[inline(never)]
pub fn run(
    bind: &mut dyn FnMut(&mut [Address]) -> Result<()>,
    [buffers, len, granule]: [usize; 3],
    work: Work,
) -> Result<bool> {
    let addresses = &mut vec![MaybeUninit::uninit(); buffers];
    bind(addresses)?;
    let shared = Shared { addresses, unit: granule.next_multiple_of(CACHE_LINE), work };
    Ok(shared.halve(0..len, rayon::current_num_threads()))
}

impl Shared<'_> {
    fn halve(&self, range: Range<usize>, threads: usize) -> bool {
        let Range { start, end } = range;
        let middle = start + range.len() / threads.max(1) * (threads / 2) / self.unit * self.unit;
        if middle == start || range.len().saturating_mul(self.addresses.len()) < MIN_BYTES {
            return self.work_on(range);
        }
        let (first, second) = rayon::join(
            || self.halve(start..middle, threads / 2),
            || self.halve(middle..end, threads - threads / 2),
        );
        first && second
    }

    fn work_on(&self, range: Range<usize>) -> bool {
        let mut addresses = vec![MaybeUninit::uninit(); MAX_SLOTS.max(self.addresses.len())];
        addresses[..self.addresses.len()].copy_from_slice(self.addresses);
        (self.work)(&mut addresses, range)
    }
}
