//! `encode`: a file to its shards.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use serde_json::json;
use subspace_ec::shard::{Error, Header, Object, ShardWriter};
use subspace_ec::{Code, NodeId};

use super::discover::headers_of;
use super::durable::{self, Pending};
use super::progress::{self, Watched};
use super::{names, select, sizes};
use crate::codes::argument;
use crate::failure::{Failure, Result, Status};
use crate::output::{Output, counted, note, shown};

/// It costs what three replicas cost, survives five lost nodes, and repairs from two.
const DEFAULT_SPEC: &str = "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20";
const DEFAULT_SECTOR_BYTES: usize = 4096;

/// Protect a file: write one shard for each node
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  subspace-ec encode photos.tar --out shards
  subspace-ec encode photos.tar --code rs:k=4,m=2 --out /disk0 --out /disk1 --out /disk2
  tar c photos | subspace-ec encode - --name photos.tar --out shards

The default code has 9 nodes, takes 3x the space, and survives any 5 lost nodes.")]
pub struct Arguments {
    /// The file, or - for standard input
    file: PathBuf,
    #[arg(long, value_name = "SPEC", help = argument::HELP)]
    code: Option<OsString>,
    /// A folder for shards; give one for each disk, and the nodes are dealt out in turn
    #[arg(long, required = true, value_name = "DIR")]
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
    let code = argument::load(arguments.code.as_deref().unwrap_or(DEFAULT_SPEC.as_ref()))?;
    let default_sector = DEFAULT_SECTOR_BYTES.next_multiple_of(code.granule().unwrap_or(1));
    let sector_size =
        arguments.sector_size.map_or(default_sector, |size| size.try_into().unwrap_or(usize::MAX));
    let name = arguments.stored_name()?;
    let writer = ShardWriter::new(&code, name.as_encoded_bytes(), sector_size)?;
    let original = arguments.open()?;

    let mut folders: Vec<&Path> = Vec::new();
    for folder in &arguments.out {
        durable::create_folder(folder)?;
        if !folders.iter().any(|known| durable::is_same_file(known, folder)) {
            folders.push(folder);
        }
    }
    let stem = names::stem_for(name);
    let place = |(node, folder): (usize, &&Path)| {
        folder.join(names::of_shard(&stem, NodeId(node), code.nodes()))
    };
    let paths: Vec<PathBuf> = (0..code.nodes()).zip(folders.iter().cycle()).map(place).collect();
    let leftovers = earlier_shards(&folders, name, &paths)?;
    paths.iter().chain(&leftovers).try_for_each(|path| arguments.check_replaceable(path))?;
    let (object, written) = arguments.write(&writer, original, &paths)?;

    let _turn = durable::lock(&arguments.out);
    durable::publish(written, arguments.force)?;
    for old in &leftovers {
        fs::remove_file(old).map_err(|error| Failure::io(old, &error))?;
        note(format_args!("removed the earlier shard {}", shown(old)));
    }
    report(arguments, &code, &object, &paths, folders.len(), output)
}

