//! Names that differ never share the names of their shards.

use std::fs;

use crate::six::SIX;
use crate::support::Sandbox;

/// Each object's bytes are its name.
#[track_caller]
fn assert_holds(sandbox: &Sandbox, names: &[&str]) {
    for name in names {
        let line = format!("decode shards --object {name} --out -");
        assert_eq!(sandbox.run(&line, 0).stdout, name.as_bytes());
    }
    let paths = sandbox.list("shards");
    assert_eq!(paths.len(), 6 * names.len());
    assert!(paths.iter().all(|path| path.extension().unwrap() == "shard"), "{paths:?}");
}

fn store(sandbox: &Sandbox, name: &str) {
    sandbox.store(name, name.as_bytes(), "shards");
}

/// Gives the shards of a name the stem that they have on a disk that is in use.
fn store_as(sandbox: &Sandbox, name: &str, stem: &str) {
    fs::create_dir(sandbox.path("shards")).unwrap();
    for (node, shard) in sandbox.store(name, name.as_bytes(), "elsewhere").iter().enumerate() {
        sandbox.write(&format!("shards/{stem}.{node}.shard"), shard);
    }
}

#[test]
fn names_stay_apart_even_if_their_folders_are_merged() {
    let sandbox = Sandbox::new();
    let hashed = format!("_.env~{:016x}", xxhash_rust::xxh3::xxh3_64(b".env"));
    let names = [".env", "_.env", "__.env", &hashed];
    fs::create_dir(sandbox.path("shards")).unwrap();
    for (at, name) in names.iter().enumerate() {
        sandbox.store(name, name.as_bytes(), &at.to_string());
        for path in sandbox.list(at.to_string()) {
            fs::rename(&path, sandbox.path("shards").join(path.file_name().unwrap())).unwrap();
        }
    }
    assert_holds(&sandbox, &names);
    assert!(sandbox.path(format!("shards/{hashed}.0.shard")).exists());
}

#[test]
fn a_hidden_file_stored_without_a_hash_is_repaired_and_replaced() {
    let sandbox = Sandbox::new();
    store_as(&sandbox, ".env", "_.env");
    let paths = sandbox.list("shards");
    fs::remove_file(&paths[2]).unwrap();
    sandbox.run("repair shards", 0);
    assert_eq!(sandbox.list("shards"), paths);
    let line = format!("encode source --name .env --out shards {SIX}");
    sandbox.says(&line, 2, "exists");
    sandbox.run(&format!("{line} --force"), 0);
    assert_holds(&sandbox, &[".env"]);
}

#[test]
fn a_name_gives_way_to_one_that_was_there_first() {
    // The second is what a file system that ignores case shows.
    for (first, second) in [(".env", "_.env"), ("Makefile", "makefile")] {
        let sandbox = Sandbox::new();
        store_as(&sandbox, first, second);
        store(&sandbox, second);
        assert_holds(&sandbox, &[first, second]);
        sandbox.run(&format!("encode source --name {second} --out shards --force {SIX}"), 0);
        assert_holds(&sandbox, &[first, second]);
    }
}

#[test]
fn a_name_of_200_bytes_is_the_longest_that_is_kept() {
    for (len, is_kept) in [(200, true), (201, false)] {
        let sandbox = Sandbox::new();
        let name = "n".repeat(len);
        sandbox.store(&name, b"bytes", "shards");
        assert_eq!(sandbox.path(format!("shards/{name}.0.shard")).exists(), is_kept);
    }
}
