//! Ctrl-C deletes the drafts, and then ends the process as it would have.
//!
//! The signal is noted at once, and a thread then acts on it. Every step that names a file looks for
//! that note too: Ctrl-C also ends the program that feeds a pipe, and what came of it so far must not
//! pass for the whole.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;

use std::collections::BTreeSet;
use std::ffi::c_int;
use std::path::PathBuf;
use std::process;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError};

use super::system::remove;

/// The signal that has come, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static PENDING: Mutex<Pending> = Mutex::new(Pending { drafts: BTreeSet::new(), holds: 0 });

pub(super) struct Pending {
    /// The temporary files that nothing needs yet.
    pub drafts: BTreeSet<PathBuf>,
    /// How many steps are under way that a signal must wait for.
    holds: usize,
}

/// It does not return if a signal has come and need not wait.
pub(super) fn pending() -> MutexGuard<'static, Pending> {
    let pending = PENDING.lock().unwrap_or_else(PoisonError::into_inner);
    if let (signal @ 1.., 0) = (SIGNAL.load(Ordering::SeqCst), pending.holds) {
        pending.drafts.iter().for_each(|draft| _ = remove(draft));
        platform::end_by(signal as c_int);
    }
    pending
}

/// The kernel drops each signal that process 1, as of a container, has no handler for.
fn is_first_process() -> bool {
    process::id() == 1
}

/// Lets a signal end process 1 too, even in a command that makes no draft.
pub fn obey_signals() {
    if is_first_process() {
        watch();
    }
}

pub fn end_if_interrupted() {
    drop(pending());
}

/// A signal acts before this step or after it.
pub fn uninterrupted<T>(step: impl FnOnce() -> T) -> T {
    pending().holds += 1;
    let result = step();
    pending().holds -= 1;
    end_if_interrupted();
    result
}

/// If the system refuses to set this up, a signal stays what it was: a kill.
pub(super) fn watch() {
    static WATCH: Once = Once::new();
    WATCH.call_once(|| _ = platform::watch());
}
