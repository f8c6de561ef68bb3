//! A report on shards, for people and as JSON.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use subspace_ec::shard::{Error, FileReport, Report};

use super::found::Found;
use super::ignored::{self, Ignored};
use super::{label, names, sizes};
use crate::failure::{Failure, Result, Status};
use crate::output::{Output, merged, note, warn};
use crate::wording::{counted, short_list, shown};

/// What a command has to say of one object.
pub struct Outcome {
    /// The word for it in JSON, and its status. Otherwise, why the command failed.
    pub verdict: std::result::Result<(&'static str, Status), Failure>,
    /// A line for each thing that is amiss, or was done.
    pub lines: Vec<String>,
    /// What follows the object's name, if nothing failed.
    pub summary: String,
    pub json: Value,
    /// What is unsafe in the placement of its shards.
    pub warnings: Vec<String>,
    /// The files that turned out to be the object's.
    pub shards: Vec<PathBuf>,
}

impl Outcome {
    pub fn failed(failure: Failure) -> Self {
        let (lines, summary, json, warnings, shards) = Default::default();
        Self { verdict: Err(failure), lines, summary, json, warnings, shards }
    }

    /// Prints all of it, for a command that takes one object.
    pub fn tell(self, name: &str, output: Output) -> Result<Status> {
        self.warnings.iter().for_each(warn);
        match self.verdict {
            Ok((word, status)) => {
                let lines: String = self.lines.iter().map(|line| format!("{line}\n")).collect();
                let json = merged(self.json, json!({ "status": word }));
                output
                    .print(&json, &format_args!("{lines}{name}{}\n", self.summary))
                    .map(|_| status)
            }
            Err(failure) => {
                self.lines.into_iter().for_each(note);
                Err(Failure { details: self.json, ..failure })
            }
        }
    }
}

/// The report, which even a failed operation may have, and the failure.
pub fn split(
    result: std::result::Result<Report, Error>,
    found: &Found,
) -> Result<(Report, Option<Failure>)> {
    let message = result.as_ref().err().map(ToString::to_string).unwrap_or_default();
    match result {
        Ok(report) => Ok((report, None)),
        Err(Error::Lost(report)) => {
            let failure = found.loss(&report, &message);
            Ok((*report, Some(failure)))
        }
        // Only moved sectors are left, and such a file is replaced.
        Err(Error::Unmended(report))
            if report.files.iter().all(|it| it.write_cause().is_none()) =>
        {
            Ok((*report, None))
        }
        Err(Error::Unmended(report)) => Ok((*report, Some(Failure::new(Status::Io, message)))),
        Err(error) => Err(error.into()),
    }
}

impl Found {
    fn loss(&self, report: &Report, message: &str) -> Failure {
        if let Some(excuse) = &self.excuse {
            return excuse.clone();
        }
        let ranges = report.lost_bytes.iter().map(|r| format!("{}:{}", r.start, r.end - r.start));
        let advice = match self.original_matches {
            None => ", and repair --original FILE can use a copy of the original",
            Some(_) => {
                ", once repair --original FILE --partial has stored what the copy could give"
            }
        };
        Failure::new(
            Status::Unrecoverable,
            format!(
                "{message}\nlost byte ranges, as START:LENGTH: {}\ndecode --partial writes the rest{advice}",
                short_list(ranges)
            ),
        )
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.shards.iter().map(|(path, _)| path.clone()).collect()
    }

    /// A line for each thing that is amiss.
    pub fn lines(&self, report: &Report) -> Vec<String> {
        let lost = report.lost_nodes.iter().map(|node| format!("node {node}: lost"));
        let damaged = self.shards.iter().zip(&report.files).filter_map(|((path, node), file)| {
            let faults = faults(file, path, report.lost_nodes.contains(node));
            (!faults.is_empty())
                .then(|| format!("node {node}, {}: {}", shown(path), faults.join("; ")))
        });
        lost.chain(damaged)
            .chain(ignored::lines(&self.ignored))
            .chain(self.remarks.clone())
            .collect()
    }

    pub fn json(&self, report: &Report) -> Value {
        let pairs = |ranges: &[Range<u64>]| -> Vec<[u64; 2]> {
            ranges.iter().map(|r| [r.start, r.end - r.start]).collect()
        };
        let shards = self.shards.iter().zip(&report.files).map(|((path, node), file)| {
            json!({
                "path": path.to_string_lossy(),
                "node": node.0,
                "duplicate": file.is_duplicate,
                "spare": file.is_spare,
                "write_error": file.write_cause().map(ToString::to_string),
                "missing_bytes": file.missing_bytes,
                "extra_bytes": file.extra_bytes,
                "bad_headers": file.bad_headers,
                "moved_sectors": file.moved_sectors,
                "read_errors": file.read_errors,
            })
        });
        let present = report
            .files
            .iter()
            .filter(|file| !file.is_spare && !report.lost_nodes.contains(&file.node));
        let bad_sectors = present.flat_map(|file| {
            pairs(&file.bad_sectors).into_iter().map(
                |[first, count]| json!({ "node": file.node.0, "first": first, "count": count }),
            )
        });
        let json = json!({
            "object": label::summary(&self.object),
            "lost_nodes": report.lost_nodes.iter().map(|node| node.0).collect::<Value>(),
            "bad_sectors": bad_sectors.collect::<Value>(),
            "lost_ranges": pairs(&report.lost_bytes),
            "shards": shards.collect::<Value>(),
            "ignored": self.ignored.iter().map(Ignored::json).collect::<Value>(),
            "bytes_read": report.bytes_read,
            "bytes_written": report.bytes_written,
            "helpers": report.helpers.iter().map(|node| node.0).collect::<Value>(),
        });
        merged(json, self.original_matches.map(|is| json!({ "original_matches": is })).into())
    }
}

fn faults(file: &FileReport, path: &Path, is_node_lost: bool) -> Vec<String> {
    let unwritten = file.write_cause().into_iter().map(|cause| format!("not written: {cause}"));
    if file.is_spare {
        let reason = if names::is_displaced(path) {
            "was moved aside"
        } else {
            "may hold something else too"
        };
        return vec![format!("read but never written, as it {reason}")];
    }
    if is_node_lost {
        return unwritten.collect();
    }
    let run = |run: &Range<u64>| match run.end - run.start {
        1 => run.start.to_string(),
        _ => format!("{}-{}", run.start, run.end - 1),
    };
    let sectors: u64 = file.bad_sectors.iter().map(|run| run.end - run.start).sum();
    let faults = [
        (file.is_duplicate, "a duplicate".into()),
        (
            names::is_temporary(path) && !file.is_duplicate,
            "a shard under a temporary name: keep it".into(),
        ),
        (file.missing_bytes > 0, format!("truncated by {}", sizes::shown(file.missing_bytes))),
        (file.extra_bytes > 0, format!("overlong by {}", sizes::shown(file.extra_bytes))),
        (file.bad_headers > 0, counted(file.bad_headers, "bad header")),
        (file.moved_sectors > 0, counted(file.moved_sectors, "moved sector")),
        (file.read_errors > 0, counted(file.read_errors, "read error")),
        (
            sectors > 0,
            format!(
                "{}: {}",
                counted(sectors, "bad sector"),
                short_list(file.bad_sectors.iter().map(run))
            ),
        ),
    ];
    faults
        .into_iter()
        .filter_map(|(is_there, text)| is_there.then_some(text))
        .chain(unwritten)
        .collect()
}
