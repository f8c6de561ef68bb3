//! `--all`: every object in turn, with a line for each and a summary.

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsStr;
use std::path::PathBuf;

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};
use subspace_ec::shard::Error;

use super::catalogue::{Catalogue, Claim};
use super::findings::Outcome;
use super::found::Taking;
use super::ignored::{self, Ignored, Kind};
use super::{label, names};
use crate::failure::{Failure, Result, Status};
use crate::output::{Output, merged, warn};
use crate::wording::{counted, list, shown};

#[derive(Serialize)]
struct Results {
    /// Already text, which takes a tenth of the memory.
    objects: Vec<Box<RawValue>>,
    ignored: Vec<Value>,
}

pub fn run(
    catalogue: &Catalogue,
    claims: &[&Claim],
    output: Output,
    mut take: impl FnMut(Taking) -> Result<Outcome>,
) -> Result<Status> {
    let mut objects = Vec::new();
    let mut used = HashSet::new();
    let mut worst = Status::Done;
    let mut counts: BTreeMap<(Status, &str), usize> = BTreeMap::new();
    let mut warned: BTreeMap<String, usize> = BTreeMap::new();
    for &claim in claims {
        let outcome = take(Taking { catalogue, claim, is_alone: false });
        let Outcome { verdict, summary, mut json, warnings, shards, .. } =
            outcome.unwrap_or_else(|failure| Outcome {
                json: json!({ "object": label::summary(&claim.object), "tolerates_folders": 0 }),
                ..Outcome::failed(failure)
            });
        used.extend(shards);
        warnings.into_iter().for_each(|warning| *warned.entry(warning).or_default() += 1);
        let (word, status, summary) = match verdict {
            Ok((word, status)) => (word, status, summary),
            Err(failure) => {
                let cause = failure.message.lines().next().unwrap_or_default();
                let (word, summary) = match failure.status {
                    Status::Unrecoverable => {
                        ("unrecoverable", format!(" is unrecoverable: {cause}"))
                    }
                    _ => ("failed", format!(" failed: {cause}")),
                };
                json["error"] = failure.message.into();
                (word, failure.status, summary)
            }
        };
        worst = worst.max(status);
        *counts.entry((status.min(Status::Unrecoverable), word)).or_default() += 1;
        if output.json {
            objects.extend(to_raw_value(&merged(json, json!({ "status": word }))));
        } else {
            output.print(&(), &format_args!("{}{summary}\n", label::describe(&claim.object)))?;
        }
    }
    for (warning, objects) in warned {
        warn(format_args!("for {}, {warning}", counted(objects, "object")));
    }
    let unused = unused(catalogue, claims, &used)?;
    let mut lines = ignored::lines(&unused);
    for (stem, status) in unseen_objects(catalogue, claims, &unused) {
        lines.push(format!(
            "{}: none of the files that are named as its shards can be used",
            shown(stem)
        ));
        worst = worst.max(status);
    }
    if claims.is_empty() && worst == Status::Done {
        let failure = Failure::bad_input("found no object, only leftovers");
        let failure = catalogue.hints().fold(failure, |failure, hint| failure.and(&hint));
        let ignored: Value = unused.iter().map(Ignored::json).collect();
        return Err(Failure { details: json!({ "objects": [], "ignored": ignored }), ..failure });
    }
    let counts = counts.iter().map(|((_, word), count)| format!("{count} {word}"));
    lines.push(format!("{}: {}\n", counted(claims.len(), "object"), list(counts)));
    let results = Results { objects, ignored: unused.iter().map(Ignored::json).collect() };
    output.print(&results, &lines.join("\n")).map(|_| worst)
}

fn unused(
    catalogue: &Catalogue,
    claims: &[&Claim],
    used: &HashSet<PathBuf>,
) -> Result<Vec<Ignored>> {
    let claimed: HashSet<usize> =
        claims.iter().flat_map(|c| &c.files).map(|&(file, _)| file).collect();
    let mut unused = [&catalogue.unlisted[..], &catalogue.irregular].concat();
    for (index, entry) in catalogue.entries.iter().enumerate() {
        if !claimed.contains(&index) && !used.contains(&entry.path) {
            let error = entry.claim.as_ref().err().unwrap_or(&Error::NotAShard);
            unused.push(catalogue.ignored(entry, error, None)?);
        }
    }
    Ok(unused)
}

/// Files that are named like shards, but like those of no object taken, may be all that is left of
/// another. The status must not say that all is well.
fn unseen_objects<'a>(
    catalogue: &Catalogue,
    claims: &[&Claim],
    unused: &'a [Ignored],
) -> BTreeMap<&'a OsStr, Status> {
    let paths = claims.iter().flat_map(|claim| catalogue.paths_of(claim));
    let stems: HashSet<&OsStr> = paths.filter_map(names::former_stem_of).collect();
    let mut unseen = BTreeMap::new();
    for file in unused {
        let status = match file.kind {
            Kind::Denied | Kind::Unreadable | Kind::UnknownVersion => file.failure().status,
            Kind::Empty | Kind::Stray => Status::Unrecoverable,
            _ => continue,
        };
        if let Some(stem) = names::stem_of(&file.path).filter(|stem| !stems.contains(stem)) {
            let worst = unseen.entry(stem).or_insert(status);
            *worst = status.max(*worst);
        }
    }
    unseen
}
