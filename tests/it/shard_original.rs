//! How often rot in a copy of the original misleads the parity, against the odds in `verify --help`.

use std::io::Cursor;

use subspace_ec::shard::{ShardSet, ShardWriter};

use crate::support::{Random, code};

const SECTOR: usize = 16;

#[derive(Debug, Default, PartialEq)]
struct Tally {
    right: usize,
    wrong: usize,
    lost: usize,
}

/// What becomes of the first of two stripes, with only the parity shards and a copy. The copy has
/// one wrong byte at the same offset of two sectors, in each of the 255 ratios, and `others` more
/// sectors each have a wrong byte at an offset of their own.
fn tally(data: usize, parity: usize, others: usize, can_hash: bool) -> Tally {
    let stripe = data * SECTOR;
    let code = code(&format!("rs:k={data},m={parity}"));
    let original = Random::new(1).bytes(2 * stripe);
    let mut files = vec![Cursor::new(Vec::new()); data + parity];
    let writer = ShardWriter::new(&code, b"", SECTOR).unwrap();
    let object = writer.encode(&original[..], &mut files).unwrap();
    let mut tally = Tally::default();
    for error in 1..=255 {
        let mut copy = original.clone();
        copy[0] ^= 1;
        copy[SECTOR] ^= error;
        (0..others).for_each(|other| copy[(2 + other) * SECTOR + 1 + other] ^= 1);
        if !can_hash {
            copy[stripe..].copy_from_slice(&Random::new(2).bytes(stripe));
        }
        let mut set = ShardSet::new(&object).unwrap();
        let mut bytes = Vec::new();
        files[data..].iter().for_each(|file| _ = set.add(file.clone()).unwrap());
        set.use_original(Cursor::new(copy)).unwrap();
        match set.decode_range(0..stripe as u64, &mut bytes, subspace_ec::shard::AtLoss::Stop) {
            Ok(_) if bytes == original[..stripe] => tally.right += 1,
            Ok(_) => tally.wrong += 1,
            Err(_) => tally.lost += 1,
        }
    }
    tally
}

#[test]
fn two_errors_cancel_under_one_check_one_time_in_255_and_under_two_never() {
    assert_eq!(tally(40, 1, 0, false), Tally { right: 0, wrong: 1, lost: 254 });
    assert_eq!(tally(40, 2, 0, false), Tally { right: 0, wrong: 0, lost: 255 });
}

#[test]
fn worse_damage_passes_for_a_mended_stripe_at_most_one_time_in_32() {
    for (data, parity, others) in [(8, 2, 0), (9, 2, 0), (40, 3, 1), (40, 4, 2)] {
        let tally = tally(data, parity, others, false);
        assert!(32 * tally.wrong <= 255, "{data}+{parity}: {tally:?}");
    }
}

#[test]
fn what_the_content_hash_refutes_is_never_used() {
    for (data, parity) in [(40, 1), (8, 2), (40, 2)] {
        assert_eq!(tally(data, parity, 0, true).wrong, 0, "{data}+{parity}");
    }
}

/// These four bad sectors often have the same symptoms as three.
#[test]
fn two_errors_at_an_offset_are_mended_by_four_checks_whatever_else_they_look_like() {
    assert_eq!(tally(40, 4, 2, true), Tally { right: 255, wrong: 0, lost: 0 });
}
