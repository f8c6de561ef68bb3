//! Runs the binary from a shell, or as a user whom permissions bind.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use crate::support::Sandbox;

pub const NOBODY: u32 = 65534;

impl Sandbox {
    /// In the script, `$0` is the binary.
    pub fn shell(&self, script: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_subspace-ec")]).current_dir(self.path("."));
        shell
    }

    /// Gives all that is there to the user of `as_user`, with a binary that this user can reach.
    pub fn hand_over(&self) {
        // A copy that this process wrote could still be open in another test's child, and so busy.
        finish(self.shell("cp \"$0\" tool"), 0);
        if is_root() {
            finish(self.shell(&format!("chown -R {NOBODY}:{NOBODY} .")), 0);
        }
    }

    /// In the script, the binary is `./tool`.
    pub fn as_user(&self, script: &str) -> Command {
        let mut shell = self.shell(script);
        if is_root() {
            shell.uid(NOBODY).gid(NOBODY);
        }
        shell
    }
}

/// Standard output, then standard error.
#[track_caller]
pub fn finish(mut command: Command, status: i32) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert_eq!(output.status.code(), Some(status), "{command:?}: {text}");
    text
}

pub fn is_root() -> bool {
    tempfile::tempfile().unwrap().metadata().unwrap().uid() == 0
}

pub fn set_mode(path: impl AsRef<Path>, mode: u32) {
    fs::set_permissions(path, PermissionsExt::from_mode(mode)).unwrap();
}
