//! Where a rebuilt shard goes, and what becomes of a file that is already there.

use std::cmp::Reverse;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use subspace_ec::NodeId;
use subspace_ec::shard::Error;

use super::discover::{Found, headers_of};
use super::durable::{folder_of, is_same_file};
use super::{names, select};
use crate::failure::{Failure, Result};
use crate::output::{note, shown};

/// The folder that seems to have lost a node. Encoding dealt the nodes out in turn.
pub fn folder_for<'a>(node: NodeId, found: &Found, folders: &'a [PathBuf]) -> &'a Path {
    let name = name_for(node, found);
    let fit = |&(index, folder): &(usize, &PathBuf)| {
        let held = found
            .shards
            .iter()
            .filter(|(path, _)| folder_of(path) == folder)
            .map(|(_, held)| held.0);
        let (turn, others) = (node.0 % folders.len(), held.filter(|&held| held != node.0));
        let has_its_turn = others.clone().any(|held| held % folders.len() == turn);
        let count = others.count();
        let is_full = count >= found.object.nodes().div_ceil(folders.len());
        (!is_full, folder.join(&name).exists(), has_its_turn, Reverse(count), index == turn)
    };
    folders.iter().enumerate().max_by_key(fit).map_or(Path::new("."), |(_, folder)| folder)
}

/// Named like the other shards, unless another node's shard has that name.
pub fn path_in(folder: &Path, node: NodeId, found: &Found) -> Result<PathBuf> {
    let path = folder.join(name_for(node, found));
    if found.shards.iter().any(|(shard, held)| *held != node && is_same_file(shard, &path)) {
        return Ok(folder.join(name_by_id(node, found)));
    }
    // A later format's shard is not ours to replace.
    match path.is_file().then(|| headers_of(&path)) {
        Some(Err(error @ Error::UnknownVersion(_))) => {
            Err(Failure::bad_input(format_args!("{}: {error}", shown(&path))))
        }
        _ => Ok(path),
    }
}

fn name_for(node: NodeId, found: &Found) -> OsString {
    let stems = found.shards.iter().filter_map(|(path, _)| names::stem_of(path));
    let commonest =
        stems.clone().max_by_key(|&stem| stems.clone().filter(|&other| other == stem).count());
    commonest.map_or_else(
        || name_by_id(node, found),
        |stem| names::of_shard(stem, node, found.object.nodes()),
    )
}

fn name_by_id(node: NodeId, found: &Found) -> OsString {
    names::of_shard(select::id(&found.object).as_ref(), node, found.object.nodes())
}

/// Moves aside what is at a path. Returns whether it is to be overwritten instead.
pub fn clear_the_way(path: &Path, force: bool) -> Result<bool> {
    let Ok(occupant) = fs::symlink_metadata(path) else { return Ok(false) };
    if occupant.is_file() && (force || occupant.len() == 0) {
        return Ok(true);
    }
    let mut names = (1..).map(|count| names::displaced(path, count));
    let aside = names.find(|aside| fs::symlink_metadata(aside).is_err()).unwrap_or_default();
    fs::rename(path, &aside).map_err(|error| Failure::io(path, &error))?;
    note(format_args!("moved {} aside to {}", shown(path), shown(&aside)));
    Ok(false)
}
