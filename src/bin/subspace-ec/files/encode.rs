//! `encode`: a file to its shards.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use serde_json::json;
use subspace_ec::shard::{Error, Object, ShardWriter};
use subspace_ec::{Code, NodeId};

use super::custody::{self, Draft, Handle, Likeness, Permit, Replacing};
use super::identity::Identity;
use super::safety::{Holding, Safety};
use super::{label, names, progress, sizes, sources};
use crate::codes::argument;
use crate::failure::{Failure, Result, Status};
use crate::output::{Output, warn};
use crate::wording::{counted, list, shown};

/// It costs what three replicas cost, survives five lost nodes, and repairs from two.
const DEFAULT_SPEC: &str = "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20";
const DEFAULT_SECTOR_BYTES: usize = 4096;
/// A smaller file may take less time to encode than its folders take to list.
const QUICK_BYTES: u64 = 1 << 20;
/// Shards that take this much more than the code alone would are worth a word.
const NOTABLE_PADDING: f64 = 1.1;

const EXAMPLES: &str = "\
Examples:
  subspace-ec encode photos.tar --out shards
  subspace-ec encode photos.tar --code rs:k=4,m=2 --out /disk0 --out /disk1 --out /disk2
  tar cf photos.tar photos && subspace-ec encode photos.tar --out shards --force

The default code has 9 nodes, takes 3x the space, and survives any 5 lost nodes.";
const DETAILS: &str = include_str!("../help/encode.txt");

/// Protect a file: write one shard for each node
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, after_long_help = format!("{EXAMPLES}\n\n{DETAILS}"))]
pub struct Arguments {
    /// The file, or - for standard input
    file: PathBuf,
    #[arg(long, value_name = "SPEC", help = argument::HELP)]
    code: Option<OsString>,
    /// A folder for shards; give one for each disk, and the nodes are dealt out in turn
    #[arg(long, short, required = true, value_name = "DIR")]
    out: Vec<PathBuf>,
    /// The unit of checksums and repair, such as 4096, 4k or 4KiB [default: 4 KiB]
    #[arg(long, value_name = "N", value_parser = sizes::parse)]
    sector_size: Option<u64>,
    /// The name to store, and to name the shards after [default: that of the file]
    #[arg(long)]
    name: Option<PathBuf>,
    /// Replace the shards of that name that are already there
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    sources::refuse_dash(&arguments.out)?;
    let code = argument::load(arguments.code.as_deref().unwrap_or(DEFAULT_SPEC.as_ref()))?;
    let default_sector = DEFAULT_SECTOR_BYTES.next_multiple_of(code.granule().unwrap_or(1));
    let sector_size =
        arguments.sector_size.map_or(default_sector, |size| size.try_into().unwrap_or(usize::MAX));
    let name = arguments.stored_name()?;
    let writer = ShardWriter::new(&code, name.as_encoded_bytes(), sector_size)?;
    let original = arguments.open()?;

    let folders = create_folders(&arguments.out)?;
    let source = original.as_ref().map(|(_, metadata)| Identity::new(&arguments.file, metadata));
    let replacing = Replacing::new(name, source, arguments.force);
    let mut paths = deal(&names::stem_for(name), code.nodes(), &folders);
    if paths.iter().any(|path| replacing.must_avoid(path)) {
        paths = deal(&names::hashed_stem(name), code.nodes(), &folders);
    }
    // A refusal should come before the work, and again after it if the folders have changed.
    let is_quick = original.as_ref().is_some_and(|(_, it)| it.is_file() && it.len() < QUICK_BYTES);
    permits(&replacing, if is_quick { &[] } else { &folders }, &paths, &[])?;
    let tolerates = code.distance().min() - 1;
    let safety = judge(&paths, &folders, tolerates);
    let is_regular_file = original.as_ref().is_some_and(|(_, metadata)| metadata.is_file());
    let (object, drafts) = arguments.write(&writer, original, &paths)?;
    drafts.iter().try_for_each(Draft::sync)?;

    let _turn = custody::lock(&arguments.out);
    let (places, earlier) = permits(&replacing, &folders, &paths, &drafts)?;
    if object.size() == 0 && !is_regular_file {
        arguments.judge_empty_stream(places.iter().chain(&earlier))?;
    }
    custody::uninterrupted(|| publish(drafts, places, earlier, arguments.force))?;
    custody::sync_folders(paths.iter().map(PathBuf::as_path))?;
    report(arguments, &code, &object, &paths, tolerates, &safety, output)
}

