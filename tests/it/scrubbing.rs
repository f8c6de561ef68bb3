//! A scrub rewrites only what is lost, and names what the parity points at.

use std::collections::BTreeSet;
use std::ops::Range;

use proptest::prelude::*;
use subspace_ec::store::{Layout, ScrubReport};
use subspace_ec::{Code, Codec, NodeId, Result};

use crate::mishaps::scrub_after_mishaps;
use crate::support::{Random, SPECS, Sample, code, codec, seeded};

type Sectors = Vec<(NodeId, Range<u64>)>;

fn shards_of(sample: &Sample) -> Vec<Vec<u8>> {
    sample.stored.chunks(sample.code.rows()).map(<[Vec<u8>]>::concat).collect()
}

fn sectors(named: impl IntoIterator<Item = (usize, Range<usize>)>) -> Sectors {
    named.into_iter().map(|(node, it)| (NodeId(node), it.start as u64..it.end as u64)).collect()
}

/// Of an object that has just these shards.
fn scrub(
    codec: &Codec,
    shards: &mut [impl AsMut<[u8]>],
    sector: usize,
    lost: &[(NodeId, Range<u64>)],
) -> Result<ScrubReport> {
    let len = shards[0].as_mut().len() / codec.code().rows() * codec.code().dim();
    Layout::of_split(codec.code(), len)?.scrub(codec, 0, shards, sector, lost)
}

/// Scrubs a stripe whose symbols are one sector, and checks that nothing is changed.
#[track_caller]
fn refused(codec: &Codec, shards: &[Vec<u8>], lost: &[(NodeId, Range<u64>)]) -> Sectors {
    let mut after = shards.to_vec();
    let rows = codec.code().rows();
    let report = scrub(codec, &mut after, shards[0].len() / rows, lost).unwrap();
    assert!(after == shards && report.mended.is_empty(), "{codec:?}");
    assert_eq!(report.unmended.len(), rows, "{codec:?}");
    report.suspects
}

/// A stripe before and after its first data sector was overwritten.
fn two_versions(codec: &Codec, random: &mut Random) -> [Vec<Vec<u8>>; 2] {
    let old = random.bytes(512 * codec.code().dim());
    let new = [&random.bytes(512), &old[512..]].concat();
    [old, new].map(|bytes| codec.split(&bytes).unwrap())
}

#[test]
fn zeroed_parity_does_not_cost_the_only_copy_of_the_data() {
    let codec = codec("rs:k=4,m=2");
    let mut shards = codec.split(&[&b"hello"[..], &[0; 16_379]].concat()).unwrap();
    shards[4..].fill(vec![0; 4096]);
    assert_eq!(refused(&codec, &shards, &[]), sectors([(0, 0..4096)]));
}

#[test]
fn stale_nodes_do_not_undo_a_write() {
    for (spec, stale) in
        [("rs:k=4,m=2", 2), ("rs:k=6,m=3", 3), ("rs:k=10,m=4", 3), ("hub:k=10,m=4,b=4", 3)]
    {
        let codec = codec(spec);
        let [old, mut shards] = two_versions(&codec, &mut Random::new(1));
        let first = shards.len() - stale;
        shards[first..].clone_from_slice(&old[first..]);
        refused(&codec, &shards, &[]);
    }
}

#[test]
fn nothing_is_rebuilt_from_nodes_that_disagree() {
    let mut random = Random::new(2);
    for code in [Code::fastest_reed_solomon(10, 4).unwrap(), code("rs:k=10,m=4")] {
        let codec = Codec::new(&code).unwrap();
        for _ in 0..100 {
            let [old, mut shards] = two_versions(&codec, &mut random);
            let lost = random.pick(&[1, 2, 3, 4, 5, 6, 7, 8, 9], 2);
            for node in random.pick(&[0, 10, 11, 12, 13], 2) {
                shards[node].clone_from(&old[node]);
            }
            let lost = sectors(lost.into_iter().map(|node| (node, 0..512)));
            let before = shards.clone();
            let report = scrub(&codec, &mut shards, 512, &lost).unwrap();
            assert!(shards == before && report.unmended == [0..512; 1], "{code}");
        }
    }
}

