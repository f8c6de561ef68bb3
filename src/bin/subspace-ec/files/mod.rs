//! The commands about files.

pub mod decode;
mod discover;
mod durable;
pub mod encode;
mod findings;
mod ignored;
mod names;
mod placing;
mod progress;
pub mod repair;
mod select;
mod sizes;
pub mod verify;
