//! The rest of a store's life: scrubs by sector, updates node by node, and aligned stripes.

use std::collections::BTreeSet;
use std::ops::Range;

use subspace_ec::store::{Layout, ScrubReport};
use subspace_ec::{Codec, Error, NodeId, Result, Stripe};

use crate::reference;
use crate::support::{Random, SPECS, Sample, code, codec, generator, symbols};

fn shards_of(sample: &Sample) -> Vec<Vec<u8>> {
    sample.stored.chunks(sample.code.rows()).map(<[Vec<u8>]>::concat).collect()
}

fn sectors(named: &[(usize, Range<usize>)]) -> Vec<(NodeId, Range<u64>)> {
    named.iter().map(|(node, it)| (NodeId(*node), it.start as u64..it.end as u64)).collect()
}

/// Of an object that has just these shards.
fn scrub(
    codec: &Codec,
    shards: &mut [impl AsMut<[u8]>],
    sector: usize,
    lost: &[(usize, Range<usize>)],
) -> Result<ScrubReport> {
    let len = shards[0].as_mut().len() / codec.code().rows() * codec.code().dim();
    Layout::of_split(codec.code(), len)?.scrub(codec, 0, shards, sector, &sectors(lost))
}

#[test]
fn a_scrub_names_and_mends_each_bad_sector_however_many_nodes_have_one() {
    let mut random = Random::new(3);
    for codec in SPECS.iter().map(|spec| codec(spec)) {
        let (code, sector) = (codec.code(), 24_usize.next_multiple_of(codec.granule()));
        let good = Sample::new(code, 5 * sector + 1, 3);
        let (mut shards, all) = (shards_of(&good), (0..code.nodes()).collect::<Vec<_>>());
        let (most, mut lost, mut bad) = (code.distance().min() - 1, Vec::new(), BTreeSet::new());
        for start in (0..good.len).step_by(sector) {
            let wrong = random.below(most / 2 + 1).min(2);
            let count = wrong + random.below(most - 2 * wrong + 1);
            for (turn, node) in random.pick(&all, count).into_iter().enumerate() {
                let row = random.below(code.rows()) * good.len;
                let (first, end) = (row + start, row + good.len.min(start + sector));
                let at = first + random.below(end - first);
                shards[node][at] ^= 1 + random.below(255) as u8;
                lost.extend((turn >= wrong).then_some((node, at..at + 1)));
                bad.insert((node, first, end));
            }
        }
        let mut borrowed: Vec<&mut [u8]> = shards.iter_mut().map(Vec::as_mut_slice).collect();
        let report = scrub(&codec, &mut borrowed, sector, &lost).unwrap();
        let bad: Vec<_> = bad.into_iter().map(|(node, at, end)| (node, at..end)).collect();
        assert_eq!((report.mended, report.unmended), (sectors(&bad), vec![]), "{code}");
        assert!(shards == shards_of(&good), "{code}");
    }
}

#[test]
fn wrong_bytes_in_every_node_are_mended_if_they_have_offsets_of_their_own() {
    for spec in ["rs:k=4,m=2", "hub:k=10,m=4,b=4", "grid:x=3,y=3"] {
        let good = Sample::new(&code(spec), 512, 4);
        let (mut shards, rows) = (shards_of(&good), good.code.rows());
        let start = |node: usize| node % rows * 512;
        shards.iter_mut().enumerate().for_each(|(node, it)| it[start(node) + 31 * node] ^= 0x5A);
        let report = scrub(&codec(spec), &mut shards, 512, &[]).unwrap();
        let bad = (0..shards.len()).map(|node| (node, start(node)..start(node) + 512));
        assert_eq!(report.mended, sectors(&bad.collect::<Vec<_>>()));
        assert!(shards == shards_of(&good), "{spec}");
    }
}

#[test]
fn lost_sectors_in_more_nodes_than_can_be_lost_are_mended_where_the_rest_determine_them() {
    let good = Sample::new(&code("hub:k=10,m=4,b=4"), 64, 5);
    let lost: Vec<_> = (0..7).map(|node| (node, node % 4 * 64..node % 4 * 64 + 64)).collect();
    let mut shards = shards_of(&good);
    lost.iter().for_each(|(node, range)| shards[*node][range.clone()].fill(0));
    let report = scrub(&codec("hub:k=10,m=4,b=4"), &mut shards, 64, &lost).unwrap();
    assert!(report.mended == sectors(&lost) && shards == shards_of(&good));
}

