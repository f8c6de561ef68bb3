//! The repair of one object, step by step.

use std::fs;
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;
use serde_json::json;
use subspace_ec::shard::{AtLoss, Error, FileReport, Report, ShardSet};
use subspace_ec::{Code, NodeId};

use super::custody::{self, Draft, Handle, Likeness, Permit, Place, Repairing};
use super::findings::{self, Outcome};
use super::found::{Found, Taking};
use super::identity::Identity;
use super::names::{self, folder_of};
use super::placing::{Deal, Placing, Task};
use super::safety::{Holding, Safety};
use super::{select, sizes};
use crate::failure::{Failure, Result, Status};
use crate::output::{merged, note};
use crate::wording::{counted, short_list, shown};

#[derive(Clone, Copy)]
pub struct Wishes<'a> {
    pub node: Option<NodeId>,
    pub out: Option<&'a Path>,
    pub partial: bool,
    pub folders: &'a [PathBuf],
}

pub struct Mending<'a> {
    taking: Taking<'a>,
    set: ShardSet<Handle>,
    found: Found,
    custody: Repairing<'a>,
    wishes: Wishes<'a>,
    placing: Placing<'a>,
    bar: &'a ProgressBar,
    /// One bad disk must not stop the repair of the others, so failures wait until the end.
    failures: Vec<Failure>,
    /// The paths that have been given to a file, whose folders must be synced.
    named: Vec<PathBuf>,
    /// The files that were whole, or have been made so.
    whole: Vec<(PathBuf, NodeId)>,
    lines: Vec<String>,
}

impl<'a> Mending<'a> {
    pub fn new(
        taking: Taking<'a>,
        (set, found): (ShardSet<Handle>, Found),
        custody: Repairing<'a>,
        wishes: Wishes<'a>,
        bar: &'a ProgressBar,
    ) -> Self {
        let placing = Placing::new(&found, wishes.folders);
        let (failures, named, whole, lines) = Default::default();
        Self { taking, set, found, custody, wishes, placing, bar, failures, named, whole, lines }
    }

    pub fn run(mut self) -> Result<Outcome> {
        let existing = self.found.shards.len();
        let mut drafts = Vec::new();
        let (homes, attainable) = self.deal();
        for (node, home) in homes {
            let added = self.add_blank(node, self.wishes.out.unwrap_or(home));
            drafts.extend(self.attempt(added).flatten());
        }
        let repaired = match self.wishes.node {
            Some(node) if !self.missing_nodes().contains(&node) => self.set.repair_node(node),
            // The node has nowhere to go, and its file or the failure says why.
            Some(_) => self.set.decode_range(0..0, std::io::sink(), AtLoss::Stop),
            None => self.set.repair(),
        };
        let (mut report, failure) = findings::split(repaired, &self.found)?;
        let is_lost = !report.lost_bytes.is_empty();
        self.failures.splice(0..0, failure.filter(|_| is_lost));
        // With their names, they would pass for an object that was stored and has been lost.
        if is_lost && self.taking.is_only_drafts() {
            return Ok(self.describe(&report, &[], 0));
        }

        for index in 0..existing {
            let settled = self.settle(index, &mut report);
            self.attempt(settled);
        }
        if is_lost && !self.wishes.partial && !drafts.is_empty() {
            note("no lost node was rebuilt; --partial rebuilds all of them but their lost sectors");
            drafts.clear();
        }
        self.finish_replacement(&report);
        let mut rebuilt = Vec::new();
        for (draft, state) in drafts.into_iter().zip(&report.files[existing..]) {
            let published = match state.write_cause() {
                Some(cause) => Err(unwritten(&draft.destination, cause)),
                None => self.publish(draft, state.node),
            };
            if let Some(path) = self.attempt(published) {
                self.lines.push(format!("rebuilt node {} as {}", state.node, shown(path)));
                rebuilt.push(state.node.0);
            }
        }
        let synced = custody::sync_folders(self.named.iter().map(PathBuf::as_path));
        self.attempt(synced);
        self.bar.finish_and_clear();
        Ok(self.describe(&report, &rebuilt, attainable))
    }

