//! From the folders and files that the user names to the shards of one object.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;
use subspace_ec::NodeId;
use subspace_ec::shard::{Error, Header, Object, ShardSet};

use super::ignored::{Ignored, Kind};
use super::progress::Watched;
use super::select::{self, Census};
use super::{durable, names};
use crate::failure::{Failure, Result, Status};
use crate::output::{counted, shown};

#[derive(clap::Args)]
pub struct Sources {
    /// Folders that hold shards, or shard files, in any order and under any names
    #[arg(required = true, value_name = "DIR")]
    pub paths: Vec<PathBuf>,
    /// The name or id of the object, where there are several
    #[arg(long, value_name = "NAME|ID")]
    object: Option<OsString>,
}

/// The files of the chosen object, and the others.
pub struct Found {
    pub object: Object,
    /// In the order of the set's files.
    pub shards: Vec<(PathBuf, NodeId)>,
    pub ignored: Vec<Ignored>,
}

impl Found {
    /// The shard whose permissions a new file follows.
    pub fn model(&self) -> Option<fs::Metadata> {
        fs::metadata(&self.shards.first()?.0).ok()
    }
}

pub fn headers_of(path: &Path) -> std::result::Result<Vec<Header>, Error> {
    Header::read(&mut File::open(path)?)
}

/// The id in a file's first intact header. Ids keep a folder of many files small in memory.
type Claim = std::result::Result<u64, Error>;

impl Sources {
    pub fn open(&self, writable: bool, bar: &ProgressBar) -> Result<(ShardSet<Watched>, Found)> {
        let (mut ignored, mut files) = (Vec::new(), Vec::new());
        let (mut census, mut displaced) = (Census::new(), Census::new());
        for path in self.list(&mut ignored)? {
            let headers = headers_of(&path);
            // What a repair has moved aside has been decided against, unless it is asked for.
            let is_aside = names::is_displaced(&path) && self.object.is_none();
            for header in headers.iter().flatten() {
                let census = if is_aside { &mut displaced } else { &mut census };
                census.entry(header.object.clone()).or_default().insert(header.node);
            }
            files.push((path, headers.map(|headers| headers[0].object.id())));
        }
        let candidates = if census.is_empty() { &displaced } else { &census };
        if candidates.is_empty() {
            return Err(nothing_found(files, ignored.len()));
        }
        let object = select::choose(candidates, self.object.as_deref())?.clone();
        let (mut set, mut shards) = (ShardSet::new(&object)?, Vec::new());
        for (path, claim) in files {
            if durable::is_partial(&path) && matches!(claim, Err(Error::NotAShard)) {
                ignored.push(Ignored::new(
                    &path,
                    Kind::Debris,
                    "left by an interrupted run; it can be deleted",
                ));
                continue;
            }
            let file = Watched::open(&path, writable, bar).map_err(Error::Io);
            match file.and_then(|file| {
                if is_hands_off(&path, &object) { set.add_spare(file) } else { set.add(file) }
            }) {
                Ok(node) => shards.push((path, node)),
                Err(Error::Io(error)) => ignored.push(Ignored::failed(&path, &error)?),
                Err(error @ Error::UnknownVersion(_)) => {
                    ignored.push(Ignored::new(&path, Kind::UnknownVersion, error))
                }
                Err(_) => {
                    let mut known = census.keys().chain(displaced.keys());
                    ignored.push(stranger(
                        &path,
                        claim.ok().and_then(|id| known.find(|o| o.id() == id)),
                        &object,
                    ));
                }
            }
        }
        Ok((set, Found { object, shards, ignored }))
    }

    /// The folders that were named, or that hold the files named. A missing path is a folder unless
    /// it is named like a shard.
    pub fn folders(&self) -> Vec<PathBuf> {
        let is_file =
            |path: &Path| path.is_file() || !path.exists() && names::stem_of(path).is_some();
        let mut seen = BTreeSet::new();
        let folders = self
            .paths
            .iter()
            .map(|path| if is_file(path) { durable::folder_of(path) } else { path });
        folders.filter(|&folder| seen.insert(folder)).map(Into::into).collect()
    }

    /// Each regular file once. A dead disk among others is only noted.
    fn list(&self, ignored: &mut Vec<Ignored>) -> Result<Vec<PathBuf>> {
        let (mut paths, mut failures) = (Vec::new(), Vec::new());
        for path in &self.paths {
            let entries = match fs::metadata(path) {
                Ok(metadata) if metadata.is_dir() => {
                    fs::read_dir(path).map(|entries| entries.flatten().map(|e| e.path()).collect())
                }
                other => other.map(|_| BTreeSet::from([path.clone()])),
            };
            match entries {
                Ok(entries) => paths.extend(entries),
                Err(error) => {
                    failures.push(Failure::io(path, &error));
                    ignored.push(Ignored::failed(path, &error)?);
                }
            }
        }
        if failures.len() == self.paths.len() {
            return Err(failures.swap_remove(0));
        }
        let (mut seen, mut files) = (BTreeSet::new(), Vec::new());
        for path in paths {
            match path.canonicalize() {
                Ok(real) if real.is_file() => files.extend(seen.insert(real).then_some(path)),
                // Opening a pipe or a device could block for ever.
                Ok(_) => ignored.push(Ignored::new(&path, Kind::Stray, "not a regular file")),
                Err(error) => ignored.push(Ignored::failed(&path, &error)?),
            }
        }
        Ok(files)
    }
}

/// A longer file that is not named like a shard may be something else that starts with one.
fn is_hands_off(path: &Path, object: &Object) -> bool {
    let is_longer = fs::metadata(path).is_ok_and(|metadata| metadata.len() > object.shard_size());
    names::is_displaced(path) || is_longer && names::stem_of(path).is_none()
}

fn stranger(path: &Path, owner: Option<&Object>, chosen: &Object) -> Ignored {
    let (kind, reason) = match owner {
        Some(other) if other.name() == chosen.name() => (
            Kind::Stale,
            format!("stale: from another version or encoding, {}", select::describe(other)),
        ),
        Some(other) => (Kind::Foreign, format!("foreign: a shard of {}", select::describe(other))),
        None if fs::metadata(path).is_ok_and(|metadata| metadata.len() == 0) => {
            (Kind::Empty, "empty".into())
        }
        None => (Kind::Stray, "not a shard, or damaged past recognition".into()),
    };
    Ignored::new(path, kind, reason)
}

/// Files that cannot be read or understood may be whole, so then the data is not said to be lost.
fn nothing_found(files: Vec<(PathBuf, Claim)>, others: usize) -> Failure {
    let message = format!(
        "found no shard with an intact header among {}; folders within folders are not searched",
        counted(files.len() + others, "file"),
    );
    let cause = files.into_iter().find_map(|(path, claim)| match claim {
        Err(Error::Io(error)) => Some(Failure::io(&path, &error)),
        Err(error @ Error::UnknownVersion(_)) => {
            Some(Failure::bad_input(format_args!("{}: {error}", shown(&path))))
        }
        _ => None,
    });
    cause.unwrap_or(Failure::new(Status::Unrecoverable, message))
}
