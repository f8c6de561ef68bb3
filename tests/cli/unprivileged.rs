//! Shards that the user may not read or write, in a folder that the user may write.

use std::fs;

use crate::six::SIX;
use crate::stored::{Stored, noise};
use crate::unix::{finish, set_mode};

/// Runs while the user may not read some shards.
#[track_caller]
fn run_without(stored: &Stored, nodes: &[usize], line: &str, status: i32) -> String {
    nodes.iter().for_each(|&node| set_mode(&stored.paths[node], 0));
    let text = finish(stored.as_user(&format!("./tool {line}")), status);
    nodes.iter().for_each(|&node| set_mode(&stored.paths[node], 0o644));
    text
}

#[test]
fn shards_that_may_not_be_read_are_untouched() {
    let stored = Stored::six(5);
    stored.hand_over();
    let before = stored.snapshot("shards");
    for hidden in [&[3, 4, 5][..], &[0, 2, 4], &[1]] {
        for flags in ["", "--force", "--partial", "--partial --force", "--all --partial --force"] {
            run_without(&stored, hidden, &format!("repair shards {flags}"), 4);
            assert!(stored.snapshot("shards") == before, "{hidden:?} {flags}");
        }
    }
}

#[test]
fn the_others_are_mended_beside_a_shard_that_may_not_be_read() {
    let stored = Stored::six(5);
    stored.hand_over();
    for damage in [Stored::remove, |stored: &Stored, node| stored.rot(node, 3)] {
        damage(&stored, 4);
        let text = run_without(&stored, &[1], "repair shards --force", 4);
        assert!(text.contains("file.1.shard"), "{text}");
        stored.assert_intact();
        assert_eq!(stored.list("shards"), stored.paths);
    }
}

#[test]
fn a_forced_encode_does_not_destroy_what_it_may_not_read() {
    let stored = Stored::six(5);
    let foreign = stored.store("else", &noise(100, 1), "f2").remove(0);
    stored.write("shards/file.0.shard", &foreign);
    stored.hand_over();
    set_mode(&stored.paths[0], 0);
    stored.as_user(&format!("./tool encode file --out shards --force {SIX}")).output().unwrap();
    stored.list("shards").iter().for_each(|path| set_mode(path, 0o644));
    assert!(stored.contents("shards").contains(&foreign));
}

#[test]
fn a_read_only_shard_is_mended_in_a_copy() {
    let damages: [fn(&Stored); 3] = [
        |stored| stored.rot(2, 3),
        |stored| stored.edit(2, |bytes| bytes.truncate(1500)),
        |stored| stored.edit(2, |bytes| bytes.insert(1000, 1)),
    ];
    let stored = Stored::six(5);
    stored.hand_over();
    for damage in damages {
        damage(&stored);
        set_mode(&stored.paths[2], 0o444);
        let before = stored.snapshot("shards");
        finish(stored.as_user("./tool repair shards --out mended"), 0);
        assert!(stored.snapshot("shards") == before);
        assert_eq!(stored.list("mended"), [stored.path("mended/file.2.shard")]);
        assert!(stored.read("mended/file.2.shard") == stored.shards[2]);
        fs::rename(stored.path("mended/file.2.shard"), &stored.paths[2]).unwrap();
        set_mode(&stored.paths[2], 0o644);
    }
}

#[test]
fn the_good_sectors_of_read_only_shards_serve_for_their_copies() {
    let stored = Stored::six(6);
    (0..6).for_each(|node| stored.rot(node, node));
    stored.hand_over();
    stored.paths.iter().for_each(|path| set_mode(path, 0o444));
    let before = stored.snapshot("shards");
    finish(stored.as_user("./tool repair shards --out mended"), 0);
    assert!(stored.snapshot("shards") == before);
    assert!(stored.contents("mended") == stored.shards);
}
