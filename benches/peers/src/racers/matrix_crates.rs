//! reed-solomon-erasure and its fork, rustfs-erasure-codec. Both cache their inversions.

use std::cell::RefCell;

use reed_solomon_erasure::galois_8::ReedSolomon as RsErasure;
use rustfs_erasure_codec::galois_8::ReedSolomon as Rustfs;

use super::{Call, Name, Racer, Runner};
use crate::buffers::Buffers;
use crate::job::{Action, Job};

pub fn racers(job: &Job) -> Vec<Racer> {
    let (k, m) = (job.code.dim(), job.code.parity_count());
    let mut racers = Vec::new();
    // It has no call for an update.
    if !matches!(job.action, Action::Update) {
        let codec = RsErasure::new(k, m).expect("the shape fits GF(2^8)");
        racers.push(Racer::new(Name::RsErasure, job, Peer::new(codec, job)));
    }
    let codec = Rustfs::new(k, m).expect("the shape fits GF(2^8)");
    racers.push(match job.action {
        Action::Update => Racer::new(Name::Rustfs, job, RustfsUpdate(codec)),
        _ => Racer::new(Name::Rustfs, job, Peer::new(codec, job)),
    });
    racers
}

struct Peer<C> {
    codec: C,
    job: Job,
    /// The reusable parity that their docs advise for verifying.
    scratch: RefCell<Vec<Vec<u8>>>,
}

impl<C> Peer<C> {
    fn new(codec: C, job: &Job) -> Self {
        let count = if matches!(job.action, Action::Verify) { job.code.parity_count() } else { 0 };
        let scratch = (0..count).map(|_| vec![0; job.symbol_len]).collect();
        Self { codec, job: job.clone(), scratch: RefCell::new(scratch) }
    }

    /// Every shard, and whether it is present. Parity that is not read is absent and empty.
    fn shards<'a>(&self, buffers: Buffers<'a>) -> Vec<(&'a mut [u8], bool)> {
        let mut shards: Vec<_> = (0..self.job.code.nodes()).map(|_| Default::default()).collect();
        let symbols = self.job.reads.iter().chain(&self.job.writes);
        for (symbol, buffer) in symbols.zip(buffers.reads.into_iter().chain(buffers.writes)) {
            shards[symbol.node.0] = (buffer, true);
        }
        shards
    }
}

/// The two crates have the same calls, but share no trait.
macro_rules! impl_runner {
    ($($codec:ty),+) => {$(
        impl Runner for Peer<$codec> {
            fn bind<'a>(&'a self, mut buffers: Buffers<'a>) -> Call<'a> {
                let Self { codec, job, scratch } = self;
                match job.action {
                    Action::Rebuild(_) => {
                        let mut shards = self.shards(buffers);
                        Box::new(move || {
                            // Each time, since rustfs marks what it rebuilds as present.
                            job.writes.iter().for_each(|lost| shards[lost.node.0].1 = false);
                            codec.reconstruct_data(&mut shards).is_ok()
                        })
                    }
                    Action::Verify => Box::new(move || {
                        let scratch = &mut scratch.borrow_mut();
                        codec.verify_with_buffer(&buffers.reads, scratch) == Ok(true)
                    }),
                    _ => Box::new(move || {
                        codec.encode_sep(&buffers.reads, &mut buffers.writes).is_ok()
                    }),
                }
            }
        }
    )+};
}
impl_runner!(RsErasure, Rustfs);

struct RustfsUpdate(Rustfs);

impl Runner for RustfsUpdate {
    fn bind<'a>(&'a self, Buffers { reads, mut writes, .. }: Buffers<'a>) -> Call<'a> {
        let reads: Vec<&[u8]> = reads.into_iter().map(|read| &*read).collect();
        // It wants every old shard, but reads only the one that changed.
        let old = vec![reads[0]; self.0.data_shard_count()];
        let mut new = vec![None; old.len()];
        new[0] = Some(reads[1]);
        Box::new(move || self.0.update(&old, &new, &mut writes).is_ok())
    }
}
