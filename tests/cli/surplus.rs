//! `verify` says which copies of shards are safe to delete.

use std::fs;
use std::path::PathBuf;

use crate::stored::{STRIPE, Stored, noise};

#[track_caller]
fn surplus(stored: &Stored, sources: &str, status: i32) -> Vec<PathBuf> {
    let line = format!("verify {sources}");
    let paths = stored.json(&line, status)["safe_to_delete"].take();
    let paths = serde_json::from_value::<Vec<String>>(paths).unwrap();
    let text = stored.text(&line, status);
    assert_eq!(text.matches("safe to delete: ").count(), paths.len(), "{text}");
    assert!(paths.iter().all(|path| text.contains(&format!("safe to delete: {path}"))), "{text}");
    paths.iter().map(|path| stored.path(path)).collect()
}

/// With copies of some nodes in `back`, a disk that has come back.
fn with_copies(nodes: &[usize]) -> Stored {
    let stored = Stored::six(5);
    fs::create_dir(stored.path("back")).unwrap();
    for &node in nodes {
        stored.write(&format!("back/file.{node}.shard"), &stored.shards[node]);
    }
    stored
}

#[test]
fn all_copies_of_a_node_but_one_are_safe_to_delete() {
    for sources in ["shards back", "back shards"] {
        let stored = with_copies(&[1, 4]);
        stored.write("back/third", &stored.shards[4]);
        let paths = surplus(&stored, sources, 0);
        assert_eq!(paths.len(), 3);
        paths.iter().for_each(|path| fs::remove_file(path).unwrap());
        assert!(surplus(&stored, sources, 0).is_empty());
    }
}

#[test]
fn the_damaged_copy_is_the_one_to_go() {
    let stored = with_copies(&[1]);
    stored.rot(1, 2);
    for sources in ["shards back", "back shards"] {
        assert_eq!(surplus(&stored, sources, 1), stored.paths[1..2]);
    }
}

#[test]
fn copies_that_need_each_other_both_stay() {
    let stored = with_copies(&[]);
    stored.rot(1, 2);
    fs::copy(&stored.paths[1], stored.path("back/file.1.shard")).unwrap();
    stored.write("shards/file.1.shard", &stored.shards[1]);
    stored.rot(1, 4);
    assert!(surplus(&stored, "shards back", 1).is_empty());
}

#[test]
fn what_may_hold_something_else_stays() {
    let stored = with_copies(&[]);
    stored.store("file", &noise(5 * STRIPE, 1), "back");
    stored.write("back/notes", "precious");
    stored.write("back/bundle", [&stored.shards[0][..], b"precious"].concat());
    let sources = format!("shards back --object {}", stored.id("shards"));
    assert!(surplus(&stored, &sources, 0).is_empty());
}

#[test]
fn a_file_that_is_given_twice_is_not_its_own_copy() {
    let stored = Stored::six(5);
    assert!(surplus(&stored, "shards ./shards shards/../shards/file.1.shard", 0).is_empty());
}

#[cfg(unix)]
#[test]
fn a_link_never_makes_its_only_file_surplus() {
    for sources in ["shards back", "back shards"] {
        let stored = with_copies(&[]);
        std::os::unix::fs::symlink(&stored.paths[1], stored.path("back/file.1.shard")).unwrap();
        fs::hard_link(&stored.paths[2], stored.path("back/file.2.shard")).unwrap();
        let paths = surplus(&stored, sources, 0);
        assert!(!paths.contains(&stored.paths[1]));
        paths.iter().for_each(|path| fs::remove_file(path).unwrap());
        stored.run(&format!("verify {sources}"), 0);
    }
}

#[test]
fn of_two_whole_copies_one_is_kept_whole() {
    let stored = Stored::six(2);
    stored.store("file", &stored.original, "mirror");
    std::fs::remove_file(stored.path("mirror/file.2.shard")).unwrap();
    let surplus = stored.json("verify mirror shards", 0)["safe_to_delete"].take();
    let expected =
        [0, 1, 3, 4, 5].map(|node| stored.path("mirror").join(format!("file.{node}.shard")));
    assert!(
        surplus.as_array().unwrap().iter().map(|p| stored.path(p.as_str().unwrap())).eq(expected)
    );
}
