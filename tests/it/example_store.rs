//! The example store, on real folders whose nodes are dead, corrupt and slow.

use std::fs;
use std::path::Path;

use crate::support::Random;

#[path = "../../examples/store.rs"]
#[expect(dead_code, reason = "its `main` is not called")]
mod store;

fn run(command: &str, dir: &Path, rest: &[&str]) -> Result<Vec<u8>, String> {
    let (arguments, mut output) = ([&[command, dir.to_str().unwrap()], rest].concat(), Vec::new());
    store::run(&arguments, &mut output).map(|()| output).map_err(|error| error.to_string())
}

#[test]
fn the_example_store_reads_and_rebuilds_with_nodes_dead_corrupt_and_slow() {
    assert!(include_str!("../../examples/store.rs").lines().count() <= 200);
    for spec in ["hub:k=10,m=4,b=4", "rs:k=3,m=4"] {
        let (scratch, object) = (tempfile::tempdir().unwrap(), Random::new(1).bytes(3_000_001));
        let (dir, file) = (&scratch.path().join("store"), scratch.path().join("file"));
        let blocks = |node: usize| dir.join(format!("{node}/blocks"));
        fs::write(&file, &object).unwrap();
        run("put", dir, &[spec, file.to_str().unwrap()]).unwrap();
        assert!(run("put", dir, &[spec, file.to_str().unwrap()]).is_err());

        let [dead, mut corrupt] = [0, 1].map(|node| fs::read(blocks(node)).unwrap());
        fs::remove_dir_all(dir.join("0")).unwrap();
        corrupt[5000] ^= 1;
        fs::write(blocks(1), &corrupt[..corrupt.len() - 9000]).unwrap();
        // To open a pipe that has no writer takes for ever.
        if cfg!(unix) {
            fs::remove_file(blocks(2)).unwrap();
            assert!(
                std::process::Command::new("mkfifo").arg(blocks(2)).status().unwrap().success()
            );
        }
        assert!(run("get", dir, &["0", "3000001"]).unwrap() == object);
        assert!(run("get", dir, &["140000", "4096"]).unwrap() == object[140_000..][..4096]);
        run("rebuild", dir, &["0"]).unwrap();
        assert!(fs::read(blocks(0)).unwrap() == dead);

        assert!(run("get", dir, &["3000000", "2"]).unwrap_err().contains("only 3000001 bytes"));
        (0..5).for_each(|node| fs::remove_file(blocks(node)).unwrap());
        assert!(run("get", dir, &["0", "10"]).unwrap_err().contains("bytes 0..10 cannot be had"));
    }
}

#[test]
fn the_example_store_mends_more_nodes_than_it_could_lose() {
    let scratch = tempfile::tempdir().unwrap();
    let (dir, file) = (&scratch.path().join("store"), scratch.path().join("file"));
    let refusal = run("put", dir, &["rs:k=2,m=1", scratch.path().to_str().unwrap()]).unwrap_err();
    assert!(refusal.contains(scratch.path().to_str().unwrap()) && !dir.exists());
    fs::write(&file, Random::new(2).bytes(300_000)).unwrap();
    run("put", dir, &["rs:k=2,m=1", file.to_str().unwrap()]).unwrap();
    let blocks = |node: usize| dir.join(format!("{node}/blocks"));
    let good = [0, 1, 2].map(|node| fs::read(blocks(node)).unwrap());
    for (node, mut bytes) in good.clone().into_iter().enumerate() {
        bytes[10 + 20_000 * node] ^= 1;
        fs::write(blocks(node), bytes).unwrap();
    }
    for (node, good) in good.iter().enumerate() {
        run("rebuild", dir, &[&node.to_string()]).unwrap();
        assert!(fs::read(blocks(node)).unwrap() == *good);
    }
}
