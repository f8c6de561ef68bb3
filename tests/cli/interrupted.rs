//! What a kill leaves of `encode --force`: all the new shards, of which only some have their names.

use crate::six::SIX;
use crate::stored::{SMALL, STRIPE, Stored, noise};

/// The new version and its shards, of which the first `named` have their names.
fn interrupt(stored: &Stored, named: usize) -> (Vec<u8>, Vec<Vec<u8>>) {
    let newer = noise(7 * STRIPE, 1);
    let shards = stored.store("file", &newer, "v2");
    for (node, shard) in shards.iter().enumerate() {
        match node < named {
            true => stored.write(&format!("shards/file.{node}.shard"), shard),
            false => stored.write(&format!("shards/subspace-ec-abcde{node}.partial"), shard),
        }
    }
    (newer, shards)
}

#[track_caller]
fn assert_finished(old_code: &str, named: usize) {
    let stored = Stored::new(noise(5 * STRIPE, 0), old_code);
    let (newer, shards) = interrupt(&stored, named);
    let before = stored.contents("shards");
    assert!(stored.run("decode shards --out -", 0).stdout == newer, "{named}");
    stored.run("repair shards", 0);
    for (node, shard) in shards.iter().enumerate() {
        assert!(stored.read(&format!("shards/file.{node}.shard")) == *shard, "{named}, {node}");
    }
    let mut names = stored.list("shards");
    names.retain(|path| !path.extension().unwrap().to_string_lossy().starts_with("displaced-"));
    assert_eq!(names.len(), 6, "{names:?}");
    let after = stored.contents("shards");
    assert!(before.iter().all(|bytes| after.contains(bytes)), "{named}");
    stored.run("verify shards", 0);
    assert!(stored.run("decode shards --out -", 0).stdout == newer, "{named}");
}

#[test]
fn repair_finishes_a_replacement_wherever_it_stopped() {
    (1..6).for_each(|named| assert_finished(SIX, named));
}

#[test]
fn repair_finishes_a_replacement_of_another_code() {
    for named in [1, 3] {
        assert_finished(SMALL, named);
        assert_finished("--code rs:k=8,m=4 --sector-size 512", named);
    }
}

#[test]
fn the_old_version_stands_until_a_new_shard_has_its_name() {
    let stored = Stored::six(5);
    interrupt(&stored, 0);
    let before = stored.snapshot("shards");
    stored.assert_decodes();
    stored.run("repair shards", 0);
    assert!(stored.snapshot("shards") == before);
    stored.remove(2);
    stored.assert_repairs();
}
