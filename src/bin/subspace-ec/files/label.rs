//! How an object is named, for people and in JSON.

use serde_json::{Value, json};
use subspace_ec::shard::Object;

use super::sizes;
use crate::wording::shown;

/// The most characters of a stored name that are printed.
const MAX_SHOWN: usize = 120;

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
