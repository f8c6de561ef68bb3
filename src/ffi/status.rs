//! Error codes and messages, and the wall that no panic passes.

use std::ffi::{CStr, c_char};
use std::panic::{self, AssertUnwindSafe};
use std::string::ToString;

use crate::error::{Error, Result};

/// What a call came to. A later release may add codes.
pub type ssec_status = i32;

/// Success.
pub const SSEC_OK: ssec_status = 0;
/// A pointer that is needed is null.
pub const SSEC_NULL_POINTER: ssec_status = 1;
/// A spec, a flag or another argument breaks a rule.
pub const SSEC_INVALID: ssec_status = 2;
/// The input is past one of the library's limits.
pub const SSEC_LIMIT: ssec_status = 3;
/// The buffers have the wrong count or length, or overlap.
pub const SSEC_BAD_BUFFERS: ssec_status = 4;
/// A node or symbol does not exist, is given twice, or is not data.
pub const SSEC_BAD_SYMBOL: ssec_status = 5;
/// The surviving symbols do not determine what is wanted.
pub const SSEC_UNRECOVERABLE: ssec_status = 6;
/// A fault in the library. The outputs hold nothing of use.
pub const SSEC_INTERNAL: ssec_status = 7;

/// The cause of a failure, with the offending values. A call that succeeds leaves it alone.
#[repr(C)]
pub struct ssec_error {
    /// What the call returned.
    pub status: ssec_status,
    /// UTF-8, ending in a zero byte.
    pub message: [c_char; 252],
}

pub enum Refusal {
    Null(&'static str),
    Overlap,
    Library(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

/// A short, static description of any status.
#[unsafe(no_mangle)]
pub extern "C" fn ssec_status_message(status: ssec_status) -> *const c_char {
    describe(status).as_ptr()
}

fn describe(status: ssec_status) -> &'static CStr {
    match status {
        SSEC_OK => c"success",
        SSEC_NULL_POINTER => c"null pointer",
        SSEC_INVALID => c"invalid argument",
        SSEC_LIMIT => c"past a limit",
        SSEC_BAD_BUFFERS => c"bad buffers",
        SSEC_BAD_SYMBOL => c"bad node or symbol",
        SSEC_UNRECOVERABLE => c"not recoverable",
        SSEC_INTERNAL => c"internal fault",
        _ => c"unknown status",
    }
}

fn status_of(error: &Error) -> ssec_status {
    match error {
        Error::Limit { .. } => SSEC_LIMIT,
        Error::WrongCount { .. } | Error::UnequalLengths { .. } | Error::OffGranule { .. } => {
            SSEC_BAD_BUFFERS
        }
        Error::NoSuchNode { .. }
        | Error::NoSuchRow { .. }
        | Error::Duplicate(_)
        | Error::NotData(_) => SSEC_BAD_SYMBOL,
        Error::Unrecoverable(_) => SSEC_UNRECOVERABLE,
        _ => SSEC_INVALID,
    }
}

/// Runs the body of a C function.
///
/// # Safety
/// `error` is null or writable.
pub unsafe fn guard(
    error: *mut ssec_error,
    body: impl FnOnce() -> Result<(), Refusal>,
) -> ssec_status {
    // Only a cache changes once it is made, and its entries are right or absent.
    let (status, text) = match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return SSEC_OK,
        Ok(Err(Refusal::Null(name))) => (SSEC_NULL_POINTER, std::format!("{name}: null pointer")),
        Ok(Err(Refusal::Overlap)) => (SSEC_BAD_BUFFERS, "an output overlaps another buffer".into()),
        Ok(Err(Refusal::Library(error))) => (status_of(&error), error.to_string()),
        Err(_) => (SSEC_INTERNAL, "a fault in the library; please report it".into()),
    };
    let mut message = [0; 252];
    let end = (0..message.len()).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
    message.iter_mut().zip(&text.as_bytes()[..end]).for_each(|(to, &byte)| *to = byte as c_char);
    if !error.is_null() {
        // SAFETY: it is not null, so it is writable.
        unsafe { error.write(ssec_error { status, message }) };
    }
    status
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        let mut error = ssec_error { status: SSEC_OK, message: [1; 252] };
        // SAFETY: the pointer is to a local.
        let status = unsafe { guard(&raw mut error, || panic!("on purpose")) };
        assert_eq!((status, error.status, error.message[251]), (SSEC_INTERNAL, SSEC_INTERNAL, 0));
    }
}
