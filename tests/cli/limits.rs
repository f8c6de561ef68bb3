//! Few descriptors, no threads, and a folder with two names.

use crate::stored::{Stored, noise};
use crate::unix::finish;

const WIDE: &str = "--code rs:k=40,m=10";

fn commands() -> [String; 4] {
    let encode = format!("encode file --out again {WIDE}");
    ["repair shards", "verify shards", "decode shards --out copy", &encode].map(String::from)
}

#[test]
fn too_low_a_limit_on_open_files_is_named() {
    let stored = Stored::new(noise(200_000, 0), WIDE);
    let before = stored.snapshot("shards");
    for line in commands() {
        let text = finish(stored.shell(&format!("ulimit -n 32; exec \"$0\" {line}")), 4);
        assert!(text.contains("ulimit -n") && !text.contains("uncategorized"), "{line}: {text}");
    }
    assert!(stored.snapshot("shards") == before);
}

#[test]
fn a_low_soft_limit_on_open_files_is_raised() {
    let stored = Stored::new(noise(200_000, 0), WIDE);
    stored.remove(7);
    for line in commands() {
        finish(stored.shell(&format!("ulimit -S -n 32; exec \"$0\" {line}")), 0);
    }
    assert!(stored.read("copy") == stored.original);
    assert!(stored.contents("again") == stored.shards);
}

#[test]
fn many_objects_need_no_more_descriptors_than_one() {
    let stored = Stored::six(1);
    for count in 0..12 {
        stored.store(&format!("else{count}"), &noise(3000, count), "shards");
    }
    stored.remove(1);
    for line in ["repair shards --all", "verify shards --all", "verify shards --object file"] {
        finish(stored.shell(&format!("ulimit -n 40; exec \"$0\" {line}")), 0);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn all_works_when_no_thread_can_be_started() {
    let stored = Stored::six(1500);
    if !stored.shell("prlimit --version").output().unwrap().status.success() {
        return crate::support::skip("there is no prlimit");
    }
    stored.remove(1);
    stored.hand_over();
    let encode = format!("encode file --out again {}", crate::six::SIX);
    for line in [&encode, "decode shards --out copy", "repair shards", "verify shards --all"] {
        finish(stored.as_user(&format!("exec prlimit --nproc=1 ./tool {line}")), 0);
    }
    assert!(stored.read("copy") == stored.original);
    assert!(stored.contents("again") == stored.shards);
    stored.assert_intact();
}

#[cfg(target_os = "linux")]
#[test]
fn a_folder_given_again_through_a_bind_mount_is_one_folder() {
    let stored = Stored::six(5);
    std::fs::create_dir(stored.path("again")).unwrap();
    // The mount ends with its namespace. The timeout is for a wait that would never end.
    let mounted = |line: &str| {
        let script = format!("mount --bind shards again && timeout 30 \"$0\" {line}");
        stored.shell(&format!("unshare -m sh -c '{script}' \"$0\""))
    };
    if !mounted("--help").output().unwrap().status.success() {
        return crate::support::skip("a bind mount cannot be made");
    }
    stored.remove(1);
    stored.rot(2, 3);
    let encode = format!("encode file --out shards --out again --force {}", crate::six::SIX);
    for line in ["repair shards again", "repair again --out shards", &encode, "verify again shards"]
    {
        let text = finish(mounted(line), 0);
        assert!(!text.contains("safe to delete"), "{text}");
        stored.assert_intact();
        assert_eq!(stored.list("shards"), stored.paths);
    }
}

#[test]
fn eight_files_besides_the_shards_and_their_folder_are_enough() {
    let stored = Stored::new(noise(200_000, 0), WIDE);
    stored.remove_all(&[7, 8, 9]);
    for line in commands().into_iter().chain(["repair shards --original file".into()]) {
        finish(stored.shell(&format!("ulimit -n {}; exec \"$0\" {line}", 50 + 1 + 8)), 0);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_soft_limit_on_open_files_is_raised_as_far_as_10240() {
    let stored = Stored::six(500);
    // The tool has begun to read once it has taken more than a pipe holds.
    let script = "mkfifo pipe; ulimit -S -n 32; \"$0\" encode - -o again <pipe >said & \
        { cat file; grep 'open files' /proc/$!/limits >&3; } 3>&1 >pipe; wait $!";
    let text = finish(stored.shell(script), 0);
    let limits: Vec<u64> = text.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    assert_eq!(limits[0], limits[1].min(10_240), "{text}");
}
