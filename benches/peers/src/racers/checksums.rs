//! Encoding with the CRC-32C of every 4 KiB: ours in one call, and ISA-L's in two steps.

use std::cell::RefCell;
use std::ffi::{c_int, c_uint};

use peers::ffi::{int, pointers, pointers_mut};
use peers::isal::{Generator, Path, Tables};
use subspace_ec::{Codec, Result};

use super::{Call, Name, Racer, Runner, Tiled, tile_lens};
use crate::buffers::Buffers;
use crate::case::{Case, SECTOR_BYTES};
use crate::codes;
use crate::job::Job;

// The bindings leave this out.
unsafe extern "C" {
    fn crc32_iscsi(buffer: *mut u8, len: c_int, initial: c_uint) -> c_uint;
}

/// ISA-L checksums after all of its encoding, or after each tile; the better way counts.
pub fn racers(case: &Case, job: &Job) -> Result<Vec<Racer>> {
    let mut racers =
        vec![Racer::new(Name::Ours, job, Ours(Codec::with_options(&job.code, case.options())?))];
    if let Some(rival) = codes::rival(&case.code) {
        let job = Job::new(&rival, case.work, case.rival_len())?;
        let generator = Generator::cauchy(rival.dim(), rival.parity_count());
        racers.extend(tile_lens(&job).map(|tile_len| {
            let runner =
                Theirs(generator.encoder(Path::matching(case.backend)), RefCell::default());
            Racer::new(Name::Isal, &job, Tiled { runner, tile_len })
                .variant(format!("tiles of {tile_len}"))
        }));
    }
    Ok(racers)
}

struct Ours(Codec);

impl Runner for Ours {
    fn bind<'a>(&'a self, buffers: Buffers<'a>) -> Call<'a> {
        let blocks = buffers.symbol_len().div_ceil(SECTOR_BYTES);
        let Buffers { reads, mut writes, checking } = buffers;
        let mut sums = vec![0; blocks * (reads.len() + writes.len())];
        Box::new(move || {
            let is_done =
                self.0.encode_crc32c(&reads, &mut writes, SECTOR_BYTES, &mut sums).is_ok();
            let blocks = reads.iter().chain(&writes).flat_map(|buffer| buffer.chunks(SECTOR_BYTES));
            // SAFETY: each block is borrowed, and only read.
            let theirs =
                blocks.map(|block| unsafe { checksum(block.as_ptr().cast_mut(), block.len()) });
            is_done && (!checking || theirs.eq(sums.iter().copied()))
        })
    }
}

struct Theirs(Tables, RefCell<Vec<u32>>);

impl Runner for Theirs {
    fn bind<'a>(&'a self, mut buffers: Buffers<'a>) -> Call<'a> {
        let len = buffers.symbol_len();
        let mut all = pointers(&buffers.reads, len);
        all.extend(pointers_mut(&mut buffers.writes, len));
        let mut encode = self.0.bind_encode(buffers.reads, buffers.writes);
        Box::new(move || {
            encode();
            let mut sums = self.1.borrow_mut();
            sums.clear();
            for &buffer in &all {
                // SAFETY: each block is inside a buffer that stays borrowed.
                let sum = |at| unsafe { checksum(buffer.add(at), SECTOR_BYTES.min(len - at)) };
                sums.extend((0..len).step_by(SECTOR_BYTES).map(sum));
            }
            true
        })
    }
}

/// # Safety
/// That many bytes are readable.
unsafe fn checksum(bytes: *mut u8, len: usize) -> u32 {
    // SAFETY: the caller's contract.
    !unsafe { crc32_iscsi(bytes, int(len), !0) }
}
