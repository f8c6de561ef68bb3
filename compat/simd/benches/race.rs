//! One program, built on this crate and on reed-solomon-simd. It prints how many times as fast ours is.

use std::hint::black_box;
use std::time::{Duration, Instant};

const SHAPES: [(usize, usize, usize); 8] = [
    (10, 4, 1024),
    (10, 4, 65_536),
    (32, 32, 1024),
    (128, 128, 4096),
    (334, 666, 1024),
    (667, 333, 64),
    (1000, 100, 16_384),
    (4096, 4096, 1024),
];
const CALLS: [&str; 4] = ["encoder", "decoder", "`encode`", "`decode`"];

/// Makes one of the calls. A decode has the next pattern of survivors.
macro_rules! racer {
    ($rs:ident, $call:expr, $k:expr, $stripe:expr, $patterns:expr) => {{
        let (call, k, stripe): (usize, usize, &[Vec<u8>]) = ($call, $k, $stripe);
        let m = stripe.len() - k;
        let len = stripe[0].len();
        let mut patterns = $patterns.iter().cycle();
        let mut encoder = $rs::ReedSolomonEncoder::new(k, m, len).unwrap();
        let mut decoder = $rs::ReedSolomonDecoder::new(k, m, len).unwrap();
        move || {
            let nodes: &Vec<usize> = patterns.next().unwrap();
            let (original, recovery) = nodes.split_at(nodes.partition_point(|&node| node < k));
            let original = original.iter().map(|&node| (node, &stripe[node]));
            let recovery = recovery.iter().map(|&node| (node - k, &stripe[node]));
            match call {
                0 => {
                    stripe[..k].iter().for_each(|shard| encoder.add_original_shard(shard).unwrap());
                    assert!(encoder.encode().unwrap().recovery(0) == Some(&stripe[k]));
                }
                1 => {
                    original.for_each(|(index, shard)| {
                        decoder.add_original_shard(index, shard).unwrap()
                    });
                    recovery.for_each(|(index, shard)| {
                        decoder.add_recovery_shard(index, shard).unwrap()
                    });
                    let result = decoder.decode().unwrap();
                    assert!(
                        result
                            .restored_original_iter()
                            .take(1)
                            .all(|(at, shard)| shard == stripe[at])
                    );
                }
                2 => drop(black_box($rs::encode(k, m, &stripe[..k]).unwrap())),
                _ => drop(black_box($rs::decode(k, m, original, recovery).unwrap())),
            }
        }
    }};
}

fn seconds_per_call(call: &mut impl FnMut()) -> f64 {
    call();
    let start = Instant::now();
    let mut count = 0;
    while start.elapsed() < Duration::from_millis(5) {
        (0..=count / 8).for_each(|_| call());
        count += count / 8 + 1;
    }
    start.elapsed().as_secs_f64() / f64::from(count)
}

fn main() {
    // `cargo test` runs this too, and then one shape is enough.
    let shapes = if std::env::args().any(|argument| argument == "--bench") {
        &SHAPES[..]
    } else {
        &SHAPES[..1]
    };
    let mut random = fastrand::Rng::with_seed(1);
    println!(
        "With {}.\n\n| shape | bytes | {} |",
        subspace_ec::Backend::available().next().unwrap(),
        CALLS.join(" | ")
    );
    println!("|--:|--:|--:|--:|--:|--:|");
    for &(k, m, len) in shapes {
        let mut stripe: Vec<Vec<u8>> =
            (0..k).map(|_| (0..len).map(|_| random.u8(..)).collect()).collect();
        stripe.extend(reed_solomon_simd::encode(k, m, &stripe).unwrap());
        let mut patterns: Vec<Vec<usize>> =
            (0..2048).map(|_| random.choose_multiple(0..k + m, k)).collect();
        patterns.iter_mut().for_each(|nodes| nodes.sort_unstable());
        print!("| {k}+{m} | {len} |");
        for call in 0..CALLS.len() {
            let mut ours = racer!(subspace_ec_compat_simd, call, k, &stripe, patterns);
            let mut theirs = racer!(reed_solomon_simd, call, k, &stripe, patterns);
            let mut ratios =
                [(); 7].map(|()| seconds_per_call(&mut theirs) / seconds_per_call(&mut ours));
            ratios.sort_by(f64::total_cmp);
            print!(" {:.2} |", ratios[ratios.len() / 2]);
        }
        println!();
    }
}
