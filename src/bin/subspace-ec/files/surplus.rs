//! Which of an object's files are safe to delete.

use std::collections::BTreeMap;
use std::path::Path;

use subspace_ec::NodeId;
use subspace_ec::shard::Report;

use super::catalogue::headers_of;
use super::found::Found;
use super::names::{self, folder_of};

/// Every file of a node that has a healthy one, but for that one and files that may hold more.
pub fn files<'a>(found: &'a Found, report: &Report) -> Vec<&'a Path> {
    let mut loads: BTreeMap<&Path, usize> = BTreeMap::new();
    let mut by_node: BTreeMap<NodeId, Vec<(&Path, bool)>> = BTreeMap::new();
    for ((path, node), state) in found.shards.iter().zip(&report.files) {
        // Both headers must say that it is this node's and nothing else.
        let is_only_a_shard = || {
            let headers = headers_of(path).unwrap_or_default();
            state.extra_bytes == 0
                && headers.len() == 2
                && headers.iter().all(|header| header.object == found.object)
        };
        if !state.is_spare || is_only_a_shard() {
            *loads.entry(folder_of(path)).or_default() += 1;
            by_node.entry(*node).or_default().push((path, !state.is_spare && state.is_healthy()));
        }
    }
    let mut surplus = Vec::new();
    for files in by_node.into_values().filter(|files| files.len() > 1) {
        // To keep the copy in the emptiest folder spreads the shards best.
        let healthy = files.iter().filter(|(_, is_healthy)| *is_healthy).map(|&(path, _)| path);
        let kept =
            healthy.min_by_key(|path| (names::stem_of(path).is_none(), loads[folder_of(path)]));
        let Some(kept) = kept else { continue };
        for (path, _) in files.into_iter().filter(|&(path, _)| path != kept) {
            loads.entry(folder_of(path)).and_modify(|load| *load -= 1);
            surplus.push(path);
        }
    }
    surplus
}
