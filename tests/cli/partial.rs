//! `decode --partial` writes all that can be recovered.

use serde_json::json;

use crate::six::{SIX, offset};
use crate::stored::{SECTOR, STRIPE, Stored, noise};

#[track_caller]
fn assert_loses(stored: &Stored, lost: &[[usize; 2]]) {
    let expected = stored.original_without(lost);
    let before = stored.snapshot("shards");
    let report = stored.json("decode shards --partial --out copy", 3);
    assert_eq!(report["lost_ranges"], json!(lost));
    assert!(stored.read("copy") == expected);
    assert!(stored.run("decode shards --partial --out -", 3).stdout == expected);
    assert_eq!(stored.json("verify shards", 3)["lost_ranges"], json!(lost));
    assert!(stored.snapshot("shards") == before);
}

#[test]
fn only_the_bad_data_sectors_of_a_lost_stripe_are_zeros() {
    for (nodes, lost) in [
        ([0, 1, 2], vec![[offset(3, 0), 3 * SECTOR]]),
        ([0, 2, 5], vec![[offset(3, 0), SECTOR], [offset(3, 2), SECTOR]]),
        ([3, 4, 5], vec![[offset(3, 3), SECTOR]]),
    ] {
        let stored = Stored::six(10);
        nodes.into_iter().for_each(|node| stored.rot(node, 3));
        (0..2).for_each(|node| stored.rot(node, 6));
        stored.run("decode shards --out copy", 3);
        assert!(!stored.path("copy").exists());
        assert_loses(&stored, &lost);
    }
}

#[test]
fn losses_at_both_ends_keep_the_length() {
    let stored = Stored::new(noise(600 * STRIPE - 100, 0), SIX);
    stored.remove_all(&[4, 5]);
    [(0, 0), (3, 299), (0, 300), (3, 599)].into_iter().for_each(|(node, at)| stored.rot(node, at));
    let lost = [[0, SECTOR], [offset(299, 3), 2 * SECTOR], [offset(599, 3), SECTOR - 100]];
    assert_loses(&stored, &lost);
}

#[test]
fn too_few_shards_give_the_data_that_they_hold() {
    let stored = Stored::six(10);
    stored.remove_all(&[1, 2, 4]);
    let lost: Vec<_> = (0..10).map(|stripe| [offset(stripe, 1), 2 * SECTOR]).collect();
    assert_loses(&stored, &lost);
}

#[test]
fn a_range_may_be_partial() {
    let stored = Stored::six(10);
    [1, 4, 5].into_iter().for_each(|node| stored.rot(node, 1));
    let expected = stored.original_without(&[[offset(1, 1), SECTOR]]);
    for (start, len, status) in [(2000, 3000, 3), (2600, 100, 3), (0, offset(1, 1), 0)] {
        let line = format!("decode shards --partial --out - --range {start}:{len}");
        assert!(stored.run(&line, status).stdout == expected[start..][..len], "{line}");
    }
}

#[test]
fn with_nothing_lost_it_is_a_plain_decode() {
    let stored = Stored::six(10);
    stored.remove_all(&[0, 3]);
    assert_eq!(stored.json("decode shards --partial --out copy", 0)["lost_ranges"], json!([]));
    assert!(stored.read("copy") == stored.original);
}

#[test]
fn it_overwrites_nothing_without_force() {
    let stored = Stored::six(10);
    stored.remove_all(&[0, 1, 2]);
    stored.says("decode shards --partial --out file", 2, "--force");
    stored.run("decode shards --partial --out shards/file.3.shard --force", 2);
    assert!(stored.read("file") == stored.original && stored.is_restored(3));
}
