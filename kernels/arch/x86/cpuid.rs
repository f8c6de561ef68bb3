//! The CPU's family and last-level cache, as it describes them.

use core::arch::x86_64::{__cpuid_count, CpuidResult};
use core::sync::atomic::{AtomicU64, Ordering};

use crate::kernels::arch::tuning::{Core, Cpu};

/// Intel's list of caches, and AMD's. They have one format.
const CACHE_LEAVES: [u32; 2] = [4, 0x8000_001D];
const UNASKED: u64 = u64::MAX;

pub fn cpu() -> Cpu {
    // Miri cannot run the instruction, and an SGX enclave may not.
    if cfg!(any(miri, target_env = "sgx")) {
        return Cpu::default();
    }
    // In a virtual machine, each question to the CPU takes microseconds. So the answers are kept: the
    // cache's bytes, then 16 bits for its sharers, and 8 for AMD's family.
    static KNOWN: AtomicU64 = AtomicU64::new(UNASKED);
    if KNOWN.load(Ordering::Relaxed) == UNASKED {
        KNOWN.store(last_level_cache() << 8 | amd_family(), Ordering::Relaxed);
    }
    let known = KNOWN.load(Ordering::Relaxed);
    let core = if known as u8 == 0 { Core::Other } else { Core::Amd(known as u8) };
    Cpu {
        core,
        cache_bytes: (known >> 24) as usize,
        cache_sharers: usize::from((known >> 8) as u16),
    }
}

fn amd_family() -> u64 {
    let is_amd = cpuid(0, 0).ebx == u32::from_le_bytes(*b"Auth");
    let version = cpuid(1, 0).eax;
    if is_amd { u64::from((version >> 8 & 0xF) + (version >> 20 & 0x7F)) } else { 0 }
}

fn last_level_cache() -> u64 {
    let exists = |leaf: &u32| cpuid(leaf & 0x8000_0000, 0).eax >= *leaf;
    let caches = CACHE_LEAVES.into_iter().filter(exists).flat_map(|leaf| {
        (0..8).map(move |index| cpuid(leaf, index)).take_while(|cache| cache.eax & 0x1F != 0)
    });
    let describe = |CpuidResult { eax, ebx, ecx, .. }| {
        let [ways, partitions, line, sets] = [ebx >> 22, ebx >> 12 & 0x3FF, ebx & 0xFFF, ecx];
        let bytes = [ways, partitions, line, sets]
            .into_iter()
            .fold(1, |all: u64, n| all.saturating_mul(u64::from(n) + 1));
        bytes.min(1 << 38) << 16 | u64::from((eax >> 14 & 0xFFF) + 1)
    };
    // `max` compiles to a branch on the inside of a `None`, which valgrind reports to C programs.
    caches.map(describe).fold(0, u64::max)
}

#[allow(unused_unsafe, reason = "older compilers have it as an unsafe function")]
fn cpuid(leaf: u32, index: u32) -> CpuidResult {
    // SAFETY: every x86-64 CPU has the instruction.
    unsafe { __cpuid_count(leaf, index) }
}
