//! `verify`: what is damaged, and how much more may be.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::catalogue::Catalogue;
use super::custody::Right;
use super::findings::{self, Outcome};
use super::found::Taking;
use super::names::folder_of;
use super::safety::{Holding, Safety};
use super::sources::{Scope, Sources};
use super::{all, label, progress, select, surplus};
use crate::failure::{Result, Status};
use crate::output::{Output, merged};
use crate::wording::{counted, shown};

const EXAMPLES: &str = "\
Examples:
  subspace-ec verify shards
  subspace-ec verify /disk0 /disk1 /disk2 --all --json

Exit status: 0 healthy, 1 damaged but repairable, 3 not recoverable.";
const DETAILS: &str = include_str!("../help/verify.txt");

/// Read every sector, and name all that is lost or bad
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, after_long_help = format!("{EXAMPLES}\n\n{DETAILS}"))]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    #[command(flatten)]
    scope: Scope,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    arguments.run(output).map_err(|mut failure| {
        if failure.status == Status::Unrecoverable {
            failure.details["status"] = "unrecoverable".into();
        }
        failure
    })
}

impl Arguments {
    fn run(&self, output: Output) -> Result<Status> {
        let catalogue =
            Catalogue::read(&self.sources.paths, self.scope.original_identity().as_ref())?;
        let folders = self.sources.folders();
        let verify = |taking: Taking| self.verify(taking, &folders);
        if self.scope.all {
            let claims = select::every_object(&catalogue);
            return all::run(&catalogue, &claims, output, verify);
        }
        let claim = select::choose(&catalogue, self.sources.object.as_deref())?;
        let outcome = verify(Taking { catalogue: &catalogue, claim, is_alone: true })?;
        outcome.tell(&label::describe(&claim.object), output)
    }

    fn verify(&self, taking: Taking, folders: &[PathBuf]) -> Result<Outcome> {
        let bar = progress::bar("verifying", Some(0));
        let (mut set, mut found) = taking.open(Right::Read, &bar)?;
        bar.set_length(found.object.shard_size().saturating_mul(found.shards.len() as u64));
        self.scope.offer_original(&mut set, &mut found, &bar)?;
        bar.reset();
        let (report, failure) = findings::split(set.verify(), &found)?;
        let mut lines = found.lines(&report);
        let json = found.json(&report);
        if let Some(failure) = failure {
            let json = merged(json, json!({ "tolerates_folders": 0 }));
            return Ok(Outcome { lines, json, shards: found.paths(), ..Outcome::failed(failure) });
        }
        let (status, word, state) = match report.is_healthy() {
            true => (Status::Done, "healthy", "healthy"),
            false => (Status::Damaged, "damaged", "damaged but repairable"),
        };
        let spare = report.spare_losses.unwrap_or(0);
        let margin = match spare {
            0 => "it may not survive the loss of another node".into(),
            _ => format!("it can lose any {}", counted(spare, "more node")),
        };
        let safety_without = |deleted: &[&Path]| {
            let files = found.shards.iter().zip(&report.files);
            let kept = files.filter(|((path, _), _)| !deleted.contains(&path.as_path()));
            let holdings = kept.map(|((path, node), state)| Holding {
                folder: folder_of(path),
                node: *node,
                is_whole: !state.is_spare && state.is_healthy(),
            });
            Safety::judge(holdings, spare, folders.iter().map(PathBuf::as_path))
        };
        let safety = safety_without(&[]);
        // With no node to spare, a folder can be lost only if its shards have copies.
        let placement =
            safety.clause(if spare == 0 { ", but it survives" } else { ", or survive" });
        let surplus: Vec<&Path> = surplus::files(&found, &report);
        lines.extend(surplus.iter().map(|path| format!("safe to delete: {}", shown(path))));
        let thinned = (!surplus.is_empty()).then(|| safety_without(&surplus));
        if let Some(less) = thinned.filter(|it| it.tolerates_folders < safety.tolerates_folders) {
            lines.push(format!("without those, no node is lost{}", less.clause("; it survives")));
        }
        let surplus: Vec<_> = surplus.iter().map(|path| path.to_string_lossy()).collect();
        let more = json!({
            "spare_losses": spare,
            "tolerates_folders": safety.tolerates_folders,
            "safe_to_delete": surplus,
        });
        Ok(Outcome {
            verdict: Ok((word, status)),
            lines,
            summary: format!(" is {state}; {margin}{placement}"),
            json: merged(json, more),
            warnings: safety.warnings,
            shards: found.paths(),
        })
    }
}
