//! The arguments that say where the shards are, and which object is meant.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;
use subspace_ec::shard::{Error, Object, ShardSet};
use twox_hash::XxHash3_128;

use super::custody::{Handle, is_disk};
use super::found::Found;
use super::identity::Identity;
use super::names;
use crate::failure::{Failure, Result};
use crate::wording::shown;

#[derive(clap::Args)]
pub struct Sources {
    /// Folders that hold shards, or shard files, in any order and under any names
    #[arg(required = true, value_name = "DIR")]
    pub paths: Vec<PathBuf>,
    /// The name of the object, or at least 8 digits of its id, where there are several
    #[arg(long, value_name = "NAME|ID")]
    pub object: Option<OsString>,
}

/// What `verify` and `repair` share.
#[derive(clap::Args)]
pub struct Scope {
    /// Take every object, with one line for each
    #[arg(long, conflicts_with_all = ["object", "original"])]
    pub all: bool,
    /// A copy of the original, even a damaged one, to make up for lost shards; it is only read
    #[arg(long, value_name = "FILE")]
    original: Option<PathBuf>,
}

/// Elsewhere `-` is a standard stream, so nobody means a new folder by it.
pub fn refuse_dash<'a>(folders: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    if folders.into_iter().any(|folder| folder.as_os_str() == "-") {
        let failure = Failure::bad_input("shards are files in a folder, and - is a stream");
        return Err(failure.and("for a folder of that name, write ./-"));
    }
    Ok(())
}

impl Sources {
    /// The folders that were named, or that hold the files named. A missing path is a folder unless
    /// it is named like a shard.
    pub fn folders(&self) -> Vec<PathBuf> {
        let is_file =
            |path: &Path| path.is_file() || !path.exists() && names::stem_of(path).is_some();
        let mut seen = BTreeSet::new();
        let folders =
            self.paths.iter().map(|path| if is_file(path) { names::folder_of(path) } else { path });
        let is_new = |folder: &&Path| {
            seen.insert(Identity::of(folder).unwrap_or(Identity::Path(folder.into())))
        };
        folders.filter(is_new).map(Into::into).collect()
    }
}

impl Scope {
    pub fn original_identity(&self) -> Option<Identity> {
        Identity::of(self.original.as_ref()?)
    }

    pub fn offer_original(
        &self,
        set: &mut ShardSet<Handle>,
        found: &mut Found,
        bar: &ProgressBar,
    ) -> Result<()> {
        let Some(path) = &self.original else { return Ok(()) };
        let failed = |error: io::Error| Failure::io(path, &error);
        let metadata = fs::metadata(path).map_err(failed)?;
        if !metadata.is_file() && !is_disk(&metadata) {
            let message = format!("{}: --original must be a regular file", shown(path));
            return Err(Failure::bad_input(message));
        }
        let mut file = Handle::reading(File::open(path).map_err(failed)?, bar);
        // One that cannot be read to its end may still serve in part.
        let matches = is_copy_of(&found.object, &mut file).unwrap_or(false);
        found.original_matches = Some(matches);
        if !matches {
            let remark = format!("the original, {}, differs from what was encoded", shown(path));
            found.remarks.push(remark);
        }
        set.use_original(file).map_err(|error| match error {
            Error::Io(error) => failed(error),
            other => other.into(),
        })
    }
}

fn is_copy_of(object: &Object, file: &mut Handle) -> io::Result<bool> {
    if file.seek(SeekFrom::End(0))? != object.size() {
        return Ok(false);
    }
    file.rewind()?;
    let mut hasher = XxHash3_128::new();
    let mut file = BufReader::with_capacity(1 << 18, file);
    while let count @ 1.. = file.fill_buf()?.len() {
        hasher.write(file.buffer());
        file.consume(count);
    }
    Ok(hasher.finish_128() == object.content_hash())
}
