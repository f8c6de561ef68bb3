//! The owner, group and mode of what is written.

use std::os::unix::fs::{MetadataExt, chown};
use std::path::Path;

use crate::six::SIX;
use crate::stored::{Stored, noise};
use crate::support::Sandbox;
use crate::support::skip;
use crate::unix::{NOBODY, finish, is_root, set_mode};

/// A group that no user of these tests is in.
const STRANGERS: u32 = 12345;

fn access(path: &Path) -> (u32, u32, u32) {
    let metadata = std::fs::metadata(path).unwrap();
    (metadata.uid(), metadata.gid(), metadata.mode() & 0o777)
}

#[track_caller]
fn assert_modes(sandbox: &Sandbox, folder: &str, expected: u32) {
    let modes: Vec<u32> = sandbox.list(folder).iter().map(|path| access(path).2).collect();
    assert_eq!(modes, [expected; 6], "{folder}");
}

#[test]
fn group_rights_go_to_the_group_of_the_source_or_to_none() {
    if !is_root() {
        return skip("only root can give a file to another group");
    }
    for is_privileged in [true, false] {
        let sandbox = Sandbox::new();
        sandbox.write("file", noise(5000, 0));
        sandbox.hand_over();
        chown(sandbox.path("file"), None, Some(STRANGERS)).unwrap();
        set_mode(sandbox.path("file"), 0o640);
        let script = format!(
            "umask 022 && ./tool encode file --out shards {SIX} && rm shards/file.0.shard \
             && ./tool repair shards && ./tool decode shards --out shards/copy"
        );
        finish(if is_privileged { sandbox.shell(&script) } else { sandbox.as_user(&script) }, 0);
        for path in sandbox.list("shards") {
            let (_, group, mode) = access(&path);
            assert!(mode == 0o600 || (group, mode) == (STRANGERS, 0o640), "{path:?}: {mode:o}");
        }
    }
}

#[test]
fn a_named_pipe_passes_on_its_mode() {
    for mode in [0o600, 0o640] {
        let sandbox = Sandbox::new();
        let script = format!(
            "umask 022; mkfifo -m {mode:o} pipe; echo secret > pipe 2> /dev/null & \
             \"$0\" encode pipe --out shards {SIX}; status=$?; kill $! 2> /dev/null; exit $status"
        );
        finish(sandbox.shell(&script), 0);
        assert_modes(&sandbox, "shards", mode);
    }
}

#[test]
fn standard_input_keeps_the_umask() {
    let sandbox = Sandbox::new();
    for (umask, mode) in [("022", 0o644), ("027", 0o640), ("077", 0o600)] {
        let script = format!("umask {umask}; echo bytes | \"$0\" encode - --out {umask} {SIX}");
        finish(sandbox.shell(&script), 0);
        assert_modes(&sandbox, umask, mode);
    }
}

#[test]
fn what_root_rebuilds_belongs_to_the_owner_of_its_siblings() {
    if !is_root() {
        return skip("only root can repair for another user");
    }
    for (group, mode) in [(NOBODY, 0o600), (STRANGERS, 0o640)] {
        let stored = Stored::six(5);
        for path in &stored.paths {
            chown(path, Some(NOBODY), Some(group)).unwrap();
            set_mode(path, mode);
        }
        stored.remove_all(&[0, 5]);
        stored.edit(2, |bytes| bytes.insert(0, 1));
        finish(stored.shell("umask 022; \"$0\" repair shards --node 5 && \"$0\" repair shards"), 0);
        stored.assert_intact();
        for path in &stored.paths {
            assert_eq!(access(path), (NOBODY, group, mode), "{path:?}");
        }
    }
}
