//! An open file, which can be written only if custody opened it so. Its reads move a progress bar.

use std::fs::{File, Metadata};
use std::io::{self, IoSlice, IoSliceMut, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;

use indicatif::ProgressBar;
use subspace_ec::shard::{FileReport, Object};

use super::system::sync;
use crate::failure::{Failure, Result};
use crate::files::catalogue::{Catalogue, Entry};
use crate::files::{names, sizes};
use crate::output::note;
use crate::wording::shown;

#[derive(Clone)]
pub struct Handle {
    file: Arc<File>,
    bar: ProgressBar,
    /// Why it cannot be written, which matters only if it needs mending.
    refusal: Option<io::ErrorKind>,
}

/// What may be done with a file that turns out to hold sectors of the object in hand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Right {
    Mend,
    /// It may hold something else too.
    Read,
}

impl Right {
    /// The library adds its own veto, for a file whose headers name anything else.
    pub fn to(entry: &Entry, object: &Object, catalogue: &Catalogue) -> Self {
        let may_be_a_bundle = entry.len > object.shard_size()
            && names::stem_of(&entry.path).is_none()
            && !names::is_temporary(&entry.path);
        if names::is_displaced(&entry.path) || may_be_a_bundle || catalogue.is_shared(entry, object)
        {
            return Self::Read;
        }
        Self::Mend
    }
}

impl Handle {
    pub fn reading(file: File, bar: &ProgressBar) -> Self {
        Self { refusal: Some(io::ErrorKind::PermissionDenied), ..Self::writable(file.into(), bar) }
    }

    pub(super) fn writable(file: Arc<File>, bar: &ProgressBar) -> Self {
        Self { file, bar: bar.clone(), refusal: None }
    }

    pub fn open(path: &Path, right: Right, bar: &ProgressBar) -> io::Result<Self> {
        if right == Right::Read {
            return Ok(Self::reading(File::open(path)?, bar));
        }
        match File::options().read(true).write(true).open(path) {
            Ok(file) => Ok(Self::writable(file.into(), bar)),
            Err(error) => {
                Ok(Self { refusal: Some(error.kind()), ..Self::open(path, Right::Read, bar)? })
            }
        }
    }

    pub fn metadata(&self) -> io::Result<Metadata> {
        self.file.metadata()
    }

    pub fn for_writing(&self) -> io::Result<()> {
        self.refusal.map_or(Ok(()), |reason| Err(reason.into()))
    }

    /// Cuts a shard that the library has mended in place to its length, and syncs it.
    pub fn finish_mending(&self, path: &Path, object: &Object, state: &FileReport) -> Result<()> {
        assert!(!state.is_spare && state.moved_sectors == 0, "its excess may hold sectors");
        let failed = |error| Failure::io(path, &error);
        self.for_writing().map_err(failed)?;
        if state.extra_bytes > 0 {
            self.file.set_len(object.shard_size()).map_err(failed)?;
            note(format_args!("cut {} off {}", sizes::shown(state.extra_bytes), shown(path)));
        }
        sync(&self.file).map_err(failed)
    }
}

impl Read for Handle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|&count| self.bar.inc(count as u64))
    }

    fn read_vectored(&mut self, buffers: &mut [IoSliceMut]) -> io::Result<usize> {
        self.file.read_vectored(buffers).inspect(|&count| self.bar.inc(count as u64))
    }
}

impl Write for Handle {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.for_writing().and_then(|()| self.file.write(bytes))
    }

    fn write_vectored(&mut self, buffers: &[IoSlice]) -> io::Result<usize> {
        self.for_writing().and_then(|()| self.file.write_vectored(buffers))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Handle {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}
