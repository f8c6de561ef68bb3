//! A full disk, a kill, and files that cannot be read.

use std::process::{Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use crate::stored::{Stored, noise};

/// Runs with files limited to 100 blocks. A write past that fails, or kills if `signal` is `-`.
fn run_limited(stored: &Stored, signal: &str, line: &str) -> Option<i32> {
    run_after(stored, &format!("trap '{signal}' XFSZ; ulimit -c 0; ulimit -f 100"), line)
}

fn run_after(stored: &Stored, preparation: &str, line: &str) -> Option<i32> {
    let script = format!("{preparation}; exec \"$0\" {line}");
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
    let has_draft =
        || stored.list("shards").iter().any(|path| path.extension() == Some("partial".as_ref()));
    let mut kills_in_mid_run = 0;
    for delay in (0..20).map(|step| Duration::from_micros(step * step * 100)) {
        stored.remove(0);
        stored.edit(1, |bytes| bytes.truncate(50_000));
        stored.spoil(2, 0..3000);
        let mut child = stored.command("repair shards").stdout(Stdio::null()).spawn().unwrap();
        while !has_draft() && child.try_wait().unwrap().is_none() {}
        thread::sleep(delay);
        child.kill().unwrap();
        child.wait().unwrap();
        kills_in_mid_run += usize::from(has_draft());
        stored.assert_decodes();
        stored.run("repair shards", 0);
        for path in stored.list("shards").iter().filter(|path| !stored.paths.contains(path)) {
            fs::remove_file(path).unwrap();
        }
        stored.assert_intact();
    }
    assert!(kills_in_mid_run > 0, "every repair had ended before its kill");
}

#[test]
fn a_replacement_that_stopped_halfway_is_finished_by_repair() {
    let stored = Stored::small(5);
    let older = stored.other("file", "v0");
    fs::rename(&stored.paths[4], stored.path("shards/subspace-ec-abcdef.partial")).unwrap();
    stored.write("shards/file.4.shard", &older[4]);
    stored.says("verify shards", 0, "under a temporary name: keep it");
    stored.run("repair shards", 0);
    stored.assert_intact();
}

#[test]
fn a_folder_that_cannot_be_written_does_not_stop_the_rest() {
    let stored = Stored::small(5);
    stored.remove(1);
    stored.spoil(0, 0..1);
    stored.says("repair shards --out file/folder", 4, "file/folder");
    assert!(fs::read(&stored.paths[0]).unwrap() == stored.shards[0]);
}

#[test]
fn too_few_descriptors_are_not_taken_for_damage() {
    let stored = Stored::new(noise(100, 0), "--code rs:k=40,m=10");
    assert_eq!(run_after(&stored, "ulimit -n 32", "verify shards"), Some(4));
}

#[test]
fn a_redirected_output_is_appended_to() {
    let stored = Stored::small(1);
    stored.write("log", "start");
    for line in
        ["decode shards --out /dev/stdout --force >> log", "decode shards --out /dev/fd/3 3>> log"]
    {
        assert_eq!(run_after(&stored, "true", line), Some(0));
    }
    assert!(stored.read("log") == [&b"start"[..], &stored.original, &stored.original].concat());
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
