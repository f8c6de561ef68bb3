//! The folders of one walk. The test sees and changes every file, whatever the tool may do.

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, chown};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::tool::Tool;

/// A walk starts with the first one to three of these. The others are added, or replace them.
pub const SHARD_FOLDERS: [&str; 6] = ["d0", "d1", "d2", "d3", "d4", "d5"];
/// Only `repair --out` puts shards here.
pub const SPARE: &str = "spare";
/// For sources and decoded files.
pub const HOME: &str = "home";

fn folders() -> impl Iterator<Item = &'static str> {
    SHARD_FOLDERS.into_iter().chain([SPARE, HOME])
}

#[derive(Clone, PartialEq)]
pub struct File {
    pub bytes: Vec<u8>,
    pub mode: u32,
}

/// Every file, by its path: `FOLDER/NAME`.
pub type Files = BTreeMap<String, File>;

pub fn folder_of(path: &str) -> &str {
    path.split_once('/').unwrap().0
}

pub fn name_of(path: &str) -> &str {
    path.split_once('/').unwrap().1
}

pub fn is_temporary(path: &str) -> bool {
    name_of(path).starts_with("subspace-ec-") && path.ends_with(".partial")
}

pub struct Disk {
    root: TempDir,
    owner: Option<u32>,
    /// The folders that are not fully open to the tool, with their modes.
    pub closed: BTreeMap<&'static str, u32>,
}

impl Disk {
    pub fn new(tool: &Tool) -> Self {
        let root = TempDir::new_in(tool.folder()).unwrap();
        let disk = Self { root, owner: tool.user, closed: BTreeMap::new() };
        disk.hand_over("", 0o755);
        for folder in folders() {
            fs::create_dir(disk.path(folder)).unwrap();
            disk.hand_over(folder, 0o755);
        }
        disk
    }

    pub fn files(&self) -> Files {
        let paths = folders().flat_map(|folder| {
            let entries = fs::read_dir(self.path(folder)).unwrap();
            entries.map(move |entry| format!("{folder}/{}", entry.unwrap().file_name().display()))
        });
        paths.map(|path| (path.clone(), self.read(&path))).collect()
    }

    pub fn read(&self, path: &str) -> File {
        let mode = fs::metadata(self.path(path)).unwrap().permissions().mode() & 0o777;
        let bytes = fs::read(self.path(path)).unwrap_or_else(|_| {
            self.chmod(path, 0o400);
            let bytes = fs::read(self.path(path)).unwrap();
            self.chmod(path, mode);
            bytes
        });
        File { bytes, mode }
    }

    pub fn write(&self, path: &str, bytes: &[u8], mode: u32) {
        if self.path(path).exists() {
            self.delete(path); // it may be read-only
        }
        fs::write(self.path(path), bytes).unwrap();
        self.hand_over(path, mode);
    }

    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    pub fn delete(&self, path: &str) {
        fs::remove_file(self.path(path)).unwrap();
    }

    pub fn chmod(&self, path: &str, mode: u32) {
        fs::set_permissions(self.path(path), Permissions::from_mode(mode)).unwrap();
    }

    /// Folders are closed only while the tool runs, so that the test is never locked out.
    pub fn lend<T>(&self, run: impl FnOnce(&Path) -> T) -> T {
        self.closed.iter().for_each(|(folder, &mode)| self.chmod(folder, mode));
        let result = run(self.root.path());
        self.closed.keys().for_each(|folder| self.chmod(folder, 0o755));
        result
    }

    fn hand_over(&self, path: &str, mode: u32) {
        chown(self.path(path), self.owner, self.owner).unwrap();
        self.chmod(path, mode);
    }

    fn path(&self, path: &str) -> PathBuf {
        self.root.path().join(path)
    }
}
