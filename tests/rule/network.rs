//! Single cases of a [`Lie`], which say what must come of it as well as what must not.

use crate::disk::{Disk, Files};
use crate::lie::{EIO, ENOENT, Lie};
use crate::tool::Tool;

fn run(tool: &Tool, disk: &Disk, line: &str, lie: Option<Lie>, status: i32) {
    let outcome = disk.lend(|root| tool.run(root, line, None, None, lie));
    assert_eq!(outcome.status.code(), Some(status), "{line}, {lie:?}: {}", outcome.stderr);
    assert_eq!(outcome.stderr.contains("lie: "), lie.is_some(), "{line}, {lie:?}");
}

/// `d0` has the shards of `photo`, but one of another object has taken the place of the second.
fn with_a_shard_in_the_way(tool: &Tool) -> (Disk, Files) {
    let disk = Disk::new(tool);
    for (name, folder) in [("photo", "d0"), ("other", "d1")] {
        disk.write(&format!("home/{name}"), &name.as_bytes().repeat(4000), 0o644);
        run(tool, &disk, &format!("encode home/{name} --code rs:k=4,m=2 -o {folder}"), None, 0);
    }
    let whole = disk.files();
    disk.rename("d1/other.1.shard", "d0/photo.1.shard");
    (disk, whole)
}

#[test]
fn a_call_that_happens_and_reports_failure_loses_nothing_and_stops_nothing() {
    let tool = Tool::install();
    if !tool.can_lie {
        return;
    }
    for errno in [ENOENT, EIO] {
        let lie = |calls| Some(Lie { calls, errno, turns: u32::MAX });
        let (disk, mut expected) = with_a_shard_in_the_way(&tool);
        run(&tool, &disk, "repair d0", lie("rename"), 0);
        let displaced = expected.remove("d1/other.1.shard").unwrap();
        expected.insert("d0/photo.1.shard.displaced-1".into(), displaced);
        assert!(disk.files() == expected);

        for calls in ["rename", "remove"] {
            let code = if calls == "rename" { "rs:k=8,m=4" } else { "rs:k=2,m=1" };
            let line = format!("encode home/photo --code {code} -o d0 --force");
            run(&tool, &disk, &line, lie(calls), 0);
        }
        assert_eq!(disk.files().keys().filter(|path| path.starts_with("d0/")).count(), 3 + 1);
        run(&tool, &disk, "decode d0 -o home/copy", lie("rename"), 0);
        assert!(disk.read("home/copy").bytes == expected["home/photo"].bytes);
    }

    let (disk, _) = with_a_shard_in_the_way(&tool);
    let before = disk.files();
    let refusal = Lie { calls: "refuse", errno: EIO, turns: u32::MAX };
    for line in ["repair d0", "decode d0 -o home/copy", "encode home/photo -o d2"] {
        run(&tool, &disk, line, Some(refusal), 4);
        assert!(disk.files() == before, "{line} has left a placeholder or a draft");
    }
}
