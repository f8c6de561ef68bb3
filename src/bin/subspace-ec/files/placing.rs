//! Where a rebuilt shard goes. Whether it may is for custody to say.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use subspace_ec::NodeId;

use super::custody::{Place, Repairing};
use super::found::Found;
use super::identity::Identity;
use super::label;
use super::names::{self, folder_of};
use super::safety::{self, Holding, Safety};
use crate::failure::{Failure, Result};
use crate::wording::shown;

/// A folder, with the nodes that it holds.
type Folder<'a> = (&'a Path, Vec<NodeId>);

/// What a repair has to place.
pub struct Task<'a> {
    /// The files that will be whole without being moved.
    pub sound: Vec<Holding<'a>>,
    /// The nodes that have no file. The first `asked` are rebuilt, and the rest perhaps later.
    pub missing: Vec<NodeId>,
    pub asked: usize,
    /// How many nodes the code can lose.
    pub tolerates: usize,
}

/// A folder for each of the missing nodes.
pub struct Deal<'a> {
    pub folders: Vec<&'a Path>,
    /// How many folders can be lost after this repair, and once the other nodes are back too.
    pub tolerates_folders: [usize; 2],
}

pub struct Placing<'a> {
    folders: Vec<Folder<'a>>,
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
        let with_nodes = |folder: &'a PathBuf| {
            let held = found.shards.iter().filter(|(path, _)| folder_of(path) == folder);
            (folder.as_path(), held.map(|&(_, node)| node).collect())
        };
        Self {
            folders: folders.iter().map(with_nodes).collect(),
            stems,
            nodes: found.object.nodes(),
        }
    }

    /// Whether the shards that were found look like one folder's share of a deal among several,
    /// which never has two nodes in a row.
    pub fn is_one_share(&self) -> bool {
        let held: BTreeSet<usize> = self.own_folders().flat_map(|it| &it.1).map(|n| n.0).collect();
        self.own_folders().count() == 1 && !held.iter().any(|node| held.contains(&(node + 1)))
    }

    fn own_folders(&self) -> impl Iterator<Item = &Folder<'a>> {
        self.folders.iter().filter(|(_, held)| !held.is_empty())
    }

    /// Each node goes back to the folder that seems to have lost it, unless another deal survives
    /// the loss of more folders.
    pub fn deal(&self, task: &Task, is_alone: bool) -> Deal<'a> {
        // Among many objects, the named folders may belong to others. An object that has more in one
        // of them than an even deal would give it keeps to the folders that it is in.
        let share = self.nodes.div_ceil(self.folders.len());
        let is_crowded = self.folders.iter().any(|(_, held)| held.len() > share);
        let homes = match !is_alone && is_crowded && !self.is_one_share() {
            true => self.own_folders().cloned().collect(),
            false => self.folders.clone(),
        };
        let mut best = self.deal_among(homes, task, None);
        // What a copy counts for depends on how many folders are lost, so each number has its turn.
        for lost in 1..self.folders.len() {
            if best.tolerates_folders.iter().any(|&tolerated| tolerated + 1 == lost) {
                let named = self.folders.iter().map(|&(folder, _)| folder);
                let loads = safety::loads(task.sound.iter().copied(), named, lost);
                let even = self.deal_among(self.folders.clone(), task, Some(loads));
                if even.tolerates_folders > best.tolerates_folders {
                    best = even;
                }
            }
        }
        best
    }

    /// With `loads`, each node goes to a folder that has the least. That makes the sum of any number
    /// of the greatest loads as small as it can be.
    fn deal_among(
        &self,
        mut folders: Vec<Folder<'a>>,
        task: &Task,
        mut loads: Option<Vec<f64>>,
    ) -> Deal<'a> {
        let mut holdings = task.sound.clone();
        let mut dealt = Vec::new();
        for &node in &task.missing {
            let least = loads.iter().flatten().copied().fold(f64::INFINITY, f64::min);
            let is_open = |&at: &usize| loads.as_ref().is_none_or(|loads| loads[at] <= least);
            let open = (0..folders.len()).filter(is_open);
            let at = open.max_by_key(|&at| self.fit(&folders, at, node)).unwrap_or(0);
            loads.iter_mut().for_each(|loads| loads[at] += 1.0);
            folders[at].1.push(node);
            dealt.push(folders[at].0);
            holdings.push(Holding::whole(folders[at].0, node));
        }
        let tolerates_folders = [task.sound.len() + task.asked, holdings.len()].map(|count| {
            Safety::of_whole(&holdings[..count], (self.nodes, task.tolerates), []).tolerates_folders
        });
        Deal { folders: dealt, tolerates_folders }
    }

    /// How much a folder seems to have lost a node. Encoding dealt the nodes out in turn.
    fn fit(&self, folders: &[Folder], at: usize, node: NodeId) -> impl Ord + use<> {
        let (folder, held) = &folders[at];
        let turns = folders.len();
        let others = held.iter().filter(|&&held| held != node);
        let has_its_turn = others.clone().any(|held| held.0 % turns == node.0 % turns);
        let count = others.count();
        let is_full = count >= self.nodes.div_ceil(turns);
        let name = names::of_shard(&self.stems[0], node, self.nodes);
        let has_the_name = Identity::of(&folder.join(name)).is_some();
        (!is_full, has_the_name, has_its_turn, Reverse(count), at == node.0 % turns)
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
