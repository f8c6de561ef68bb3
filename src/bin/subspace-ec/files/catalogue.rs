//! Every file that the user named, and the objects that their headers claim. Each is read once.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use subspace_ec::NodeId;
use subspace_ec::shard::{Error, Header, Object, ShardSet};

use super::identity::Identity;
use super::ignored::{Ignored, Kind};
use super::{label, names};
use crate::failure::{Failure, Result, Status};
use crate::wording::{counted, list, shown};

/// A file with a damaged header is tried against at most this many other objects, to stay linear.
const MAX_RIVALS: usize = 16;
/// A hint names at most this many paths.
const MAX_HINTED: usize = 3;

#[derive(Default)]
pub struct Catalogue {
    /// The regular files.
    pub entries: Vec<Entry>,
    pub identities: HashSet<Identity>,
    /// Sorted, and so by name first.
    pub claims: Vec<Claim>,
    /// Named paths that could not be listed.
    pub unlisted: Vec<Ignored>,
    /// What is in the folders but is no regular file.
    pub irregular: Vec<Ignored>,
    /// A named path that is neither a file nor a folder.
    stream: Option<PathBuf>,
    /// The entries that lack two equal headers, by the stem of their names.
    doubtful: HashMap<Option<OsString>, Vec<usize>>,
}

pub struct Entry {
    pub path: PathBuf,
    pub identity: Identity,
    pub len: u64,
    /// The claim that its first intact header makes.
    pub claim: std::result::Result<usize, Error>,
    /// Its headers do not settle what it holds.
    pub is_doubtful: bool,
}

/// An object, and the entries with a header of it.
pub struct Claim {
    pub object: Object,
    pub files: Vec<(usize, NodeId)>,
}

pub fn headers_of(path: &Path) -> std::result::Result<Vec<Header>, Error> {
    Header::read(&mut File::open(path)?)
}

/// It may be gone by the time that it is looked at.
fn is_lock(path: &Path, found: &io::Result<Metadata>) -> bool {
    path.ends_with(names::LOCK) && !found.as_ref().is_ok_and(|metadata| metadata.len() > 0)
}

fn first_few(paths: Vec<&PathBuf>) -> Option<String> {
    let first = list(paths.iter().take(MAX_HINTED).map(shown));
    match paths.len() {
        0 => None,
        1..=MAX_HINTED => Some(first),
        count => Some(format!("{first}, and {} more", count - MAX_HINTED)),
    }
}

impl Catalogue {
    /// Leaves out the file `except`. It fails if there is no object at all.
    pub fn read(paths: &[PathBuf], except: Option<&Identity>) -> Result<Self> {
        let mut catalogue = Self::default();
        let mut claims: BTreeMap<Object, Vec<(usize, NodeId)>> = BTreeMap::new();
        for (path, identity, len) in catalogue.list(paths)? {
            if Some(&identity) == except {
                continue;
            }
            let index = catalogue.entries.len();
            let headers = headers_of(&path);
            let is_doubtful = !matches!(headers.as_deref(), Ok([first, last]) if first == last);
            if is_doubtful {
                let stem = names::former_stem_of(&path).map(Into::into);
                catalogue.doubtful.entry(stem).or_default().push(index);
            }
            let claim = headers.map(|mut headers| {
                headers.dedup();
                for Header { object, node, .. } in headers {
                    claims.entry(object).or_default().push((index, node));
                }
                usize::MAX
            });
            catalogue.entries.push(Entry { path, identity, len, claim, is_doubtful });
        }
        for (index, (object, files)) in claims.into_iter().enumerate() {
            files.iter().for_each(|&(file, _)| catalogue.entries[file].claim = Ok(index));
            catalogue.claims.push(Claim { object, files });
        }
        if let Some(nameless) = catalogue.doubtful.get_mut(&None) {
            nameless.sort_by_key(|&index| catalogue.entries[index].len);
        }
        if catalogue.claims.is_empty() {
            return Err(catalogue.nothing_found(paths));
        }
        Ok(catalogue)
    }

