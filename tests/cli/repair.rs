//! What `repair` reads and writes, and where.

use std::fs;

use serde_json::json;

use crate::stored::{RECORD, SECTOR, Stored, noise};
use crate::support::assert_has;

fn nine_nodes() -> Stored {
    Stored::new(noise(300 * 6 * SECTOR, 0), "--sector-size 512")
}

#[test]
fn a_node_is_rebuilt_from_two_helpers() {
    let stored = nine_nodes();
    for node in 0..9 {
        stored.remove(node);
        let report = stored.json(&format!("repair shards --node {node}"), 0);
        let expected = json!({"bytes_read": 2 * 600 * RECORD, "bytes_written": stored.shards[0].len(), "reed_solomon_bytes": 3 * 600 * RECORD});
        assert_has(&report, expected);
        assert_eq!(report["helpers"].as_array().unwrap().len(), 2);
    }
    stored.assert_intact();
    stored.says("repair shards --node 9", 2, "there is no node 9");
}

#[test]
fn a_bad_helper_costs_other_reads_in_its_stripe_alone() {
    let stored = nine_nodes();
    stored.remove(0);
    let helper = stored.json("repair shards --node 0", 0)["helpers"][0].as_u64().unwrap() as usize;
    stored.remove(0);
    stored.edit(helper, |bytes| bytes[5000] ^= 1);
    let report = stored.json("repair shards --node 0", 0);
    let sectors = report["bytes_read"].as_u64().unwrap() as usize / RECORD;
    assert!((1201..=1204).contains(&sectors), "{sectors}");
    assert!(fs::read(&stored.paths[0]).unwrap() == stored.shards[0]);
    stored.assert_repairs();
}

#[test]
fn a_sector_is_mended_in_place_from_its_recovery_set() {
    let stored = Stored::new(noise(30_000, 0), "--code grassmann:q=2,b=2,dim=3 --sector-size 512");
    for options in ["", "--node 5"] {
        stored.edit(5, |bytes| bytes[5000] ^= 1);
        let report = stored.json(&format!("repair shards {options}"), 0);
        assert_eq!(report["bytes_written"], RECORD);
        assert_eq!(report["helpers"].as_array().unwrap().len(), 1);
        stored.assert_intact();
    }
    assert_eq!(stored.json("repair shards", 0)["bytes_written"], 0);
}

#[test]
fn a_rebuilt_shard_returns_to_its_disk() {
    let stored = Stored::small(2);
    stored.run("encode file --out a --out b --out c --out d", 0);
    let listing = || ["a", "b", "c", "d"].map(|folder| stored.list(folder));
    let before = listing();
    for path in before.iter().flatten() {
        fs::remove_file(path).unwrap();
        stored.run("repair d b a c", 0);
        assert_eq!(listing(), before);
    }
    fs::remove_dir_all(stored.path("b")).unwrap();
    stored.run("repair a b c d", 0);
    assert_eq!(listing(), before);
    stored.run("repair a c d --out e", 0);
    assert!(stored.contents("e") == stored.contents("b"));
}

#[test]
fn what_can_be_mended_is_mended_beside_a_lost_stripe() {
    let stored = Stored::small(4);
    (0..4).for_each(|node| stored.spoil(node, 0..2));
    stored.spoil(4, 5..6);
    stored.run("repair shards", 3);
    assert!(fs::read(&stored.paths[4]).unwrap() == stored.shards[4]);
}

#[test]
fn a_node_is_rebuilt_beside_a_lost_stripe_on_request() {
    let stored = Stored::small(4);
    (2..5).for_each(|node| stored.remove(node));
    stored.spoil(0, 0..2);
    stored.run("repair shards --partial", 3);
    (0..2).for_each(|node| stored.remove(node));
    assert!(stored.run("decode shards --range 2k:6k --out -", 0).stdout == stored.original[2048..]);
    stored.run("verify shards", 3);
}

#[test]
fn padding_has_no_helper_and_a_crowded_folder_is_warned_of() {
    let stored = Stored::new(noise(100, 0), "--code rs:k=4,m=2");
    (0..2).for_each(|node| stored.remove(node));
    assert_eq!(stored.json("repair shards", 0)["helpers"], json!([2, 3, 4]));
    stored.run("encode file --code rs:k=4,m=2 --out a --out b --out c", 0);
    stored.says("repair a c", 0, "holds 3 shards");
}

#[test]
fn a_node_of_a_high_rate_code_is_rebuilt_from_its_groups_alone() {
    // The mean reads for each byte rebuilt, times the symbols of a stripe.
    for (spec, dim, total) in
        [("hub:k=10,m=4,b=4", 40, 266), ("grid:x=4,y=4", 22, 96), ("clique:v=6", 20, 120)]
    {
        let stored =
            Stored::new(noise(9 * dim * SECTOR, 0), &format!("--code {spec} --sector-size 512"));
        let read = (0..stored.paths.len()).map(|node| {
            stored.remove(node);
            stored.json(&format!("repair shards --node {node}"), 0)["bytes_read"].as_u64().unwrap()
        });
        assert_eq!(read.sum::<u64>(), (9 * total * RECORD) as u64, "{spec}");
        stored.assert_intact();
    }
}
