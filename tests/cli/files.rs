//! `encode` and `decode` of healthy shards.

use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use crate::stored::{RECORD, SECTOR, SMALL, STRIPE, Stored, noise};
use crate::support::{Sandbox, assert_has};

#[test]
fn every_size_round_a_boundary_comes_back_exactly() {
    // The last ends where the encoder's buffer does.
    let edges = [1, SECTOR, STRIPE, 252 * STRIPE].into_iter().flat_map(|edge| edge - 1..=edge + 1);
    for len in edges {
        let stored = Stored::new([noise(len / 2, 0), vec![0; len - len / 2]].concat(), SMALL);
        stored.run("decode shards --out copy", 0);
        assert!(stored.read("copy") == stored.original, "{len}");
        [0, 1, 3].into_iter().for_each(|node| stored.remove(node));
        stored.assert_repairs();
    }
}

#[test]
fn a_stream_gives_the_same_shards_as_a_file() {
    for len in [0, 700_001] {
        let stored = Stored::new(noise(len, 0), SMALL);
        let mut command = stored.command(&format!("encode - --name file --out piped {SMALL}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(&stored.original).unwrap();
        assert!(child.wait().unwrap().success());
        assert!(stored.contents("piped") == stored.shards);
    }
}

#[test]
fn the_default_code_says_what_it_costs_and_shards_add_little() {
    let sandbox = Sandbox::new();
    sandbox.write("file", noise(6 << 20, 0));
    sandbox.says("encode file --out shards", 0, "3.00x the space and survives any 5 lost shards");
    let stored: usize = sandbox.contents("shards").iter().map(Vec::len).sum();
    assert!(stored * 100 < 3 * (6 << 20) * 101);
}

#[test]
fn names_sort_in_node_order_and_folders_take_turns() {
    let stored = Stored::new(noise(9000, 0), "--code rs:k=8,m=4");
    let shards = stored.json("verify shards", 0)["shards"].take();
    assert!(
        shards
            .as_array()
            .unwrap()
            .iter()
            .map(|shard| &shard["node"])
            .eq(&(0..12).collect::<Vec<_>>())
    );
    let report = stored.json("encode file --code rs:k=8,m=4 --out a --out b/c --out d", 0);
    assert_has(&report, json!({"tolerates": 4, "tolerates_folders": 1}));
    assert!(stored.contents("b/c").iter().eq(stored.shards.iter().skip(1).step_by(3)));
    assert!(stored.run("decode d b/c --out -", 0).stdout == stored.original);
}

#[test]
fn a_range_reads_only_its_sectors() {
    let stored = Stored::small(600);
    let size = stored.original.len();
    for (start, len) in [(0, 0), (5, 0), (511, 2), (2047, 600_000), (size - 1, 1), (size, 0)] {
        let line = format!("decode shards --out - --range {start}:{len}");
        assert!(stored.run(&line, 0).stdout == stored.original[start..][..len], "{line}");
    }
    let read = |options: &str| {
        stored.json(&format!("decode shards --out part --force {options}"), 0)["bytes_read"].take()
    };
    assert_eq!(read("--range 4k:100"), RECORD);
    assert_eq!(read(""), 600 * 4 * RECORD);
    stored.remove(0);
    assert_eq!(read(""), 600 * 4 * RECORD);
    assert!(read("--range 4KiB:100").as_u64().unwrap() <= 4 * RECORD as u64);
    assert!(stored.read("part") == stored.original[4096..4196]);
    stored.says(
        &format!("decode shards --out - --range {size}:1"),
        2,
        "the original has 1228800 bytes",
    );
}

#[test]
fn nothing_is_overwritten_without_force() {
    let stored = Stored::small(2);
    stored.write("copy", "precious");
    stored.says("decode shards --out copy", 2, "--force");
    stored.says("encode file --out shards --code rs:k=10,m=4", 2, "--force");
    stored.says("decode shards --out shards/file.0.shard --force", 2, "one of the shards");
    assert_eq!(stored.read("copy"), b"precious");
    stored.assert_intact();

    stored.run("decode shards --out copy --force", 0);
    assert!(stored.read("copy") == stored.original);
    stored.write("shards/file.2024.shard", "precious");
    stored.run("encode file --out shards --code rs:k=2,m=1 --force", 0);
    assert_eq!(stored.list("shards").len(), 4);
    stored.says("encode shards/file.0.shard --name file --out shards --force", 2, "its own shards");
    stored.assert_decodes();
}

#[test]
fn long_names_that_start_alike_stay_apart_and_keep_their_letters() {
    let stored = Stored::small(1);
    let names = ["a", "b"].map(|end| "हिंदी".repeat(15) + end);
    for name in &names {
        let report =
            stored.json(&format!("encode file --name {name} --out both --out ./both --force"), 0);
        assert_eq!(
            (&report["object"]["name"], &report["tolerates_folders"]),
            (&json!(name), &json!(0))
        );
    }
    names.iter().for_each(|name| stored.says(&format!("verify both --object {name}"), 0, "हिंदी"));
}

#[test]
fn sizes_are_typed_in_several_ways() {
    let stored = Stored::new(noise(100, 0), "--sector-size 4096");
    for size in ["4k", "4K", "4KiB"] {
        stored.run(&format!("encode file --out {size}-bytes --force --sector-size {size}"), 0);
        assert!(stored.contents(format!("{size}-bytes")) == stored.shards);
    }
}

#[test]
fn bad_input_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "bytes");
    for (options, cause) in [
        ("absent", "absent"),
        (".", "is a directory"),
        ("file --name a/b", "without folders"),
        ("file --sector-size 0", "at least 1"),
        ("file --sector-size 4kB", "4k or 4KiB"),
        ("file --sector-size 1G", "limit of 33554432"),
        ("file --sector-size 4k --code simplex:q=8,dim=2", "granule, 768 bytes"),
        ("file --code simplex:q=3,dim=2", "odd characteristic"),
        ("file --code steiner:q=2,t=2,b=3,dim=13", "limit of 512"),
    ] {
        sandbox.says(&format!("encode {options} --out shards"), 2, cause);
    }
    sandbox.says("decode absent --out copy", 2, "absent");
    sandbox.says("decode . --out - --json", 2, "both need standard output");
    sandbox.says("decode . --out copy", 2, "found no shard");
    assert_eq!(sandbox.list(".").len(), 1);
}

