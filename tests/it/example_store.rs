//! The example store, on real folders whose nodes are dead, corrupt, stale and slow.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::support::Random;

#[path = "../../examples/store.rs"]
#[expect(dead_code, reason = "its `main` is not called")]
mod store;

struct Scratch(TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join("store").join(name)
    }

    fn run(&self, command: &str, rest: &[&str]) -> Result<Vec<u8>, String> {
        let dir = self.path("");
        let arguments = [&[command, dir.to_str().unwrap()], rest].concat();
        let mut output = Vec::new();
        store::run(&arguments, &mut output).map(|()| output).map_err(|error| error.to_string())
    }

    fn put(&self, spec: &str, object: &[u8]) -> Result<Vec<u8>, String> {
        let file = self.0.path().join("file");
        fs::write(&file, object).unwrap();
        self.run("put", &[spec, file.to_str().unwrap()])
    }

    fn get(&self, len: usize) -> Result<Vec<u8>, String> {
        self.run("get", &["0", &len.to_string()])
    }

    /// The one file of a node.
    fn blocks(&self, node: usize) -> PathBuf {
        let files: Vec<_> = fs::read_dir(self.path(node.to_string())).unwrap().collect();
        assert_eq!(files.len(), 1);
        files[0].as_ref().unwrap().path()
    }
}

#[test]
fn the_example_store_reads_and_rebuilds_with_nodes_dead_corrupt_and_slow() {
    assert!(include_str!("../../examples/store.rs").lines().count() <= 150);
    for spec in ["hub:k=10,m=4,b=4", "rs:k=3,m=4"] {
        let store = Scratch::new();
        let object = Random::new(1).bytes(3_000_001);
        store.put(spec, &object).unwrap();

        let [dead, mut corrupt] = [0, 1].map(|node| fs::read(store.blocks(node)).unwrap());
        fs::remove_dir_all(store.path("0")).unwrap();
        corrupt[5000] ^= 1;
        fs::write(store.blocks(1), &corrupt[..corrupt.len() - 9000]).unwrap();
        // To open a pipe that has no writer takes for ever.
        if cfg!(unix) {
            let slow = store.blocks(2);
            fs::remove_file(&slow).unwrap();
            assert!(std::process::Command::new("mkfifo").arg(slow).status().unwrap().success());
        }
        assert!(store.get(3_000_001).unwrap() == object);
        assert!(store.run("get", &["140000", "4096"]).unwrap() == object[140_000..][..4096]);
        store.run("rebuild", &["0"]).unwrap();
        assert!(fs::read(store.blocks(0)).unwrap() == dead);

        assert!(store.run("get", &["3000000", "2"]).unwrap_err().contains("only 3000001 bytes"));
        (0..5).for_each(|node| fs::remove_file(store.blocks(node)).unwrap());
        assert!(store.get(10).unwrap_err().contains("bytes 0..10 cannot be had"));
        assert!(store.run("rebuild", &["0"]).is_err());
        assert_eq!(fs::read_dir(store.path("0")).unwrap().count(), 0);
    }
}

#[test]
fn the_example_store_mends_more_nodes_than_it_could_lose() {
    let store = Scratch::new();
    let folder = store.0.path().to_str().unwrap();
    let refusal = store.run("put", &["rs:k=2,m=1", folder]).unwrap_err();
    assert!(refusal.contains(folder) && !store.path("").exists());
    store.put("rs:k=2,m=1", &Random::new(2).bytes(300_000)).unwrap();
    let good = [0, 1, 2].map(|node| fs::read(store.blocks(node)).unwrap());
    for (node, mut bytes) in good.clone().into_iter().enumerate() {
        bytes[10 + 20_000 * node] ^= 1;
        fs::write(store.blocks(node), bytes).unwrap();
    }
    for (node, good) in good.iter().enumerate() {
        store.run("rebuild", &[&node.to_string()]).unwrap();
        assert!(fs::read(store.blocks(node)).unwrap() == *good);
    }
}

#[test]
fn the_example_store_replaces_an_object_only_with_a_whole_one() {
    let store = Scratch::new();
    let [old, new] = [3, 4].map(|seed| Random::new(seed).bytes(100_000));
    store.put("rs:k=2,m=2", &old).unwrap();
    let stale = fs::read(store.blocks(0)).unwrap();
    store.put("rs:k=2,m=2", &new).unwrap();
    fs::write(store.blocks(0), stale).unwrap();
    assert!(store.get(100_000).unwrap() == new);

    // A file in the place of a folder is a node that cannot be written.
    for node in ["4", "5", "6"] {
        fs::write(store.path(node), "").unwrap();
    }
    assert!(store.put("rs:k=5,m=2", &old).unwrap_err().contains("missed the write"));
    assert!(store.get(100_000).unwrap() == new && store.blocks(1).exists());
    store.put("rs:k=3,m=2", b"x").unwrap();
    assert_eq!(store.get(1).unwrap(), b"x");
    assert_eq!(fs::metadata(store.blocks(1)).unwrap().len(), 0);
}
