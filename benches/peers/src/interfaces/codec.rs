//! The calls of a codec: on one buffer for each symbol, and on one for each node.

use std::hint::black_box;

use subspace_ec::{NodeId, Request};
use twox_hash::XxHash3_64;

use super::{Subject, Task, require, time};
use crate::Fallible;

/// With `checks`, it also takes a checksum of each block that a node gives or gets, and makes the one
/// copy that stands for the I/O.
pub fn symbols(subject: &Subject, checks: bool) -> Fallible<f64> {
    let Subject { codec, task, lost, .. } = subject;
    let code = codec.code();
    let data: Vec<&[u8]> = subject.object.chunks(subject.symbol_len).collect();
    let parity: Vec<&[u8]> = code.parity_symbols().map(|it| subject.symbol(it)).collect();
    let mut copies = subject.buffers(code.nodes() * code.rows() + code.rows());
    let mut check = |reads: &[&[u8]], writes: &[Vec<u8>]| {
        let symbols = reads.iter().copied().chain(writes.iter().map(Vec::as_slice));
        for (symbol, copy) in symbols.zip(&mut copies) {
            copy.copy_from_slice(symbol);
            copy.chunks(subject.block_len).for_each(|it| _ = black_box(XxHash3_64::oneshot(it)));
        }
    };
    let mut outputs = subject.buffers(match task {
        Task::Encode => code.parity_count(),
        Task::Repair => code.rows(),
        Task::DegradedRead => code.dim(),
        Task::Scrub => 0,
    });
    let stripe = [&data[..], &parity].concat();
    let read = Request::read(code.data_symbols().iter().copied()).lost(lost.iter().copied());
    let mut reads = Vec::new();
    let call = |outputs: &mut Vec<Vec<u8>>| {
        let reads = match task {
            Task::Encode => codec.encode(&data, outputs).map(|()| &data)?,
            Task::Scrub => require(codec.verify(&data, &parity)?).map(|()| &stripe)?,
            Task::Repair | Task::DegradedRead => {
                let plan = match task {
                    Task::Repair => codec.plan_repair(NodeId(0))?,
                    _ => codec.plan(&read)?,
                };
                reads.clear();
                reads.extend(plan.reads().iter().map(|&it| subject.symbol(it)));
                plan.run(&reads, outputs).map(|()| &reads)?
            }
        };
        if checks {
            check(reads, if *task == Task::DegradedRead { &[] } else { outputs });
        }
        Ok(())
    };
    subject.time_checked(&mut outputs, call, |outputs| outputs.concat())
}

pub fn shards(subject: &Subject) -> Fallible<f64> {
    let Subject { codec, object, .. } = subject;
    let mut shards = subject.shards.clone();
    let present = subject.present();
    match subject.task {
        Task::Encode => time(|| Ok(codec.encode_shards(&mut shards)?)),
        Task::Repair => subject.time_checked(
            &mut [(NodeId(0), vec![0; shards[0].len()])],
            |wanted| Ok(codec.reconstruct_into(&present, wanted)?),
            |wanted| wanted[0].1.clone(),
        ),
        Task::DegradedRead => {
            let mut held = vec![None; shards.len()];
            present.iter().for_each(|&(node, shard)| held[node.0] = Some(shard));
            let join = |bytes: &mut Vec<u8>| {
                *bytes = Vec::new();
                *bytes = codec.join(&held, object.len())?;
                Ok(())
            };
            subject.time_checked(&mut Vec::new(), join, Vec::clone)
        }
        Task::Scrub => time(|| require(codec.verify_shards(&shards)?)),
    }
}
