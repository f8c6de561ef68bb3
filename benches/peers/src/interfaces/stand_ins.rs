//! The two stand-ins, each on the codes that it writes.

use subspace_ec_compat::galois_8::ReedSolomon;
use subspace_ec_compat_simd as simd;

use super::{Subject, Task, require, time};
use crate::Fallible;

pub fn has(task: Task, spec: &str) -> bool {
    spec.contains("backblaze") || spec.contains("rs-simd") && task != Task::Scrub
}

pub fn seconds(subject: &Subject) -> Fallible<f64> {
    let is_simd = subject.codec.code().to_string().contains("rs-simd");
    if is_simd { for_simd(subject) } else { for_erasure(subject) }
}

fn for_erasure(subject: &Subject) -> Fallible<f64> {
    let code = subject.codec.code();
    let codec = ReedSolomon::new(code.dim(), code.parity_count())?;
    let mut shards = subject.shards.clone();
    match subject.task {
        Task::Encode => time(|| Ok(codec.encode(&mut shards)?)),
        Task::Scrub => time(|| require(codec.verify(&shards)?)),
        Task::Repair | Task::DegradedRead => {
            let mut held: Vec<_> = shards.into_iter().map(Some).collect();
            let call = |output: &mut Vec<u8>| {
                subject.lost.iter().for_each(|node| held[node.0] = None);
                codec.reconstruct_data(&mut held)?;
                output.clear();
                match subject.task {
                    Task::Repair => *output = held[0].take().unwrap_or_default(),
                    _ => held[..code.dim()].iter().flatten().for_each(|it| output.extend(it)),
                }
                Ok(())
            };
            subject.time_checked(&mut Vec::new(), call, Vec::clone)
        }
    }
}

fn for_simd(subject: &Subject) -> Fallible<f64> {
    let k = subject.codec.code().dim();
    let m = subject.codec.code().parity_count();
    let (originals, recovery) = subject.shards.split_at(k);
    if subject.task == Task::Encode {
        let encode = |parity: &mut Vec<Vec<u8>>| {
            parity.clear();
            *parity = simd::encode(k, m, originals)?;
            Ok(())
        };
        return subject.time_checked(&mut Vec::new(), encode, |parity| parity.concat());
    }
    let present = subject.present().into_iter().map(|(node, shard)| (node.0, shard));
    let present: Vec<_> = present.filter(|&(index, _)| index < k).collect();
    let call = |output: &mut Vec<u8>| {
        let recovery = recovery.iter().enumerate().take(subject.lost.len());
        let mut restored = simd::decode(k, m, present.iter().copied(), recovery)?;
        output.clear();
        match subject.task {
            Task::Repair => *output = restored.remove(&0).unwrap_or_default(),
            _ => (0..k).for_each(|it| output.extend(restored.get(&it).unwrap_or(&originals[it]))),
        }
        Ok(())
    };
    subject.time_checked(&mut Vec::new(), call, Vec::clone)
}
