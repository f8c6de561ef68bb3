//! Kernels, encoding, repair and planning, for comparing one revision with another.
//!
//! The comparison with other libraries is in `benches/peers`.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use subspace_ec::{Backend, Code, Codec, NodeId, Options, Request, Stripe, Target};

const SYMBOL_BYTES: usize = 16 << 10;
const SECTOR_BYTES: usize = 4096;

const CODES: [(&str, &str); 6] = [
    ("rs 10+4", "rs:k=10,m=4"),
    ("lrc 12+2+2", "lrc:k=12,l=2,g=2"),
    ("spread 2x5", "spread:q=2,b=2,dim=4"),
    ("nine nodes", "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20"),
    ("grassmann 2x35", "grassmann:q=2,b=2,dim=4"),
    ("dual spread 3x9", "dual-spread:q=2,b=3,dim=6"),
];

fn codec(spec: &str, backend: Backend) -> Codec {
    let code: Code = spec.parse().unwrap();
    Codec::with_options(&code, Options::new().backend(backend)).unwrap()
}

fn time_encode(criterion: &mut Criterion, group: &str, name: &str, codec: &Codec) {
    let len = SYMBOL_BYTES.next_multiple_of(codec.granule());
    let mut stripe = Stripe::new(codec.code(), len).unwrap();
    let (data, parity) = stripe.split_mut();
    let mut group = criterion.benchmark_group(group);
    group.throughput(Throughput::Bytes((data.len() * len) as u64));
    group.bench_function(name, |bencher| bencher.iter(|| codec.encode(data, parity).unwrap()));
}

fn kernels(criterion: &mut Criterion) {
    let fields = [
        ("xor", "rs:k=10,m=1,matrix=isal-rs"),
        ("bytes", "rs:k=10,m=4"),
        ("words", "rs:k=10,m=4,q=65536"),
        ("packets", "simplex:q=8,dim=2"),
    ];
    for backend in Backend::available() {
        for (field, spec) in fields {
            time_encode(criterion, "kernel", &format!("{field}/{backend}"), &codec(spec, backend));
        }
    }
}

fn encode(criterion: &mut Criterion) {
    for (name, spec) in CODES {
        time_encode(criterion, "encode", name, &codec(spec, Backend::best()));
    }
}

fn repair(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("repair");
    let losses: [(_, Target, _); 2] = [
        ("node", NodeId(0).into(), SYMBOL_BYTES),
        ("sector", NodeId(0).row(0).into(), SECTOR_BYTES),
    ];
    for (name, spec) in CODES {
        let codec = codec(spec, Backend::best());
        for (loss, target, len) in losses {
            let plan = codec.plan_repair(target).unwrap();
            let [helpers, mut spare] = [(); 2].map(|()| Stripe::new(codec.code(), len).unwrap());
            let reads = helpers.symbols(plan.reads()).unwrap();
            let writes = &mut spare.data_mut()[..plan.writes().len()];
            group.throughput(Throughput::Bytes((writes.len() * len) as u64));
            group.bench_function(BenchmarkId::new(loss, name), |bencher| {
                bencher.iter(|| plan.run(&reads, writes).unwrap());
            });
        }
    }
}

fn plan(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("plan");
    for (name, spec) in CODES {
        let codec = codec(spec, Backend::best());
        for (losses, count) in [("one loss", 1), ("two losses", 2)] {
            let request = Request::repair((0..count).map(NodeId));
            group.bench_function(BenchmarkId::new(losses, name), |bencher| {
                bencher.iter(|| codec.plan(black_box(&request)).unwrap());
            });
        }
    }
}

criterion_group!(benches, kernels, encode, repair, plan);
criterion_main!(benches);
