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
    // Ties go to the folder that was named first, so that two whole copies are not both broken up.
    let kept_by = |rank: fn(usize) -> isize| -> BTreeMap<NodeId, &Path> {
        let keep = |(&node, files): (&NodeId, &Vec<(&'a Path, bool)>)| {
            let healthy = files.iter().filter(|(_, is_healthy)| *is_healthy).map(|&(path, _)| path);
            let kept = healthy
                .min_by_key(|path| (names::stem_of(path).is_none(), rank(loads[folder_of(path)])));
            Some((node, kept?))
        };
        by_node.iter().filter_map(keep).collect()
    };
    // To spread the shards pays only if the object then survives the loss of a folder.
    let spread = kept_by(|load| load as isize);
    let survives = |lost: &&Path| {
        spread.values().filter(|path| folder_of(path) != *lost).count() >= found.object.min_nodes()
    };
    let kept = if loads.keys().all(survives) { spread } else { kept_by(|load| -(load as isize)) };
    let others = |(node, kept): (NodeId, &'a Path)| {
        by_node[&node].iter().map(|&(path, _)| path).filter(move |&path| path != kept)
    };
    kept.into_iter().flat_map(others).collect()
}
