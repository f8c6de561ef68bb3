//! This crate beside the real reed-solomon-simd, which gives every expected value.

mod twins;

use subspace_ec_compat_simd::{
    DecoderResult, EncoderResult, Error, ReedSolomonDecoder, ReedSolomonEncoder,
};

/// What the scripts must reach, lest they compare too little.
const RESULTS: [&str; 11] = [
    "Ok(\"[(0, [",
    "DifferentShardSize",
    "DuplicateOriginalShardIndex",
    "DuplicateRecoveryShardIndex",
    "InvalidOriginalShardIndex",
    "InvalidRecoveryShardIndex",
    "InvalidShardSize",
    "NotEnoughShards",
    "TooFewOriginalShards",
    "TooManyOriginalShards",
    "UnsupportedShardCount",
];

#[test]
fn random_calls_do_the_same_in_both_crates() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut unseen = RESULTS.to_vec();
    for _ in 0..300 {
        let mut script = [0; 1024];
        random.fill(&mut script);
        for outcome in twins::compare(&script) {
            unseen.retain(|result| !outcome.contains(result));
        }
    }
    assert!(unseen.is_empty(), "no call gave {unseen:?}");
}

#[test]
fn both_crates_take_the_same_counts() {
    let counts = [0, 1, 3, 4096, 4097, 32_768, 32_769, 61_440, 61_441, 65_535, 65_536, usize::MAX];
    for (k, m) in counts.into_iter().flat_map(|k| counts.map(|m| (k, m))) {
        let is_taken = reed_solomon_simd::ReedSolomonEncoder::supports(k, m);
        assert_eq!(ReedSolomonEncoder::supports(k, m), is_taken, "{k}+{m}");
        assert_eq!(ReedSolomonDecoder::new(k, m, 2).is_ok(), is_taken, "{k}+{m}");
    }
}

const _: () = {
    const fn can_be_shared<T: Send + Sync>() {}
    can_be_shared::<(ReedSolomonEncoder, ReedSolomonDecoder, EncoderResult, DecoderResult, Error)>(
    );
};
