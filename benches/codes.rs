//! Encoding and repair for the paper's codes and `hub`, beside Reed-Solomon. The races with other libraries are in `peers`.

use std::time::Duration;

use criterion::{Criterion, Throughput};
use subspace_ec::{Codec, NodeId, Stripe, Target};

const SPECS: [&str; 7] = [
    "rs:k=10,m=4",
    "hub:k=10,m=4,b=4",
    "grassmann:q=2,b=2,dim=3",
    "spread:q=2,b=2,dim=4",
    "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20",
    "parallel:q=2,b=2,dim=6",
    "dual-spread:q=2,b=3,dim=6",
];
const SECTOR_BYTES: usize = 4096;
/// Every code above has rows that divide it.
const NODE_BYTES: usize = 48 << 10;

fn codec(spec: &str) -> Codec {
    Codec::new(&spec.parse().expect("the spec is valid")).expect("the code has bytes")
}

fn encoded(codec: &Codec, symbol_len: usize) -> Stripe {
    let mut stripe = Stripe::new(codec.code(), symbol_len).expect("a stripe fits in memory");
    let (data, parity) = stripe.split_mut();
    data.iter_mut().zip(1..).for_each(|(symbol, byte)| symbol.fill(byte));
    codec.encode(data, parity).expect("the buffers are the code's own");
    stripe
}

/// The throughput counts the data.
fn encode(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("encode");
    for spec in SPECS {
        let codec = codec(spec);
        let symbol_len = NODE_BYTES / codec.code().rows();
        let mut stripe = encoded(&codec, symbol_len);
        let (data, parity) = stripe.split_mut();
        group.throughput(Throughput::Bytes((data.len() * symbol_len) as u64));
        group.bench_function(spec, |bencher| bencher.iter(|| codec.encode(data, parity)));
    }
}

/// The throughput counts the rebuilt bytes, and each call looks its plan up.
fn repair(criterion: &mut Criterion) {
    for (name, target, bytes) in [
        ("repair a sector", Target::from(NodeId(0).row(0)), SECTOR_BYTES),
        ("repair a node", Target::from(NodeId(0)), NODE_BYTES),
    ] {
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Bytes(bytes as u64));
        for spec in SPECS {
            let codec = codec(spec);
            let plan = codec.plan_repair(target).expect("the code survives one loss");
            let symbol_len = bytes / plan.writes().len();
            let stripe = encoded(&codec, symbol_len);
            let [reads, lost] =
                [plan.reads(), plan.writes()].map(|it| stripe.symbols(it).expect("they exist"));
            let mut rebuilt = vec![vec![0; symbol_len]; lost.len()];
            assert!(plan.run(&reads, &mut rebuilt).is_ok() && rebuilt == lost, "{spec}");
            group.bench_function(spec, |bencher| {
                bencher.iter(|| codec.plan_repair(target)?.run(&reads, &mut rebuilt))
            });
        }
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    encode(&mut criterion);
    repair(&mut criterion);
    criterion.final_summary();
}
