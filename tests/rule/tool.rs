//! Runs the binary as a user whom permissions bind, and cuts it short if asked.

use std::fs::{self, Permissions};
use std::io::Read;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

use crate::lie::{self, Lie};

const NOBODY: u32 = 65534;
const LYING_LIBRARY: &str = "lying.so";
/// A command takes milliseconds, so one that takes this long hangs.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug)]
pub enum Kill {
    After(Duration),
    /// By `ulimit -f`: on writing past so many blocks of any file.
    PastBlocks(usize),
}

pub struct Outcome {
    pub status: ExitStatus,
    /// Null if the tool printed none.
    pub json: Value,
    pub stderr: String,
}

impl Outcome {
    /// The id of the object that the tool says it worked on.
    pub fn object(&self) -> Option<u64> {
        u64::from_str_radix(self.json["object"]["id"].as_str()?, 16).ok()
    }
}

pub struct Tool {
    folder: TempDir,
    /// Whom to run as, if the test is root.
    pub user: Option<u32>,
    pub can_lie: bool,
}

impl Tool {
    /// Copies the binary, since another user may not be able to reach the build folder.
    pub fn install() -> Self {
        let folder = TempDir::new().unwrap();
        let is_root = folder.path().metadata().unwrap().uid() == 0;
        let can_lie = lie::build(&folder.path().join(LYING_LIBRARY));
        if can_lie {
            let mode = Permissions::from_mode(0o755);
            fs::set_permissions(folder.path().join(LYING_LIBRARY), mode).unwrap();
        } else {
            let notice = b"skipped: calls that lie need glibc and seccomp, on x86-64 or AArch64\n";
            std::io::Write::write_all(&mut std::io::stderr(), notice).unwrap();
        }
        let tool = Self { folder, user: is_root.then_some(NOBODY), can_lie };
        let built = env!("CARGO_BIN_EXE_subspace-ec").into();
        let binary = std::env::var_os("SUBSPACE_EC_BINARY").unwrap_or(built);
        // A copy that this process wrote could still be open in another test's child, and so busy.
        assert!(Command::new("cp").arg(binary).arg(tool.binary()).status().unwrap().success());
        for path in [tool.folder(), &tool.binary()] {
            fs::set_permissions(path, Permissions::from_mode(0o755)).unwrap();
        }
        tool
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn info(&self, spec: &str) -> Value {
        let outcome =
            self.run(self.folder(), &format!("info {spec} --generator"), None, None, None);
        assert!(outcome.status.success(), "info {spec}: {}", outcome.stderr);
        outcome.json
    }

    pub fn run(
        &self,
        root: &Path,
        line: &str,
        stdin: Option<&str>,
        kill: Option<Kill>,
        lie: Option<Lie>,
    ) -> Outcome {
        let mut command = Command::new(self.binary());
        if let Some(Kill::PastBlocks(blocks)) = kill {
            let script = format!("ulimit -c 0; ulimit -f {blocks}; exec \"$0\" \"$@\"");
            command = Command::new("/bin/sh");
            command.args(["-c", &script]).arg(self.binary());
        }
        if let Some(lie) = lie {
            lie.apply(&self.folder().join(LYING_LIBRARY), &mut command);
        }
        if let Some(user) = self.user {
            command.uid(user).gid(user);
        }
        let open = |path| fs::File::open(root.join(path)).unwrap().into();
        command.args(line.split_whitespace()).arg("--json").current_dir(root);
        command.stdin(stdin.map_or_else(Stdio::null, open));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();

        let stdout = child.stdout.take().unwrap();
        let stderr = child.stderr.take().unwrap();
        let (ended, end) = mpsc::channel();
        let stderr = std::thread::spawn(move || read_all(stderr));
        let stdout = std::thread::spawn(move || (read_all(stdout), ended.send(())).0);
        let limit = if let Some(Kill::After(delay)) = kill { delay } else { PATIENCE };
        if end.recv_timeout(limit).is_err() {
            child.kill().unwrap();
        }
        Outcome {
            status: child.wait().unwrap(),
            json: serde_json::from_str(&stdout.join().unwrap()).unwrap_or_default(),
            stderr: stderr.join().unwrap(),
        }
    }

    fn binary(&self) -> PathBuf {
        self.folder().join("subspace-ec")
    }
}

fn read_all(mut pipe: impl Read) -> String {
    let mut bytes = vec![];
    pipe.read_to_end(&mut bytes).unwrap();
    String::from_utf8_lossy(&bytes).into()
}
