//! Races this crate against reed-solomon-erasure, and prints how many times as fast it is.
//!
//! Arguments such as `10+4` choose the shapes, and numbers the bytes of a shard. `--calls` races the
//! other calls too. ../README.md has the method and the commands.

use std::hint::black_box;
use std::time::{Duration, Instant};

const SHAPES: &str = "1+1 2+1 3+2 4+2 6+3 8+8 10+4 17+3 10+20 32+32 146+4 255+1 1+255";
const LENGTHS: &str = "1024 4096 65536 1048576";
const ROUNDS: usize = 9;
const SAMPLE: Duration = Duration::from_millis(3);
/// Far more than either crate remembers. A small shape has fewer, so there they recur.
const PATTERNS: usize = 4096;

#[derive(Clone, Copy, Debug)]
enum Call {
    /// `encode`, and then `reconstruct` of as many `None`s as there are parity shards.
    MostLost,
    /// The same, with one `None`.
    OneLost,
    /// As `MostLost`, with pairs of a buffer and a flag.
    MostLostInPlace,
    New,
    Encode,
    Verify,
    ShardByShard,
    MulSlice,
    MulSliceXor,
}

const STRIPE_CALLS: [Call; 3] = [Call::MostLost, Call::OneLost, Call::MostLostInPlace];
const OTHER_CALLS: [Call; 6] =
    [Call::New, Call::Encode, Call::Verify, Call::ShardByShard, Call::MulSlice, Call::MulSliceXor];

type Shards = Vec<Vec<u8>>;

/// Makes a closure that does one call with a crate, given the stripe and the shards to lose.
macro_rules! racer {
    ($crate_name:ident, $call:expr, $k:expr, $m:expr) => {{
        use $crate_name::galois_8::{self, ReedSolomon, ShardByShard};
        let codec = ReedSolomon::new($k, $m).unwrap();
        let mut options = Vec::new();
        let mut pairs = Vec::new();
        move |shards: &mut Shards, lost: &[usize]| match $call {
            Call::MostLost | Call::OneLost => {
                codec.encode(&mut *shards).unwrap();
                options.extend(shards.drain(..).map(Some));
                lost.iter().for_each(|&index| options[index] = None);
                codec.reconstruct(&mut options).unwrap();
                shards.extend(options.drain(..).map(Option::unwrap));
            }
            Call::MostLostInPlace => {
                codec.encode(&mut *shards).unwrap();
                pairs.extend(shards.drain(..).map(|shard| (shard, true)));
                lost.iter().for_each(|&index| pairs[index].1 = false);
                codec.reconstruct(&mut pairs).unwrap();
                shards.extend(pairs.drain(..).map(|(shard, _)| shard));
            }
            Call::New => drop(black_box(ReedSolomon::new($k, $m))),
            Call::Encode => codec.encode(shards).unwrap(),
            Call::Verify => assert!(codec.verify(shards).unwrap()),
            Call::ShardByShard => {
                let mut encoder = ShardByShard::new(&codec);
                (0..$k).for_each(|_| encoder.encode(&mut *shards).unwrap());
            }
            Call::MulSlice | Call::MulSliceXor => {
                let [input, .., out] = &mut shards[..] else { unreachable!() };
                match $call {
                    Call::MulSlice => galois_8::mul_slice(black_box(29), input, out),
                    _ => galois_8::mul_slice_xor(black_box(29), input, out),
                }
            }
        }
    }};
}

/// Gives the seconds that a call takes, over one sample. Each sample goes on with the next patterns.
fn sampler(
    mut call: impl FnMut(&mut Shards, &[usize]),
    patterns: &[Vec<usize>],
) -> impl FnMut(&mut Shards) -> f64 {
    let mut patterns = patterns.iter().cycle();
    let mut count = 1;
    move |shards| loop {
        let start = Instant::now();
        patterns.by_ref().take(count).for_each(|lost| call(shards, lost));
        let spent = start.elapsed();
        if spent >= SAMPLE {
            return spent.as_secs_f64() / count as f64;
        }
        count *= 2;
    }
}

/// The median, over interleaved rounds on the same buffers, of the peer's time divided by ours.
fn ratio(call: Call, (k, m): (usize, usize), len: usize) -> f64 {
    let mut random = fastrand::Rng::with_seed(1);
    let losses = if matches!(call, Call::OneLost) { 1 } else { m };
    let mut order: Vec<usize> = (0..k + m).collect();
    let pattern = |_| {
        random.shuffle(&mut order);
        order[..losses].to_vec()
    };
    let patterns: Vec<_> = (0..PATTERNS).map(pattern).collect();
    let mut shards = vec![vec![0; len]; k + m];
    shards.iter_mut().for_each(|shard| random.fill(shard));
    reed_solomon_erasure::galois_8::ReedSolomon::new(k, m).unwrap().encode(&mut shards).unwrap();
    let right = shards.clone();

    let mut ours = sampler(racer!(subspace_ec_compat, call, k, m), &patterns);
    let mut peer = sampler(racer!(reed_solomon_erasure, call, k, m), &patterns);
    let start = Instant::now();
    // A call of the peer can take seconds, and a third round is then enough.
    let rounds = (0..ROUNDS).take_while(|&round| round < 3 || start.elapsed().as_secs() < 1);
    let mut ratios: Vec<f64> = rounds.map(|_| peer(&mut shards) / ours(&mut shards)).collect();
    assert!(matches!(call, Call::MulSlice | Call::MulSliceXor) || shards == right);
    ratios.sort_by(f64::total_cmp);
    ratios[(ratios.len() - 1) / 2]
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let chosen = |are_shapes: bool, otherwise: &'static str| {
        let given = arguments.iter().map(String::as_str).filter(|it| !it.starts_with("--"));
        let given: Vec<&str> = given.filter(|it| it.contains('+') == are_shapes).collect();
        if given.is_empty() { otherwise.split(' ').collect() } else { given }
    };
    let number = |text: &str| text.parse().expect("a shape such as 10+4, or a number of bytes");
    let shapes = chosen(true, SHAPES);
    let lengths = chosen(false, LENGTHS);
    let wants_others = arguments.iter().any(|argument| argument == "--calls");
    let calls: &[Call] = if wants_others { &OTHER_CALLS } else { &STRIPE_CALLS };

    println!("Each cell has {calls:?}.\n\n| shape | {} |", lengths.join(" | "));
    println!("|--:|{}", "--:|".repeat(lengths.len()));
    for name in shapes {
        let (k, m) = name.split_once('+').expect("a shape has a plus");
        print!("| {name} |");
        for &len in &lengths {
            let cell = |&call| format!("{:.2}", ratio(call, (number(k), number(m)), number(len)));
            print!(" {} |", calls.iter().map(cell).collect::<Vec<_>>().join(" / "));
        }
        println!();
    }
}
