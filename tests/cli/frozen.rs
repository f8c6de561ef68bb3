//! Shards that format version 1 wrote. Never change them: every later release must open them.

use std::fs;
use std::path::Path;

use crate::support::Sandbox;

#[test]
fn frozen_shards_decode_and_are_rebuilt_alike() {
    let frozen = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/v1");
    let original = fs::read(frozen.join("original")).unwrap();
    let folders = [frozen.with_file_name("v1-high-rate"), frozen].map(|it| Sandbox::new().list(it));
    let sets: Vec<_> = folders.into_iter().flatten().filter(|path| path.is_dir()).collect();
    assert_eq!(sets.len(), 19);
    for set in sets {
        let sandbox = Sandbox::new();
        for path in &sandbox.list(&set)[1..] {
            fs::copy(path, sandbox.path(path.file_name().unwrap())).unwrap();
        }
        assert!(sandbox.run("decode . --out -", 0).stdout == original, "{set:?}");
        sandbox.run("repair .", 0);
        assert!(sandbox.contents(".") == sandbox.contents(&set), "{set:?}");
    }
}
