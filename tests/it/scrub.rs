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
                let mut bad = good.clone();
                let at = [0, random.below(good.len), good.len - 1][symbol % 3];
                bad.stored[symbol][at] ^= 1 << random.below(8);
                assert_eq!(codec.verify(&bad.data(), &bad.parity()), Ok(false), "{codec:?}");
            }
        }
    }
}

/// Whole symbols of some nodes, and single bytes of others.
fn corrupted(good: &Sample, nodes: &[usize], random: &mut Random) -> Sample {
    let mut bad = good.clone();
    let rows = good.code.rows();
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
    let mut data = sample.data();
    let mut parity = sample.parity();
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

/// Too many for the search by syndrome. Random trust then works at a low rate, but at a high one
/// only Reed-Solomon has a way.
#[test]
fn very_many_wrong_nodes_are_found_or_the_limit_is_named() {
    let wrong: Vec<usize> = (0..60).step_by(2).collect();
    let limit = Error::Uncorrectable { radius: 30, proven: false };
    for (spec, expected) in [
        ("spread:q=2,b=2,dim=8", Ok(nodes(&wrong))),
        ("rs:k=60,m=60", Ok(nodes(&wrong))),
        ("rs:k=3,m=70,matrix=isal-rs", Ok(nodes(&wrong))),
        ("lrc:k=60,l=1,g=59", Err(limit)),
    ] {
        let codec = codec(spec);
        let good = Sample::new(codec.code(), 1, 4);
        let mut bad = good.clone();
        wrong.iter().for_each(|&node| bad.stored[node * good.code.rows()][0] ^= 1 + node as u8);
        let after = if expected.is_ok() { &good } else { &bad };
        assert_eq!(correct(&codec, &bad), (expected, [after.data(), after.parity()]));
    }
}

/// One shard a node, without the lost ones.
fn shards(sample: &Sample, lost: &[usize]) -> Vec<Option<Vec<u8>>> {
    let nodes = sample.stored.chunks(sample.code.rows()).enumerate();
    nodes.map(|(node, rows)| (!lost.contains(&node)).then(|| rows.concat())).collect()
}

#[track_caller]
fn assert_mends(codec: &Codec, good: &Sample, lost: &[usize], wrong: &[usize], seed: usize) {
    let mut left = shards(&corrupted(good, wrong, &mut Random::new(seed as u64)), lost);
    let mut wrong = nodes(wrong);
    wrong.sort_unstable();
    assert_eq!(codec.correct_shards(&mut left), Ok(wrong), "{codec:?} without {lost:?}");
    assert!(left == shards(good, &[]), "{codec:?} without {lost:?}");
}

#[test]
fn lost_and_corrupt_nodes_are_mended_together() {
    let mut random = Random::new(5);
    let codec_8_6 = codec("rs:k=8,m=6");
    assert_mends(&codec_8_6, &Sample::new(codec_8_6.code(), 64, 5), &[0, 1, 2, 3], &[5], 5);
    let more = [
        "rs:k=29,m=51",
        "rs:k=9,m=8,matrix=backblaze,keep=16+3+0+9+10+11+5+6+7+8+1+2+12+13+14",
        "dual-rs:k=7,m=4,matrix=backblaze",
        "dual-rs:k=6,m=5,q=65536,keep=10+0+2+3+4+5+7+8+9",
    ];
    for codec in SPECS.iter().chain(&more).map(|spec| codec(spec)) {
        let good = Sample::new(codec.code(), 50, 5);
        let most = codec.code().distance().min() - 1;
        let all: Vec<usize> = (0..good.code.nodes()).collect();
        for corrupt in 0..=most / 2 {
            let chosen = random.pick(&all, most - corrupt);
            assert_mends(&codec, &good, &chosen[corrupt..], &chosen[..corrupt], corrupt);
        }
    }
}

#[test]
fn shards_past_mending_are_refused_and_nothing_changes() {
    let too_corrupt = |radius| Error::Uncorrectable { radius, proven: true };
    for (spec, lost, wrong, expected) in [
        ("rs:k=8,m=6", &[0, 1, 2][..], &[5, 9][..], too_corrupt(1)),
        ("rs:k=8,m=6", &[0, 1, 2, 3, 4], &[5], too_corrupt(0)),
        ("hub:k=10,m=4,b=4", &[13], &[0, 7], too_corrupt(1)),
        ("lrc:k=12,l=2,g=2", &[0, 1, 6, 7], &[2], Error::TooManyLostToCheck { lost: 4, most: 3 }),
        (
            "rs:k=2,m=1",
            &[0, 2],
            &[],
            Error::Unrecoverable(vec![NodeId(0).row(0), NodeId(2).row(0)]),
        ),
    ] {
        let codec = codec(spec);
        let good = Sample::new(&code(spec), 100, 6);
        let before = shards(&corrupted(&good, wrong, &mut Random::new(6)), lost);
        let mut after = before.clone();
        assert_eq!(codec.correct_shards(&mut after), Err(expected), "{spec}");
        assert!(after == before, "{spec}");
    }
}

#[test]
fn a_code_without_parity_has_nothing_to_verify_in_any_field() {
    for q in [2, 8, 256, 65536] {
        let code = subspace_ec::Code::from_generator(q, 1, &[[1, 0], [0, 1]]).unwrap();
        let codec = subspace_ec::Codec::new(&code).unwrap();
        let data = [[7; 768]; 2];
        assert_eq!(codec.verify(&data, &data[..0]), Ok(true));
        assert_eq!(codec.verify_shards(&data), Ok(true));
    }
}

/// All the errors are at one offset, so the span of the syndromes says nothing.
#[test]
fn alike_errors_within_half_the_distance_are_corrected_in_the_largest_shapes() {
    let mut random = Random::new(7);
    for (spec, trials) in [
        ("hub:k=8,m=4,b=64", 12),
        ("hub:k=8,m=8,b=16", 16),
        ("hub:k=8,m=8,b=8", 16),
        ("hub:k=9,m=7,b=27", 6),
        ("hub:k=28,m=4,b=16", 6),
        ("hub:k=2,m=8,b=256", 1),
        ("hub:k=6,m=6,b=9,keep=11+0+1+2+4+5+6+8+9+10", 12),
        ("hub:k=30,m=4,b=4", 12),
        ("hub:k=47,m=4,b=2", 12),
        ("hub:k=102,m=3,b=3", 6),
        ("grid:x=8,y=9", 6),
        ("clique:v=8", 12),
        ("rs:k=128,m=128", 4),
        ("rs:k=200,m=3,matrix=isal-rs", 4),
        ("rs:k=20,m=12,matrix=isal-rs", 4),
    ] {
        let codec = codec(spec);
        let code = codec.code();
        let good = codec.split(&random.bytes(2 * code.dim())).unwrap();
        let all: Vec<usize> = (0..code.nodes()).collect();
        let most = code.distance().min() - 1;
        for trial in 0..trials {
            let lost_count = if trial % 3 == 2 { random.below(most) } else { 0 };
            let chosen = random.pick(&all, lost_count + (most - lost_count) / 2);
            let (lost, wrong) = chosen.split_at(lost_count);
            let mut shards = good.clone();
            for &node in wrong {
                for row in random.pick(&Vec::from_iter(0..code.rows()), 1 + trial % 2 * code.rows())
                {
                    shards[node][2 * row] ^= 1 + random.below(255) as u8;
                }
            }
            let mut shards: Vec<_> = shards.into_iter().map(Some).collect();
            lost.iter().for_each(|&node| shards[node] = None);
            let mut wrong = nodes(wrong);
            wrong.sort_unstable();
            assert_eq!(codec.correct_shards(&mut shards), Ok(wrong), "{spec} without {lost:?}");
            assert!(shards.iter().flatten().eq(&good), "{spec}");
        }
    }
}

#[test]
fn noise_is_corrected_where_a_search_would_give_up_but_never_past_half_the_distance() {
    let codec = codec("lrc:k=60,l=1,g=59");
    let good = Sample::new(codec.code(), 100, 8);
    let too_many = Error::Uncorrectable { radius: 30, proven: true };
    for (count, expected) in [(30, Ok(nodes(&Vec::from_iter(0..30)))), (31, Err(too_many))] {
        let mut bad = good.clone();
        bad.stored[..count].clone_from_slice(&Random::new(9).buffers(count, 100));
        let after = if expected.is_ok() { &good } else { &bad };
        assert_eq!(correct(&codec, &bad), (expected, [after.data(), after.parity()]));
    }
}
