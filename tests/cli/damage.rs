//! Damage within shards is named, worked round and repaired.

use serde_json::json;

use crate::stored::{HEADER, RECORD, SECTOR, STRIPE, Stored, noise, record};
use crate::support::assert_has;

#[test]
fn verify_names_lost_nodes_bad_sectors_and_the_margin() {
    let stored = Stored::small(10);
    assert_has(&stored.json("verify shards", 0), json!({"status": "healthy", "spare_losses": 3}));
    stored.remove(4);
    stored.spoil(1, 2..5);
    stored.spoil(2, 19..20);
    let bad = json!([{"node": 1, "first": 2, "count": 3}, {"node": 2, "first": 19, "count": 1}]);
    let expected =
        json!({"status": "damaged", "lost_nodes": [4], "bad_sectors": bad, "spare_losses": 1});
    assert_has(&stored.json("verify shards", 1), expected);
    for words in ["node 4: lost", "file.1.shard: 3 bad sectors: 2-4", "can lose any 1 more node"] {
        stored.says("verify shards", 1, words);
    }
    stored.assert_repairs();
}

/// The three lost nodes are a line of the plane, and the other four are the affine plane.
#[test]
fn the_margin_goes_by_rank_not_by_count() {
    let stored = Stored::new(noise(20_000, 0), "--code simplex:q=2,dim=3");
    [0, 1, 3].into_iter().for_each(|node| stored.remove(node));
    assert_eq!(stored.json("verify shards", 1)["spare_losses"], 1);
}

#[test]
fn every_shard_may_be_damaged_while_each_stripe_keeps_its_rank() {
    let stored = Stored::small(600);
    for node in 0..5 {
        for first in [node, node + 1, node + 2].map(|part| part % 5 * 240) {
            stored.spoil(node, first..first + 240);
        }
    }
    stored.assert_repairs();
}

#[test]
fn damage_to_an_end_costs_only_the_sectors_hit() {
    let stored = Stored::small(10);
    let end = record(19).start;
    stored.edit(0, |bytes| bytes[..=HEADER].fill(0));
    stored.edit(1, |bytes| bytes.truncate(end + 1));
    stored.edit(2, |bytes| *bytes = [&[0xFF; HEADER][..], &bytes[HEADER..end]].concat());
    stored.edit(3, |bytes| bytes[8] = 7);
    stored.edit(3, |bytes| bytes.truncate(bytes.len() - 1));
    stored.edit(4, |bytes| bytes.extend([1; 999]));
    let bad = [(0, 0), (1, 19), (2, 19)]
        .map(|(node, first)| json!({"node": node, "first": first, "count": 1}));
    assert_has(&stored.json("verify shards", 1), json!({"lost_nodes": [], "bad_sectors": bad}));
    stored.says("verify shards", 1, "truncated by 627 bytes");
    stored.says("verify shards", 1, "overlong by 999 bytes");
    stored.assert_repairs();
}

#[test]
fn a_sector_from_another_place_node_file_or_version_is_caught() {
    let stored = Stored::small(10);
    let version = stored.other("file", "v2");
    let file = stored.other("elif", "f2");
    let sources = [
        &stored.shards[0][record(9)],
        &stored.shards[1][record(3)],
        &file[0][record(5)],
        &version[0][record(7)],
        &[0; RECORD],
    ];
    for (sector, source) in [1, 3, 5, 7, 11].into_iter().zip(sources) {
        stored.edit(0, |bytes| bytes[record(sector)].copy_from_slice(source));
    }
    assert_eq!(stored.json("verify shards", 1)["bad_sectors"].as_array().unwrap().len(), 5);
    stored.assert_repairs();
}

#[test]
fn a_start_from_another_shard_does_not_mislead() {
    let stored = Stored::small(10);
    let start = ..record(2).end;
    let version = stored.other("file", "v2");
    stored.edit(0, |bytes| bytes[start].copy_from_slice(&stored.shards[3][start]));
    stored.edit(1, |bytes| bytes[start].copy_from_slice(&version[1][start]));
    // Every sector of theirs is needed, but the file that names another object is not written.
    (2..5).for_each(|node| stored.spoil(node, 4..20));
    let shared = stored.read("shards/file.1.shard");
    assert_eq!(stored.json("verify shards", 1)["lost_nodes"], json!([1]));
    stored.assert_repairs();
    assert!(stored.read("shards/file.1.shard.displaced-1") == shared);
}

#[test]
fn past_recovery_the_lost_ranges_are_named_and_no_file_appears() {
    let stored = Stored::small(10);
    [0, 2, 3].into_iter().for_each(|node| stored.remove(node));
    stored.spoil(4, 6..8);
    stored.spoil(1, 0..1);
    stored.edit(4, |bytes| bytes.truncate(record(18).start));
    stored.edit(1, |bytes| bytes.truncate(record(18).start));
    let report = stored.json("decode shards --out copy", 3);
    let lost = report["lost_ranges"].as_array().unwrap();
    assert_eq!(
        lost[lost.len() - 2..],
        [json!([3 * STRIPE, 2 * SECTOR]), json!([9 * STRIPE, STRIPE])]
    );
    assert_eq!(stored.list(".").len(), 2);
    assert_eq!(stored.json("verify shards", 3)["lost_ranges"], report["lost_ranges"]);
    assert_eq!(stored.run("decode shards --out -", 3).stdout, b"");
    stored.says("decode shards --out copy", 3, "6144:1024");
    assert!(
        stored.run("decode shards --range 7168:4096 --out -", 0).stdout
            == stored.original[7168..][..4096]
    );

    let before = stored.contents("shards");
    stored.run("repair shards", 3);
    stored.says("repair shards --node 0", 3, "no lost node was rebuilt");
    assert_eq!(stored.list("shards").len(), before.len());
}

/// Only a fault while encoding, or a forger, makes a wrong sector with a right checksum.
#[test]
fn the_content_hash_catches_what_the_checksums_miss() {
    let stored = Stored::small(3);
    stored.edit(0, |bytes| {
        let (sector, checksum) = bytes[record(1)].split_at_mut(SECTOR);
        let before = xxhash_rust::xxh3::xxh3_64(sector);
        sector[0] ^= 1;
        let change = (before ^ xxhash_rust::xxh3::xxh3_64(sector)).to_le_bytes();
        checksum.iter_mut().zip(change).for_each(|(byte, change)| *byte ^= change);
    });
    stored.says("decode shards --out copy", 3, "content hash");
    assert!(!stored.path("copy").exists());
    stored.run("verify shards", 3);
    (2..5).for_each(|node| stored.remove(node));
    stored.run("repair shards", 3);
    assert_eq!(stored.list("shards").len(), 2);
}