    fn is_asked_for(&self, node: NodeId) -> bool {
        self.wishes.node.is_none_or(|asked| asked == node)
    }

    fn attempt<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|failure| self.failures.push(failure)).ok()
    }

    /// A named folder for each node to rebuild, and how many folders could then be lost.
    fn deal(&self) -> (Vec<(NodeId, &'a Path)>, usize) {
        let (asked, later): (Vec<NodeId>, Vec<NodeId>) =
            self.missing_nodes().into_iter().partition(|&node| self.is_asked_for(node));
        if asked.is_empty() {
            return (Vec::new(), 0);
        }
        let files = self.found.shards.iter().zip(self.set.files());
        let sound = files
            .filter(|(_, it)| !it.is_spare && (it.is_healthy() || self.is_asked_for(it.node)))
            .map(|((path, node), _)| Holding::whole(folder_of(path), *node));
        let task = Task {
            sound: sound.collect(),
            missing: [&asked[..], &later].concat(),
            asked: asked.len(),
            tolerates: self.tolerates(self.wishes.folders.len() > 1),
        };
        let Deal { folders, tolerates_folders: [attainable, _] } =
            self.placing.deal(&task, self.taking.is_alone);
        (asked.into_iter().zip(folders).collect(), attainable)
    }

    /// The distance can take a search, and one folder cannot be lost whatever it is.
    fn tolerates(&self, is_spread: bool) -> usize {
        let code = is_spread.then(|| self.found.object.spec().parse::<Code>().ok()).flatten();
        code.map_or(0, |code| code.distance().min() - 1)
    }

    fn add_blank(&mut self, node: NodeId, folder: &Path) -> Result<Option<Draft>> {
        let Some(draft) = self.draft_in(folder, node)? else { return Ok(None) };
        self.set.add_blank(node, draft.handle(self.bar))?;
        self.found.shards.push((draft.destination.clone(), node));
        Ok(Some(draft))
    }

    /// Nothing if the node's shard is there already.
    fn draft_in(&mut self, folder: &Path, node: NodeId) -> Result<Option<Draft>> {
        let (path, place) = self.placing.place_in(folder, node, &self.custody)?;
        if matches!(place, Place::Filled) {
            let path = shown(path);
            self.lines.push(format!("node {node} exists as {path}, which was not named, so it was neither checked nor touched"));
            return Ok(None);
        }
        let model = self.found.model();
        let likeness = model.as_ref().map_or(Likeness::Nothing, Likeness::Sibling);
        let draft = custody::create_folder(folder, likeness).and_then(|is_new| {
            if is_new {
                note(format_args!("created the folder {}", shown(folder)));
            }
            Draft::create(&path, likeness)
        });
        // Among several nodes, a folder that is no use is a disk that has failed.
        let least = if self.wishes.node.is_some() { Status::BadInput } else { Status::Io };
        draft.map(Some).map_err(|failure| Failure { status: failure.status.max(least), ..failure })
    }

    /// Finishes a file that was there before, in place or else as a copy.
    fn settle(&mut self, index: usize, report: &mut Report) -> Result<()> {
        let path = self.found.shards[index].0.clone();
        let state = report.files[index].clone();
        let shard = (path.clone(), state.node);
        if state.is_spare || state.is_healthy() || !self.is_asked_for(state.node) {
            self.whole.extend((!state.is_spare && state.is_healthy()).then_some(shard));
            return Ok(());
        }
        let handle = &self.found.handles[index];
        let refusal = state
            .write_cause()
            .map(ToString::to_string)
            .or(handle.for_writing().err().map(|e| e.to_string()));
        match (refusal, self.wishes.out) {
            (None, _) if state.moved_sectors == 0 => {
                handle.finish_mending(&path, &self.found.object, &state)?;
                self.whole.push(shard);
                Ok(())
            }
            (None, _) => {
                // A link stays a link.
                let real =
                    if path.is_symlink() { path.canonicalize().unwrap_or(path) } else { path };
                let old = fs::metadata(&real).map_err(|error| Failure::io(&real, &error))?;
                let draft = Draft::create(&real, Likeness::Sibling(&old))?;
                let is_whole = self.copy(index, &draft, report)?;
                draft.sync()?;
                draft.publish(self.custody.supersede(&real, &state, is_whole))?;
                self.note_name(real);
                self.whole.push(shard);
                Ok(())
            }
            (Some(_), Some(folder)) => {
                let Some(draft) = self.draft_in(folder, state.node)? else { return Ok(()) };
                self.copy(index, &draft, report)?;
                let copy = self.publish(draft, state.node)?;
                self.lines.push(format!(
                    "wrote a mended copy of {} as {}",
                    shown(path),
                    shown(copy)
                ));
                Ok(())
            }
            (Some(cause), None) => {
                Err(unwritten(&path, &cause).and("--out DIR writes a mended copy"))
            }
        }
    }

    /// The nodes that have no file but a spare.
    fn missing_nodes(&self) -> Vec<NodeId> {
        let files = self.set.files();
        let is_held = |node: &NodeId| files.iter().any(|it| it.node == *node && !it.is_spare);
        (0..self.found.object.nodes()).map(NodeId).filter(|node| !is_held(node)).collect()
    }

    /// Writes all that can be had of a file's node to a draft. Returns whether that is everything.
    fn copy(&mut self, index: usize, draft: &Draft, report: &mut Report) -> Result<bool> {
        self.set.add_replacement(index, draft.handle(self.bar))?;
        let copied = match self.set.repair_node(report.files[index].node) {
            Ok(copied) => copied,
            Err(Error::Lost(copied) | Error::Unmended(copied)) => *copied,
            Err(error) => return Err(error.into()),
        };
        report.bytes_read += copied.bytes_read;
        report.bytes_written += copied.bytes_written;
        match copied.files.last().and_then(FileReport::write_cause) {
            Some(cause) => Err(unwritten(&draft.destination, cause)),
            None => Ok(copied.lost_bytes.is_empty()),
        }
    }

    fn publish(&mut self, draft: Draft, node: NodeId) -> Result<PathBuf> {
        draft.sync()?;
        let permit = self.permit(folder_of(&draft.destination), node)?;
        let path = permit.path().to_owned();
        draft.publish(permit)?;
        self.note_name(path.clone());
        self.whole.push((path.clone(), node));
        Ok(path)
    }

    fn permit(&self, folder: &Path, node: NodeId) -> Result<Permit> {
        match self.placing.place_in(folder, node, &self.custody)? {
            (_, Place::Granted(permit)) => Ok(permit),
            (path, _) => Err(Failure::bad_input(format_args!(
                "{} exists, and is left as it is",
                shown(path)
            ))),
        }
    }

    fn note_name(&mut self, path: PathBuf) {
        self.custody.own.extend(Identity::of(&path));
        self.named.push(path);
    }

    /// Puts right what an interrupted command left: first the version that it was replacing goes
    /// aside, and then the shards under temporary names get their own.
    fn finish_replacement(&mut self, report: &Report) {
        let Taking { catalogue, claim, .. } = self.taking;
        let is_held = |state: &FileReport| !state.is_spare && !state.is_duplicate;
        let shards = self.found.shards.iter().zip(&report.files);
        let unnamed: Vec<(PathBuf, NodeId)> = shards
            .filter(|((path, node), state)| {
                names::is_temporary(path) && is_held(state) && self.is_asked_for(*node)
            })
            .map(|(shard, _)| shard.clone())
            .collect();
        if unnamed.is_empty() {
            return;
        }
        let replaced =
            catalogue.claims.iter().filter(|old| select::is_replacing(catalogue, claim, old));
        for path in
            replaced.flat_map(|old| catalogue.paths_of(old)).filter(|path| !names::is_aside(path))
        {
            let moved = self.custody.replaced_shard(path).map_or(Ok(()), Permit::vacate);
            self.attempt(moved);
        }
        for (temporary, node) in unnamed {
            let renamed = self.permit(folder_of(&temporary), node).and_then(|permit| {
                let path = permit.path().to_owned();
                permit.give_to(&temporary).map(|()| path)
            });
            if let Some(path) = self.attempt(renamed) {
                self.lines.push(format!("renamed {} to {}", shown(temporary), shown(&path)));
                self.note_name(path);
            }
        }
    }

    /// By the files that are whole now. Those that `--node` did not read are taken to be.
    fn safety(&self, has_rebuilt: bool, attainable: usize) -> Safety {
        let holdings = self.whole.iter().map(|(path, node)| Holding::whole(folder_of(path), *node));
        let holdings: Vec<Holding> = holdings.collect();
        let is_spread = holdings.windows(2).any(|two| two[0].folder != two[1].folder);
        let code = (self.found.object.nodes(), self.tolerates(is_spread));
        let named = self.wishes.folders.iter().map(PathBuf::as_path);
        let mut safety = Safety::of_whole(&holdings, code, named);
        if !has_rebuilt {
            return safety;
        }
        if safety.is_in_one_folder()
            && (self.wishes.folders.len() > 1 || self.placing.is_one_share())
        {
            let folder = shown(holdings[0].folder);
            safety
                .warnings
                .push(format!("{folder} holds every shard, so its loss would lose them all"));
        }
        if self.wishes.out.is_some() && safety.tolerates_folders < attainable {
            safety.warnings.push(format!(
                "without --out, the rebuilt shards would have been placed to survive any {}",
                counted(attainable, "lost folder")
            ));
        }
        safety
    }

    fn describe(mut self, report: &Report, rebuilt: &[usize], attainable: usize) -> Outcome {
        let mut lines = self.found.lines(report);
        lines.append(&mut self.lines);
        let [read, written, needed, rival] = [
            report.bytes_read,
            report.bytes_written,
            report.helper_bytes,
            report.reed_solomon_bytes,
        ]
        .map(sizes::shown);
        if !report.helpers.is_empty() && report.bytes_written > 0 {
            let helpers = short_list(report.helpers.iter());
            let mut line = format!("the repairs took {needed} from nodes {helpers}");
            if !self.found.object.spec().starts_with("rs:") {
                line += &format!("; Reed-Solomon at the same overhead would have read {rival}");
            }
            lines.push(line);
        }
        let is_mended = |state: &FileReport| {
            !state.is_spare && !state.is_healthy() && self.is_asked_for(state.node)
        };
        let (word, state) = match !self.named.is_empty() || report.files.iter().any(is_mended) {
            true => ("repaired", "is repaired"),
            false => ("healthy", "had nothing to repair"),
        };
        let is_lost = !report.lost_bytes.is_empty();
        if is_lost {
            self.whole.clear();
        }
        let safety = self.safety(!rebuilt.is_empty(), attainable);
        let more = json!({
            "tolerates_folders": safety.tolerates_folders,
            "rebuilt_nodes": rebuilt,
            "helper_bytes": report.helper_bytes,
            "reed_solomon_bytes": report.reed_solomon_bytes,
        });
        let worst = self.failures.iter().map(|failure| failure.status).max();
        let status = self.failures.first().filter(|_| is_lost).map(|loss| loss.status).or(worst);
        let messages: Vec<&str> =
            self.failures.iter().map(|failure| &failure.message[..]).collect();
        Outcome {
            verdict: status.map_or(Ok((word, Status::Done)), |status| {
                Err(Failure::new(status, messages.join("\n")))
            }),
            lines,
            summary: format!(
                " {state}{}: read {read}, wrote {written}{}",
                self.wishes.node.map_or(String::new(), |node| format!(" in node {node}")),
                safety.clause("; it survives")
            ),
            warnings: safety.warnings,
            json: merged(self.found.json(report), more),
            shards: self.found.paths(),
        }
    }
}

fn unwritten(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::new(Status::Io, format_args!("{} could not be written: {cause}", shown(path)))
}
