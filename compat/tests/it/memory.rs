//! What a codec keeps for patterns of losses that recur, by a counting allocator.

const MIB: i64 = 1 << 20;

for_both_crates! {
    /// The bytes by which a 32+32 codec grows, when each pattern of 32 losses comes twice.
    pub fn growth(patterns: usize) -> i64 {
        let codec = rs::galois_8::ReedSolomon::new(32, 32).unwrap();
        let mut rng = fastrand::Rng::with_seed(1);
        let counted = allocation_counter::measure(|| {
            let mut is_present: [bool; 64] = std::array::from_fn(|shard| shard < 32);
            for _ in 0..patterns {
                rng.shuffle(&mut is_present);
                for _ in 0..2 {
                    codec.reconstruct(&mut is_present.map(|it| ([0; 1], it))).unwrap();
                }
            }
        });
        counted.bytes_current
    }
}

#[test]
fn a_codec_grows_by_at_most_16_mib_and_the_original_by_far_less() {
    // Both caches are full well before so many patterns.
    let ours = ours::growth(2000);
    let peer = peer::growth(300);
    assert!((8 * MIB..=16 * MIB).contains(&ours), "{ours} bytes");
    assert!((MIB / 4..MIB / 2).contains(&peer), "{peer} bytes");
}
