//! The commands about files.

pub mod decode;
mod discover;
mod durable;
pub mod encode;
mod findings;
mod names;
mod progress;
pub mod repair;
mod select;
mod sizes;
pub mod verify;