#[test]
fn more_damage_than_the_parity_can_place_has_no_suspects() {
    let mut shards = vec![vec![0; 4096]; 6];
    shards[0].fill(0xFF);
    shards[1][0] = 9;
    assert_eq!(refused(&codec("rs:k=4,m=2"), &shards, &[]), []);

    let mut shards = vec![vec![0; 4096]; 257];
    shards[..2].clone_from_slice(&Random::new(3).buffers(2, 4096));
    assert_eq!(refused(&codec("dual-simplex:q=256,dim=2"), &shards, &[]), []);
}

#[test]
fn sectors_that_were_rebuilt_with_no_check_to_spare_are_listed() {
    for (spec, lost, unchecked) in [
        ("rs:k=10,m=4", &[10, 11, 12, 13][..], &[10, 11, 12, 13][..]),
        ("rs:k=10,m=4", &[10, 11, 12], &[]),
        // The second group keeps its own check, which says nothing of the first.
        ("lrc:k=12,l=2,g=2", &[1, 14, 15], &[1, 14, 15]),
        ("lrc:k=12,l=2,g=2", &[1, 14], &[]),
    ] {
        let mut shards = shards_of(&Sample::new(&code(spec), 64, 4));
        let whole = |nodes: &[usize]| sectors(nodes.iter().map(|&node| (node, 0..64)));
        shards[0][0] ^= u8::from(!unchecked.is_empty());
        let report = scrub(&codec(spec), &mut shards, 64, &whole(lost)).unwrap();
        assert_eq!((report.mended, report.unchecked), (whole(lost), whole(unchecked)), "{spec}");
    }
}

#[test]
fn unrelated_errors_are_named_in_all_but_one_of_the_nodes_that_could_still_be_lost() {
    let mut random = Random::new(5);
    let wide = ["rs:k=6,m=3", "rs:k=29,m=51", "lrc:k=60,l=1,g=59", "hub:k=8,m=8,b=16"];
    for codec in SPECS.iter().chain(&wide).map(|spec| codec(spec)) {
        let code = codec.code();
        let [good, older] = [5, 6].map(|seed| Sample::new(code, 200, seed));
        let all: Vec<usize> = (0..code.nodes()).collect();
        let Some(most) = code.distance().min().checked_sub(2) else { continue };
        for lost_count in [0, most / 2].into_iter().filter(|&count| count < most) {
            let mut damaged = good.clone();
            let mut expected = BTreeSet::new();
            let chosen = random.pick(&all, most);
            let (lost, wrong) = chosen.split_at(lost_count);
            for &node in wrong {
                let first = random.below(code.rows());
                for row in first..[first + 1, code.rows()][random.below(2)] {
                    damaged.stored[node * code.rows() + row] = random.bytes(good.len);
                    expected.insert((node, row));
                }
            }
            // A node of an older stripe is unrelated too, but not always to a second one.
            let stale = wrong[0] * code.rows()..(wrong[0] + 1) * code.rows();
            damaged.stored[stale.clone()].clone_from_slice(&older.stored[stale]);
            expected.extend((0..code.rows()).map(|row| (wrong[0], row)));

            let mut shards = shards_of(&damaged);
            let lost = sectors(lost.iter().map(|&node| (node, 0..shards[0].len())));
            let suspects = refused(&codec, &shards, &lost);
            let place = |(node, row)| (node, row * good.len..(row + 1) * good.len);
            assert_eq!(suspects, sectors(expected.into_iter().map(place)), "{code}");
            let second = scrub(&codec, &mut shards, good.len, &[lost, suspects].concat()).unwrap();
            assert!(second.unchecked.is_empty() && shards == shards_of(&good), "{code}");
        }
    }
}

