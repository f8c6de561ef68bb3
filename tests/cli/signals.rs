//! Ctrl-C, while `encode --force` waits for more of a pipe.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use crate::six::SIX;
use crate::stored::{Stored, noise};
use crate::support::skip;
use crate::unix::finish;

const SIGHUP: i32 = 1;
const SIGINT: i32 = 2;
const SIGTERM: i32 = 15;

/// The preparation may `set` a command to go in front of the tool.
fn signal_an_encode(stored: &Stored, preparation: &str, signal: i32) -> Child {
    let script =
        format!("{preparation}; exec \"$@\" \"$0\" encode - --name file -o shards --force {SIX}");
    let mut child =
        stored.shell(&script).stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    // More than a pipe holds, so the tool has begun to read.
    child.stdin.as_mut().unwrap().write_all(&noise(2 << 20, 1)).unwrap();
    assert_eq!(stored.list("shards").len(), 12);
    finish(stored.shell(&format!("kill -{signal} {}", child.id())), 0);
    child
}

#[test]
fn a_signal_leaves_no_drafts_and_replaces_nothing() {
    let stored = Stored::six(5);
    let before = stored.snapshot("shards");
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        // A shell has its background jobs ignore SIGINT, and all that they start inherits that.
        if stored.shell(&format!("kill -{signal} $$")).status().unwrap().success() {
            skip(&format!("signal {signal} is ignored here"));
            continue;
        }
        for does_the_pipe_end in [false, true] {
            let mut child = signal_an_encode(&stored, ":", signal);
            let _pipe = child.stdin.take().filter(|_| !does_the_pipe_end);
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert!(stored.snapshot("shards") == before, "{signal} {does_the_pipe_end}");
        }
    }
}

#[test]
fn a_signal_that_the_caller_ignores_stays_ignored() {
    let stored = Stored::six(5);
    assert!(signal_an_encode(&stored, "trap '' HUP", SIGHUP).wait().unwrap().success());
    assert!(stored.run("decode shards --out -", 0).stdout == noise(2 << 20, 1));
}

/// A command that runs a script in new namespaces, if that is allowed here.
#[cfg(target_os = "linux")]
fn unshared(stored: &Stored, flags: &str, preparation: &str) -> Option<String> {
    let mut unshares =
        ["", "--map-root-user"].map(|user| format!("unshare {user} {flags}")).into_iter();
    let found = unshares.find(|unshare| {
        stored.shell(&format!("{unshare} {preparation}")).output().unwrap().status.success()
    });
    found.or_else(|| {
        skip(&format!("unshare {flags} is not allowed here"));
        None
    })
}

#[cfg(target_os = "linux")]
#[test]
fn sigterm_ends_process_1_with_the_usual_status() {
    let stored = Stored::six(500);
    let Some(unshare) = unshared(&stored, "--pid --fork", "true") else { return };
    let before = stored.snapshot("shards");
    // The feeder and the reader each get past what a pipe holds, so the tool is at work by then.
    let encode = format!(
        "{{ cat file; kill 1; }} >pipe & exec \"$0\" encode - --name file -o shards --force {SIX} <pipe"
    );
    let decode =
        "{ head -c 9 >part; kill 1; cat >rest; } <pipe & exec \"$0\" decode shards -o - >pipe";
    finish(stored.shell("mkfifo pipe"), 0);
    for script in [&encode, decode] {
        finish(stored.shell(&format!("{unshare} sh -c '{script}' \"$0\"")), 128 + SIGTERM);
        assert!(stored.snapshot("shards") == before, "{script}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn without_proc_a_signal_is_ignored_or_obeyed_as_the_caller_wishes() {
    const HIDE: &str = "mount -t tmpfs none /proc";
    let stored = Stored::six(5);
    let Some(unshare) = unshared(&stored, "--mount", HIDE) else { return };
    let hidden = |trap: &str| format!("{trap}; set -- {unshare} sh -c '{HIDE} && exec \"$@\"' sh");
    let before = stored.snapshot("shards");
    let status = signal_an_encode(&stored, &hidden("trap '' INT"), SIGTERM).wait().unwrap();
    assert_eq!(status.signal(), Some(SIGTERM));
    assert!(stored.snapshot("shards") == before);
    for (name, signal) in [("INT", SIGINT), ("TERM", SIGTERM)] {
        let mut child = signal_an_encode(&stored, &hidden(&format!("trap '' {name}")), signal);
        assert!(child.wait().unwrap().success(), "{name}");
    }
}
