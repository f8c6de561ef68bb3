//! Which of the objects that were found is meant.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;

use serde_json::{Value, json};
use subspace_ec::NodeId;
use subspace_ec::shard::Object;

use super::sizes;
use crate::failure::{Failure, Result};
use crate::output::shown;

/// The most characters of a stored name that are printed.
const MAX_SHOWN: usize = 120;
const MIN_ID_DIGITS: usize = 4;

/// Each object, with the nodes that some header claims for it.
pub type Census = BTreeMap<Object, BTreeSet<NodeId>>;

pub fn choose<'a>(census: &'a Census, asked: Option<&OsStr>) -> Result<&'a Object> {
    let is_asked = |object: &Object| {
        asked.map(OsStr::as_encoded_bytes).is_none_or(|asked| {
            let is_id = asked.len() >= MIN_ID_DIGITS && id(object).as_bytes().starts_with(asked);
            is_id || object.name() == asked
        })
    };
    let candidates = census
        .iter()
        .filter(|(object, _)| is_asked(object))
        .map(|(object, nodes)| (object, nodes.len()));
    let Some((best, count)) = candidates.clone().max_by_key(|&(_, count)| count) else {
        return Err(refusal("no object has that name or id; these are there", census));
    };
    // Stale or foreign shards are no rival only while they are too few to decode.
    let is_outdone = |other: &Object, others: usize| others < count && others < other.min_nodes();
    if candidates.clone().all(|(other, others)| other == best || is_outdone(other, others)) {
        return Ok(best);
    }
    Err(refusal("there are several objects; pick one with --object NAME or --object ID", census))
}

fn refusal(reason: &str, census: &Census) -> Failure {
    let mut message = format!("{reason}:");
    let mut objects = Vec::new();
    for (object, nodes) in census {
        message +=
            &format!("\n  {}, {} of {} shards", describe(object), nodes.len(), object.nodes());
        let mut summary = summary(object);
        summary["shards_found"] = nodes.len().into();
        objects.push(summary);
    }
    Failure { details: json!({ "objects": objects }), ..Failure::bad_input(message) }
}

pub fn id(object: &Object) -> String {
    format!("{:016x}", object.id())
}

pub fn describe(object: &Object) -> String {
    let name: String = String::from_utf8_lossy(object.name()).chars().take(MAX_SHOWN).collect();
    format!("{} ({}, id {})", shown(name), sizes::shown(object.size()), id(object))
}

pub fn summary(object: &Object) -> Value {
    json!({
        "id": id(object),
        "name": String::from_utf8_lossy(object.name()),
        "size": object.size(),
        "content_hash": format!("{:032x}", object.content_hash()),
        "spec": object.spec(),
        "n": object.nodes(),
        "sector_size": object.sector_size(),
        "shard_size": object.shard_size(),
    })
}
