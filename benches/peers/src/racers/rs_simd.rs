//! reed-solomon-simd, with its encoder and decoder reused as its docs advise.
//!
//! It copies its inputs into memory of its own, and leaves the outputs there. Copying them out is
//! not timed.

use std::cell::RefCell;

use peers::reference::noisy_symbols;
use reed_solomon_simd::{Error, ReedSolomonDecoder, ReedSolomonEncoder};

use super::{Call, Name, Racer, Runner, node_numbers};
use crate::buffers::Buffers;
use crate::job::{Action, Expected, Job};

pub fn racer(job: &Job) -> Option<Racer> {
    let (k, m, len) = (job.code.dim(), job.code.parity_count(), job.symbol_len);
    let supported = "it supports every shape that GF(2^8) does";
    let coder = match job.action {
        Action::Encode => Coder::Encoder(ReedSolomonEncoder::new(k, m, len).expect(supported)),
        Action::Rebuild(_) => Coder::Decoder(ReedSolomonDecoder::new(k, m, len).expect(supported)),
        Action::Update | Action::Verify => return None,
    };
    let runner = RsSimd { coder: RefCell::new(coder), k, reads: node_numbers(&job.reads) };
    Some(Racer::expecting(expected(job).expect(supported), Name::RsSimd, job, runner))
}

/// Its code is not one of ours, so its parity counts as right if each shard restores the data.
fn expected(job: &Job) -> Result<Expected, Error> {
    let (k, m, ours) = (job.code.dim(), job.code.parity_count(), job.expected());
    let data = noisy_symbols(k, ours.reads[0].len());
    let parity = reed_solomon_simd::encode(k, m, &data)?;
    for (first, shards) in (0..).step_by(k).zip(parity.chunks(k)) {
        let survivors = data.iter().enumerate().skip(shards.len());
        let restored = reed_solomon_simd::decode(k, m, survivors, (first..).zip(shards))?;
        assert!((0..shards.len()).all(|lost| restored[&lost] == data[lost]), "its parity is wrong");
    }
    let stripe = [data, parity].concat();
    let pick = |symbols| node_numbers(symbols).iter().map(|&node| stripe[node].clone()).collect();
    Ok(Expected { reads: pick(&job.reads), writes_after: pick(&job.writes), ..ours })
}

enum Coder {
    Encoder(ReedSolomonEncoder),
    Decoder(ReedSolomonDecoder),
}

struct RsSimd {
    coder: RefCell<Coder>,
    k: usize,
    reads: Vec<usize>,
}

impl RsSimd {
    fn run(&self, Buffers { reads, writes, checking }: &mut Buffers) -> Result<(), Error> {
        let mut deliver = |outputs: &mut dyn Iterator<Item = &[u8]>| {
            if *checking {
                writes.iter_mut().zip(outputs).for_each(|(to, from)| to.copy_from_slice(from));
            }
        };
        match &mut *self.coder.borrow_mut() {
            Coder::Encoder(encoder) => {
                reads.iter().try_for_each(|shard| encoder.add_original_shard(shard))?;
                deliver(&mut encoder.encode()?.recovery_iter());
            }
            Coder::Decoder(decoder) => {
                for (&node, shard) in self.reads.iter().zip(reads) {
                    match node.checked_sub(self.k) {
                        None => decoder.add_original_shard(node, shard)?,
                        Some(index) => decoder.add_recovery_shard(index, shard)?,
                    }
                }
                deliver(&mut decoder.decode()?.restored_original_iter().map(|(_, shard)| shard));
            }
        }
        Ok(())
    }
}

impl Runner for RsSimd {
    fn bind<'a>(&'a self, mut buffers: Buffers<'a>) -> Call<'a> {
        Box::new(move || self.run(&mut buffers).is_ok())
    }
}
