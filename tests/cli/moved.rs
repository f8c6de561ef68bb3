//! Sectors that have moved, because bytes were inserted or removed, are found again.

use serde_json::json;

use crate::six::{SIX, offset};
use crate::stored::{RECORD, SECTOR, STRIPE, Stored, noise, record};

fn insert(stored: &Stored, node: usize, at: usize, extra: &[u8]) {
    stored.edit(node, |bytes| *bytes = [&bytes[..at], extra, &bytes[at..]].concat());
}

fn cut(stored: &Stored, node: usize, at: usize, len: usize) {
    stored.edit(node, |bytes| *bytes = [&bytes[..at], &bytes[at + len..]].concat());
}

#[track_caller]
fn assert_restored(stored: &Stored) {
    stored.assert_repairs();
    assert_eq!(stored.list("shards"), stored.paths);
}

#[test]
fn bytes_of_any_number_may_be_inserted() {
    let stored = Stored::six(20);
    for len in [1, 8, SECTOR, RECORD, RECORD + 1, 100_000] {
        for node in 0..3 {
            insert(&stored, node, stored.record(node).start + 100, &noise(len, 1));
        }
        assert_restored(&stored);
    }
}

#[test]
fn bytes_of_any_number_may_be_removed() {
    let stored = Stored::six(30);
    for len in [1, 8, SECTOR, RECORD, RECORD + 1, 2000] {
        for (node, sector) in [(0, 0), (3, 6), (5, 12)] {
            cut(&stored, node, stored.record(sector).start + 100, len);
        }
        assert_restored(&stored);
    }
}

