//! Which of the objects that were found is meant.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::Path;

use serde_json::{Value, json};
use subspace_ec::shard::Object;

use super::catalogue::{Catalogue, Claim};
use super::label::{describe, id, summary};
use super::names;
use crate::failure::{Failure, Result};
use crate::wording::counted;

/// Fewer digits could as well be the name of a file that is not there.
const MIN_ID_DIGITS: usize = 8;
const MAX_LISTED: usize = 20;

/// An object, and how many of its nodes count for it.
type Contender<'a> = (&'a Claim, usize);

pub fn choose<'a>(catalogue: &'a Catalogue, asked: Option<&OsStr>) -> Result<&'a Claim> {
    let having = |test: &dyn Fn(&Object) -> bool| -> Vec<&Claim> {
        catalogue.claims.iter().filter(|claim| test(&claim.object)).collect()
    };
    let asked = asked.map(OsStr::as_encoded_bytes);
    let mut claims = having(&|object| asked.is_none_or(|asked| object.name() == asked));
    if let Some(digits) = asked.filter(|asked| claims.is_empty() && asked.len() >= MIN_ID_DIGITS) {
        claims = having(&|object| id(object).as_bytes().starts_with(digits));
    }
    let contenders = contenders(catalogue, claims);
    let Some(&best) = contenders.iter().max_by_key(|(_, count)| count) else {
        return Err(refusal("no object has that name or id; these are there", catalogue));
    };
    if contenders.iter().all(|&other| other.0.object == best.0.object || is_outdone(other, best)) {
        return Ok(best.0);
    }
    let advice =
        "pick one with --object NAME or --object ID, or verify or repair them all with --all";
    Err(refusal(&format!("there are several objects; {advice}"), catalogue))
}

/// What `--all` takes: all but the remains of versions that have been replaced.
pub fn every_object(catalogue: &Catalogue) -> Vec<&Claim> {
    let mut taken = Vec::new();
    for versions in catalogue.claims.chunk_by(|a, b| a.object.name() == b.object.name()) {
        let contenders = contenders(catalogue, versions.iter().collect());
        let Some(&best) = contenders.iter().max_by_key(|(_, count)| count) else { continue };
        let folders = folders(catalogue, best.0);
        let held: BTreeSet<_> = best.0.files.iter().map(|&(_, node)| node).collect();
        // A shard that is neither beside the best version's nor in the place of one that it lacks
        // is rather of another object of that name, which has decayed.
        let is_left_over = |&(file, node): &(usize, _)| {
            !held.contains(&node)
                || folders.contains(names::folder_of(&catalogue.entries[file].path))
        };
        let is_stale =
            |other: Contender| is_outdone(other, best) && other.0.files.iter().all(is_left_over);
        let is_debris = |(claim, count): Contender| {
            count < claim.object.min_nodes() && catalogue.paths_of(claim).all(names::is_aside)
        };
        let current = contenders.into_iter().filter(|&it| !is_stale(it) && !is_debris(it));
        taken.extend(current.map(|(claim, _)| claim));
    }
    taken
}

/// Stale or foreign shards are no rival only while they are too few to decode.
fn is_outdone((other, count): Contender, best: Contender) -> bool {
    count < best.1 && count < other.object.min_nodes()
}

/// Leaves out what has been decided against: a version that an `encode --force` had begun to
/// replace, and files that are set aside, so long as some object can do without such files.
fn contenders<'a>(catalogue: &Catalogue, mut claims: Vec<&'a Claim>) -> Vec<Contender<'a>> {
    let newer: Vec<&Claim> =
        claims.iter().copied().filter(|c| is_unfinished(catalogue, c)).collect();
    claims.retain(|claim| !newer.iter().any(|newer| is_replacing(catalogue, newer, claim)));
    let placed = |claim: &Claim| match is_unfinished(catalogue, claim) {
        true => nodes(claim),
        false => nodes_where(claim, |file| !names::is_aside(&catalogue.entries[file].path)),
    };
    let is_any_placed = claims.iter().any(|claim| placed(claim) >= claim.object.min_nodes());
    let count = |claim| (claim, if is_any_placed { placed(claim) } else { nodes(claim) });
    claims.into_iter().map(count).filter(|&(_, count)| count > 0).collect()
}

/// `encode` names its first shard only when all are whole, so from then on they are the new version.
fn is_unfinished(catalogue: &Catalogue, claim: &Claim) -> bool {
    let mut paths = catalogue.paths_of(claim);
    paths.clone().any(names::is_being_encoded)
        && paths.any(|path| !names::is_aside(path))
        && nodes(claim) == claim.object.nodes()
}

/// Whether an `encode --force` of one version stopped while it was replacing the other.
pub fn is_replacing(catalogue: &Catalogue, newer: &Claim, older: &Claim) -> bool {
    older.object.name() == newer.object.name()
        && is_unfinished(catalogue, newer)
        && !is_unfinished(catalogue, older)
        && folders(catalogue, older).is_subset(&folders(catalogue, newer))
}

fn folders<'a>(catalogue: &'a Catalogue, claim: &'a Claim) -> BTreeSet<&'a Path> {
    catalogue.paths_of(claim).map(names::folder_of).collect()
}

pub fn nodes(claim: &Claim) -> usize {
    nodes_where(claim, |_| true)
}

fn nodes_where(claim: &Claim, counts: impl Fn(usize) -> bool) -> usize {
    let files = claim.files.iter().filter(|&&(file, _)| counts(file));
    files.map(|&(_, node)| node).collect::<BTreeSet<_>>().len()
}

/// Names the other objects that have decayed, which the status of the one in hand does not show.
pub fn remarks(catalogue: &Catalogue, in_hand: &Claim) -> Vec<String> {
    let mut decayed = every_object(catalogue);
    decayed
        .retain(|claim| claim.object != in_hand.object && nodes(claim) < claim.object.min_nodes());
    let remark = |first: &&Claim| {
        let others = match decayed.len() - 1 {
            0 => String::new(),
            count => format!(", as with {}", counted(count, "more object")),
        };
        format!(
            "warning: {} is here too, with {} of {} shards: too few for its code{others}; verify --all takes every object",
            describe(&first.object),
            nodes(first),
            first.object.nodes()
        )
    };
    decayed.first().map(remark).into_iter().collect()
}

fn refusal(reason: &str, catalogue: &Catalogue) -> Failure {
    let mut message = format!("{reason}:");
    for claim @ Claim { object, .. } in catalogue.claims.iter().take(MAX_LISTED) {
        message +=
            &format!("\n  {}, {} of {} shards", describe(object), nodes(claim), object.nodes());
    }
    if let more @ 1.. = catalogue.claims.len().saturating_sub(MAX_LISTED) {
        message += &format!("\n  and {more} more, which --json lists");
    }
    let listed = |claim: &Claim| {
        let mut summary = summary(&claim.object);
        summary["shards_found"] = nodes(claim).into();
        summary
    };
    let objects: Value = catalogue.claims.iter().map(listed).collect();
    Failure { details: json!({ "objects": objects }), ..Failure::bad_input(message) }
}
