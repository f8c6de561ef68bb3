//! `repair`: mends bad sectors in place, and rebuilds lost nodes.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde_json::json;
use subspace_ec::NodeId;
use subspace_ec::shard::Report;

use super::discover::{Found, Sources};
use super::durable::{self, Pending, folder_of};
use super::progress::{self, Watched};
use super::{names, select, sizes};
use crate::failure::{Failure, Result, Status};
use crate::output::{Output, list, merged, note, shown};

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
    /// The folder for rebuilt shards [default: the one that has the fewest]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Overwrite a file that has a rebuilt shard's name, rather than move it aside
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    let _turn = durable::lock(
        &[arguments.sources.folders(), Vec::from_iter(arguments.out.clone())].concat(),
    );
    let bar = progress::bar("repairing", None);
    let (mut set, mut found) = arguments.sources.open(true, &bar)?;
    let (nodes, existing) = (found.object.nodes(), found.shards.len());
    if let Some(node) = arguments.node.filter(|&node| node >= nodes) {
        return Err(subspace_ec::Error::NoSuchNode { node: NodeId(node), nodes }.into());
    }
    let is_asked = |node: NodeId| arguments.node.is_none_or(|asked| asked == node.0);
    let model = found.shards.first().and_then(|(path, _)| fs::metadata(path).ok());
    let mut rebuilt = Vec::new();
    for node in (0..nodes).map(NodeId).filter(|&node| is_asked(node)) {
        if found.shards.iter().all(|&(_, held)| held != node) {
            let path = arguments.place_for(node, &found);
            durable::create_folder(folder_of(&path))?;
            let (pending, file) = Pending::create(&path, model.as_ref())?;
            set.add_blank(node, Watched::new(file, &bar))?;
            found.shards.push((path, node));
            rebuilt.push(pending);
        }
    }

    let repaired = match arguments.node {
        Some(node) => set.repair_node(NodeId(node)),
        None => set.repair(),
    };
    bar.finish_and_clear();
    let mut files = set.into_files();
    let new_files = files.split_off(existing).into_iter().map(|watched| watched.file);
    // What was mended counts even if other stripes are lost.
    for (watched, (path, _)) in files.iter().zip(&found.shards) {
        watched
            .for_writing()
            .map_or(Ok(()), File::sync_all)
            .map_err(|error| Failure::io(path, &error))?;
    }
    let report = found.judge(repaired)?;
    for ((watched, (path, node)), file) in files.iter().zip(&found.shards).zip(&report.files) {
        if file.extra_bytes > 0 && !file.is_duplicate && is_asked(*node) {
            let cut = |file: &File| {
                file.set_len(found.object.shard_size()).and_then(|()| file.sync_all())
            };
            watched.for_writing().and_then(cut).map_err(|error| Failure::io(path, &error))?;
        }
    }
    for (pending, file) in rebuilt.into_iter().zip(new_files) {
        let overwrite = arguments.clear_the_way(&pending.destination)?;
        durable::publish(vec![(pending, file)], overwrite)?;
    }
    describe(&found, existing, &report, output)
}

impl Arguments {
    /// Named like the other shards, in the folder that seems to have lost it.
    fn place_for(&self, node: NodeId, found: &Found) -> PathBuf {
        let (nodes, folders) = (found.object.nodes(), self.sources.folders());
        let stems = found.shards.iter().filter_map(|(path, _)| names::stem_of(path));
        let stem =
            stems.clone().max_by_key(|&stem| stems.clone().filter(|&other| other == stem).count());
        let by_id = names::of_shard(select::id(&found.object).as_ref(), node, nodes);
        let name = stem.map_or(by_id.clone(), |stem| names::of_shard(stem, node, nodes));
        let fit = |&(index, folder): &(usize, &PathBuf)| {
            let held = found
                .shards
                .iter()
                .filter(|(path, _)| folder_of(path) == folder)
                .map(|(_, held)| held.0);
            let (turn, count) = (node.0 % folders.len(), held.clone().count());
            let has_its_turn = held.clone().any(|held| held % folders.len() == turn);
            let is_full = count >= nodes.div_ceil(folders.len());
            (!is_full, folder.join(&name).exists(), has_its_turn, Reverse(count), index == turn)
        };
        let best = folders.iter().enumerate().max_by_key(fit).map(|(_, folder)| folder);
        let folder = self.out.as_ref().or(best).map_or(Path::new("."), PathBuf::as_path);
        let is_taken = |path: &Path| {
            found.shards.iter().any(|(shard, _)| {
                shard
                    .canonicalize()
                    .is_ok_and(|real| path.canonicalize().is_ok_and(|other| other == real))
            })
        };
        let path = folder.join(name);
        if is_taken(&path) { folder.join(by_id) } else { path }
    }

    /// Moves aside what is in a rebuilt shard's place. Returns whether to overwrite it instead.
    fn clear_the_way(&self, path: &Path) -> Result<bool> {
        let Ok(occupant) = fs::symlink_metadata(path) else { return Ok(false) };
        if occupant.is_file() && (self.force || occupant.len() == 0) {
            return Ok(true);
        }
        let mut names = (1..).map(|count| path.with_extension(format!("shard.displaced-{count}")));
        let aside = names.find(|aside| fs::symlink_metadata(aside).is_err()).unwrap_or_default();
        fs::rename(path, &aside).map_err(|error| Failure::io(path, &error))?;
        note(format_args!("moved {} aside to {}", shown(path), shown(&aside)));
        Ok(false)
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
