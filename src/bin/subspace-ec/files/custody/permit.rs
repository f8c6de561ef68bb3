//! Who may take a name, and what becomes of the file that has it.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};

use subspace_ec::NodeId;
use subspace_ec::shard::{FileReport, Header, Object};

use super::occupant::Occupant;
use super::system::{move_aside, remove, rename_over, rename_to_free_name};
use crate::failure::{Failure, Result};
use crate::files::catalogue::Catalogue;
use crate::files::identity::Identity;
use crate::files::names;
use crate::output::note;
use crate::wording::shown;

/// The right to one path, as it was judged a moment ago.
pub struct Permit {
    path: PathBuf,
    occupant: Fate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// There is none, and one that has appeared since is not touched.
    Absent,
    /// It gets another name in its folder, where every command still finds it.
    MovedAside,
    Erased,
}

impl Permit {
    pub(super) fn new(path: &Path, occupant: Fate) -> Self {
        Self { path: path.into(), occupant }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the file that has the path may hold some of an object's bytes.
    pub fn displaces_data(&self) -> bool {
        let holds_nothing = |occupant: Occupant| {
            matches!(occupant, Occupant::Empty)
                || occupant.is_shard_of(|header| header.object.size() == 0)
        };
        self.occupant != Fate::Absent && !Occupant::at(&self.path).is_ok_and(holds_nothing)
    }

    /// Leaves the path free.
    pub fn vacate(self) -> Result<()> {
        let failed = |error| Failure::io(&self.path, &error);
        match self.occupant {
            Fate::Absent => {}
            Fate::Erased => {
                remove(&self.path).map_err(failed)?;
                note(format_args!("removed the earlier shard {}", shown(&self.path)));
            }
            Fate::MovedAside => {
                let aside = move_aside(&self.path).map_err(failed)?;
                note(format_args!("moved {} aside to {}", shown(&self.path), shown(&aside)));
            }
        }
        Ok(())
    }

    /// Gives the path to a file that has one of this tool's temporary names.
    pub fn give_to(self, temporary: &Path) -> Result<()> {
        assert!(names::is_temporary(temporary), "no other file is ever renamed");
        let path = self.path.clone();
        let renamed = if self.occupant == Fate::Erased {
            rename_over(temporary, &path)
        } else {
            self.vacate()?;
            rename_to_free_name(temporary, &path)
        };
        renamed.map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => exists(&path),
            _ => Failure::io(&path, &error),
        })
    }
}

pub(super) fn exists(path: &Path) -> Failure {
    Failure::bad_input(format_args!("{} exists; --force overwrites it", shown(path)))
}

/// What `encode` may do: with `--force`, erase the shards of the name that it stores.
pub struct Replacing<'a> {
    name: &'a OsStr,
    stems: [OsString; 3],
    source: Option<Identity>,
    force: bool,
}

impl<'a> Replacing<'a> {
    pub fn new(name: &'a OsStr, source: Option<Identity>, force: bool) -> Self {
        Self { name, stems: names::possible_stems(name), source, force }
    }

    /// Whether a shard of another name has as good a right to a path.
    pub fn must_avoid(&self, path: &Path) -> bool {
        let is_namesake = |header: &Header| names::is_namesake(self.name, header.object.name());
        Occupant::at(path).is_ok_and(|occupant| occupant.is_shard_of(is_namesake))
    }

    /// For one of the new shards.
    pub fn place(&self, path: &Path) -> Result<Permit> {
        if self.is_source(path) {
            let message = format!("{} would be replaced by one of its own shards", shown(path));
            return Err(Failure::bad_input(message));
        }
        let fate = match Occupant::at(path)? {
            Occupant::Nothing => Fate::Absent,
            Occupant::Folder => return Err(Failure::io(path, &io::ErrorKind::IsADirectory.into())),
            _ if !self.force => return Err(exists(path)),
            Occupant::Empty | Occupant::Worthless => Fate::Erased,
            occupant if self.has_the_name(&occupant) => Fate::Erased,
            _ => Fate::MovedAside,
        };
        Ok(Permit::new(path, fate))
    }

