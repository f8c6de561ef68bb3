//! Verifying a stripe, and correcting silent corruption.

use subspace_ec::{Codec, Error, NodeId, Options};

use crate::support::{Random, SPECS, Sample, code, codec, codecs, nodes};

#[test]
fn any_flipped_bit_fails_verification() {
    let mut random = Random::new(1);
    for good in SPECS.iter().map(|spec| Sample::new(&code(spec), 600, 1)) {
        for codec in
            codecs(&good.code, Options::new()).iter().filter(|c| c.code().distance().min() > 1)
        {
            assert_eq!(codec.verify(&good.data(), &good.parity()), Ok(true), "{codec:?}");
            for symbol in 0..good.stored.len() {
                let (mut bad, at) =
                    (good.clone(), [0, random.below(good.len), good.len - 1][symbol % 3]);
                bad.stored[symbol][at] ^= 1 << random.below(8);
                assert_eq!(codec.verify(&bad.data(), &bad.parity()), Ok(false), "{codec:?}");
            }
        }
    }
}

/// Whole symbols of some nodes, and single bytes of others.
fn corrupted(good: &Sample, nodes: &[usize], random: &mut Random) -> Sample {
    let (mut bad, rows) = (good.clone(), good.code.rows());
    for &node in nodes {
        let symbol = node * rows + random.below(rows);
        match random.below(3) {
            0 => bad.stored[symbol][random.below(good.len)] ^= 1 + random.below(255) as u8,
            1 => bad.stored[symbol].fill(0),
            _ => bad.stored[node * rows..][..rows].fill_with(|| random.bytes(good.len)),
        }
    }
    bad
}

type DataAndParity = [Vec<Vec<u8>>; 2];

fn correct(codec: &Codec, sample: &Sample) -> (Result<Vec<NodeId>, Error>, DataAndParity) {
    let (mut data, mut parity) = (sample.data(), sample.parity());
    (codec.correct(&mut data, &mut parity), [data, parity])
}

#[test]
fn up_to_half_the_distance_is_corrected() {
    let mut random = Random::new(2);
    for codec in
        SPECS.iter().chain(&["dual-spread:q=2,b=2,dim=8", "rs:k=20,m=8"]).map(|spec| codec(spec))
    {
        let good = Sample::new(codec.code(), 4200, 2);
        let all: Vec<usize> = (0..good.code.nodes()).collect();
        for count in 0..=(good.code.distance().min() - 1) / 2 {
            let mut wrong = random.pick(&all, count);
            wrong.sort_unstable();
            let (found, mended) = correct(&codec, &corrupted(&good, &wrong, &mut random));
            assert_eq!(found, Ok(nodes(&wrong)), "{codec:?}");
            assert!(mended == [good.data(), good.parity()], "{codec:?}");
        }
    }
}

#[test]
fn one_node_too_many_is_refused_and_nothing_changes() {
    let mut random = Random::new(3);
    for (spec, radius) in [("rs:k=4,m=3", 1), ("rs:k=4,m=1", 0), (crate::support::NINE_NODES, 2)] {
        let codec = codec(spec);
        let good = Sample::new(codec.code(), 100, 3);
        for _ in 0..20 {
            let bad = corrupted(&good, &random.pick(&[0, 1, 2, 3, 4], radius + 1), &mut random);
            let (found, after) = correct(&codec, &bad);
            assert_eq!(found, Err(Error::Uncorrectable { radius, proven: true }));
            assert!(after == [bad.data(), bad.parity()]);
        }
    }
}

/// Too many for the search by syndrome. Random trust then works at a low rate, but not at a high one.
#[test]
fn very_many_wrong_nodes_are_found_or_the_limit_is_named() {
    let wrong: Vec<usize> = (0..60).step_by(2).collect();
    let limit = Error::Uncorrectable { radius: 30, proven: false };
    for (spec, expected) in
        [("spread:q=2,b=2,dim=8", Ok(nodes(&wrong))), ("rs:k=60,m=60", Err(limit))]
    {
        let codec = codec(spec);
        let good = Sample::new(codec.code(), 1, 4);
        let mut bad = good.clone();
        wrong.iter().for_each(|&node| bad.stored[node * good.code.rows()][0] ^= 1 + node as u8);
        let after = if expected.is_ok() { &good } else { &bad };
        assert_eq!(correct(&codec, &bad), (expected, [after.data(), after.parity()]));
    }
}
