//! The events of a Windows console: Ctrl-C, Ctrl-Break, and closing it.

use std::ffi::c_int;
use std::sync::atomic::Ordering;
use std::{io, process, thread};

use super::{SIGNAL, end_if_interrupted};

const CTRL_C_EVENT: u32 = 0;
const CTRL_BREAK_EVENT: u32 = 1;
const CTRL_CLOSE_EVENT: u32 = 2;
const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;

type Handler = extern "system" fn(event: u32) -> c_int;

// SAFETY: this is the function's signature in `consoleapi.h`. It only keeps the handler's address,
// and a function lives as long as the process.
#[allow(unsafe_code, reason = "the standard library has no call for the console's events")]
#[link(name = "kernel32")]
unsafe extern "system" {
    safe fn SetConsoleCtrlHandler(handler: Handler, add: c_int) -> c_int;
}

/// Windows does not deliver a Ctrl-C that the caller has turned off, so there is nothing to ask first.
pub fn watch() -> io::Result<()> {
    match SetConsoleCtrlHandler(on_event, true.into()) {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// Windows calls this on a new thread. If the console is being closed, it ends the process as soon
/// as this returns, so the drafts must be deleted first.
extern "system" fn on_event(event: u32) -> c_int {
    if !matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT | CTRL_CLOSE_EVENT) {
        return false.into();
    }
    // All three end the process in the same way, so any number but 0 will do.
    SIGNAL.store(1, Ordering::SeqCst);
    end_if_interrupted();
    // A step is under way that must finish first, and it then ends the process.
    loop {
        thread::park();
    }
}

/// Exits with the status that Windows itself gives after any of the events.
pub fn end_by(_signal: c_int) -> ! {
    process::exit(STATUS_CONTROL_C_EXIT as i32)
}
