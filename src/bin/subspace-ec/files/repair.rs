//! `repair`: mends bad sectors in place, and rebuilds lost nodes.

use std::fs::{self, File};
use std::path::PathBuf;

use serde_json::json;
use subspace_ec::NodeId;
use subspace_ec::shard::{Error, FileReport, Report, ShardSet};

use super::discover::{Found, Sources};
use super::durable::{self, Pending, folder_of};
use super::progress::{self, Watched};
use super::{placing, select, sizes};
use crate::failure::{Failure, Result, Status};
use crate::output::{Output, counted, list, merged, note, shown};

/// Mend bad sectors in place, and rebuild lost nodes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  subspace-ec repair shards
  subspace-ec repair /disk0 /disk1 /disk2 --node 4 --out /disk3")]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// Only this node, reading only the helpers that it needs
    #[arg(long, value_name = "J")]
    node: Option<usize>,
    /// The folder for rebuilt shards [default: the one that seems to have lost each]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Overwrite a file that has a rebuilt shard's name, rather than move it aside
    #[arg(long)]
    force: bool,
    /// Rebuild lost nodes even if some stripes are past recovery, with those sectors left bad
    #[arg(long)]
    partial: bool,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    let folders = arguments.sources.folders();
    let _turn = durable::lock(&[&folders, arguments.out.as_slice()].concat());
    let bar = progress::bar("repairing", None);
    let (mut set, mut found) = arguments.sources.open(true, &bar)?;
    let (nodes, existing) = (found.object.nodes(), found.shards.len());
    if let Some(node) = arguments.node.filter(|&node| node >= nodes) {
        return Err(subspace_ec::Error::NoSuchNode { node: NodeId(node), nodes }.into());
    }
    // One bad disk must not stop the repair of the others, so failures wait until the end.
    let mut failures = Vec::new();
    let mut rebuilt = Vec::new();
    for node in set.missing_nodes().into_iter().filter(|&node| arguments.asks_for(node)) {
        let folder =
            arguments.out.as_deref().unwrap_or_else(|| placing::folder_for(node, &found, &folders));
        let path = placing::path_in(folder, node, &found)?;
        match add_blank(&mut set, &mut found, (path, node), &bar) {
            Ok(pending) => rebuilt.push(pending),
            Err(failure) if arguments.node.is_some() => return Err(failure),
            Err(failure) => failures.push(failure),
        }
    }

    let tolerates = set.code().distance().min() - 1;
    let repaired = match arguments.node {
        Some(node) => set.repair_node(NodeId(node)),
        None => set.repair(),
    };
    bar.finish_and_clear();
    let report = match &repaired {
        Ok(report) => report,
        Err(Error::Lost(report) | Error::Unmended(report)) => report,
        Err(_) => return found.judge(repaired).map(|_| Status::Unrecoverable),
    };
    let mut files = set.into_files().into_iter().zip(&report.files);
    for (index, (file, state)) in files.by_ref().take(existing).enumerate() {
        failures.extend(arguments.settle(&found, index, &file, state).err());
    }
    if !report.lost_bytes.is_empty() && !arguments.partial && !rebuilt.is_empty() {
        note("no lost node was rebuilt; --partial rebuilds all of them but their lost sectors");
        rebuilt.clear();
    }
    for (pending, (watched, _)) in
        rebuilt.into_iter().zip(files).filter(|(_, (_, state))| state.write_error.is_none())
    {
        let overwrite = placing::clear_the_way(&pending.destination, arguments.force);
        failures.extend(
            overwrite
                .and_then(|overwrite| durable::publish(vec![(pending, watched.file)], overwrite))
                .err(),
        );
    }
    let report = found.judge(repaired)?;
    if !failures.is_empty() {
        found.note(&report);
        let message =
            failures.iter().map(|failure| &failure.message[..]).collect::<Vec<_>>().join("\n");
        return Err(Failure { details: found.json(&report), ..Failure::new(Status::Io, message) });
    }
    warn_of_crowding(&found, &report, tolerates);
    describe(&found, existing, &report, output)
}