#[test]
fn pipes_get_no_progress_bar_and_may_close() {
    let stored = Stored::small(100);
    assert_eq!(stored.run("decode shards --out -", 0).stderr, b"");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = stored.command("decode shards --out -").stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[cfg(target_os = "linux")]
#[test]
fn odd_names_work_and_are_never_printed_raw() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
    for name in [&b"caf\xE9 \x1B[2J\n"[..], b".hidden", &[b'x'; 255]].map(OsStr::from_bytes) {
        let sandbox = Sandbox::new();
        let folder = OsStr::from_bytes(b"disk\xFF");
        std::fs::write(sandbox.path(name), "bytes").unwrap();
        let run = |line: &str, last: &[&OsStr]| {
            let output = sandbox.command(line).args(last).output().unwrap();
            assert!(output.status.success() && !output.stdout.contains(&0x1B), "{output:?}");
            output.stdout
        };
        run("encode --out", &[folder, name]);
        let paths = sandbox.list(folder);
        std::fs::remove_file(&paths[0]).unwrap();
        run("repair", &[folder]);
        assert_eq!(sandbox.list(folder), paths);
        assert_eq!(run("decode --out - --object", &[name, folder]), b"bytes");
    }
}

#[cfg(unix)]
#[test]
fn a_private_file_stays_private() {
    use std::{fs, os::unix::fs::PermissionsExt};
    let sandbox = Sandbox::new();
    sandbox.write("file", "secret");
    fs::set_permissions(sandbox.path("file"), PermissionsExt::from_mode(0o600)).unwrap();
    sandbox.run("encode file --out shards", 0);
    sandbox.run("decode shards --out shards/copy", 0);
    for path in sandbox.list("shards") {
        assert_eq!(fs::metadata(path).unwrap().permissions().mode() & 0o777, 0o600);
    }
}
