//! Where `decode` writes: a new file, or a stream that is written directly.

use std::fs::{self, File, Metadata};
use std::io::{self, IoSlice, Read, Write};
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;

use super::access::Likeness;
use super::draft::Draft;
use super::occupant::Occupant;
use super::permit::{Fate, Permit, exists};
use super::system::{sync, sync_folders};
use crate::failure::{Failure, Result};
use crate::files::found::Found;
use crate::files::identity::Identity;
use crate::files::names::folder_of;
use crate::wording::shown;

pub struct Sink {
    path: PathBuf,
    writer: Box<dyn Write>,
    written: u64,
    kind: Kind,
}

enum Kind {
    File(Permit),
    Disk(File),
    Stream,
}

impl Sink {
    /// Where it can, without the line buffer, which would search all the bytes.
    pub fn standard_output() -> Self {
        let stream = |writer| Self::new("standard output".as_ref(), writer, Kind::Stream);
        #[cfg(unix)]
        if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
            return stream(Box::new(File::from(descriptor)));
        }
        stream(Box::new(io::stdout().lock()))
    }

    /// A device or a pipe is written directly, as a rename would replace it. Otherwise there is a
    /// draft, to hand back to [`finish`](Self::finish).
    pub fn open(path: &Path, force: bool, found: &Found) -> Result<(Self, Option<Draft>)> {
        let failed = |error| Failure::io(path, &error);
        let direct = |append| File::options().write(true).append(append).open(path).map_err(failed);
        let (file, kind) = match fs::metadata(path) {
            Ok(metadata) if metadata.is_dir() => {
                return Err(failed(io::ErrorKind::IsADirectory.into()));
            }
            Ok(_) if is_shard_in_hand(path, found) => {
                return Err(Failure::bad_input(format_args!(
                    "{} is one of the shards",
                    shown(path)
                )));
            }
            // A descriptor that the shell has opened.
            Ok(_) if ["/dev/fd", "/proc/self/fd"].map(Path::new).contains(&folder_of(path)) => {
                (direct(true)?, Kind::Stream)
            }
            Ok(metadata) if !force && (metadata.is_file() || is_disk(&metadata)) => {
                return Err(exists(path));
            }
            Ok(metadata) if is_disk(&metadata) => (direct(false)?, Kind::Disk(direct(false)?)),
            Ok(metadata) if !metadata.is_file() => (direct(false)?, Kind::Stream),
            _ => {
                // A link stays a link.
                let real = path.canonicalize().unwrap_or_else(|_| path.into());
                let model = found.model();
                let draft = Draft::create(
                    &real,
                    model.as_ref().map_or(Likeness::Nothing, Likeness::Source),
                )?;
                let permit = Permit::new(&real, if force { Fate::Erased } else { Fate::Absent });
                let writer = Box::new(draft.handle(&ProgressBar::hidden()));
                return Ok((Self::new(path, writer, Kind::File(permit)), Some(draft)));
            }
        };
        Ok((Self::new(path, Box::new(file), kind), None))
    }

    fn new(path: &Path, writer: Box<dyn Write>, kind: Kind) -> Self {
        Self { path: path.into(), writer, written: 0, kind }
    }

    /// Fills up to a length with zeros, and makes the output last.
    pub fn finish(mut self, draft: Option<Draft>, len: u64) -> Result<()> {
        let failed = |error| Failure::io(&self.path, &error);
        if draft.is_none() {
            io::copy(&mut io::repeat(0).take(len - self.written), &mut self.writer)
                .map_err(failed)?;
        }
        match (self.kind, draft) {
            (Kind::File(permit), Some(draft)) => {
                let destination = draft.destination.clone();
                if self.written < len {
                    draft.extend_to(len)?;
                }
                draft.sync()?;
                draft.publish(permit)?;
                sync_folders([destination.as_path()])
            }
            (Kind::Disk(disk), _) => sync(&disk).map_err(failed),
            _ => self.writer.flush().map_err(failed),
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).inspect(|&count| self.written += count as u64)
    }

    fn write_vectored(&mut self, buffers: &[IoSlice]) -> io::Result<usize> {
        self.writer.write_vectored(buffers).inspect(|&count| self.written += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

fn is_shard_in_hand(path: &Path, found: &Found) -> bool {
    let identity = Identity::of(path);
    found.shards.iter().any(|(shard, _)| Identity::of(shard) == identity)
        || Occupant::at(path).is_ok_and(|it| it.is_shard_of(|header| header.object == found.object))
}

#[cfg_attr(not(unix), allow(unused_variables))]
pub fn is_disk(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::FileTypeExt::is_block_device(&metadata.file_type());
    #[cfg(not(unix))]
    false
}
