//! `encode`, `verify` and `repair` say how safe the placement is.

use std::fs;

use crate::six::SIX;
use crate::stored::Stored;

/// Two of the six nodes are in each folder, and any two nodes can be lost.
fn in_three_folders() -> Stored {
    let stored = Stored::six(5);
    let report = stored.json(&format!("encode file -o d0 -o d1 -o d2 {SIX}"), 0);
    assert_eq!(report["tolerates_folders"], 1);
    stored
}

/// Runs a command in each of its modes, after a mishap.
#[track_caller]
fn assert_judged(mishap: impl Fn(&Stored), line: &str, status: i32, folders: usize, words: &str) {
    for mode in ["", "--all", "--json", "--all --json"] {
        let stored = in_three_folders();
        mishap(&stored);
        let output = stored.run(&format!("{line} {mode}"), status);
        let [out, warnings] = [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
        assert!(warnings.contains(words), "{line} {mode}: {warnings}");
        assert_eq!(warnings.contains(" holds "), folders == 0, "{line} {mode}: {warnings}");
        if mode.contains("json") {
            let json: serde_json::Value = serde_json::from_str(&out).unwrap();
            let object = if mode.contains("all") { &json["objects"][0] } else { &json };
            assert_eq!(object["tolerates_folders"], folders, "{line} {mode}");
        } else {
            let said = match folders {
                0 => "may not survive the loss of a folder".into(),
                _ => format!("any {folders} lost folder"),
            };
            assert!(out.contains(&said), "{line} {mode}: {out}");
        }
    }
}

fn lose_d1(stored: &Stored) {
    fs::remove_dir_all(stored.path("d1")).unwrap();
}

#[test]
fn a_crowded_folder_is_warned_of_in_every_mode() {
    assert_judged(lose_d1, "repair d0 d2", 0, 0, "d0 holds 3 shards");
    let crowd = |stored: &Stored| {
        lose_d1(stored);
        stored.run("repair d0 d2", 0);
    };
    assert_judged(crowd, "verify d0 d2", 0, 0, "d0 holds 3 shards");
    assert_judged(lose_d1, "repair d0 d2 --out d3", 0, 1, "");
    Stored::six(1).says(&format!("encode file -o a -o b {SIX}"), 0, "a holds 3 shards");
}

#[test]
fn what_is_lost_already_counts() {
    let lose_a_node = |stored: &Stored| fs::remove_file(stored.path("d0/file.0.shard")).unwrap();
    assert_judged(lose_a_node, "verify d0 d1 d2", 1, 0, "d1 holds 2 shards");
    assert_judged(lose_d1, "repair d0 d1 d2 --node 1", 0, 0, "d0 holds 2 shards");
    let stored = in_three_folders();
    for command in ["verify", "repair"] {
        assert_eq!(stored.json(&format!("{command} d0"), 3)["tolerates_folders"], 0);
    }
}

#[test]
fn copies_count_and_a_second_name_for_a_folder_does_not() {
    let stored = in_three_folders();
    for mirror in ["mirror", "again"] {
        stored.run(&format!("encode file -o {mirror} {SIX}"), 0);
    }
    for command in ["verify", "repair"] {
        for (folders, tolerated) in [
            ("shards ./shards", 0),
            ("shards mirror", 1),
            ("shards mirror again", 2),
            ("shards d0 d1", 1),
        ] {
            let report = stored.json(&format!("{command} {folders}"), 0);
            assert_eq!(report["tolerates_folders"], tolerated, "{command} {folders}");
        }
        stored.says(&format!("{command} shards"), 0, "all its shards are in one folder");
    }
}

#[cfg(unix)]
#[test]
fn empty_mount_points_are_not_filled_in_silence() {
    let unmount =
        |stored: &Stored| stored.list("d1").iter().for_each(|f| fs::remove_file(f).unwrap());
    assert_judged(unmount, "repair d0 d1 d2", 0, 1, "are on one device");
    assert_judged(|_| (), "verify d0 d1 d2", 0, 1, "are on one device");
    assert!(!Stored::six(1).text("verify shards ./shards", 0).contains("warning"));
}

#[test]
fn folders_that_get_no_shard_are_named() {
    let stored = Stored::six(1);
    let folders = |count| (0..count).map(|at| format!(" -o d{at}")).collect::<String>();
    stored.says(&format!("encode file {}", folders(12)), 0, "no shard goes to d9, d10, d11\n");
    assert!(!stored.text(&format!("encode file --force {}", folders(9)), 0).contains("no shard"));
}

/// Encodes into `d1` and `d2`, empties `d2`, and adds an empty `d3`.
fn with_an_emptied_and_a_new_disk(code: &str) -> Stored {
    let stored = Stored::six(5);
    stored.run(&format!("encode file --code {code} -o d1 -o d2"), 0);
    stored.list("d2").iter().for_each(|shard| fs::remove_file(shard).unwrap());
    fs::create_dir(stored.path("d3")).unwrap();
    stored
}

#[test]
fn a_named_folder_is_used_if_that_is_safer() {
    for mode in ["", "--all"] {
        let stored = with_an_emptied_and_a_new_disk("rs:k=3,m=3");
        stored.says(&format!("repair {mode} d1 d2 d3"), 0, "survives any 1 lost folder");
        for two_of_three in ["d1 d2", "d1 d3", "d2 d3"] {
            assert!(
                stored.run(&format!("decode {two_of_three} -o -"), 0).stdout == stored.original
            );
        }
    }
}

#[test]
fn shards_that_were_spread_stay_so_even_if_no_folder_can_be_lost() {
    let stored = with_an_emptied_and_a_new_disk("rs:k=3,m=3");
    stored.run("encode file --code rs:k=3,m=2 -o d1 -o d2 --force", 0);
    stored.list("d2").iter().for_each(|shard| fs::remove_file(shard).unwrap());
    stored.says("repair --all d1 d2 d3", 0, "d1 holds 3 shards");
    assert_eq!(stored.list("d1").len(), 3);
}

#[test]
fn falling_to_one_folder_is_warned_of() {
    for line in ["repair d1", "repair d1 --all", "repair d1 d2 d3 --out d1 --json"] {
        with_an_emptied_and_a_new_disk("rs:k=3,m=3").says(line, 0, "d1 holds every shard");
    }
    let stored = Stored::six(5);
    stored.remove(2);
    assert!(!stored.text("repair shards", 0).contains("warning"));
}

#[test]
fn an_out_folder_that_is_less_safe_is_warned_of() {
    let line = "repair d0 d1 d2 --out d0";
    assert_judged(lose_d1, line, 0, 0, "without --out, the rebuilt shards would have been placed");
}

#[test]
fn copies_that_protect_against_a_lost_folder_are_said_to() {
    let stored = Stored::six(5);
    stored.run(&format!("encode file -o mirror {SIX}"), 0);
    stored.says(
        "verify shards mirror",
        0,
        "without those, no node is lost; all its shards are in one",
    );
}
