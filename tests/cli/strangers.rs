//! Files that are not what or where they should be.

use std::fs;

use serde_json::json;

use crate::stored::{HEADER, Stored, noise};
use crate::support::assert_has;

#[test]
fn shards_go_by_their_contents_not_their_names() {
    let stored = Stored::small(5);
    stored.write("b", &stored.shards[2]);
    stored.write("a.0.shard", &stored.shards[4]);
    assert!(stored.run("decode b a.0.shard b gone --out -", 0).stdout == stored.original);

    fs::rename(&stored.paths[3], &stored.paths[0]).unwrap();
    stored.run("repair shards", 0);
    stored.run("verify shards", 0);
    let mut found = stored.contents("shards");
    found.sort_by_key(|shard| shard[16]);
    assert!(found == stored.shards);
}

#[test]
fn empty_stale_and_foreign_shards_are_named_replaced_and_kept() {
    let stored = Stored::small(5);
    let stale = stored.other("file", "v2").remove(1);
    let foreign = stored.other("else", "f2").remove(2);
    stored.edit(0, Vec::clear);
    stored.edit(1, |bytes| bytes.clone_from(&stale));
    stored.edit(2, |bytes| bytes.clone_from(&foreign));
    stored.write("shards/notes.partial", "a stray file");
    fs::create_dir(stored.path("shards/lost+found")).unwrap();
    for words in [
        "0.shard: empty",
        "1.shard: stale",
        "2.shard: foreign: a shard of else",
        "notes.partial: not a shard",
        "found: not a regular file",
    ] {
        stored.says("verify shards", 1, words);
        stored.says("decode shards --out copy --force", 0, words);
    }
    stored.assert_repairs();
    assert!(stored.read("shards/file.1.shard.displaced-1") == stale);
    assert!(stored.read("shards/file.2.shard.displaced-1") == foreign);
}

#[test]
fn duplicates_stand_in_for_each_other_and_hide_no_damage() {
    let stored = Stored::small(5);
    stored.spoil(0, 0..2);
    fs::copy(&stored.paths[0], stored.path("shards/second")).unwrap();
    stored.edit(0, |bytes| bytes.clone_from(&stored.shards[0]));
    stored.says("verify shards", 1, "second: a duplicate; 2 bad sectors: 0-1");
    stored.spoil(0, 4..8);
    (2..5).for_each(|node| stored.remove(node));
    stored.assert_repairs();
    assert!(stored.read("shards/second") == stored.shards[0]);
}

#[test]
fn a_file_that_only_starts_with_a_shard_is_read_but_not_cut() {
    let stored = Stored::small(5);
    let bundles = [
        ("bundle", [&stored.shards[0][..], b"more"].concat()),
        ("file.12.shard", stored.shards[1..3].concat()),
    ];
    bundles.iter().for_each(|(name, bytes)| stored.write(&format!("shards/{name}"), bytes));
    (0..4).for_each(|node| stored.remove(node));
    stored.assert_repairs();
    assert!(bundles.iter().all(|(name, bytes)| stored.read(&format!("shards/{name}")) == *bytes));
}

#[test]
fn a_version_that_can_still_be_decoded_is_never_outvoted() {
    let stored = Stored::small(5);
    let newer = stored.other("file", "v2");
    (0..2).for_each(|node| stored.edit(node, |bytes| bytes.clone_from(&newer[node])));
    stored.says("decode shards --out copy", 2, "several objects");
    let id = stored.json("verify v2", 0)["object"]["id"].take();
    stored.run(&format!("repair shards --object {}", id.as_str().unwrap()), 0);
    assert!(stored.run("decode shards --out -", 0).stdout == noise(stored.original.len(), 1));
}

#[test]
fn among_several_objects_the_user_picks() {
    let stored = Stored::small(5);
    stored.other("file", "v2");
    stored.other("else", "v2");
    let objects = stored.json("decode shards v2 --out copy", 2)["objects"].take();
    assert_eq!(objects.as_array().unwrap().len(), 3);
    stored.says("verify shards v2", 2, "else (10.00 KiB");
    stored.says("repair shards v2 --object file", 2, "several objects");
    stored.says("verify shards v2 --object third", 2, "no object has that name");
    assert!(
        stored.run("decode shards v2 --object else --out -", 0).stdout
            == noise(stored.original.len(), 1)
    );
    let id = stored.json("verify shards", 0)["object"]["id"].take();
    let line = format!("decode v2 shards --object {} --out -", &id.as_str().unwrap()[..8]);
    assert!(stored.run(&line, 0).stdout == stored.original);
}

/// Rewrites both headers of every shard, with right checksums.
fn forge(stored: &Stored, change: impl Fn(&mut [u8])) {
    for node in 0..5 {
        stored.edit(node, |bytes| {
            let mut header = stored.shards[node][..HEADER - 8].to_vec();
            change(&mut header);
            header.extend(xxhash_rust::xxh3::xxh3_64(&header).to_le_bytes());
            *bytes = [&header, &bytes[HEADER..bytes.len() - HEADER], &header].concat();
        });
    }
}

#[test]
fn an_unknown_version_is_refused_by_name() {
    let stored = Stored::small(1);
    forge(&stored, |header| header[8] = 2);
    let before = stored.contents("shards");
    for command in ["verify", "repair", "decode --out copy"] {
        stored.says(&format!("{command} shards"), 2, "version 2 is not known");
    }
    assert!(stored.contents("shards") == before);
    (0..2).for_each(|node| stored.edit(node, |bytes| bytes.clone_from(&stored.shards[node])));
    stored.says("repair shards --force", 2, "version 2 is not known");
    assert!(stored.contents("shards")[2..] == before[2..]);
}

#[test]
fn a_header_that_lies_causes_no_great_work() {
    let stored = Stored::small(1);
    forge(&stored, |header| header[40..48].copy_from_slice(&(1_u64 << 60).to_le_bytes()));
    for command in ["verify", "repair", "repair --node 1", "decode --out copy"] {
        assert_has(
            &stored.json(&format!("{command} shards"), 3),
            json!({"lost_ranges": [[0, 1_u64 << 60]]}),
        );
    }
    for count in (12..40).step_by(4) {
        forge(&stored, |header| header[count..count + 4].fill(0xFF));
        stored.says("verify shards", 3, "found no shard");
    }
    forge(&stored, |header| header[76..96].copy_from_slice(b"simplex:q=2,dim=0063"));
    stored.says("verify shards", 2, "fingerprint");
    assert!(stored.contents("shards").iter().all(|shard| shard.len() == stored.shards[0].len()));
}

#[test]
fn a_stored_name_is_never_a_path() {
    let stored = Stored::small(0);
    forge(&stored, |header| header[72..76].copy_from_slice(b"../\x07"));
    (1..5).for_each(|node| stored.remove(node));
    fs::rename(&stored.paths[0], stored.path("shards/last")).unwrap();
    assert!(!stored.text("repair shards", 0).contains('\x07'));
    assert_eq!((stored.list("shards").len(), stored.list(".").len()), (5, 2));
}
