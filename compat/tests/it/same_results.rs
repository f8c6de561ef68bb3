//! The same calls give the same results, and leave the same bytes.

use crate::twins::compare;

/// What the scripts must reach, lest they compare too little.
const RESULTS: [&str; 17] = [
    "Ok(true)",
    "Ok(false)",
    "Err(TooFewShards)",
    "Err(TooManyShards)",
    "Err(TooFewDataShards)",
    "Err(TooManyDataShards)",
    "Err(TooFewParityShards)",
    "Err(TooManyParityShards)",
    "Err(TooFewBufferShards)",
    "Err(TooManyBufferShards)",
    "Err(IncorrectShardSize)",
    "Err(TooFewShardsPresent)",
    "Err(EmptyShard)",
    "Err(InvalidIndex)",
    "Err(TooManyCalls)",
    "Err(LeftoverShards)",
    "Err(RSError(",
];

#[test]
fn random_calls_do_the_same_in_both_crates() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut unseen = RESULTS.to_vec();
    for _ in 0..2000 {
        let mut script = [0; 256];
        random.fill(&mut script);
        for outcome in compare(&script) {
            unseen.retain(|result| !outcome.result.contains(result));
        }
    }
    assert!(unseen.is_empty(), "no call gave {unseen:?}");
}

for_both_crates! {
    /// Every pattern of losses, in a stripe that is no codeword. What is rebuilt then shows which
    /// shards were read.
    pub fn rebuild_noise(k: usize, m: usize, len: usize) -> impl Iterator<Item = Vec<Option<Vec<u8>>>> {
        let codec = rs::galois_8::ReedSolomon::new(k, m).unwrap();
        let mut noise = vec![0; (k + m) * len];
        fastrand::Rng::with_seed(2).fill(&mut noise);
        (0..1_u32 << (k + m)).filter(move |lost| lost.count_ones() as usize <= m).map(move |lost| {
            let shard = |(at, shard): (usize, &[u8])| (lost >> at & 1 == 0).then(|| shard.to_vec());
            let mut shards: Vec<_> = noise.chunks(len).enumerate().map(shard).collect();
            codec.reconstruct(&mut shards).unwrap();
            shards
        })
    }
}

#[test]
fn both_crates_read_the_same_shards_to_rebuild() {
    // The long shards are rebuilt by a plan, and the short ones without.
    for (k, m, len) in [(1, 3, 5), (6, 5, 70), (3, 3, 400_000)] {
        assert!(ours::rebuild_noise(k, m, len).eq(peer::rebuild_noise(k, m, len)), "{k}+{m}");
    }
}
