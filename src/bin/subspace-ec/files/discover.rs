//! From the folders and files that the user names to the shards of one object.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;
use subspace_ec::NodeId;
use subspace_ec::shard::{Error, Header, Object, ShardSet};

use super::progress::Watched;
use super::{durable, select};
use crate::failure::{Failure, Result, Status};
use crate::output::shown;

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
    /// Each with the reason.
    pub ignored: Vec<(PathBuf, String)>,
}

impl Sources {
    pub fn open(&self, writable: bool, bar: &ProgressBar) -> Result<(ShardSet<Watched>, Found)> {
        let mut ignored = Vec::new();
        let headers = |path: &Path| Header::read(&mut File::open(path)?);
        let (mut census, mut files, mut unknown) = (select::Census::new(), Vec::new(), None);
        for path in self.list(&mut ignored)? {
            let claims = headers(&path);
            for header in claims.iter().flatten() {
                census.entry(header.object.clone()).or_default().insert(header.node);
            }
            if let Err(error @ Error::UnknownVersion(_)) = &claims {
                unknown = Some(Failure::bad_input(format_args!("{}: {error}", shown(&path))));
            }
            // Ids, not headers, so that a folder of many files takes little memory.
            files.push((path, claims.map(|headers| headers[0].object.id())));
        }
        if census.is_empty() {
            return Err(unknown.unwrap_or_else(|| nothing_found(files, ignored)));
        }
        let object = select::choose(&census, self.object.as_deref())?.clone();
        let mut set = ShardSet::new(&object)?;
        let mut shards = Vec::new();
        for (path, claim) in files {
            let added = match claim {
                Err(_) if durable::is_partial(&path) => {
                    Err("left by an interrupted run; it can be deleted".into())
                }
                _ => Watched::open(&path, writable, bar)
                    .map_err(Error::Io)
                    .and_then(|file| set.add(file))
                    .map_err(|error| match error {
                        Error::NotAShard => reason(&path, claim, &object, &census),
                        other => other.to_string(),
                    }),
            };
            match added {
                Ok(node) => shards.push((path, node)),
                Err(reason) => ignored.push((path, reason)),
            }
        }
        Ok((set, Found { object, shards, ignored }))
    }

    /// The folders that were named, or that hold the files named. A missing path is a folder unless
    /// it is named like a shard.
    pub fn folders(&self) -> Vec<PathBuf> {
        let is_file =
            |path: &Path| path.is_file() || !path.exists() && super::names::stem_of(path).is_some();
        let mut seen = BTreeSet::new();
        let folders = self
            .paths
            .iter()
            .map(|path| if is_file(path) { durable::folder_of(path) } else { path });
        folders.filter(|&folder| seen.insert(folder)).map(Into::into).collect()
    }

    /// Each regular file once. A dead disk among others is only noted.
    fn list(&self, ignored: &mut Vec<(PathBuf, String)>) -> Result<Vec<PathBuf>> {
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
                    ignored.push((path.clone(), error.to_string()));
                }
            }
        }
        if failures.len() == self.paths.len() {
            return Err(failures.swap_remove(0));
        }
        let mut seen = BTreeSet::new();
        // Opening a pipe or a device could block for ever.
        paths.retain(|path| match path.canonicalize() {
            Ok(real) if real.is_file() => seen.insert(real),
            other => {
                ignored.push((
                    path.clone(),
                    other.map_or_else(|e| e.to_string(), |_| "not a regular file".into()),
                ));
                false
            }
        });
        Ok(paths)
    }
}

type Claim = std::result::Result<u64, Error>;

fn reason(path: &Path, claim: Claim, chosen: &Object, census: &select::Census) -> String {
    match claim.map(|id| census.keys().find(|object| object.id() == id)) {
        Ok(Some(other)) if other.name() == chosen.name() => {
            format!("stale: from another version or encoding, {}", select::describe(other))
        }
        Ok(Some(other)) => format!("foreign: a shard of {}", select::describe(other)),
        Err(Error::Io(error)) => error.to_string(),
        _ if fs::metadata(path).is_ok_and(|metadata| metadata.len() == 0) => "empty".into(),
        _ => "not a shard, or damaged past recognition".into(),
    }
}

/// Files that cannot be read may be whole, so then the data is not said to be lost.
fn nothing_found(files: Vec<(PathBuf, Claim)>, ignored: Vec<(PathBuf, String)>) -> Failure {
    let count = files.len() + ignored.len();
    let unreadable = files.into_iter().find_map(|(path, claim)| match claim {
        Err(Error::Io(error)) => Some(Failure::io(&path, &error)),
        _ => None,
    });
    let message = format!(
        "found no shard with an intact header (looked at {count}; folders within folders are not searched)"
    );
    unreadable.unwrap_or(Failure::new(Status::Unrecoverable, message))
}
