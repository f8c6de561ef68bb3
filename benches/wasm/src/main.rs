//! Encodes in WebAssembly with `simd128`, and prints its speed over that of two others.

use std::error::Error;
use std::time::{Duration, Instant};

use subspace_ec::{Backend, Code, Codec, Options};
use tape_reed_solomon::ReedSolomon;

const SHAPES: [(usize, usize, usize); 4] =
    [(10, 4, 4096), (10, 4, 65_536), (6, 3, 16_384), (32, 32, 1024)];
const ROUNDS: usize = 15;

type Encode<'a> = &'a dyn Fn(&mut [Vec<u8>]) -> bool;

fn seconds_per_call(encode: Encode, shards: &mut [Vec<u8>]) -> f64 {
    let start = Instant::now();
    let mut count = 0;
    while start.elapsed() < Duration::from_millis(20) {
        assert!((0..8).all(|_| encode(shards)));
        count += 8;
    }
    start.elapsed().as_secs_f64() / f64::from(count)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!(
        "| encode | bytes | GB/s | to our portable kernels | to tape-reed-solomon |\n|--:|--:|--:|--:|--:|"
    );
    for (k, m, len) in SHAPES {
        let code: Code = format!("rs:k={k},m={m},matrix=backblaze").parse()?;
        let open = |backend| Codec::with_options(&code, Options::new().backend(backend));
        let simd = open(Backend::Simd128)?;
        let portable = open(Backend::Portable)?;
        let tape = ReedSolomon::new(k, m)?;
        let racers: [Encode; 3] = [
            &|shards| simd.encode_shards(shards).is_ok(),
            &|shards| portable.encode_shards(shards).is_ok(),
            &|shards| tape.encode(shards).is_ok(),
        ];
        let data: Vec<u8> = (0..k * len).map(|at| (at % 251) as u8).collect();
        let expected = portable.split(&data)?;
        let mut shards = expected.clone();
        let mut race = |encode: Encode| {
            shards[k..].iter_mut().for_each(|shard| shard.fill(0));
            let seconds = seconds_per_call(encode, &mut shards);
            assert!(shards == expected);
            seconds
        };
        let rounds = [(); ROUNDS].map(|()| racers.map(&mut race));
        let median = |figure: &dyn Fn([f64; 3]) -> f64| {
            let mut figures = rounds.map(figure);
            figures.sort_by(f64::total_cmp);
            figures[ROUNDS / 2]
        };
        let speed = median(&|seconds| data.len() as f64 / seconds[0] / 1e9);
        let [to_portable, to_tape] =
            [1, 2].map(|other| median(&|seconds| seconds[other] / seconds[0]));
        println!("| {k}+{m} | {len} | {speed:.1} | {to_portable:.2}× | {to_tape:.2}× |");
    }
    Ok(())
}
