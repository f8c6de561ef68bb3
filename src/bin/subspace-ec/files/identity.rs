//! Tells whether two paths lead to one file, as they can through links and mounts.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Identity {
    #[cfg(unix)]
    Inode {
        device: u64,
        number: u64,
    },
    Path(PathBuf),
}

impl Identity {
    pub fn of(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().map(|metadata| Self::new(path, &metadata))
    }

    #[cfg_attr(not(unix), allow(unused_variables))]
    pub fn new(path: &Path, metadata: &Metadata) -> Self {
        // Some network file systems give every file the number 0.
        #[cfg(unix)]
        if let number @ 1.. = std::os::unix::fs::MetadataExt::ino(metadata) {
            return Self::Inode { device: std::os::unix::fs::MetadataExt::dev(metadata), number };
        }
        Self::Path(path.canonicalize().unwrap_or_else(|_| path.into()))
    }

    pub fn device(&self) -> Option<u64> {
        match self {
            #[cfg(unix)]
            Self::Inode { device, .. } => Some(*device),
            Self::Path(_) => None,
        }
    }
}