#[test]
fn verify_counts_the_sectors_that_moved() {
    let stored = Stored::six(20);
    let counts = |status| {
        let report = stored.json("verify shards", status);
        assert_eq!(report["lost_nodes"], json!([]));
        let shards = report["shards"].as_array().unwrap();
        shards.iter().map(|shard| shard["moved_sectors"].as_u64().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(counts(0), [0; 6]);
    insert(&stored, 1, stored.record(5).start, b"x");
    cut(&stored, 4, stored.record(9).start + 100, 3);
    assert_eq!(counts(1), [0, 15, 0, 0, 10, 0]);
}

#[test]
fn every_shard_may_change_at_its_start_or_in_a_header() {
    let stored = Stored::six(10);
    for at in [0, 30, stored.record(0).start, stored.record(9).end + 30] {
        (0..6).for_each(|node| insert(&stored, node, at, &noise(node + 1, 1)));
        assert_restored(&stored);
    }
    for at in [0, 30, stored.record(9).end + 30] {
        (0..6).for_each(|node| cut(&stored, node, at, node + 1));
        assert_restored(&stored);
    }
}

#[test]
fn every_shard_may_change_in_several_places() {
    let stored = Stored::six(60);
    for node in 0..6 {
        let at = |sector: usize| stored.record(sector + 2 * node).start + 200;
        insert(&stored, node, at(45), &noise(3000, 1));
        cut(&stored, node, at(30), 77);
        insert(&stored, node, at(15), &[0; 5]);
        cut(&stored, node, at(0), 1);
    }
    assert_restored(&stored);
}

#[test]
fn changes_may_cancel_out_so_that_the_length_is_right() {
    let stored = Stored::six(30);
    for node in 0..6 {
        let [early, late] = [node, 20 + node].map(|sector| stored.record(sector).start + 200);
        let (inserted, removed) = if node < 3 { (early, late) } else { (late, early) };
        insert(&stored, node, inserted, b"abc");
        cut(&stored, node, removed, 3);
    }
    assert_restored(&stored);
}

#[test]
fn sectors_that_moved_are_found_without_either_header() {
    let stored = Stored::six(20);
    for node in 0..3 {
        stored.edit(node, |bytes| {
            bytes[..stored.record(0).start].fill(0);
            bytes[stored.record(19).end..].fill(0);
        });
    }
    insert(&stored, 0, 0, b"x");
    insert(&stored, 1, stored.record(3).start + 100, &noise(700, 1));
    cut(&stored, 2, 10, 5);
    assert_restored(&stored);
}

#[test]
fn sectors_that_moved_far_serve_to_rebuild_lost_nodes() {
    let stored = Stored::six(1500);
    stored.remove_all(&[0, 5]);
    insert(&stored, 1, stored.record(700).start, &noise(2_500_001, 1));
    insert(&stored, 4, stored.record(1).start, b"x");
    let line = format!("decode shards --out - --range {}:5000", 1200 * STRIPE);
    assert!(stored.run(&line, 0).stdout == stored.original[1200 * STRIPE..][..5000]);
    assert_restored(&stored);
}

#[test]
fn sectors_are_found_in_a_code_of_several_rows() {
    let stored = Stored::small(10);
    (0..5).for_each(|node| insert(&stored, node, record(2 * node + 1).start + 9, b"xy"));
    assert_restored(&stored);
}

#[test]
fn sectors_that_are_all_alike_keep_their_places() {
    let stored = Stored::new([vec![0; 15 * STRIPE], noise(STRIPE, 0)].concat(), SIX);
    for node in 0..3 {
        cut(&stored, node, stored.record(8 + node).start, RECORD);
        insert(&stored, node, stored.record(node).start + 100, &[0; 3]);
    }
    assert_restored(&stored);
}

#[test]
fn no_sector_is_taken_for_one_that_is_gone() {
    let stored = Stored::six(20);
    let version = stored.store("file", &noise(20 * STRIPE, 1), "v2");
    (0..3).for_each(|node| cut(&stored, node, stored.record(7).start, RECORD));
    let impostors = [&version[0][stored.record(7)], &stored.shards[3][stored.record(7)]];
    for (node, impostor) in impostors.into_iter().enumerate() {
        insert(&stored, node, stored.record(7).start, &[b"x", impostor].concat());
    }
    let lost = [[offset(7, 0), 3 * SECTOR]];
    for command in ["verify", "repair", "verify"] {
        assert_eq!(stored.json(&format!("{command} shards"), 3)["lost_ranges"], json!(lost));
        let output = stored.run("decode shards --partial --out -", 3);
        assert!(output.stdout == stored.original_without(&lost), "{command}");
    }
}

#[cfg(unix)]
#[test]
fn a_death_while_sectors_are_put_back_loses_none() {
    let stored = Stored::six(300);
    stored.remove_all(&[4, 5]);
    insert(&stored, 0, stored.record(1).start, &noise(700, 1));
    cut(&stored, 1, 10, 50);
    let mut limited = stored.shell("ulimit -c 0; ulimit -f 100; exec \"$0\" repair shards");
    assert!(!limited.output().unwrap().status.success());
    stored.assert_repairs();
}

#[test]
fn a_shard_that_only_a_search_can_know_is_still_found_once_it_is_moved_aside() {
    let stored = Stored::six(8);
    let id = stored.id("shards");
    stored.store("file", &crate::stored::noise(9000, 5), "newer");
    stored.write("newer/file.0.shard", [b"x", &stored.shards[0][..], b"y"].concat());
    stored.remove_all(&[0, 4, 5]);
    stored.says("repair newer", 0, "moved newer");
    let line = format!("decode shards newer --object {id} --out -");
    assert!(stored.run(&line, 0).stdout == stored.original);
}

#[test]
fn bytes_inserted_at_the_same_place_in_every_shard_cost_nothing() {
    let stored = Stored::six(5);
    for (sector, at, count) in [(0, 1, 1), (0, 300, 1), (2, 515, 3), (4, 100, 2000)] {
        let at = stored.record(sector).start + at;
        for node in 0..6 {
            stored.edit(node, |bytes| drop(bytes.splice(at..at, crate::stored::noise(count, 9))));
        }
        stored.assert_repairs();
    }
}
