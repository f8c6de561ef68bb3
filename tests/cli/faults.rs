//! A full disk, a kill, a second repair at the same moment, and files that cannot be read.

use std::process::{Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use crate::stored::{SMALL, Stored, noise};

/// Runs with files limited to 100 blocks. A write past that fails, or kills if `signal` is `-`.
fn run_limited(stored: &Stored, signal: &str, line: &str) -> Option<i32> {
    let script = format!("trap '{signal}' XFSZ; ulimit -c 0; ulimit -f 100; exec \"$0\" {line}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_subspace-ec")]).current_dir(stored.path("."));
    shell.output().unwrap().status.code()
}

#[test]
fn a_full_disk_is_an_io_error_and_leaves_all_as_it_was() {
    let stored = Stored::small(300);
    stored.remove(1);
    stored.write("other", noise(600_000, 1));
    stored.write("copy", "precious");
    let before = (stored.contents("shards"), stored.list("."));
    for line in [
        "repair shards",
        "decode shards --out copy --force",
        "encode other --name file --out shards --force",
    ] {
        assert_eq!(run_limited(&stored, "", line), Some(4), "{line}");
        assert!((stored.contents("shards"), stored.list(".")) == before, "{line}");
    }
    assert_eq!(stored.read("copy"), b"precious");
}

#[test]
fn a_death_in_mid_write_leaves_only_files_that_are_known_for_debris() {
    let stored = Stored::small(300);
    stored.remove(1);
    stored.edit(0, |bytes| bytes.truncate(9000));
    for line in [
        "repair shards",
        "repair shards --node 1",
        "encode file --out shards --force",
        "decode shards --out copy",
    ] {
        assert_eq!(run_limited(&stored, "-", line), None, "{line}");
    }
    assert!(!stored.path("copy").exists());
    stored.says("verify shards", 1, "left by an interrupted run");
    stored.assert_repairs();
}

#[test]
fn a_kill_at_any_moment_loses_nothing() {
    let stored = Stored::small(1500);
    for delay in (0..20).map(|step| Duration::from_micros(step * step * 100)) {
        stored.remove(0);
        stored.edit(1, |bytes| bytes.truncate(50_000));
        stored.spoil(2, 0..3000);
        let mut child = stored.command("repair shards").stdout(Stdio::null()).spawn().unwrap();
        thread::sleep(delay);
        child.kill().unwrap();
        child.wait().unwrap();
        stored.assert_decodes();
        stored.run("repair shards", 0);
        for path in stored.list("shards").iter().filter(|path| !stored.paths.contains(path)) {
            // A kill just before the rename leaves a whole shard, which serves under any name.
            match fs::read(path).unwrap() == stored.shards[0] {
                true => fs::rename(path, &stored.paths[0]).unwrap(),
                false => fs::remove_file(path).unwrap(),
            }
        }
        stored.assert_intact();
    }
}

#[test]
fn a_replacement_that_stops_halfway_leaves_the_new_version_whole() {
    let stored = Stored::small(5);
    stored.remove(1);
    fs::create_dir(&stored.paths[1]).unwrap();
    stored.write("file", "the new version");
    stored.run(&format!("encode file --out shards --force {SMALL}"), 2);
    stored.says("verify shards", 2, "5 of 5 shards");
    stored.says("verify shards", 2, "3 of 5 shards");
}

#[test]
fn repairs_at_the_same_moment_take_turns() {
    let stored = Stored::small(1500);
    stored.remove(0);
    stored.remove(4);
    stored.spoil(2, 0..3000);
    thread::scope(|scope| {
        for line in ["repair shards", "repair shards --node 0", "repair ./shards", "repair shards"]
        {
            scope.spawn(|| stored.run(line, 0));
        }
    });
    stored.assert_intact();
    assert_eq!(stored.list("shards"), stored.paths);
}

#[test]
fn files_that_cannot_be_read_are_worked_round() {
    let stored = Stored::small(5);
    stored.remove(0);
    std::os::unix::fs::symlink(&stored.paths[0], &stored.paths[0]).unwrap();
    assert!(Command::new("mkfifo").arg(stored.path("shards/pipe")).status().unwrap().success());
    stored.says("verify shards", 1, "symbolic links");
    stored.assert_repairs();
}

#[test]
fn a_named_pipe_is_written_to_and_not_replaced() {
    let stored = Stored::small(100);
    assert!(Command::new("mkfifo").arg(stored.path("pipe")).status().unwrap().success());
    thread::scope(|scope| {
        scope.spawn(|| stored.run("decode shards --out pipe", 0));
        assert!(stored.read("pipe") == stored.original);
    });
}
