//! The one owner of every change to a file.
//!
//! **The rule.** After any command, killed at any moment, whatever could be decoded from the files
//! on disk still can, and no good shard of the object in hand has been overwritten or moved. A file
//! that was not shown, cannot be read or is of an unknown version counts as good. The exceptions
//! are what `encode --force` and `decode --force` were told to replace.
//!
//! A command can change a file in two ways only, and `clippy.toml` denies it all others:
//!
//! - It fills a [`Draft`], which is a new file. To give that its name takes a [`Permit`], and only
//!   the judgements in [`permit`] make one.
//! - It mends a [`Handle`] that was opened as a shard of the object in hand and of nothing else.
//!   The library then writes only over sectors that are bad.

#![allow(clippy::disallowed_methods, reason = "this is where files are changed")]

mod access;
mod draft;
mod handle;
mod interrupt;
mod occupant;
mod permit;
mod sink;
mod system;
mod turn;

pub use access::Likeness;
pub use draft::{Draft, write_behind};
pub use handle::{Handle, Right};
pub use interrupt::{end_if_interrupted, obey_signals, uninterrupted};
pub use permit::{Permit, Place, Repairing, Replacing};
pub use sink::{Sink, is_disk};
pub use system::{create_folder, sync_folders};
pub use turn::lock;
