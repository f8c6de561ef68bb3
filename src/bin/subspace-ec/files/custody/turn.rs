//! Makes the writers to a folder take turns.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use crate::files::identity::Identity;
use crate::output::note;
use crate::wording::shown;

/// Keeps other writers out of these folders, until the result is dropped or the process dies.
///
/// Where a folder cannot be locked, writers are still safe, as they write the same bytes to bad
/// sectors and never rename over each other.
pub fn lock<'a>(folders: impl IntoIterator<Item = &'a PathBuf>) -> Vec<File> {
    // Each folder once, however it is reached, and in one order for all, so that no writer waits
    // for itself or in a circle.
    let folders: BTreeMap<Identity, &PathBuf> =
        folders.into_iter().filter_map(|folder| Some((Identity::of(folder)?, folder))).collect();
    folders.into_values().filter_map(|folder| lock_folder(folder)).collect()
}

fn announce_wait(folder: &Path) {
    note(format_args!("waiting for another writer in {}", shown(folder)));
}

#[cfg(not(windows))]
fn lock_folder(folder: &Path) -> Option<File> {
    let file = File::open(folder).ok()?;
    if matches!(file.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
        announce_wait(folder);
        file.lock().ok()?;
    }
    Some(file)
}

#[cfg(windows)]
use windows::lock_folder;

/// Windows cannot lock a folder, so a writer holds a file in it that nobody else can open.
#[cfg(windows)]
mod windows {
    use std::io::{self, ErrorKind};
    use std::os::windows::fs::OpenOptionsExt;
    use std::time::Duration;

    use super::*;
    use crate::files::names;

    const ERROR_SHARING_VIOLATION: i32 = 32;
    const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;

    const PAUSE: Duration = Duration::from_millis(10);
    /// A lock that is just being deleted gives the same errors as a folder that cannot be written,
    /// or is gone. Only the first passes.
    const MAX_REFUSALS: usize = 10;

    pub fn lock_folder(folder: &Path) -> Option<File> {
        let path = folder.join(names::LOCK);
        let mut has_waited = false;
        let mut refusals = 0;
        while refusals < MAX_REFUSALS {
            match open_alone(&path) {
                // A file with bytes in it is no lock, and the command may need to read it.
                Ok(file) => return (file.metadata().ok()?.len() == 0).then_some(file),
                Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION) => {
                    if !has_waited {
                        announce_wait(folder);
                    }
                    (has_waited, refusals) = (true, 0);
                }
                Err(_) => refusals += 1,
            }
            std::thread::sleep(PAUSE);
        }
        None
    }

    /// The system deletes a new lock when its holder ends, even by a kill. One that a power cut has
    /// left serves as well, and stays, since only a file that this process made is its to delete.
    fn open_alone(path: &Path) -> io::Result<File> {
        let mut options = File::options();
        options.read(true).share_mode(0);
        let mut new = options.clone();
        match new.write(true).create_new(true).custom_flags(FILE_FLAG_DELETE_ON_CLOSE).open(path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => options.open(path),
            created => created,
        }
    }
}
