//! `decode`: shards to the file.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::PathBuf;

use serde_json::json;
use subspace_ec::shard::Error;

use super::discover::{Found, Sources};
use super::durable::{self, Pending};
use super::{progress, select, sizes};
use crate::failure::{Failure, Result, Status};
use crate::output::{Output, merged, shown};

/// Get the file back from its shards, repairing on the fly
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  subspace-ec decode shards --out photos.tar
  subspace-ec decode /disk0 /disk1 /disk2 --object photos.tar --out - | tar x
  subspace-ec decode shards --range 1M:4k --out part

On standard output the bytes cannot be taken back, so check the exit status.")]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// The file to write, or - for standard output
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Only these bytes, such as 1M:4k
    #[arg(long, value_name = "START:LENGTH", value_parser = sizes::parse_range)]
    range: Option<Range<u64>>,
    /// Overwrite the file if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    let out = &arguments.out;
    let is_stdout = out.as_os_str() == "-" || out.as_os_str() == "/dev/stdout";
    if is_stdout && output.json {
        return Err(Failure::bad_input("--json and --out - both need standard output"));
    }
    let bar = progress::bar("decoding", Some(0));
    let (mut set, found) = arguments.sources.open(false, &bar)?;
    let range = arguments.range.clone().unwrap_or(0..found.object.size());
    bar.set_length(range.end - range.start);

    let (pending, file) = if is_stdout {
        (None, None)
    } else {
        arguments.create(&found).map(|(p, f)| (p, Some(f)))?
    };
    let mut writer: Box<dyn Write> = match &file {
        Some(file) => Box::new(file),
        None => standard_output(),
    };
    let early = file.iter().filter(|_| pending.is_some()).map(|file| (out.as_path(), file));
    let decoded = durable::write_behind(&early.collect::<Vec<_>>(), || {
        Ok(set.decode_range(range.clone(), &mut writer))
    })?;
    drop(writer);
    bar.finish_and_clear();
    let report = match decoded {
        Err(Error::Io(error)) if is_stdout && error.kind() == io::ErrorKind::BrokenPipe => {
            return Ok(Status::Done);
        }
        Err(Error::Io(error)) => return Err(Failure::io(out, &error)),
        other => found.judge(other)?,
    };
    found.note(&report);
    if let Some(device) = file
        .as_ref()
        .filter(|file| pending.is_none() && file.metadata().is_ok_and(|m| holds_data(&m)))
    {
        device.sync_all().map_err(|error| Failure::io(out, &error))?;
    }
    let Some(written) = pending.zip(file) else {
        return output.print(&found.json(&report), &"");
    };
    durable::publish(vec![written], arguments.force)?;
    let size = range.end - range.start;
    let text = format!(
        "wrote {} of {} to {}\n",
        sizes::shown(size),
        select::describe(&found.object),
        shown(out)
    );
    output.print(&merged(found.json(&report), json!({ "bytes_written": size })), &text)
}

impl Arguments {
    /// A device or a pipe is written directly, as a rename would replace it.
    fn create(&self, found: &Found) -> Result<(Option<Pending>, File)> {
        let (out, real) = (&self.out, self.out.canonicalize().ok());
        let is_shard = || found.shards.iter().any(|(path, _)| durable::is_same_file(path, out));
        let stream = |append| {
            let file = File::options().write(true).append(append).open(out);
            Ok((None, file.map_err(|error| Failure::io(out, &error))?))
        };
        match fs::metadata(out) {
            Ok(metadata) if metadata.is_dir() => {
                Err(Failure::io(out, &io::ErrorKind::IsADirectory.into()))
            }
            Ok(_) if is_shard() => {
                Err(Failure::bad_input(format_args!("{} is one of the shards", shown(out))))
            }
            // A descriptor that the shell has opened.
            Ok(_) if out.starts_with("/dev/fd") || out.starts_with("/proc/self/fd") => stream(true),
            Ok(metadata) if !self.force && holds_data(&metadata) => Err(durable::exists(out)),
            Ok(metadata) if !metadata.is_file() => stream(false),
            _ => {
                // A link stays a link.
                let destination = real.as_ref().unwrap_or(out);
                Pending::create(destination, found.model().as_ref())
                    .map(|(pending, file)| (Some(pending), file))
            }
        }
    }
}

/// Where it can, without the line buffer, which would search all the bytes.
fn standard_output() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(File::from(descriptor));
    }
    Box::new(io::stdout().lock())
}

fn holds_data(metadata: &fs::Metadata) -> bool {
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_block_device(&metadata.file_type()) {
        return true;
    }
    metadata.is_file()
}
