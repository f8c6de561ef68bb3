//! An empty pipe is nearly always a program that failed, so it replaces no data.

use std::process::{Output, Stdio};

use crate::stored::Stored;

fn encode_an_empty_pipe(stored: &Stored, options: &str) -> Output {
    let mut command = stored.command(&format!("encode - -o shards {options}"));
    command.stdin(Stdio::piped()).output().unwrap()
}

#[test]
fn an_empty_pipe_replaces_no_data() {
    let stored = Stored::six(5);
    let before = stored.contents("shards");
    // The shards of a wider code have other names, so none of them takes an earlier one's path.
    for code in ["rs:k=4,m=2", "rs:k=10,m=4"] {
        let output = encode_an_empty_pipe(&stored, &format!("--name file --force --code {code}"));
        assert_eq!(output.status.code(), Some(2), "{code}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("standard input was empty"));
        assert!(stored.contents("shards") == before, "{code}");
    }
}

#[cfg(unix)]
#[test]
fn nor_does_an_empty_device_or_a_named_pipe() {
    let stored = Stored::six(5);
    let before = stored.contents("shards");
    for start in [
        "\"$0\" encode - </dev/null",
        "\"$0\" encode /dev/null",
        "true | \"$0\" encode /dev/stdin",
        "mkfifo pipe; true >pipe & \"$0\" encode pipe",
    ] {
        let script = format!("{start} --name file --force -o shards");
        let text = crate::unix::finish(stored.shell(&script), 2);
        assert!(text.contains("was empty"), "{text}");
        assert!(stored.contents("shards") == before, "{start}");
    }
}

#[test]
fn an_empty_pipe_that_loses_nothing_is_stored_with_a_warning() {
    let stored = Stored::six(5);
    for options in ["--name new", "--name new --force"] {
        let output = encode_an_empty_pipe(&stored, options);
        assert!(output.status.success(), "{options}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("standard input was empty"));
    }
}

#[test]
fn an_empty_file_replaces_data() {
    let stored = Stored::six(5);
    stored.write("file", "");
    stored.run("encode file -o shards --force", 0);
    assert!(stored.run("decode shards --out -", 0).stdout.is_empty());
}
