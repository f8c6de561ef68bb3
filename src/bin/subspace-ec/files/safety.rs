//! How safe the placement of an object's shards is. `encode`, `repair` and `verify` all ask here.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use subspace_ec::NodeId;

use super::identity::Identity;
use crate::wording::{counted, shown};

/// A file that holds some or all of a node.
#[derive(Clone, Copy)]
pub struct Holding<'a> {
    pub folder: &'a Path,
    pub node: NodeId,
    pub is_whole: bool,
}

pub struct Safety {
    /// Any this many folders can be lost. With copies or damage, it may be that more can.
    pub tolerates_folders: usize,
    pub warnings: Vec<String>,
    folders: usize,
}

impl<'a> Holding<'a> {
    pub fn whole(folder: &'a Path, node: NodeId) -> Self {
        Self { folder, node, is_whole: true }
    }
}

impl Safety {
    /// For files that are all whole, of a code of `nodes` nodes that can lose any `tolerates`.
    pub fn of_whole<'a>(
        holdings: &[Holding<'a>],
        (nodes, tolerates): (usize, usize),
        named: impl IntoIterator<Item = &'a Path>,
    ) -> Self {
        let held: BTreeSet<NodeId> = holdings.iter().map(|holding| holding.node).collect();
        Self::judge(holdings.iter().copied(), tolerates.saturating_sub(nodes - held.len()), named)
    }

    /// `spare` is how many more nodes can be lost. The `named` folders may hold nothing yet.
    pub fn judge<'a>(
        holdings: impl IntoIterator<Item = Holding<'a>>,
        spare: usize,
        named: impl IntoIterator<Item = &'a Path>,
    ) -> Self {
        let mut folders = Folders::default();
        let nodes = folders.homes_of(holdings);
        let count = folders.0.len();
        let survives = |&lost: &usize| {
            let mut shares = shares(&nodes, count, lost);
            shares.sort_by(|a, b| b.total_cmp(a));
            // Only whole nodes are lost. The margin is for rounding.
            shares[..lost].iter().sum::<f64>() < (spare + 1) as f64 - 1e-6
        };
        let tolerates_folders = (1..count).take_while(survives).count();

        let mut warnings = Vec::new();
        let loads = shares(&nodes, count, 1).into_iter().map(|load| load as usize);
        let fullest = loads.zip(&folders.0).rev().max_by_key(|&(load, _)| load);
        if let Some((load, (folder, _))) = fullest.filter(|_| count > 1 && tolerates_folders == 0) {
            warnings.push(format!(
                "{} holds {}, and {}",
                shown(folder),
                counted(load, "shard"),
                match spare {
                    0 => "there may be none to spare".into(),
                    _ => format!("only {spare} can be lost for sure"),
                }
            ));
        }
        named.into_iter().for_each(|folder| _ = folders.index_of(folder));
        warnings.extend(folders.shared_device());
        Self { tolerates_folders, warnings, folders: count }
    }

    pub fn is_in_one_folder(&self) -> bool {
        self.folders == 1
    }

    /// The end of a sentence about the object. `lead` goes before the folders that it can lose.
    pub fn clause(&self, lead: &str) -> String {
        match (self.tolerates_folders, self.folders) {
            (_, ..=1) => "; all its shards are in one folder".into(),
            (0, _) => "; it may not survive the loss of a folder".into(),
            (count, _) => format!("{lead} any {}", counted(count, "lost folder")),
        }
    }
}

/// What each of some folders counts for when `lost` folders are lost together, in nodes.
pub fn loads<'a>(
    holdings: impl IntoIterator<Item = Holding<'a>>,
    named: impl IntoIterator<Item = &'a Path>,
    lost: usize,
) -> Vec<f64> {
    let mut folders = Folders::default();
    let nodes = folders.homes_of(holdings);
    let named: Vec<usize> = named.into_iter().map(|folder| folders.index_of(folder)).collect();
    let shares = shares(&nodes, folders.0.len(), lost);
    named.into_iter().map(|index| shares[index]).collect()
}

/// The folders that have files of one node.
#[derive(Default)]
struct Homes {
    whole: BTreeSet<usize>,
    damaged: BTreeSet<usize>,
}

/// Each folder's share of the nodes, such that no `lost` folders take more nodes with them than
/// their shares add up to. Whole copies of a node split it, since it goes only with the last.
/// Damaged ones may need each other, so each counts in full.
fn shares(nodes: &BTreeMap<NodeId, Homes>, folders: usize, lost: usize) -> Vec<f64> {
    let mut shares = vec![0.0; folders];
    for Homes { whole, damaged } in nodes.values() {
        let (homes, share) = match whole.len() {
            0 => (damaged, 1.0),
            copies if copies <= lost => (whole, 1.0 / copies as f64),
            _ => continue,
        };
        homes.iter().for_each(|&folder| shares[folder] += share);
    }
    shares
}

/// Each folder once, however it is reached.
#[derive(Default)]
struct Folders<'a>(Vec<(&'a Path, Identity)>);

impl<'a> Folders<'a> {
    fn homes_of(
        &mut self,
        holdings: impl IntoIterator<Item = Holding<'a>>,
    ) -> BTreeMap<NodeId, Homes> {
        let mut nodes: BTreeMap<NodeId, Homes> = BTreeMap::new();
        for Holding { folder, node, is_whole } in holdings {
            let homes = nodes.entry(node).or_default();
            let kind = if is_whole { &mut homes.whole } else { &mut homes.damaged };
            kind.insert(self.index_of(folder));
        }
        nodes
    }

    fn index_of(&mut self, folder: &'a Path) -> usize {
        if let Some(index) = self.0.iter().position(|&(known, _)| known == folder) {
            return index;
        }
        let identity = Identity::of(folder).unwrap_or(Identity::Path(folder.into()));
        self.0.iter().position(|(_, known)| *known == identity).unwrap_or_else(|| {
            self.0.push((folder, identity));
            self.0.len() - 1
        })
    }

    fn shared_device(&self) -> Option<String> {
        let mut devices = BTreeMap::new();
        self.0.iter().find_map(|(second, identity)| {
            let first = devices.insert(identity.device()?, second)?;
            let second = shown(second);
            Some(format!(
                "{} and {second} are on one device, so they would be lost together",
                shown(first)
            ))
        })
    }
}