#[test]
fn sectors_with_too_much_damage_are_left_as_they_are_and_cost_no_others() {
    let (good, mut random) = (Sample::new(&code("hub:k=4,m=2,b=2"), 300, 6), Random::new(7));
    let mut shards = shards_of(&good);
    // Two nodes are wrong in the first sectors. In the second one is, and two others are partly lost.
    (0..2).for_each(|node| shards[node][..100].copy_from_slice(&random.bytes(100)));
    shards[5][150] ^= 1;
    let expected = shards.clone();
    shards[3][550] ^= 1;
    let lost = [(0, 100..200), (1, 400..500)];
    let report = scrub(&codec("hub:k=4,m=2,b=2"), &mut shards, 100, &lost).unwrap();
    assert_eq!(report.mended, [(NodeId(3), 500..600)]);
    assert_eq!(report.unmended, [0..100, 100..200, 300..400, 400..500]);
    assert!(shards == expected);
}

#[test]
fn a_scrub_refuses_what_makes_no_sense() {
    let (codec, shards) = (codec("rs:k=2,m=2,q=65536"), &mut [[0; 8]; 4]);
    for (sector, lost, cause) in
        [(0, (0, 0..1), "sector length"), (3, (0, 0..1), "multiple of 2"), (4, (4, 0..1), "node 4")]
    {
        let error = scrub(&codec, shards, sector, &[lost]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert!(scrub(&codec, &mut shards[..3], 4, &[]).is_err());
    assert!(Layout::of_split(codec.code(), 20).unwrap().scrub(&codec, 0, shards, 4, &[]).is_err());
}

#[test]
fn each_node_applies_a_change_to_its_own_symbols_alone() {
    let mut random = Random::new(7);
    for codec in SPECS.iter().map(|spec| codec(spec)) {
        let (code, mut sample) = (codec.code(), Sample::new(codec.code(), 70, 7));
        let (mut data, index) = (sample.data(), random.below(code.dim()));
        let change = random.bytes(sample.len);
        data[index].iter_mut().zip(&change).for_each(|(byte, change)| *byte ^= change);
        let mut named: Vec<_> = symbols(code).into_iter().zip(&mut sample.stored).collect();
        for own in named.chunks_mut(code.rows()) {
            codec.apply_change(code.data_symbols()[index], &change, own).unwrap();
        }
        assert!(sample.stored == reference::encode(&generator(code), &data), "{code}");
    }
}

#[test]
fn a_change_that_is_refused_touches_nothing() {
    let (codec, [data, parity]) = (codec("rs:k=2,m=2"), [0, 2].map(|node| NodeId(node).row(0)));
    for (changed, second, len) in
        [(data, parity, 3), (data, NodeId(2).row(1), 4), (parity, data, 4)]
    {
        let mut stored = [(parity, vec![9; 4]), (second, vec![9; len])];
        assert!(codec.apply_change(changed, &[1; 4], &mut stored).is_err());
        assert_eq!(stored[0].1, [9; 4]);
    }
}

#[test]
fn every_symbol_of_an_aligned_stripe_suits_direct_io() {
    let code = code("hub:k=10,m=4,b=4");
    for (len, alignment) in
        [(512, 512), (4096, 512), (4096, 4096), (12_288, 4096), (65_536, 65_536), (3, 1)]
    {
        let stripe = Stripe::aligned(&code, len, alignment).unwrap();
        for symbol in stripe.data().iter().chain(stripe.parity()) {
            assert_eq!((symbol.as_ptr().addr() % alignment, symbol.len()), (0, len));
        }
    }
    for (len, alignment) in [(4096, 0), (3000, 3), (1000, 512)] {
        let error = Stripe::aligned(&code, len, alignment).unwrap_err().to_string();
        assert!(error.contains("power of two that divides"), "{error}");
    }
    assert!(matches!(Stripe::aligned(&code, 0, 1 << 30), Err(Error::Limit { .. })));
}
