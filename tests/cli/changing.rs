//! A source that is written to while it is encoded.

use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use crate::stored::noise;
use crate::support::Sandbox;

const LEN: u64 = 8 << 20;

/// Changes the source again and again while `encode` runs. On a busy machine every change may miss
/// it, and then the shards must hold bytes that `existed`.
fn assert_noticed(change: impl Fn(&mut File, u64), existed: impl Fn(&[u8]) -> bool) {
    for _ in 0..20 {
        let sandbox = Sandbox::new();
        sandbox.write("file", [&[0; 8][..], &noise(1 << 16, 0)].concat());
        fs::create_dir(sandbox.path("shards")).unwrap();
        let mut file = File::options().write(true).open(sandbox.path("file")).unwrap();
        file.set_len(LEN).unwrap();
        let mut command = sandbox.command("encode file --code rs:k=4,m=2 --out shards");
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        for count in (1..).take_while(|_| child.try_wait().unwrap().is_none()) {
            change(&mut file, count);
            thread::sleep(Duration::from_micros(200));
        }
        let output = child.wait_with_output().unwrap();
        if !output.status.success() {
            assert_eq!(output.status.code(), Some(4), "{output:?}");
            assert!(String::from_utf8_lossy(&output.stderr).contains("changed"), "{output:?}");
            assert!(sandbox.list("shards").is_empty());
            return;
        }
        assert!(existed(&sandbox.run("decode shards --out -", 0).stdout));
    }
    panic!("the change was never noticed");
}

#[test]
fn a_source_that_is_overwritten_leaves_no_shards() {
    let stamp_both_ends = |file: &mut File, count: u64| {
        for at in [0, LEN - 8] {
            file.seek(SeekFrom::Start(at)).unwrap();
            file.write_all(&count.to_le_bytes()).unwrap();
        }
    };
    assert_noticed(stamp_both_ends, |bytes| {
        let [first, last] = [bytes.first_chunk(), bytes.last_chunk()]
            .map(|stamp| u64::from_le_bytes(*stamp.unwrap()));
        first == last || first == last + 1
    });
}

#[test]
fn a_source_that_grows_leaves_no_shards() {
    let grow = |file: &mut File, count| file.set_len(LEN + count).unwrap();
    assert_noticed(grow, |bytes| bytes.len() as u64 >= LEN);
}

#[test]
fn a_source_that_shrinks_leaves_no_shards() {
    let shrink = |file: &mut File, count| file.set_len(LEN - count).unwrap();
    assert_noticed(shrink, |bytes| bytes.len() as u64 <= LEN);
}
