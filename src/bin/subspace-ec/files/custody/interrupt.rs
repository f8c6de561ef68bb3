//! Ctrl-C deletes the drafts, and then ends the process as it would have.
//!
//! The handler only notes the signal. A thread looks for that note, and so does every step that
//! names a file: Ctrl-C also ends the program that feeds a pipe, and what came of it so far must
//! not pass for the whole.

use std::collections::BTreeSet;
use std::ffi::c_int;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;
use std::{process, thread};

use signal_hook::{consts, flag, low_level};

use super::system::remove;

const SIGNALS: &[c_int] = &[
    consts::SIGINT,
    consts::SIGTERM,
    #[cfg(unix)]
    consts::SIGHUP,
];
const PAUSE: Duration = Duration::from_millis(20);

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
        end_by(signal as c_int);
    }
    pending
}

fn end_by(signal: c_int) -> ! {
    /// `STATUS_CONTROL_C_EXIT`. To raise the signal would give 3 there, which means lost data.
    const WINDOWS_STATUS: u32 = 0xC000_013A;
    if cfg!(windows) {
        process::exit(WINDOWS_STATUS as i32);
    }
    if !is_first_process() {
        _ = low_level::emulate_default_handler(signal);
    }
    // What a shell reports for a process that the signal has ended.
    low_level::exit(128 + signal)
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
    result
}

/// Without a thread, a signal stays what it was: a kill.
pub(super) fn watch() {
    static WATCH: Once = Once::new();
    WATCH.call_once(|| {
        let poll = || {
            loop {
                thread::sleep(PAUSE);
                end_if_interrupted();
            }
        };
        if thread::Builder::new().spawn(poll).is_ok() {
            for signal in obeyed_signals() {
                _ = flag::register_usize(signal, SIGNAL.clone(), signal as usize);
            }
        }
    });
}

/// The signals that the caller does not want this process to outlive.
///
/// If that cannot be learnt, those that `nohup` and a shell's `&` ignore are left as they are.
#[cfg(unix)]
fn obeyed_signals() -> Vec<c_int> {
    obeyed_by_proc().or_else(obeyed_by_a_shell).unwrap_or(vec![consts::SIGTERM])
}

/// Windows does not deliver a Ctrl-C that the caller has turned off.
#[cfg(not(unix))]
fn obeyed_signals() -> Vec<c_int> {
    SIGNALS.into()
}

#[cfg(unix)]
fn obeyed_by_proc() -> Option<Vec<c_int>> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    let ignored = u128::from_str_radix(mask.trim(), 16).ok()?;
    Some(SIGNALS.iter().copied().filter(|signal| ignored >> (signal - 1) & 1 == 0).collect())
}

/// To ask `sigaction` takes unsafe code. But a child inherits what is ignored, and POSIX does not let
/// a script trap such a signal. So a script sends itself each one, and prints those that it catches.
#[cfg(unix)]
fn obeyed_by_a_shell() -> Option<Vec<c_int>> {
    let probe = |signal| format!("trap 'echo {signal}' {signal}; kill -{signal} $$; ");
    let script = SIGNALS.iter().map(probe).collect::<String>() + ":";
    let output = process::Command::new("/bin/sh").args(["-c", &script]).env_clear().output();
    let caught = output.ok().filter(|output| output.status.success())?.stdout;
    String::from_utf8(caught).ok()?.lines().map(|line| line.parse().ok()).collect()
}
