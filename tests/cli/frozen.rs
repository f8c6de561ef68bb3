//! Shards that format version 1 wrote. Never change them: every later release must open them.

use std::{fs, path};

use crate::support::Sandbox;

#[test]
fn frozen_shards_decode_and_are_rebuilt_alike() {
    // Under Wine the path that Cargo gives lacks its drive.
    let frozen = path::absolute(env!("CARGO_MANIFEST_DIR")).unwrap().join("tests/frozen/v1");
    let original = fs::read(frozen.join("original")).unwrap();
    // The last keeps nodes of families that a 32-bit number cannot count.
    let folders = ["v1", "v1-high-rate", "v1-deep-hub", "v1-large-families"]
        .map(|name| Sandbox::new().list(frozen.with_file_name(name)));
    let sets: Vec<_> = folders.into_iter().flatten().filter(|path| path.is_dir()).collect();
    assert_eq!(sets.len(), 27);
    for set in sets {
        let sandbox = Sandbox::new();
        for path in &sandbox.list(&set)[1..] {
            fs::copy(path, sandbox.path(path.file_name().unwrap())).unwrap();
        }
        sandbox.run("verify .", 1);
        assert!(sandbox.run("decode . --out -", 0).stdout == original, "{set:?}");
        sandbox.run("repair .", 0);
        sandbox.run("verify .", 0);
        assert!(sandbox.contents(".") == sandbox.contents(&set), "{set:?}");
    }
}
