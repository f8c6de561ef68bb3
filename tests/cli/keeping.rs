//! What is good, or may be, is never overwritten.

use std::fs;

use crate::six::SIX;
use crate::stored::{STRIPE, Stored, noise};

const FLAGS: [&str; 4] = ["", "--force", "--partial", "--partial --force"];

fn files(nodes: &[usize]) -> String {
    nodes.iter().map(|node| format!("shards/file.{node}.shard ")).collect()
}

#[test]
fn too_few_shards_shown_leave_the_others_untouched() {
    let stored = Stored::six(5);
    let before = stored.snapshot("shards");
    for shown in [&[0, 1, 2][..], &[1, 4, 5], &[3]] {
        for flags in FLAGS.into_iter().chain(["--partial --force --out shards"]) {
            stored.run(&format!("repair {} {flags}", files(shown)), 3);
            assert!(stored.snapshot("shards") == before, "{shown:?} {flags}");
        }
    }
}

#[test]
fn good_shards_that_were_not_shown_are_said_to_exist() {
    let stored = Stored::six(5);
    let before = stored.snapshot("shards");
    for (shown, unshown) in [([0, 1, 2, 3], [4, 5]), ([1, 3, 4, 5], [0, 2])] {
        for flags in FLAGS {
            let text = stored.text(&format!("repair {} {flags}", files(&shown)), 0);
            assert!(text.contains("exists"), "{text}");
            assert!(unshown.iter().all(|n| text.contains(&format!("file.{n}.shard"))), "{text}");
            assert!(stored.snapshot("shards") == before, "{shown:?} {flags}");
        }
        stored.says(
            &format!("repair {} --force --node {}", files(&shown), unshown[0]),
            0,
            "exists",
        );
        assert!(stored.snapshot("shards") == before, "{shown:?}");
    }
}

#[test]
fn a_lost_node_is_rebuilt_beside_one_that_was_not_shown() {
    let stored = Stored::six(5);
    stored.remove(4);
    stored.says(&format!("repair {}", files(&[0, 1, 2, 3])), 0, "exists");
    stored.assert_intact();
    assert_eq!(stored.list("shards"), stored.paths);
}

#[test]
fn another_file_that_was_not_shown_stays_at_the_name_of_a_shard() {
    let stored = Stored::six(5);
    let stale = stored.store("file", &noise(5 * STRIPE, 1), "v2").remove(5);
    let foreign = stored.store("else", &stored.original, "f2").remove(5);
    for occupant in [stale, foreign, noise(3000, 2), b"precious".to_vec()] {
        stored.write("shards/file.5.shard", occupant);
        let before = stored.snapshot("shards");
        for flags in FLAGS {
            stored.says(&format!("repair {} {flags}", files(&[0, 1, 2, 3, 4])), 2, "file.5.shard");
            assert!(stored.snapshot("shards") == before, "{flags}");
        }
    }
}

#[test]
fn a_version_that_one_shard_holds_is_moved_aside_even_by_force() {
    for flags in ["--force", "--force --partial", "--force --node 0"] {
        let stored = Stored::six(5);
        let id = stored.id("shards");
        let tiny = noise(100, 1);
        stored.write("shards/file.0.shard", &stored.store("file", &tiny, "v2")[0]);
        stored.run(&format!("repair shards --object {id} {flags}"), 0);
        assert!(stored.is_restored(0), "{flags}");
        let line = format!("decode shards --object {} --out -", stored.id("v2"));
        assert!(stored.run(&line, 0).stdout == tiny);
        assert!(stored.read("shards/file.0.shard.displaced-1") == stored.read("v2/file.0.shard"));
    }
}

#[test]
fn force_overwrites_only_what_cannot_hold_a_sector() {
    let stored = Stored::six(5);
    for worthless in [vec![], noise(83, 1), vec![0; 5000], vec![0xFF; 100_000]] {
        stored.write("shards/file.2.shard", worthless);
        stored.run("repair shards --force", 0);
        stored.assert_intact();
        assert_eq!(stored.list("shards"), stored.paths);
    }
    let stale = stored.store("file", &noise(5 * STRIPE, 1), "v2").remove(2);
    let headless = stale[stored.record(0).start..stored.record(4).end].to_vec();
    let occupants = [noise(84, 1), [vec![0; 100_000], vec![1]].concat(), headless, stale];
    for occupant in &occupants {
        stored.write("shards/file.2.shard", occupant);
        stored.run("repair shards --force", 0);
        stored.assert_intact();
    }
    for (count, occupant) in (1..).zip(occupants) {
        assert!(stored.read(&format!("shards/file.2.shard.displaced-{count}")) == occupant);
    }
}

#[test]
fn a_forced_encode_moves_aside_what_is_not_its_object() {
    let stored = Stored::six(5);
    let occupants = [stored.store("else", &noise(100, 1), "f2").remove(0), noise(3000, 2)];
    (0..2).for_each(|node| stored.edit(node, |bytes| bytes.clone_from(&occupants[node])));
    stored.run(&format!("encode file --out shards --force {SIX}"), 0);
    for (node, occupant) in occupants.iter().enumerate() {
        assert!(stored.read(&format!("shards/file.{node}.shard.displaced-1")) == *occupant);
    }
    assert!((0..6).all(|node| stored.is_restored(node)));
    assert_eq!(stored.list("shards").len(), 8);
}

#[test]
fn a_shard_of_an_unknown_version_stays_while_the_others_are_mended() {
    for (unknown, lost) in [(0, 5), (5, 0)] {
        let stored = Stored::six(5);
        stored.make_unknown(unknown);
        let before = fs::read(&stored.paths[unknown]).unwrap();
        for flags in FLAGS {
            for damage in [Stored::remove, |stored: &Stored, node| stored.rot(node, 3)] {
                damage(&stored, lost);
                stored.says(&format!("repair shards {flags}"), 2, "version 2 is not known");
                assert!(stored.is_restored(lost), "{flags}");
                assert!(fs::read(&stored.paths[unknown]).unwrap() == before, "{flags}");
            }
        }
    }
}

#[test]
fn a_forced_encode_refuses_a_shard_of_an_unknown_version() {
    let stored = Stored::six(5);
    stored.make_unknown(4);
    stored.write("file", noise(9000, 1));
    let before = stored.snapshot("shards");
    stored.says(&format!("encode file --out shards --force {SIX}"), 2, "version 2 is not known");
    assert!(stored.snapshot("shards") == before);
}