fn deal(stem: &OsStr, nodes: usize, folders: &[&Path]) -> Vec<PathBuf> {
    let places = (0..nodes).map(NodeId).zip(folders.iter().cycle());
    places.map(|(node, folder)| folder.join(names::of_shard(stem, node, nodes))).collect()
}

/// Warns of what the user would want to know before the work is done.
fn judge(paths: &[PathBuf], folders: &[&Path], tolerates: usize) -> Safety {
    if tolerates == 0 {
        warn("this code cannot survive the loss of a node");
    }
    if let Some(unused @ [_, ..]) = folders.get(paths.len()..) {
        let nodes = counted(paths.len(), "node");
        let unused = list(unused.iter().map(shown));
        warn(format_args!("the code has only {nodes}, so no shard goes to {unused}"));
    }
    let holdings = (0..).map(NodeId).zip(paths);
    let holdings = holdings.map(|(node, path)| Holding::whole(names::folder_of(path), node));
    let safety = Safety::judge(holdings, tolerates, []);
    safety.warnings.iter().for_each(warn);
    safety
}

/// Each folder once, however it is reached.
fn create_folders(named: &[PathBuf]) -> Result<Vec<&Path>> {
    let mut folders = Vec::<&Path>::new();
    let mut known = Vec::new();
    for folder in named {
        custody::create_folder(folder, Likeness::Nothing)?;
        let identity = Identity::of(folder).unwrap_or(Identity::Path(folder.clone()));
        if !known.contains(&identity) {
            folders.push(folder);
            known.push(identity);
        }
    }
    Ok(folders)
}

/// For the new shards' paths, and for the earlier shards that are elsewhere in the folders.
fn permits(
    replacing: &Replacing,
    folders: &[&Path],
    paths: &[PathBuf],
    drafts: &[Draft],
) -> Result<(Vec<Permit>, Vec<Permit>)> {
    let places = paths.iter().map(|path| replacing.place(path)).collect::<Result<_>>()?;
    let paths: HashSet<&PathBuf> = paths.iter().collect();
    let drafts: HashSet<_> = drafts.iter().map(|draft| draft.temporary().file_name()).collect();
    let mut earlier = Vec::new();
    for folder in folders {
        let entries = fs::read_dir(folder).map_err(|error| Failure::io(folder, &error))?;
        let names = entries.flatten().map(|entry| entry.file_name());
        for path in names.filter(|name| replacing.may_concern(name)).map(|name| folder.join(name)) {
            if !paths.contains(&path) && !drafts.contains(&path.file_name()) {
                earlier.extend(replacing.earlier_shard(&path)?);
            }
        }
    }
    Ok((places, earlier))
}

/// The first rename makes the new version the current one, and the last says that the old one has
/// gone. In between, the other commands can tell from the names what is unfinished.
fn publish(
    mut drafts: Vec<Draft>,
    places: Vec<Permit>,
    mut earlier: Vec<Permit>,
    force: bool,
) -> Result<()> {
    if force {
        // Once an old shard is gone, the new ones may be the only whole set, under any names.
        custody::sync_folders(drafts.iter().map(Draft::temporary))?;
        drafts.iter_mut().for_each(Draft::keep);
    }
    for (draft, place) in drafts.into_iter().zip(places) {
        draft.publish(place)?;
        earlier.drain(..).try_for_each(Permit::vacate)?;
    }
    Ok(())
}

impl Arguments {
    fn is_stdin(&self) -> bool {
        self.file.as_os_str() == "-"
    }

    fn stored_name(&self) -> Result<&OsStr> {
        match &self.name {
            Some(name) if name.file_name() == Some(name.as_os_str()) => Ok(name.as_os_str()),
            Some(_) => Err(Failure::bad_input("--name must be a file name, without folders")),
            None if self.is_stdin() => Ok("stdin".as_ref()),
            None => self.file.file_name().ok_or_else(|| self.refuse_folder()),
        }
    }

    fn refuse_folder(&self) -> Failure {
        Failure::io(&self.file, &io::ErrorKind::IsADirectory.into()).and(
            "to protect a folder, use: tar cf FOLDER.tar FOLDER && subspace-ec encode FOLDER.tar --out DIR",
        )
    }

    /// Nothing where standard input cannot be had as a file.
    fn open(&self) -> Result<Option<(File, Metadata)>> {
        let file = match self.is_stdin() {
            true => standard_input(),
            false if self.file.is_dir() => return Err(self.refuse_folder()),
            false => Some(File::open(&self.file)),
        };
        let described = file.map(|file| file.and_then(|file| file.metadata().map(|m| (file, m))));
        described.transpose().map_err(|error| Failure::io(&self.file, &error))
    }