    /// Each regular file once. A dead disk among others is only noted.
    fn list(&mut self, named: &[PathBuf]) -> Result<Vec<(PathBuf, Identity, u64)>> {
        let mut paths = Vec::new();
        let mut failures = Vec::new();
        for path in named {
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
                    self.unlisted.push(Ignored::failed(path, &error)?);
                }
            }
        }
        if failures.len() == named.len() {
            return Err(failures.swap_remove(0));
        }
        // A file with several names goes by an ordinary one.
        paths.sort_by_key(|path| names::is_aside(path));
        let mut files = Vec::new();
        for path in paths {
            match fs::metadata(&path) {
                found if is_lock(&path, &found) => {}
                Ok(metadata) if metadata.is_file() => {
                    let identity = Identity::new(&path, &metadata);
                    if self.identities.insert(identity.clone()) {
                        files.push((path, identity, metadata.len()));
                    }
                }
                // Opening a pipe or a device could block for ever.
                Ok(metadata) => {
                    if !metadata.is_dir() && named.contains(&path) {
                        self.stream.get_or_insert(path.clone());
                    }
                    self.irregular.push(Ignored::new(&path, Kind::Stray, "not a regular file"))
                }
                Err(error) => self.irregular.push(Ignored::failed(&path, &error)?),
            }
        }
        Ok(files)
    }

    /// Data is said to be lost only if there is a file that is named as a shard and is past use.
    /// Files that cannot be read or understood may be whole.
    fn nothing_found(&self, named: &[PathBuf]) -> Failure {
        let files = self.entries.len() + self.irregular.len() + self.unlisted.len();
        if files == 0 {
            let folders = list(named.iter().map(shown));
            let verb = ["are", "is"][usize::from(named.len() == 1)];
            return Failure::bad_input(format_args!(
                "{folders} {verb} empty: check the path, and that the disk is mounted"
            ));
        }
        let cause = self.entries.iter().find_map(|Entry { path, claim, .. }| match claim {
            Err(Error::Io(error)) => Some(Failure::io(path, error)),
            Err(error @ Error::UnknownVersion(_)) => {
                Some(Failure::bad_input(format_args!("{}: {error}", shown(path))))
            }
            _ => None,
        });
        let mut others = self.irregular.iter().chain(&self.unlisted);
        let hidden = others.find(|it| matches!(it.kind, Kind::Denied | Kind::Unreadable));
        if let Some(failure) = cause.or(hidden.map(Ignored::failure)).or(self.refuse_stream()) {
            return failure;
        }
        let is_lost = self.entries.iter().any(|it| names::former_stem_of(&it.path).is_some());
        let found =
            format!("found no shard with an intact header among {}", counted(files, "file"));
        let status = if is_lost { Status::Unrecoverable } else { Status::BadInput };
        self.hints().fold(Failure::new(status, found), |failure, hint| failure.and(&hint))
    }

    /// What is there in place of shards.
    pub fn hints(&self) -> impl Iterator<Item = String> {
        let drafts = self.entries.iter().map(|it| &it.path).filter(|it| names::is_temporary(it));
        let drafts = first_few(drafts.collect())
            .map(|drafts| format!("an interrupted or running command has left drafts: {drafts}"));
        let mut folders: Vec<_> =
            self.irregular.iter().map(|it| &it.path).filter(|it| it.is_dir()).collect();
        folders.sort_by_cached_key(|folder| {
            let mut entries = fs::read_dir(folder).into_iter().flatten().flatten();
            !entries.any(|entry| names::stem_of(&entry.path()).is_some())
        });
        let folders = first_few(folders).map(|folders| {
            format!("folders within folders are not searched, so name them: {folders}")
        });
        drafts.into_iter().chain(folders)
    }

    /// A pipe or a device that was named may have the shards that seem to be missing.
    pub fn refuse_stream(&self) -> Option<Failure> {
        let stream = shown(self.stream.as_ref()?);
        let refusal = Failure::bad_input(format_args!("{stream} is a pipe or a device"));
        Some(refusal.and("a shard is read out of order, so save it as a file first"))
    }

    /// A file that the object in hand, or every object taken, has refused with this error.
    pub fn ignored(
        &self,
        entry: &Entry,
        error: &Error,
        in_hand: Option<&Object>,
    ) -> Result<Ignored> {
        let owner = entry.claim.as_ref().ok().map(|&claim| &self.claims[claim].object);
        let (kind, reason) = match (error, owner) {
            (Error::Io(error), _) => return Ignored::failed(&entry.path, error),
            (Error::UnknownVersion(_), _) => (Kind::UnknownVersion, error.to_string()),
            (_, Some(other)) if in_hand.is_some_and(|object| object.name() != other.name()) => {
                (Kind::Foreign, format!("foreign: a shard of {}", label::describe(other)))
            }
            (_, Some(other)) => (
                Kind::Stale,
                format!("stale: from another version or encoding, {}", label::describe(other)),
            ),
            _ if names::is_temporary(&entry.path) => {
                (Kind::Debris, "left by an interrupted run; it can be deleted".into())
            }
            _ if entry.len == 0 => (Kind::Empty, "empty".into()),
            _ => (Kind::Stray, "not a shard, or damaged past recognition".into()),
        };
        Ok(Ignored::new(&entry.path, kind, reason))
    }

    pub fn paths_of<'a>(&'a self, claim: &'a Claim) -> impl Iterator<Item = &'a Path> + Clone {
        claim.files.iter().map(|&(file, _)| self.entries[file].path.as_path())
    }

    /// The entries whose headers do not settle what they hold, and whose names have this stem.
    /// Those with no stem come shortest first.
    pub fn doubtful(&self, stem: Option<&OsStr>) -> &[usize] {
        self.doubtful.get(&stem.map(Into::into)).map_or(&[], Vec::as_slice)
    }

    /// Whether a file also holds sectors of another object, though no header says so.
    pub fn is_shared(&self, entry: &Entry, object: &Object) -> bool {
        if !entry.is_doubtful {
            return false;
        }
        let is_few = self.claims.len() <= MAX_RIVALS;
        let first = self.claims.partition_point(|c| !is_few && c.object.name() < object.name());
        let near = self.claims[first..].iter().take(MAX_RIVALS).map(|claim| &claim.object);
        near.filter(|&other| other != object && (is_few || other.name() == object.name())).any(
            |other| {
                let added =
                    ShardSet::new(other).and_then(|mut set| set.add(File::open(&entry.path)?));
                added.is_ok()
            },
        )
    }
}