/// Shards of that name, by both file name and header, that no new shard would replace.
fn earlier_shards(folders: &[&Path], name: &OsStr, new: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let (stem, mut found) = (names::stem_for(name), Vec::new());
    let has_the_name = |path: &PathBuf| {
        let is_ours = |header: &Header| header.object.name() == name.as_encoded_bytes();
        path.is_file() && headers_of(path).is_ok_and(|headers| headers.iter().all(is_ours))
    };
    for folder in folders {
        let entries = fs::read_dir(folder).map_err(|error| Failure::io(folder, &error))?;
        let paths = entries.flatten().map(|entry| entry.path());
        found.extend(
            paths
                .filter(|path| names::stem_of(path) == Some(&stem) && !new.contains(path))
                .filter(has_the_name),
        );
    }
    Ok(found)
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
            None => self
                .file
                .file_name()
                .ok_or_else(|| Failure::io(&self.file, &io::ErrorKind::IsADirectory.into())),
        }
    }

    fn open(&self) -> Result<Option<File>> {
        let open = || match self.file.is_dir() {
            true => Err(io::ErrorKind::IsADirectory.into()),
            false => File::open(&self.file),
        };
        (!self.is_stdin()).then(open).transpose().map_err(|error| Failure::io(&self.file, &error))
    }

    fn check_replaceable(&self, path: &Path) -> Result<()> {
        match fs::symlink_metadata(path) {
            Ok(_) if durable::is_same_file(path, &self.file) => Err(Failure::bad_input(
                format_args!("{} would be replaced by one of its own shards", shown(path)),
            )),
            Ok(metadata) if metadata.is_dir() => {
                Err(Failure::io(path, &io::ErrorKind::IsADirectory.into()))
            }
            Ok(_) if !self.force => Err(durable::exists(path)),
            _ => Ok(()),
        }
    }

    fn write(
        &self,
        writer: &ShardWriter,
        original: Option<File>,
        paths: &[PathBuf],
    ) -> Result<(Object, Vec<(Pending, File)>)> {
        let regular = original
            .as_ref()
            .and_then(|file| file.metadata().ok())
            .filter(|metadata| metadata.is_file());
        let written = paths
            .iter()
            .map(|path| Pending::create(path, regular.as_ref()))
            .collect::<Result<Vec<_>>>()?;
        let mut files: Vec<&File> = written.iter().map(|(_, file)| file).collect();
        let bar = progress::bar("encoding", regular.as_ref().map(|metadata| 2 * metadata.len()));
        // A stream's shards are rewritten at the end, so it would not pay to sync them early.
        let early =
            paths.iter().map(PathBuf::as_path).zip(files.clone()).filter(|_| regular.is_some());
        let object = durable::write_behind(&early.collect::<Vec<_>>(), || {
            let object = match original {
                Some(file) if regular.is_some() => {
                    writer.encode_seekable(Watched::new(file, &bar), &mut files)
                }
                Some(file) => writer.encode(Watched::new(file, &bar), &mut files),
                None => writer.encode(bar.wrap_read(io::stdin().lock()), &mut files),
            };
            object.map_err(|error| match error {
                Error::Io(error) => Failure::io(&self.file, &error),
                Error::Write(node, error) => Failure::io(&paths[node.0], &error),
                other => other.into(),
            })
        })?;
        Ok((object, written))
    }
}

fn report(
    arguments: &Arguments,
    code: &Code,
    object: &Object,
    paths: &[PathBuf],
    folders: usize,
    output: Output,
) -> Result<Status> {
    let (tolerates, folders) = (code.distance().min() - 1, folders.min(code.nodes()));
    // The first folders may have one node more than the rest.
    let held = |count: usize| (0..code.nodes()).filter(|node| node % folders < count).count();
    let tolerates_folders = (0..folders).rfind(|&count| held(count) <= tolerates).unwrap_or(0);
    if tolerates == 0 {
        note("warning: this code cannot survive the loss of a node");
    }
    let text = format!(
        "encoded {} into {}, {} in all\ncode {code}{}\nit takes {:.2}x the space and survives any {}{}\n",
        select::describe(object),
        counted(code.nodes(), "shard"),
        sizes::shown(object.shard_size() * code.nodes() as u64),
        if arguments.code.is_none() { " (the default)" } else { "" },
        code.overhead(),
        counted(tolerates, "lost shard"),
        if folders > 1 {
            format!(", or any {}", counted(tolerates_folders, "lost folder"))
        } else {
            String::new()
        },
    );
    let json = json!({
        "object": select::summary(object),
        "paths": paths.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
        "overhead": code.overhead(),
        "tolerates": tolerates,
        "tolerates_folders": tolerates_folders,
        "bytes_written": object.shard_size() * code.nodes() as u64,
    });
    output.print(&json, &text)
}
