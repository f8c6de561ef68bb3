//! Outputs that appear whole or not at all, and that survive a power cut.

use std::fs::{self, File, Metadata};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{io, thread};

use tempfile::TempPath;

use crate::failure::{Failure, Result};
use crate::output::{note, shown};

const PREFIX: &str = "subspace-ec-";
const SUFFIX: &str = ".partial";
const FLUSH_PAUSE: Duration = Duration::from_millis(2);

/// A temporary file beside its destination. It is deleted unless it is published.
pub struct Pending {
    temporary: TempPath,
    pub destination: PathBuf,
}

impl Pending {
    /// The file is no more open to others than `model`, the file that its bytes come from, or
    /// than the file that it replaces.
    pub fn create(destination: &Path, model: Option<&Metadata>) -> Result<(Self, File)> {
        let mut builder = tempfile::Builder::new();
        builder.prefix(PREFIX).suffix(SUFFIX);
        #[cfg(unix)]
        {
            use std::os::unix::fs::PermissionsExt;
            let mode = model.map_or(0o666, |model| model.permissions().mode() & 0o666 | 0o600);
            let replaced =
                fs::metadata(destination).map_or(mode, |old| old.permissions().mode() | 0o600);
            builder.permissions(PermissionsExt::from_mode(mode & replaced));
        }
        #[cfg(not(unix))]
        let _ = model;
        let folder = folder_of(destination);
        fs::metadata(folder).map_err(|error| Failure::io(folder, &error))?;
        // The temporary name in tempfile's message would only confuse.
        let created =
            builder.tempfile_in(folder).map_err(|error| Failure::io(folder, &error.kind().into()));
        let (file, temporary) = created?.into_parts();
        Ok((Self { temporary, destination: destination.into() }, file))
    }
}

/// Does some work while another thread syncs the files that it writes, so that the disk is busy
/// meanwhile and the last sync has little left to do.
pub fn write_behind<T>(files: &[(&Path, &File)], work: impl FnOnce() -> Result<T>) -> Result<T> {
    let (running, ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let flusher = scope.spawn(move || {
            for (path, file) in files.iter().cycle() {
                if ended.recv_timeout(FLUSH_PAUSE) != Err(RecvTimeoutError::Timeout) {
                    break;
                }
                // The system reports a failed write to one sync only, so it must not be dropped.
                file.sync_data().map_err(|error| Failure::io(path, &error))?;
            }
            Ok(())
        });
        let result = work();
        drop(running);
        flusher.join().expect("syncing does not panic").and(result)
    })
}

/// Syncs all the files, and only then renames each.
pub fn publish(outputs: Vec<(Pending, File)>, overwrite: bool) -> Result<()> {
    let mut synced = Vec::new();
    for (pending, file) in outputs {
        file.sync_all().map_err(|error| Failure::io(&pending.destination, &error))?;
        synced.push(pending);
    }
    let mut folders: Vec<PathBuf> =
        synced.iter().map(|p| folder_of(&p.destination).into()).collect();
    folders.sort();
    folders.dedup();
    if overwrite && synced.len() > 1 {
        // Once an old shard is gone, the new ones may be the only whole set, under any names.
        folders.iter().try_for_each(|folder| sync_folder(folder))?;
        synced.iter_mut().for_each(|pending| pending.temporary.disable_cleanup(true));
    }
    for Pending { temporary, destination } in synced {
        let renamed = if overwrite {
            temporary.persist(&destination)
        } else {
            temporary.persist_noclobber(&destination)
        };
        renamed.map_err(|failed| match failed.error.kind() {
            io::ErrorKind::AlreadyExists => exists(&destination),
            _ => Failure::io(&destination, &failed.error),
        })?;
    }
    folders.iter().try_for_each(|folder| sync_folder(folder))
}

pub fn exists(path: &Path) -> Failure {
    Failure::bad_input(format_args!("{} exists; --force overwrites it", shown(path)))
}

pub fn is_partial(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with(PREFIX) && name.ends_with(SUFFIX)
}

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(".".as_ref())
}

/// Returns whether it is new.
pub fn create_folder(folder: &Path) -> Result<bool> {
    let is_new = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
    let new: Vec<&Path> = folder.ancestors().take_while(is_new).collect();
    fs::create_dir_all(folder).map_err(|error| Failure::io(folder, &error))?;
    new.iter().try_for_each(|folder| sync_folder(folder_of(folder))).map(|()| !new.is_empty())
}

/// A rename is durable only once its folder is synced. Only Unix has a call for that, and some of
/// its file systems lack it.
pub fn sync_folder(folder: &Path) -> Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if cfg!(unix) && !matches!(error.kind(), InvalidInput | Unsupported) => {
            Err(Failure::io(folder, &error))
        }
        _ => Ok(()),
    }
}

/// Makes writers to these folders take turns, until the result is dropped.
///
/// Where a folder cannot be locked, writers are still safe, as they write the same bytes to bad
/// sectors and never rename over each other.
pub fn lock(folders: &[PathBuf]) -> Vec<File> {
    let mut folders: Vec<PathBuf> =
        folders.iter().filter_map(|folder| folder.canonicalize().ok()).collect();
    // One order for all, so that none waits in a circle.
    folders.sort();
    folders.dedup();
    let lock = |folder: &PathBuf| {
        let file = File::open(folder).ok()?;
        if matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            note(format_args!("waiting for another writer in {}", shown(folder)));
            file.lock().ok()?;
        }
        Some(file)
    };
    folders.iter().filter_map(lock).collect()
}