fn add_blank(
    set: &mut ShardSet<Watched>,
    found: &mut Found,
    (path, node): (PathBuf, NodeId),
    bar: &indicatif::ProgressBar,
) -> Result<Pending> {
    if durable::create_folder(folder_of(&path))? {
        note(format_args!("created the folder {}", shown(folder_of(&path))));
    }
    let (pending, file) = Pending::create(&path, found.model().as_ref())?;
    set.add_blank(node, Watched::new(file, bar))?;
    found.shards.push((path, node));
    Ok(pending)
}

impl Arguments {
    fn asks_for(&self, node: NodeId) -> bool {
        self.node.is_none_or(|asked| asked == node.0)
    }

    /// Finishes a file that was mended in place: its length, its sync and its name.
    fn settle(
        &self,
        found: &Found,
        index: usize,
        watched: &Watched,
        state: &FileReport,
    ) -> Result<()> {
        let (path, node) = &found.shards[index];
        if state.is_spare || state.write_error.is_some() || !self.asks_for(*node) {
            return Ok(());
        }
        let failed = |error| Failure::io(path, &error);
        if state.extra_bytes > 0 {
            watched
                .for_writing()
                .and_then(|file| file.set_len(found.object.shard_size()))
                .map_err(failed)?;
            note(format_args!("cut {} off {}", sizes::shown(state.extra_bytes), shown(path)));
        }
        if !state.is_healthy() {
            watched.for_writing().and_then(File::sync_all).map_err(failed)?;
        }
        if durable::is_partial(path) && !state.is_duplicate {
            let name = placing::path_in(folder_of(path), *node, found)?;
            placing::clear_the_way(&name, self.force)?;
            fs::rename(path, &name).map_err(failed)?;
            note(format_args!("renamed {} to {}", shown(path), shown(&name)));
            durable::sync_folder(folder_of(path))?;
        }
        Ok(())
    }
}

/// Shards that were spread over disks may have ended up on too few.
fn warn_of_crowding(found: &Found, report: &Report, tolerates: usize) {
    let held = found.shards.iter().zip(&report.files).filter(|(_, state)| !state.is_spare);
    let folders: Vec<_> = held
        .filter(|(_, state)| !state.is_duplicate)
        .map(|((path, _), _)| folder_of(path))
        .collect();
    let count = |folder| folders.iter().filter(|&other| other == folder).count();
    if let Some(fullest) = folders.iter().max_by_key(|&folder| count(folder))
        && (tolerates + 1..folders.len()).contains(&count(fullest))
    {
        let (shards, losses) = (count(fullest), counted(tolerates, "lost shard"));
        note(format_args!(
            "warning: {} holds {shards} shards, and the code is sure to survive only {losses}",
            shown(fullest)
        ));
    }
}

fn describe(found: &Found, existing: usize, report: &Report, output: Output) -> Result<Status> {
    let rebuilt = &found.shards[existing..];
    let mut lines = found.lines(report);
    lines.extend(
        rebuilt.iter().map(|(path, node)| format!("rebuilt node {node} as {}", shown(path))),
    );
    let [read, written, needed, rival] =
        [report.bytes_read, report.bytes_written, report.helper_bytes, report.reed_solomon_bytes]
            .map(sizes::shown);
    lines.push(format!("{}: read {read}, wrote {written}\n", select::describe(&found.object)));
    let mut text = lines.join("\n");
    if !report.helpers.is_empty() {
        let helpers = list(&report.helpers);
        text += &format!(
            "the repairs took {needed} from nodes {helpers}; Reed-Solomon at the same overhead would have read {rival}\n"
        );
    }
    let more = json!({
        "rebuilt_nodes": rebuilt.iter().map(|(_, node)| node.0).collect::<Vec<_>>(),
        "helper_bytes": report.helper_bytes,
        "reed_solomon_bytes": report.reed_solomon_bytes,
    });
    output.print(&merged(found.json(report), more), &text)
}
