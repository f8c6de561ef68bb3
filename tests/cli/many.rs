//! A folder with many objects, and `--all`.

use std::fs;

use serde_json::{Value, json};

use crate::stored::{STRIPE, noise};
use crate::support::{Sandbox, assert_has};

fn name(index: usize) -> String {
    format!("item-{index:02}")
}

fn folder_of(count: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    for index in 0..count {
        sandbox.store(&name(index), &noise(2 * STRIPE, index), "shards");
    }
    sandbox
}

fn lose(sandbox: &Sandbox, index: usize, nodes: usize) {
    for node in 0..nodes {
        fs::remove_file(sandbox.path(format!("shards/{}.{node}.shard", name(index)))).unwrap();
    }
}

/// Sorted by name.
#[track_caller]
fn objects(sandbox: &Sandbox, line: &str, status: i32) -> Vec<Value> {
    let mut objects = sandbox.json(line, status)["objects"].as_array().unwrap().clone();
    objects.sort_by_key(|entry| entry["object"]["name"].to_string());
    objects
}

#[track_caller]
fn statuses(sandbox: &Sandbox, line: &str, status: i32) -> Vec<Value> {
    objects(sandbox, line, status).iter_mut().map(|entry| entry["status"].take()).collect()
}

#[test]
fn each_object_gets_one_line_and_a_summary_follows() {
    let sandbox = folder_of(12);
    lose(&sandbox, 5, 1);
    for (command, status) in [("verify", 1), ("repair", 0), ("verify", 0)] {
        let text = sandbox.text(&format!("{command} shards --all"), status);
        for name in (0..12).map(name) {
            assert_eq!(text.lines().filter(|line| line.contains(&name)).count(), 1, "{text}");
        }
        let summary: Vec<&str> = text.lines().filter(|line| !line.contains("item-")).collect();
        assert!(summary.len() <= 3 && summary.concat().contains("12"), "{text}");
        assert!(!text.contains("foreign"), "{text}");
    }
}

#[test]
fn the_status_is_the_worst_and_a_loss_does_not_stop_the_repairs() {
    let sandbox = folder_of(4);
    let before = sandbox.contents("shards");
    assert_eq!(statuses(&sandbox, "verify shards --all", 0), ["healthy"; 4]);
    lose(&sandbox, 0, 1);
    lose(&sandbox, 3, 2);
    let found = statuses(&sandbox, "verify shards --all", 1);
    assert_eq!(found, ["damaged", "healthy", "healthy", "damaged"]);
    lose(&sandbox, 1, 3);
    let found = statuses(&sandbox, "verify shards --all", 3);
    assert_eq!(found, ["damaged", "unrecoverable", "healthy", "damaged"]);
    let found = statuses(&sandbox, "repair shards --all", 3);
    assert_eq!(found, ["repaired", "unrecoverable", "healthy", "repaired"]);
    assert!(sandbox.contents("shards") == [&before[..6], &before[9..]].concat());
}

#[test]
fn an_object_that_cannot_be_written_has_failed() {
    let sandbox = folder_of(3);
    lose(&sandbox, 1, 1);
    let found = statuses(&sandbox, "repair shards --all --out source/folder", 4);
    assert_eq!(found, ["healthy", "failed", "healthy"]);
}

#[test]
fn each_object_has_the_keys_of_a_single_one() {
    let sandbox = folder_of(2);
    for (command, status) in [("verify", 1), ("repair", 0)] {
        lose(&sandbox, 1, 1);
        let single = sandbox.json(&format!("{command} shards --object item-01"), status);
        sandbox.run("repair shards --object item-01", 0);
        lose(&sandbox, 1, 1);
        let entry = objects(&sandbox, &format!("{command} shards --all"), status).remove(1);
        for key in single.as_object().unwrap().keys() {
            assert!(entry.get(key).is_some(), "{key} of {entry}");
        }
        assert_has(&entry, json!({"object": single["object"], "lost_nodes": single["lost_nodes"]}));
        sandbox.run("repair shards --all", 0);
    }
}

