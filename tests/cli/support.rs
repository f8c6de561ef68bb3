//! Runs the binary in a folder of its own.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: impl AsRef<OsStr>) -> PathBuf {
        self.0.path().join(name.as_ref())
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// Sorted by name.
    pub fn list(&self, folder: impl AsRef<OsStr>) -> Vec<PathBuf> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap();
        let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        paths
    }

    pub fn contents(&self, folder: impl AsRef<OsStr>) -> Vec<Vec<u8>> {
        self.list(folder).iter().map(|path| std::fs::read(path).unwrap()).collect()
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// `SUBSPACE_EC_EMULATOR` goes in front, for a binary that this machine cannot run by itself.
    pub fn command(&self, line: &str) -> Command {
        let emulator = std::env::var("SUBSPACE_EC_EMULATOR").unwrap_or_default();
        let mut words = emulator.split_whitespace().chain([env!("CARGO_BIN_EXE_subspace-ec")]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words.chain(line.split_whitespace())).current_dir(self.0.path());
        command
    }

    #[track_caller]
    pub fn run(&self, line: &str, status: i32) -> Output {
        let output = self.command(line).output().unwrap();
        let said = [&output.stdout, &output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes[..bytes.len().min(4000)]));
        assert_eq!(output.status.code(), Some(status), "{line}: {said:?}");
        output
    }

    /// Standard output, then standard error.
    #[track_caller]
    pub fn text(&self, line: &str, status: i32) -> String {
        let Output { stdout, stderr, .. } = self.run(line, status);
        String::from_utf8([stdout, stderr].concat()).unwrap()
    }

    #[track_caller]
    pub fn says(&self, line: &str, status: i32, words: &str) {
        let text = self.text(line, status);
        assert!(text.contains(words), "{line}: no {words:?} in\n{text}");
    }

    #[track_caller]
    pub fn json(&self, line: &str, status: i32) -> Value {
        serde_json::from_slice(&self.run(&format!("{line} --json"), status).stdout).unwrap()
    }
}

#[track_caller]
pub fn assert_has(found: &Value, expected: Value) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(found.get(key), Some(value), "{key} of {found}");
    }
}

/// It writes past the test harness, which would hide the notice of a test that passes.
#[cfg(unix)]
pub fn skip(reason: &str) {
    use std::io::Write;
    let test = std::thread::current();
    let mut uncaptured = std::io::stderr();
    writeln!(uncaptured, "skipped {}: {reason}", test.name().unwrap_or_default()).unwrap();
}
