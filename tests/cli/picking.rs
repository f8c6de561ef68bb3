//! Which object is meant.

use std::fs;

use crate::stored::{STRIPE, Stored, noise};

#[test]
fn displaced_shards_decode_beside_too_few_of_another_version() {
    for (displaced, others) in [(5, 2), (4, 3), (6, 1)] {
        let stored = Stored::six(5);
        let id = stored.id("shards");
        let newer = stored.store("file", &noise(5 * STRIPE, 1), "v2");
        stored.remove_all(&[0, 1, 2, 3, 4, 5]);
        for node in 0..displaced {
            stored.write(&format!("shards/file.{node}.shard.displaced-1"), &stored.shards[node]);
        }
        (0..others).for_each(|node| fs::write(&stored.paths[node], &newer[node]).unwrap());
        for options in ["", "--object file", &format!("--object {id}")] {
            let line = format!("decode shards --out - {options}");
            assert!(stored.run(&line, 0).stdout == stored.original, "{line}");
        }
    }
}

#[test]
fn an_id_picks_from_eight_digits_on() {
    let stored = Stored::six(2);
    let id = stored.id("shards");
    stored.store("else", &noise(5000, 1), "shards");
    for digits in [4, 7] {
        for command in ["decode --out copy", "verify", "repair"] {
            stored.run(&format!("{command} shards --object {}", &id[..digits]), 2);
        }
    }
    assert!(!stored.path("copy").exists());
    for digits in [8, 11, 16] {
        let line = format!("decode shards --out - --object {}", &id[..digits]);
        assert!(stored.run(&line, 0).stdout == stored.original);
    }
}

#[test]
fn a_name_wins_over_an_id() {
    let stored = Stored::six(2);
    let id = stored.id("shards");
    for digits in [4, 8, 16] {
        let name = &id[..digits];
        let bytes = noise(5000, digits);
        stored.store(name, &bytes, "shards");
        assert!(stored.run(&format!("decode shards --out - --object {name}"), 0).stdout == bytes);
    }
}