#[test]
fn objects_of_several_codes_return_to_their_disks() {
    let sandbox = Sandbox::new();
    for (index, code) in ["rs:k=4,m=2", "rs:k=2,m=1", "spread:q=2,b=2,dim=4"].iter().enumerate() {
        sandbox.write(&name(index), noise(30_000, index));
        sandbox.run(&format!("encode {} --code {code} --out a --out b --out c", name(index)), 0);
    }
    let before = (sandbox.list("b"), sandbox.contents("b"));
    fs::remove_dir_all(sandbox.path("b")).unwrap();
    assert_eq!(statuses(&sandbox, "repair a b c --all", 0), ["repaired"; 3]);
    assert!((sandbox.list("b"), sandbox.contents("b")) == before);
}

#[test]
fn two_versions_of_a_name_are_two_objects() {
    let sandbox = folder_of(1);
    sandbox.store(&name(0), &noise(STRIPE, 9), "newer");
    let before = [sandbox.snapshot("shards"), sandbox.snapshot("newer")];
    assert_eq!(statuses(&sandbox, "repair shards newer --all --force", 0), ["healthy"; 2]);
    assert!([sandbox.snapshot("shards"), sandbox.snapshot("newer")] == before);
}

#[test]
fn all_goes_with_no_option_for_a_single_object() {
    let sandbox = folder_of(1);
    for command in ["verify", "repair"] {
        sandbox.run(&format!("{command} shards --all"), 0);
        for option in ["--object item-00", "--original source"] {
            sandbox.says(&format!("{command} shards --all {option}"), 2, "--all");
        }
    }
}

#[test]
fn verify_speaks_of_another_object_that_is_past_recovery() {
    for lost in [3, 5] {
        let sandbox = folder_of(2);
        lose(&sandbox, 1, lost);
        for words in ["too few", "--all"] {
            sandbox.says("verify shards", 0, words);
        }
        lose(&sandbox, 0, 1);
        sandbox.says("verify shards", 1, "too few");
        assert_eq!(statuses(&sandbox, "verify shards --all", 3), ["damaged", "unrecoverable"]);
    }
}

#[test]
fn more_than_ten_foreign_files_are_summed_up() {
    let sandbox = folder_of(3);
    lose(&sandbox, 2, 1);
    for command in ["verify", "repair", "decode --out copy --force"] {
        let line = format!("{command} shards --object item-00");
        let text = sandbox.text(&line, 0);
        assert!(text.contains("--all") && text.lines().count() < 6, "{text}");
        assert_eq!(sandbox.json(&line, 0)["ignored"].as_array().unwrap().len(), 11);
    }
    lose(&sandbox, 1, 1);
    let text = sandbox.text("verify shards --object item-00", 0);
    assert_eq!(text.matches(".shard: foreign").count(), 10, "{text}");
}

#[test]
fn an_object_of_which_only_empty_files_are_left_is_not_overlooked() {
    let sandbox = folder_of(2);
    (0..6).for_each(|node| sandbox.write(&format!("shards/{}.{node}.shard", name(1)), ""));
    sandbox.says("verify shards --all", 3, "item-01: none of the files");
}

#[test]
fn objects_in_folders_of_their_own_stay_there_and_count() {
    let sandbox = Sandbox::new();
    let whole = sandbox.store("file", &noise(STRIPE, 1), "a");
    sandbox.store("file", &noise(STRIPE, 2), "b");
    for shard in ["a/file.5", "b/file.0", "b/file.1", "b/file.2"] {
        fs::remove_file(sandbox.path(format!("{shard}.shard"))).unwrap();
    }
    let decayed = sandbox.snapshot("b");
    assert_eq!(objects(&sandbox, "repair a b --all", 3).len(), 2);
    assert!(sandbox.contents("a") == whole && sandbox.snapshot("b") == decayed);
}
