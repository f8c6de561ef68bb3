//! From the catalogue to the open shards of one object.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, Metadata};
use std::path::PathBuf;

use indicatif::ProgressBar;
use subspace_ec::NodeId;
use subspace_ec::shard::{AddOptions, Error, Object, ShardSet};

use super::catalogue::{Catalogue, Claim, Entry};
use super::custody::{Handle, Right};
use super::ignored::{Ignored, Kind};
use super::{names, select};
use crate::failure::{Failure, Result, Status};
use crate::wording::shown;

/// Among many objects, one that lacks a node tries this many of the files that have neither a
/// header nor a shard's name: those nearest to its shards in size.
const NAMELESS_TRIED: usize = 32;

/// The files of the object in hand, and the others.
pub struct Found {
    pub object: Object,
    /// In the order of the set's files.
    pub shards: Vec<(PathBuf, NodeId)>,
    /// Those of them that were there to begin with, as the set has them open.
    pub handles: Vec<Handle>,
    pub ignored: Vec<Ignored>,
    /// What the user should know of the other objects that are there, and of the original.
    pub remarks: Vec<String>,
    /// Whether `--original` has the very bytes that were encoded.
    pub original_matches: Option<bool>,
    /// Why too few sectors would not mean that data is lost.
    pub excuse: Option<Failure>,
}

/// How a command takes an object.
#[derive(Clone, Copy)]
pub struct Taking<'a> {
    pub catalogue: &'a Catalogue,
    pub claim: &'a Claim,
    /// As one of all, it is not told of files that have nothing to do with it.
    pub is_alone: bool,
}

impl Found {
    /// The shard whose permissions a new file follows.
    pub fn model(&self) -> Option<Metadata> {
        let paths = self.shards.iter().map(|(path, _)| path);
        fs::metadata(paths.min_by_key(|path| names::is_aside(path))?).ok()
    }
}

impl Taking<'_> {
    /// Opens each file that may hold some of the object, with no more than the given right.
    pub fn open(self, most: Right, bar: &ProgressBar) -> Result<(ShardSet<Handle>, Found)> {
        let Self { catalogue, claim, is_alone } = self;
        let object = claim.object.clone();
        let mut set = ShardSet::new(&object)?;
        let stems: BTreeSet<&OsStr> =
            catalogue.paths_of(claim).filter_map(names::former_stem_of).collect();
        let mut shards = Vec::new();
        let mut handles = Vec::new();
        let mut ignored = catalogue.unlisted.clone();
        ignored.extend(catalogue.irregular.iter().filter(|_| is_alone).cloned());
        for entry in self.files(&stems).into_iter().map(|file| &catalogue.entries[file]) {
            let is_named_alike =
                names::former_stem_of(&entry.path).is_some_and(|s| stems.contains(s));
            match self.add(&mut set, entry, is_named_alike, most, bar) {
                Ok((node, handle)) => {
                    shards.push((entry.path.clone(), node));
                    handles.push(handle);
                }
                Err(Error::NotAShard) if !is_alone && !is_named_alike => {}
                Err(error) => ignored.push(catalogue.ignored(entry, &error, Some(&object))?),
            }
        }
        let remarks = if is_alone { select::remarks(catalogue, claim) } else { Vec::new() };
        let excuse = self.excuse(&ignored);
        Ok((
            set,
            Found { object, shards, handles, ignored, remarks, original_matches: None, excuse },
        ))
    }

    /// Whether no shard of the object ever got its name, so that it was never stored.
    pub fn is_only_drafts(self) -> bool {
        self.catalogue.paths_of(self.claim).all(names::is_being_encoded)
    }

    fn excuse(self, ignored: &[Ignored]) -> Option<Failure> {
        if let Some(denied) = ignored.iter().find(|ignored| ignored.kind == Kind::Denied) {
            let cause = denied.failure().message;
            let message = format_args!("too few shards could be opened; {cause}");
            return Some(Failure::new(Status::Io, message));
        }
        let draft = self.catalogue.paths_of(self.claim).next().filter(|_| self.is_only_drafts());
        self.catalogue.refuse_stream().or(draft.map(|draft| {
            Failure::bad_input(format_args!(
                "there are only the drafts of an encode that has not finished, such as {}",
                shown(draft)
            ))
        }))
    }

    fn files(self, stems: &BTreeSet<&OsStr>) -> BTreeSet<usize> {
        let Self { catalogue, claim, is_alone } = self;
        if is_alone {
            return (0..catalogue.entries.len()).collect();
        }
        let mut files: BTreeSet<usize> = claim.files.iter().map(|&(file, _)| file).collect();
        files.extend(stems.iter().flat_map(|&stem| catalogue.doubtful(Some(stem))));
        if select::nodes(claim) < claim.object.nodes() {
            let nameless = catalogue.doubtful(None);
            let size = claim.object.shard_size();
            let shorter = nameless.partition_point(|&file| catalogue.entries[file].len < size);
            files.extend(
                nameless[shorter.saturating_sub(NAMELESS_TRIED / 2)..].iter().take(NAMELESS_TRIED),
            );
        }
        files
    }

    fn add(
        self,
        set: &mut ShardSet<Handle>,
        entry: &Entry,
        is_named_alike: bool,
        most: Right,
        bar: &ProgressBar,
    ) -> std::result::Result<(NodeId, Handle), Error> {
        let catalogue = self.catalogue;
        let object = &self.claim.object;
        let is_own =
            entry.claim.as_ref().is_ok_and(|&claim| catalogue.claims[claim].object == *object);
        let is_debris =
            names::is_temporary(&entry.path) && matches!(entry.claim, Err(Error::NotAShard));
        if is_debris || !is_own && !entry.is_doubtful {
            return Err(Error::NotAShard);
        }
        let right = Right::to(entry, object, catalogue);
        let handle =
            Handle::open(&entry.path, if right == Right::Mend { most } else { right }, bar)?;
        let mut options = AddOptions::default();
        options.is_spare = right == Right::Read;
        options.is_stranger = !is_named_alike;
        Ok((set.add_with(handle.clone(), options)?, handle))
    }
}
