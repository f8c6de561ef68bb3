//! The command line, as a process.

mod stored;
mod support;

mod codes;
mod damage;
#[cfg(unix)]
mod faults;
mod files;
mod frozen;
mod generator_files;
mod repair;
mod strangers;
