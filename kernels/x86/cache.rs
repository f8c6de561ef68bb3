//! The last-level cache, as the CPU describes it.

use core::arch::x86_64::{__cpuid_count, CpuidResult};
use core::sync::atomic::{AtomicU64, Ordering};

/// Intel's list of caches, and AMD's. They have one format.
const LEAVES: [u32; 2] = [4, 0x8000_001D];
const UNASKED: u64 = u64::MAX;
const SHARER_BITS: u32 = 16;

/// Its bytes, and the threads that share it.
pub fn last_level_cache() -> Option<[usize; 2]> {
    // In a virtual machine, each question to the CPU takes microseconds.
    static KNOWN: AtomicU64 = AtomicU64::new(UNASKED);
    if KNOWN.load(Ordering::Relaxed) == UNASKED {
        KNOWN.store(ask().unwrap_or(0), Ordering::Relaxed);
    }
    let known = KNOWN.load(Ordering::Relaxed);
    (known != 0).then_some([(known >> SHARER_BITS) as usize, known as u16 as usize])
}

fn ask() -> Option<u64> {
    let exists = |leaf: &u32| cpuid(leaf & 0x8000_0000, 0).eax >= *leaf;
    let caches = LEAVES.into_iter().filter(exists).flat_map(|leaf| {
        (0..8).map(move |index| cpuid(leaf, index)).take_while(|cache| cache.eax & 0x1F != 0)
    });
    let describe = |CpuidResult { eax, ebx, ecx, .. }| {
        let [ways, partitions, line, sets] = [ebx >> 22, ebx >> 12 & 0x3FF, ebx & 0xFFF, ecx];
        let bytes = [ways, partitions, line, sets]
            .into_iter()
            .fold(1, |all: u64, n| all.saturating_mul(u64::from(n) + 1));
        bytes.min(1 << 40) << SHARER_BITS | u64::from((eax >> 14 & 0xFFF) + 1)
    };
    caches.map(describe).max()
}

#[allow(unused_unsafe, reason = "older compilers have it as an unsafe function")]
fn cpuid(leaf: u32, index: u32) -> CpuidResult {
    // SAFETY: every x86-64 CPU has the instruction.
    unsafe { __cpuid_count(leaf, index) }
}
