//! `decode`: shards to the file.

use std::io;
use std::ops::Range;
use std::path::PathBuf;

use serde_json::json;
use subspace_ec::shard::Error;

use super::catalogue::Catalogue;
use super::custody::{self, Right, Sink};
use super::found::Taking;
use super::sources::Sources;
use super::{findings, label, progress, select, sizes};
use crate::failure::{Failure, Result, Status};
use crate::output::{Output, merged, note};
use crate::wording::shown;
use subspace_ec::shard::AtLoss;

/// Get the file back from its shards, repairing on the fly
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  subspace-ec decode shards --out photos.tar
  subspace-ec decode /disk0 /disk1 /disk2 --object photos.tar --out - | tar x
  subspace-ec decode shards --range 1M:4k --out part
  subspace-ec decode shards --partial --out what-is-left

On standard output the bytes cannot be taken back, so check the exit status.")]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// The file to write, or - for standard output
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,
    /// Only these bytes, such as 1M:4k
    #[arg(long, value_name = "START:LENGTH", value_parser = sizes::parse_range)]
    range: Option<Range<u64>>,
    /// Overwrite the file if it exists
    #[arg(long)]
    force: bool,
    /// Write all that can be recovered, with zeros for the rest; the status is then still 3
    #[arg(long)]
    partial: bool,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    let out = &arguments.out;
    let is_stdout = out.as_os_str() == "-" || out.as_os_str() == "/dev/stdout";
    if is_stdout && output.json {
        return Err(Failure::bad_input("--json and --out - both need standard output"));
    }
    let catalogue = Catalogue::read(&arguments.sources.paths, None)?;
    let claim = select::choose(&catalogue, arguments.sources.object.as_deref())?;
    let bar = progress::bar("decoding", Some(0));
    let taking = Taking { catalogue: &catalogue, claim, is_alone: true };
    let (mut set, found) = taking.open(Right::Read, &bar)?;
    let range = arguments.range.clone().unwrap_or(0..found.object.size());
    let size = range.end - range.start;
    bar.set_length(size);

    let (mut sink, draft) = match is_stdout {
        true => (Sink::standard_output(), None),
        false => Sink::open(out, arguments.force, &found)?,
    };
    let at_loss = if arguments.partial { AtLoss::WriteZeros } else { AtLoss::Stop };
    let decoded =
        custody::write_behind(
            draft.as_slice(),
            || Ok(set.decode_range(range, &mut sink, at_loss)),
        )?;
    bar.finish_and_clear();
    let (report, loss) = match decoded {
        Err(Error::Io(error)) if is_stdout && error.kind() == io::ErrorKind::BrokenPipe => {
            return Ok(Status::Done);
        }
        Err(Error::Io(error)) => return Err(Failure::io(out, &error)),
        other => findings::split(other, &found)?,
    };
    found.lines(&report).into_iter().for_each(note);
    let mut json = found.json(&report);
    let is_file = draft.is_some();
    let wrote = format!(
        "wrote {} of {} to {}",
        sizes::shown(size),
        label::describe(&found.object),
        shown(out)
    );
    if loss.is_none() || arguments.partial {
        sink.finish(draft, size)?;
        json = merged(json, json!({ "bytes_written": size }));
    }
    match loss {
        Some(loss) if arguments.partial => {
            note(format_args!("{wrote}, with zeros in the lost ranges"));
            Err(Failure { details: json, ..loss })
        }
        Some(loss) => Err(Failure { details: json, ..loss }),
        None => output.print(&json, &if is_file { wrote + "\n" } else { String::new() }),
    }
}
