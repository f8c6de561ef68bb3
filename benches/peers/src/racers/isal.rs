//! ISA-L's Reed-Solomon. It has no verify, and updates from a difference, so those are built here
//! from its calls, in several ways.

use std::cell::RefCell;

use peers::isal::{Generator, Path, Tables};

use super::{Call, Name, Racer, Runner, Tiled, node_numbers, tile_lens};
use crate::buffers::{Buffers, Node};
use crate::case::{Case, Layout};
use crate::job::{Action, Job};

pub fn racers(case: &Case, job: &Job) -> Vec<Racer> {
    let path = Path::matching(case.backend);
    let m = job.code.parity_count();
    let generator = Generator::cauchy(job.code.dim(), m);
    let encoder = || generator.encoder(path);
    let scratch =
        |count, len| RefCell::new((0..count).map(|_| Node::new(len, Layout::Aligned)).collect());
    match job.action {
        Action::Encode => vec![Racer::new(Name::Isal, job, encoder())],
        Action::Rebuild(_) => {
            let survivors = node_numbers(&job.reads);
            let lost = node_numbers(&job.writes);
            vec![Racer::new(Name::Isal, job, generator.decoder(path, &survivors, &lost))]
        }
        Action::Update => {
            let by_difference = |len| {
                let update = Update { encoder: encoder(), difference: scratch(1, len) };
                tiled(job, update, len)
            };
            tile_lens(job).map(by_difference).collect()
        }
        Action::Verify => {
            let verify =
                |len| tiled(job, Verify { encoder: encoder(), parity: scratch(m, len) }, len);
            tile_lens(job).map(verify).collect()
        }
    }
}

fn tiled(job: &Job, runner: impl Runner + 'static, tile_len: usize) -> Racer {
    Racer::new(Name::Isal, job, Tiled { runner, tile_len }).variant(format!("tiles of {tile_len}"))
}

impl Runner for Tables {
    fn bind<'a>(&'a self, buffers: Buffers<'a>) -> Call<'a> {
        let mut encode = self.bind_encode(buffers.reads, buffers.writes);
        Box::new(move || {
            encode();
            true
        })
    }
}

struct Update {
    encoder: Tables,
    difference: RefCell<Vec<Node>>,
}

impl Runner for Update {
    fn bind<'a>(&'a self, buffers: Buffers<'a>) -> Call<'a> {
        let len = buffers.symbol_len();
        let Buffers { reads, mut writes, .. } = buffers;
        Box::new(move || {
            let mut scratch = self.difference.borrow_mut();
            let difference = &mut scratch[0].as_mut()[..len];
            if is_x86_feature_detected!("avx2") {
                // SAFETY: the CPU has AVX2.
                unsafe { xor_with_avx2(reads[0], reads[1], difference) };
            } else {
                xor(reads[0], reads[1], difference);
            }
            self.encoder.update_first(difference, &mut writes);
            true
        })
    }
}

/// ISA-L's own XOR takes only aligned buffers.
#[inline(always)]
fn xor(old: &[u8], new: &[u8], difference: &mut [u8]) {
    difference.iter_mut().zip(old.iter().zip(new)).for_each(|(to, (old, new))| *to = old ^ new);
}

#[target_feature(enable = "avx2")]
fn xor_with_avx2(old: &[u8], new: &[u8], difference: &mut [u8]) {
    xor(old, new, difference);
}

struct Verify {
    encoder: Tables,
    parity: RefCell<Vec<Node>>,
}

impl Runner for Verify {
    fn bind<'a>(&'a self, Buffers { reads, .. }: Buffers<'a>) -> Call<'a> {
        Box::new(move || {
            let mut parity = self.parity.borrow_mut();
            let (data, stored) = reads.split_at(reads.len() - parity.len());
            self.encoder.encode(data, &mut parity);
            parity.iter_mut().zip(stored).all(|(fresh, stored)| fresh.as_mut().starts_with(stored))
        })
    }
}
