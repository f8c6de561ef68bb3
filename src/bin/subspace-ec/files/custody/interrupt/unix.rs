//! The signals of Unix.

use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::{io, ptr, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};

use super::{SIGNAL, end_if_interrupted, is_first_process};

pub fn watch() -> io::Result<()> {
    // No signal is caught until the thread that acts on it has started.
    let mut arrivals = Signals::new::<_, c_int>([])?;
    let subscription = arrivals.handle();
    thread::Builder::new().spawn(move || arrivals.forever().for_each(|_| end_if_interrupted()))?;
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        if !is_ignored(signal) {
            // Actions run in this order, so the note is there when the thread wakes.
            flag::register_usize(signal, SIGNAL.clone(), signal as usize)?;
            subscription.add_signal(signal)?;
        }
    }
    // A signal that came between those two calls has woken nobody.
    end_if_interrupted();
    Ok(())
}

/// Whether the caller wants this process to outlive the signal, as `nohup` and a shell's `&` do.
#[allow(unsafe_code, reason = "no safe call reads the action of a signal")]
fn is_ignored(signal: c_int) -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: with no new action, the call only writes the current one to `action`, which has room for
    // it. Zeros are a valid value of that C struct, whatever the call leaves unwritten.
    let action = unsafe {
        libc::sigaction(signal, ptr::null(), action.as_mut_ptr());
        action.assume_init()
    };
    action.sa_sigaction == libc::SIG_IGN
}

pub fn end_by(signal: c_int) -> ! {
    if !is_first_process() {
        _ = low_level::emulate_default_handler(signal);
    }
    // This is what a shell reports for a process that the signal has ended.
    low_level::exit(128 + signal)
}
