//! The tool says what a person needs to know.

use std::fs;

use serde_json::json;

use crate::six::SIX;
use crate::stored::{Stored, noise};
use crate::support::{Sandbox, assert_has};

#[test]
fn repair_says_when_it_has_repaired() {
    let stored = Stored::six(5);
    stored.remove(1);
    stored.says("repair shards", 0, "repaired");
    stored.rot(2, 3);
    stored.says("repair shards --node 2", 0, "repaired");
    stored.edit(3, |bytes| bytes[0] ^= 1);
    stored.says("repair shards", 0, "repaired");
    assert!(!stored.text("repair shards", 0).contains("repaired"));
}

#[test]
fn no_margin_is_not_put_as_a_count_of_zero() {
    let stored = Stored::six(5);
    stored.remove_all(&[0, 5]);
    assert_eq!(stored.json("verify shards", 1)["spare_losses"], 0);
    for line in ["verify shards", "verify shards --all"] {
        let text = stored.text(line, 1);
        assert!(!text.contains("any 0"), "{text}");
    }
}

#[test]
fn long_lists_make_no_long_lines_and_are_whole_in_json() {
    let stored = Stored::six(1200);
    stored.remove_all(&[4, 5]);
    stored.edit(1, |bytes| (0..600).for_each(|half| bytes[stored.record(2 * half).start] ^= 1));
    for command in
        ["verify", "verify --all", "repair", "decode --out copy", "decode --out copy --partial"]
    {
        let text = stored.text(&format!("{command} shards"), 3);
        let longest = text.lines().map(|line| line.chars().count()).max().unwrap();
        assert!(longest <= 1000, "{command}: {longest}");
    }
    assert_eq!(stored.json("verify shards", 3)["lost_ranges"].as_array().unwrap().len(), 600);
}

#[test]
fn a_tiny_file_is_not_said_to_cost_what_a_large_one_does() {
    let sandbox = Sandbox::new();
    for len in [0, 1, 100, 5000] {
        sandbox.write("file", noise(len, 0));
        let text = sandbox.text(&format!("encode file --out {len}"), 0);
        assert!(["3.00x the space", "infx", "NaN"].iter().all(|w| !text.contains(w)), "{text}");
    }
}

#[cfg(unix)]
#[test]
fn several_folders_on_one_device_are_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "bytes");
    let text = sandbox.text("encode file --out a --out b --out c", 0);
    assert!(text.contains("warning") && text.contains("one device"), "{text}");
    assert!(!sandbox.text("encode file --out d", 0).contains("one device"));
}

#[test]
fn a_folder_as_the_source_gets_a_hint() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("photos")).unwrap();
    for source in ["photos", "photos/", ".", "photos --name else"] {
        sandbox.says(&format!("encode {source} --out shards"), 2, "tar ");
    }
    assert!(!sandbox.path("shards").exists());
}

#[test]
fn info_describes_a_shard() {
    let stored = Stored::six(5);
    let object = stored.json("verify shards", 0)["object"].take();
    let code = stored.json("info rs:k=4,m=2", 0);
    stored.write("renamed", &stored.shards[5]);
    stored.edit(1, |bytes| bytes[..50].fill(0));
    for (path, node) in [("shards/file.3.shard", 3), ("renamed", 5), ("shards/file.1.shard", 1)] {
        let line = format!("info {path}");
        stored.says(&line, 0, "file");
        stored.says(&line, 0, &format!("node {node}"));
        let report = stored.json(&line, 0);
        assert_has(&report, json!({"object": object, "node": node}));
        assert_has(&report, code.clone());
    }
    stored.run("info file", 2);
}

#[test]
fn an_empty_folder_is_bad_input_and_no_loss() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("disk")).unwrap();
    for command in ["verify", "verify --all", "repair", "repair --all", "decode --out copy"] {
        let text = sandbox.text(&format!("{command} disk"), 2);
        assert!(text.contains("empty") && !text.contains("not recoverable"), "{text}");
    }
}

#[test]
fn o_is_short_for_out() {
    let stored = Stored::six(5);
    stored.run(&format!("encode file -o a -o b --out c {SIX}"), 0);
    stored.run("decode a b -o copy", 0);
    assert!(stored.read("copy") == stored.original);
    stored.run("repair a b -o d", 0);
    assert!(stored.contents("d") == stored.contents("c"));
}

#[test]
fn a_dash_is_no_folder() {
    let stored = Stored::six(5);
    stored.remove(1);
    for line in
        ["encode file -o -", "encode file -o a -o -", "repair shards -o -", "repair shards -"]
    {
        stored.says(line, 2, "./-");
        assert_eq!(stored.list(".").len(), 2, "{line}");
    }
    stored.run("encode file -o ./-", 0);
    stored.run("repair -", 0);
}

#[test]
fn a_path_in_place_of_a_spec_is_said_to_be_one() {
    let stored = Stored::six(1);
    stored.says("info shards", 2, "shards is a folder; `subspace-ec verify shards --all`");
    stored.says("plan shards --want 0", 2, "is a folder");
    stored.says("encode file --code file -o a", 2, "@FILE");
    stored.says("info shards/file.9.shard", 2, "os error 2");
    stored.says("info sharts", 2, "no such construction");
}

#[cfg(unix)]
#[test]
fn the_manuals_recipe_for_a_folder_keeps_the_archive_if_tar_fails() {
    let sandbox = Sandbox::new();
    if !sandbox.shell("command -v tar").output().unwrap().status.success() {
        return crate::support::skip("there is no tar");
    }
    let recipe = include_str!("../../docs/cli.md").lines().find(|line| line.starts_with("tar "));
    let recipe = recipe.unwrap().replace("subspace-ec", "\"$0\"");
    fs::create_dir(sandbox.path("docs")).unwrap();
    for text in ["first", "second"] {
        sandbox.write("docs/page", text);
        crate::unix::finish(sandbox.shell(&recipe), 0);
    }
    let before = sandbox.snapshot("archive");
    assert!(!sandbox.shell(&recipe.replace("docs/", "TYPO")).output().unwrap().status.success());
    assert!(sandbox.snapshot("archive") == before);
}

#[test]
fn only_another_code_is_compared_with_reed_solomon() {
    for (stored, is_compared) in [(Stored::six(5), false), (Stored::small(5), true)] {
        stored.remove(1);
        let text = stored.text("repair shards", 0);
        assert!(text.contains("the repairs took"), "{text}");
        assert_eq!(text.contains("Reed-Solomon"), is_compared, "{text}");
    }
}

#[test]
fn the_repair_of_one_node_does_not_speak_for_the_others() {
    let stored = Stored::six(5);
    stored.rot(2, 3);
    stored.says("repair shards --node 1", 0, "had nothing to repair in node 1");
}

#[test]
fn design_lists_the_codes_in_the_order_that_it_states() {
    let sandbox = Sandbox::new();
    for nodes in [4, 7] {
        let line = format!("design --nodes {nodes}");
        sandbox.says(&line, 0, "the codes that survive most come first");
        let codes = sandbox.json(&line, 0);
        let distances = codes.as_array().unwrap().iter().map(|it| it["distance"].as_u64().unwrap());
        assert!(distances.len() > 1 && distances.rev().is_sorted(), "{line}");
    }
}
