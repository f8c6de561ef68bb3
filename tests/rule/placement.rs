//! No command makes a placement less safe than the named folders allow, unless it says so.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::check::{Case, Violation};
use crate::command::Verb;
use crate::disk::folder_of;
use crate::reference::subsets;
use crate::version::Version;

/// One object after a command that succeeded and that wrote some of its nodes.
struct Placement<'a> {
    version: &'a Version<'a>,
    /// The folder and node of each whole shard that was there already, and of each new one.
    old: Vec<(&'a str, usize)>,
    new: Vec<(&'a str, usize)>,
    claimed: usize,
}

impl Placement<'_> {
    /// By the definition: any so many folders can go, and take no more nodes than the code can lose.
    fn tolerates_folders(&self, new: &[(&str, usize)]) -> usize {
        let shards = [&self.old, new].concat();
        let folders = Vec::from_iter(BTreeSet::from_iter(shards.iter().map(|&(folder, _)| folder)));
        let survives = |gone: &Vec<&str>| {
            let left = shards.iter().filter(|(folder, _)| !gone.contains(folder));
            let left = BTreeSet::from_iter(left.map(|&(_, node)| node));
            self.version.shards.len() - left.len() <= self.version.code.tolerates
        };
        (1..folders.len()).take_while(|&lost| subsets(&folders, lost).iter().all(survives)).count()
    }

    /// Tries every way to share the new shards out among the folders, after those already `dealt`.
    fn best(&self, folders: &[&str], dealt: &[(&str, usize)]) -> usize {
        let Some(&(_, node)) = self.new.get(dealt.len()) else {
            return self.tolerates_folders(dealt);
        };
        let next = |at: usize| self.best(&folders[at..], &[dealt, &[(folders[at], node)]].concat());
        (0..folders.len()).map(next).max().unwrap_or(0)
    }

    /// With copies of a node, the tool promises only a lower bound.
    fn has_each_node_once(&self) -> bool {
        let nodes = self.old.iter().chain(&self.new).map(|&(_, node)| node);
        BTreeSet::from_iter(nodes).len() == self.old.len() + self.new.len()
    }
}

impl Case<'_> {
    pub fn unsafe_placement(&self) -> Option<Violation> {
        self.placements().into_iter().find_map(|placement| {
            let fault = self.fault_in(&placement)?;
            self.violation(fault, format!("{:?} beside {:?}", placement.new, placement.old))
        })
    }

    pub fn has_placed_safely(&self) -> bool {
        self.placements().iter().any(|it| it.has_each_node_once() && it.claimed > 0)
    }

    fn fault_in(&self, placement: &Placement) -> Option<&'static str> {
        let tolerated = placement.tolerates_folders(&placement.new);
        if placement.claimed > tolerated {
            return Some("claimed too many folders to spare");
        }
        if !placement.has_each_node_once() {
            return None;
        }
        let named = self.command.shown.iter().map(|it| it.split('/').next().unwrap());
        let named = Vec::from_iter(BTreeSet::from_iter(named));
        let says = |words| self.outcome.stderr.contains(words);
        let is_excused = says("without --out") || self.leaves_a_node_to_an_unnamed_file(placement);
        if placement.claimed < tolerated {
            Some("claimed too few folders to spare")
        } else if tolerated < placement.best(&named, &[]) && !is_excused {
            Some("placed shards less safely than it could")
        } else if tolerated == 0 && named.len() > 1 && !says(" holds ") {
            Some("did not warn that no folder can be lost")
        } else {
            None
        }
    }

    /// The tool then places the others for a disk that has that file, which it does not count.
    fn leaves_a_node_to_an_unnamed_file(&self, placement: &Placement) -> bool {
        !matches!(self.command.verb, Verb::Repair { node: Some(_), .. })
            && placement.old.len() + placement.new.len() < placement.version.shards.len()
    }

    fn placements(&self) -> Vec<Placement<'_>> {
        let json = &self.outcome.json;
        let reports = json["objects"].as_array().map_or(std::slice::from_ref(json), Vec::as_slice);
        let reports = reports.iter().filter(|_| self.outcome.status.success());
        reports.filter_map(|report| self.placement(report)).collect()
    }

    fn placement(&self, report: &Value) -> Option<Placement<'_>> {
        let id = u64::from_str_radix(report["object"]["id"].as_str()?, 16).ok()?;
        let version = self.versions.iter().find(|version| version.id == id)?;
        let written: Vec<usize> = match self.command.verb {
            Verb::Encode { .. } => (0..version.shards.len()).collect(),
            // It takes the other nodes' files to be good, so it is judged only where they are.
            Verb::Repair { node: Some(_), .. } if !self.is_all_whole() => return None,
            _ => serde_json::from_value(report["rebuilt_nodes"].clone()).ok()?,
        };
        let claimed = report["tolerates_folders"].as_u64()? as usize;
        let mut placement = Placement { version, old: vec![], new: vec![], claimed };
        for (path, file) in &self.after {
            let Some(node) = version.shards.iter().position(|it| *it == file.bytes) else {
                continue;
            };
            if written.contains(&node) {
                placement.new.push((folder_of(path), node));
            } else if self.is_used(report, path) {
                placement.old.push((folder_of(path), node));
            }
        }
        (!written.is_empty()).then_some(placement)
    }

    /// A file that was set aside does not stand for its node.
    fn is_used(&self, report: &Value, path: &str) -> bool {
        let mut shards = report["shards"].as_array().into_iter().flatten();
        let is_spare = shards.any(|shard| shard["path"] == path && shard["spare"] == true);
        let is_new = self.before.get(path).is_none_or(|file| *file != self.after[path]);
        is_new || self.can_see(path) && !is_spare
    }

    fn is_all_whole(&self) -> bool {
        let mut seen = self.before.iter().filter(|(path, _)| self.can_see(path));
        seen.all(|(_, file)| self.versions.iter().any(|it| it.shards.contains(&file.bytes)))
    }
}
