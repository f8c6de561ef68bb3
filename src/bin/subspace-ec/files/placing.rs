//! Where a rebuilt shard goes. Whether it may is for custody to say.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use subspace_ec::NodeId;

use super::custody::{Place, Repairing};
use super::found::Found;
use super::identity::Identity;
use super::label;
use super::names::{self, folder_of};
use crate::failure::{Failure, Result};
use crate::wording::shown;

pub struct Placing<'a> {
    /// Each folder, with the nodes that it holds.
    folders: Vec<(&'a Path, Vec<NodeId>)>,
    /// That of the other shards, and then the object's id for when such a name is taken.
    stems: Vec<OsString>,
    nodes: usize,
}

impl<'a> Placing<'a> {
    pub fn new(found: &Found, folders: &'a [PathBuf]) -> Self {
        let mut counts: BTreeMap<&OsStr, usize> = BTreeMap::new();
        for (path, _) in &found.shards {
            let stem = names::former_stem_of(path);
            stem.into_iter().for_each(|stem| *counts.entry(stem).or_default() += 1);
        }
        let commonest = counts.into_iter().max_by_key(|&(_, count)| count).map(|(s, _)| s.into());
        let stems = commonest.into_iter().chain([label::id(&found.object).into()]).collect();
        let folders = folders.iter().map(|folder| (folder.as_path(), Vec::new())).collect();
        let mut placing = Self { folders, stems, nodes: found.object.nodes() };
        found.shards.iter().for_each(|(path, node)| placing.note(path, *node));
        placing
    }

    /// Among many objects, the named folders may belong to others. An object that has more shards in
    /// one of them than an even deal would give it keeps to the folders that it is in.
    pub fn keep_to_own_folders(&mut self) {
        let share = self.nodes.div_ceil(self.folders.len());
        if self.folders.iter().any(|(_, held)| held.len() > share) {
            self.folders.retain(|(_, held)| !held.is_empty());
        }
    }

    pub fn note(&mut self, path: &Path, node: NodeId) {
        let home = self.folders.iter_mut().find(|(folder, _)| *folder == folder_of(path));
        home.into_iter().for_each(|(_, held)| held.push(node));
    }

    /// The folder that seems to have lost a node. Encoding dealt the nodes out in turn.
    pub fn folder_for(&self, node: NodeId) -> &'a Path {
        let (name, turns) = (names::of_shard(&self.stems[0], node, self.nodes), self.folders.len());
        let fit = |&(index, (folder, held)): &(usize, &(&Path, Vec<NodeId>))| {
            let others = held.iter().filter(|&&held| held != node);
            let has_its_turn = others.clone().any(|held| held.0 % turns == node.0 % turns);
            let count = others.count();
            let is_full = count >= self.nodes.div_ceil(turns);
            let has_the_name = Identity::of(&folder.join(&name)).is_some();
            (!is_full, has_the_name, has_its_turn, Reverse(count), index == node.0 % turns)
        };
        self.folders.iter().enumerate().max_by_key(fit).map_or(".".as_ref(), |(_, (path, _))| path)
    }

    /// The first name for a node in a folder that is not taken, and what it finds there.
    pub fn place_in(
        &self,
        folder: &Path,
        node: NodeId,
        custody: &Repairing,
    ) -> Result<(PathBuf, Place)> {
        let mut path = PathBuf::new();
        for stem in &self.stems {
            path = folder.join(names::of_shard(stem, node, self.nodes));
            match custody.place(&path, node)? {
                Place::Taken => {}
                place => return Ok((path, place)),
            }
        }
        let message = format_args!("node {node} has no free name, not even {}", shown(&path));
        Err(Failure::bad_input(message).and("give another folder with --out"))
    }
}