    /// A cheap test of a file's name, which every earlier shard passes.
    pub fn may_concern(&self, file: &OsStr) -> bool {
        let starts = self.stems.iter().map(|stem| stem.as_encoded_bytes());
        let mut starts = starts.chain([names::TEMPORARY_PREFIX.as_bytes()]);
        starts.any(|start| file.as_encoded_bytes().starts_with(start))
    }

    /// For a file that no new shard takes the place of, if it is an earlier shard of the name.
    pub fn earlier_shard(&self, path: &Path) -> Result<Option<Permit>> {
        let is_temporary = names::is_being_encoded(path);
        let is_earlier = (is_temporary
            || names::stem_of(path).is_some_and(|stem| self.stems.iter().any(|own| own == stem)))
            && !self.is_source(path)
            && Occupant::at(path).is_ok_and(|occupant| self.has_the_name(&occupant));
        if is_earlier && !self.force && !is_temporary {
            return Err(exists(path));
        }
        Ok((is_earlier && self.force).then(|| Permit::new(path, Fate::Erased)))
    }

    fn is_source(&self, path: &Path) -> bool {
        self.source.is_some() && Identity::of(path) == self.source
    }

    fn has_the_name(&self, occupant: &Occupant) -> bool {
        occupant.is_shard_of(|header| header.object.name() == self.name.as_encoded_bytes())
    }
}

/// What `repair` may do: move aside a file that it was shown and that nothing in hand needs.
pub struct Repairing<'a> {
    pub object: &'a Object,
    pub shown: &'a Catalogue,
    /// The object's own shards, and the original.
    pub own: HashSet<Identity>,
    /// The shards of the other objects that this command takes.
    pub others: &'a HashSet<Identity>,
    pub force: bool,
}

/// What a node's shard finds at a path.
pub enum Place {
    Granted(Permit),
    /// Something else must stay there, so the shard needs another name.
    Taken,
    /// The node's shard is there already, though it was not shown.
    Filled,
}

impl Repairing<'_> {
    pub fn place(&self, path: &Path, node: NodeId) -> Result<Place> {
        let occupant = Occupant::at(path)?;
        let identity = Identity::of(path);
        let is_in = |set: &HashSet<Identity>| identity.as_ref().is_some_and(|id| set.contains(id));
        let fate = match occupant {
            Occupant::Nothing => Fate::Absent,
            Occupant::BrokenLink => Fate::MovedAside,
            Occupant::Folder | Occupant::Special => return Ok(Place::Taken),
            _ if is_in(&self.own) || is_in(self.others) => return Ok(Place::Taken),
            _ if !is_in(&self.shown.identities) => {
                if occupant.is_shard_of(|h| h.object == *self.object && h.node == node) {
                    return Ok(Place::Filled);
                }
                return Err(Failure::bad_input(format_args!(
                    "{} exists where node {node} belongs, and is left as it is because it was not named; name it or its folder, or give --out",
                    shown(path)
                )));
            }
            Occupant::Empty => Fate::Erased,
            Occupant::Worthless if self.force => Fate::Erased,
            _ => Fate::MovedAside,
        };
        Ok(Place::Granted(Permit::new(path, fate)))
    }

    /// For the copy of a shard whose sectors have moved. The old file goes only if the copy lacks
    /// nothing, since a better search might find more in it.
    pub fn supersede(&self, path: &Path, old: &FileReport, is_copy_whole: bool) -> Permit {
        assert!(old.moved_sectors > 0 && !old.is_spare, "only a damaged shard is superseded");
        Permit::new(path, if is_copy_whole { Fate::Erased } else { Fate::MovedAside })
    }

    /// For a shard of the version that an interrupted `encode --force` was replacing.
    pub fn replaced_shard(&self, path: &Path) -> Option<Permit> {
        let identity = Identity::of(path)?;
        let is_needed = self.own.contains(&identity) || self.others.contains(&identity);
        let is_replaced = Occupant::at(path).ok()?.is_shard_of(|header| {
            header.object.name() == self.object.name() && header.object != *self.object
        });
        (is_replaced && !is_needed && self.shown.identities.contains(&identity))
            .then(|| Permit::new(path, Fate::MovedAside))
    }
}
