//! The command line, as a process.

mod six;
mod stored;
mod support;
#[cfg(unix)]
mod unix;

mod changing;
mod codes;
mod damage;
mod deep_hubs;
mod empty_input;
#[cfg(unix)]
mod faults;
mod files;
mod frozen;
mod generator_files;
mod interrupted;
mod keeping;
#[cfg(unix)]
mod limits;
mod many;
mod messages;
mod moved;
mod names;
mod nothing;
mod original;
#[cfg(unix)]
mod ownership;
mod partial;
mod picking;
mod placement;
mod racks;
mod repair;
#[cfg(unix)]
mod signals;
mod strangers;
mod surplus;
mod turns;
#[cfg(unix)]
mod unprivileged;
mod wide_original;
