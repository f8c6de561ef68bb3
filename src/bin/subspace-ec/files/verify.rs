//! `verify`: what is damaged, and how much more may be.

use serde_json::json;

use super::discover::Sources;
use super::{progress, select};
use crate::failure::{Result, Status};
use crate::output::{Output, counted, merged};

/// Read every sector, and name all that is lost or bad
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  subspace-ec verify shards
  subspace-ec verify /disk0 /disk1 /disk2 --json

Exit status: 0 healthy, 1 damaged but repairable, 3 not recoverable.")]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    verify(arguments, output).map_err(|mut failure| {
        if failure.status == Status::Unrecoverable {
            failure.details["status"] = "unrecoverable".into();
        }
        failure
    })
}

fn verify(arguments: &Arguments, output: Output) -> Result<Status> {
    let bar = progress::bar("verifying", Some(0));
    let (mut set, found) = arguments.sources.open(false, &bar)?;
    bar.set_length(found.object.shard_size().saturating_mul(found.shards.len() as u64));
    let verified = set.verify();
    bar.finish_and_clear();
    let report = found.judge(verified)?;
    let (status, word, verdict) = match report.is_healthy() {
        true => (Status::Done, "healthy", "healthy"),
        false => (Status::Damaged, "damaged", "damaged but repairable"),
    };
    let spare = report.spare_losses.unwrap_or(0);
    let mut lines = found.lines(&report);
    lines.push(format!(
        "{} is {verdict}; it can lose any {}\n",
        select::describe(&found.object),
        counted(spare, "more node")
    ));
    let json = merged(found.json(&report), json!({ "status": word, "spare_losses": spare }));
    output.print(&json, &lines.join("\n")).map(|_| status)
}
