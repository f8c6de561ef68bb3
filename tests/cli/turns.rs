//! Writers to one folder take turns.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Stdio};
use std::thread;
use std::time::Duration;

use crate::stored::{SMALL, Stored};

const LOCK: &str = "subspace-ec.lock";

/// Takes a folder's turn as another writer would.
#[cfg(unix)]
fn hold(folder: &Path) -> File {
    let file = File::open(folder).unwrap();
    file.lock().unwrap();
    file
}

#[cfg(windows)]
fn hold(folder: &Path) -> File {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;
    let mut options = File::options();
    options.write(true).create(true).share_mode(0).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
    options.open(folder.join(LOCK)).unwrap()
}

/// Starts a command, and returns once it has said that it waits for this folder.
#[track_caller]
fn start_waiting(stored: &Stored, line: &str, folder: &str) -> Child {
    let mut child =
        stored.command(line).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut said = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut said).unwrap();
    assert!(said.contains(&format!("waiting for another writer in {folder}")), "{line}: {said}");
    child
}

#[test]
fn a_writer_waits_for_its_turn_and_a_reader_does_not() {
    for line in ["repair shards", &format!("encode file --out shards --force {SMALL}")] {
        let stored = Stored::small(5);
        stored.remove(0);
        let turn = hold(&stored.path("shards"));
        let mut writer = start_waiting(&stored, line, "shards");
        stored.assert_decodes();
        // Time enough for a writer that gives up on the lock to do so.
        thread::sleep(Duration::from_millis(300));
        assert!(writer.try_wait().unwrap().is_none() && !stored.paths[0].exists(), "{line}");
        drop(turn);
        assert!(writer.wait().unwrap().success(), "{line}");
        stored.assert_intact();
        assert_eq!(stored.list("shards"), stored.paths);
    }
}

#[test]
fn a_repair_keeps_others_out_until_it_dies() {
    let stored = Stored::small(5);
    stored.run(&format!("encode file --out spare {SMALL}"), 0);
    #[cfg_attr(windows, allow(unused_mut))]
    let mut in_locking_order = ["shards", "spare"];
    #[cfg(unix)]
    in_locking_order.sort_by_key(|folder| {
        std::os::unix::fs::MetadataExt::ino(&stored.path(folder).metadata().unwrap())
    });
    let [first, second] = in_locking_order;
    let whole = stored.list(first);
    fs::remove_file(&whole[0]).unwrap();

    let _turn = hold(&stored.path(second));
    let mut holder = start_waiting(&stored, "repair spare shards", second);
    let mut next = start_waiting(&stored, &format!("repair {first}"), first);
    holder.kill().unwrap();
    holder.wait().unwrap();
    assert!(next.wait().unwrap().success());
    assert_eq!(stored.list(first), whole);
    assert!(stored.contents(first) == stored.shards);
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
fn a_lock_that_a_power_cut_left_stops_nothing_and_is_not_reported() {
    let stored = Stored::small(5);
    stored.write(&format!("shards/{LOCK}"), "");
    stored.remove(0);
    assert!(!stored.text("verify shards", 1).contains(LOCK));
    stored.assert_repairs();
}

#[test]
fn a_shard_with_the_name_of_the_lock_is_read_and_kept() {
    let stored = Stored::small(5);
    let name = format!("shards/{LOCK}");
    fs::rename(&stored.paths[0], stored.path(&name)).unwrap();
    stored.remove_all(&[1, 2, 3]);
    stored.run("repair shards", 0);
    assert!(stored.read(&name) == stored.shards[0] && stored.is_restored(1));
}
