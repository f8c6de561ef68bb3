//! A report on shards, for people and as JSON.

use std::ops::Range;
use std::path::Path;

use serde_json::{Value, json};
use subspace_ec::shard::{Error, FileReport, Report};

use super::discover::Found;
use super::ignored::{Ignored, Kind};
use super::{durable, select, sizes};
use crate::failure::{Failure, Result, Status};
use crate::output::{counted, list, note, shown};

impl Found {
    /// Passes on a report. An error becomes a failure that carries all that was found.
    pub fn judge(&self, result: std::result::Result<Report, Error>) -> Result<Report> {
        result.map_err(|error| match &error {
            Error::Lost(report) | Error::Unmended(report) => {
                self.note(report);
                let (details, is_lost) = (self.json(report), !report.lost_bytes.is_empty());
                let failure = if is_lost {
                    self.loss(report, &error)
                } else {
                    Failure::new(Status::Io, &error)
                };
                Failure { details, ..failure }
            }
            _ => error.into(),
        })
    }

    fn loss(&self, report: &Report, error: &Error) -> Failure {
        if let Some(denied) = self.ignored.iter().find(|ignored| ignored.kind == Kind::Denied) {
            let message = format!(
                "too few shards could be opened; {}: {}",
                shown(&denied.path),
                denied.reason
            );
            return Failure::new(Status::Io, message);
        }
        let ranges = report.lost_bytes.iter().map(|r| format!("{}:{}", r.start, r.end - r.start));
        Failure::new(
            Status::Unrecoverable,
            format!("{error}\nlost byte ranges, as START:LENGTH: {}", list(ranges)),
        )
    }

    /// A line for each thing that is amiss.
    pub fn lines(&self, report: &Report) -> Vec<String> {
        let lost = report.lost_nodes.iter().map(|node| format!("node {node}: lost"));
        let damaged = self.shards.iter().zip(&report.files).filter_map(|((path, node), file)| {
            let faults = faults(file, path, report.lost_nodes.contains(node));
            (!faults.is_empty())
                .then(|| format!("node {node}, {}: {}", shown(path), faults.join("; ")))
        });
        let ignored = self
            .ignored
            .iter()
            .map(|file| format!("ignored {}: {}", shown(&file.path), file.reason));
        lost.chain(damaged).chain(ignored).collect()
    }

    pub fn note(&self, report: &Report) {
        self.lines(report).into_iter().for_each(note);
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
                "write_error": file.write_error,
                "missing_bytes": file.missing_bytes,
                "extra_bytes": file.extra_bytes,
                "bad_headers": file.bad_headers,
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
        let ignored = self.ignored.iter().map(|Ignored { path, kind, reason }| {
            json!({ "path": path.to_string_lossy(), "kind": kind, "reason": reason })
        });
        json!({
            "object": select::summary(&self.object),
            "lost_nodes": report.lost_nodes.iter().map(|node| node.0).collect::<Value>(),
            "bad_sectors": bad_sectors.collect::<Value>(),
            "lost_ranges": pairs(&report.lost_bytes),
            "shards": shards.collect::<Value>(),
            "ignored": ignored.collect::<Value>(),
            "bytes_read": report.bytes_read,
            "bytes_written": report.bytes_written,
            "helpers": report.helpers.iter().map(|node| node.0).collect::<Value>(),
        })
    }
}

fn faults(file: &FileReport, path: &Path, is_node_lost: bool) -> Vec<String> {
    let unwritten = file.write_error.iter().map(|cause| format!("not written: {cause}"));
    if file.is_spare {
        return vec!["read but never written, as it may hold something else too".into()];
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
        (durable::is_partial(path), "a shard under a temporary name: keep it".into()),
        (file.missing_bytes > 0, format!("truncated by {}", sizes::shown(file.missing_bytes))),
        (file.extra_bytes > 0, format!("overlong by {}", sizes::shown(file.extra_bytes))),
        (file.bad_headers > 0, counted(file.bad_headers, "bad header")),
        (file.read_errors > 0, counted(file.read_errors, "read error")),
        (
            sectors > 0,
            format!(
                "{}: {}",
                counted(sectors, "bad sector"),
                list(file.bad_sectors.iter().map(run))
            ),
        ),
    ];
    faults
        .into_iter()
        .filter_map(|(is_there, text)| is_there.then_some(text))
        .chain(unwritten)
        .collect()
}