#[test]
fn alike_errors_are_named_within_half_the_distance_at_each_sector() {
    let mut random = Random::new(3);
    for codec in SPECS.iter().map(|spec| codec(spec)) {
        let code = codec.code();
        let sector = 24_usize.next_multiple_of(codec.granule());
        let good = Sample::new(code, 5 * sector + 1, 3);
        let mut shards = shards_of(&good);
        let all: Vec<usize> = (0..code.nodes()).collect();
        let most = code.distance().min() - 1;
        let mut lost = Vec::new();
        let mut wrong = Vec::new();
        for start in (0..good.len).step_by(sector) {
            let wrong_count = random.below(most / 2 + 1).min(2);
            let count = wrong_count + random.below(most - 2 * wrong_count + 1);
            let end = good.len.min(start + sector);
            let at = start + random.below(end - start);
            for (turn, node) in random.pick(&all, count).into_iter().enumerate() {
                let row = random.below(code.rows()) * good.len;
                shards[node][row + at] ^= 1 + random.below(255) as u8;
                let list = if turn < wrong_count { &mut wrong } else { &mut lost };
                list.push((node, row + start..row + end));
            }
        }
        wrong.sort_by_key(|(node, range)| (*node, range.start));
        let lost = sectors(lost);
        let report = scrub(&codec, &mut shards, sector, &lost).unwrap();
        assert_eq!(report.suspects, sectors(wrong), "{code}");
        let second = scrub(&codec, &mut shards, sector, &[lost, report.suspects].concat()).unwrap();
        assert!(second.unmended.is_empty() && shards == shards_of(&good), "{code}");
    }
}

#[test]
fn lost_sectors_in_more_nodes_than_can_be_lost_are_mended_where_the_rest_determine_them() {
    let good = Sample::new(&code("hub:k=10,m=4,b=4"), 64, 5);
    let lost: Vec<_> = (0..7).map(|node| (node, node % 4 * 64..node % 4 * 64 + 64)).collect();
    let mut shards = shards_of(&good);
    lost.iter().for_each(|(node, range)| shards[*node][range.clone()].fill(0));
    let lost = sectors(lost);
    let report = scrub(&codec("hub:k=10,m=4,b=4"), &mut shards, 64, &lost).unwrap();
    assert!(report.mended == lost && shards == shards_of(&good));
}

#[test]
fn sectors_with_too_much_damage_are_left_as_they_are_and_cost_no_others() {
    let good = Sample::new(&code("hub:k=4,m=2,b=2"), 300, 6);
    let mut shards = shards_of(&good);
    // Two nodes are wrong in the first sectors. In the second one is, and two others are partly lost.
    let mut random = Random::new(7);
    (0..2).for_each(|node| shards[node][..100].copy_from_slice(&random.bytes(100)));
    shards[5][150] ^= 1;
    let expected = shards.clone();
    shards[3][550] ^= 1;
    let lost = sectors([(0, 100..200), (1, 400..500), (3, 550..551)]);
    let report = scrub(&codec("hub:k=4,m=2,b=2"), &mut shards, 100, &lost).unwrap();
    assert_eq!(report.mended, [(NodeId(3), 500..600)]);
    assert_eq!(report.unmended, [0..100, 100..200, 300..400, 400..500]);
    assert!(shards == expected);
}

#[test]
fn a_scrub_refuses_what_makes_no_sense() {
    let codec = codec("rs:k=2,m=2,q=65536");
    let shards = &mut [[0; 8]; 4];
    for (sector, node, cause) in
        [(0, 0, "sector length"), (3, 0, "multiple of 2"), (4, 4, "node 4")]
    {
        let error = scrub(&codec, shards, sector, &[(NodeId(node), 0..1)]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert!(scrub(&codec, &mut shards[..3], 4, &[]).is_err());
    assert!(Layout::of_split(codec.code(), 20).unwrap().scrub(&codec, 0, shards, 4, &[]).is_err());
}

#[test]
fn no_sector_changes_unless_it_was_called_lost() {
    let codecs: Vec<Codec> = SPECS.iter().map(|spec| codec(spec)).collect();
    let seen = std::cell::Cell::new([0; 3]);
    proptest!(seeded(1500), |(index in 0..codecs.len(), seed: u64)| {
        let mut random = Random::new(seed);
        let report = scrub_after_mishaps(&codecs[index], &mut |bound| random.below(bound));
        let lists = [&report.mended, &report.unchecked, &report.suspects];
        seen.set(std::array::from_fn(|at| seen.get()[at] + usize::from(!lists[at].is_empty())));
    });
    assert!(seen.get().iter().all(|&count| count >= 10), "{seen:?}");
}