    fn write(
        &self,
        writer: &ShardWriter,
        original: Option<(File, Metadata)>,
        paths: &[PathBuf],
    ) -> Result<(Object, Vec<Draft>)> {
        let (file, before) = original.unzip();
        let model = before.as_ref().filter(|_| !self.is_stdin());
        let create =
            |path: &PathBuf| Draft::create(path, model.map_or(Likeness::Nothing, Likeness::Source));
        let drafts = paths.iter().map(create).collect::<Result<Vec<_>>>()?;
        let regular = before.as_ref().filter(|metadata| metadata.is_file());
        let is_seekable = regular.is_some() || before.as_ref().is_some_and(custody::is_disk);
        let bar = progress::bar("encoding", regular.map(|metadata| 2 * metadata.len()));
        let hidden = indicatif::ProgressBar::hidden();
        let mut shards: Vec<Handle> = drafts.iter().map(|draft| draft.handle(&hidden)).collect();
        let mut source = file.map(|file| Handle::reading(file, &bar));
        // A stream's shards are rewritten at the end, so it would not pay to sync them early.
        let object = custody::write_behind(if is_seekable { &drafts } else { &[] }, || {
            let object = match &mut source {
                Some(file) if is_seekable => writer.encode_seekable(file, &mut shards),
                Some(stream) => writer.encode(stream, &mut shards),
                None => writer.encode(bar.wrap_read(io::stdin().lock()), &mut shards),
            };
            object.map_err(|error| match error {
                Error::Io(error) => Failure::io(&self.file, &error),
                Error::Write(node, error) => Failure::io(&paths[node.0], &error),
                Error::Changed { .. } => self.changed(),
                other => other.into(),
            })
        })?;
        // Two equal readings can still have caught a writer between two of its writes.
        let stamp = |metadata: &Metadata| (metadata.len(), metadata.modified().ok());
        let after = source.and_then(|file| file.metadata().ok());
        if regular.zip(after).is_some_and(|(before, after)| stamp(before) != stamp(&after)) {
            return Err(self.changed());
        }
        Ok((object, drafts))
    }

    /// An empty pipe nearly always comes from a program that failed, so it must not replace any data.
    fn judge_empty_stream<'a>(&self, mut permits: impl Iterator<Item = &'a Permit>) -> Result<()> {
        let source = match self.is_stdin() {
            true => "standard input".into(),
            false => shown(&self.file).to_string(),
        };
        let suspicion = format!("{source} was empty, so the program that feeds it may have failed");
        if permits.any(Permit::displaces_data) {
            return Err(Failure::bad_input(suspicion).and(
                "the earlier shards are kept; to replace them with nothing, encode an empty file",
            ));
        }
        warn(suspicion);
        Ok(())
    }

    fn changed(&self) -> Failure {
        Failure::new(
            Status::Io,
            format_args!("{} changed while it was being read", shown(&self.file)),
        )
        .and("no shards were written; encode it when nothing writes to it, or encode a snapshot")
    }
}

/// A file that is redirected to standard input can change like any other.
fn standard_input() -> Option<io::Result<File>> {
    #[cfg(unix)]
    return Some(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().map(File::from));
    #[cfg(not(unix))]
    None
}

fn report(
    arguments: &Arguments,
    code: &Code,
    object: &Object,
    paths: &[PathBuf],
    tolerates: usize,
    safety: &Safety,
    output: Output,
) -> Result<Status> {
    let stored = object.shard_size() * code.nodes() as u64;
    let ratio = stored as f64 / object.size() as f64;
    let (space, advice) = match ratio <= NOTABLE_PADDING * code.overhead() {
        true => (format!("{:.2}x the space", code.overhead()), String::new()),
        false => (
            if object.size() == 0 {
                "only headers".into()
            } else {
                format!("{ratio:.2}x the space")
            },
            format!(
                "the code itself costs {:.2}x; the rest is padding, headers and checksums. For small files, use a smaller --sector-size or pack them with tar\n",
                code.overhead()
            ),
        ),
    };
    let text = format!(
        "encoded {} into {}, {} in all\ncode {code}{}\nit takes {space} and survives any {}{}\n{advice}",
        label::describe(object),
        counted(code.nodes(), "shard"),
        sizes::shown(stored),
        if arguments.code.is_none() { " (the default)" } else { "" },
        counted(tolerates, "lost shard"),
        safety.clause(", or"),
    );
    let json = json!({
        "object": label::summary(object),
        "paths": paths.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
        "overhead": code.overhead(),
        "tolerates": tolerates,
        "tolerates_folders": safety.tolerates_folders,
        "bytes_written": stored,
    });
    output.print(&json, &text)
}
