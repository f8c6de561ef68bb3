//! The commands about files.

mod all;
mod catalogue;
mod custody;
pub mod decode;
pub mod encode;
mod findings;
mod found;
mod identity;
mod ignored;
mod label;
mod mending;
mod names;
mod placing;
mod progress;
pub mod repair;
mod safety;
mod select;
mod sizes;
mod sources;
mod surplus;
pub mod verify;

pub use catalogue::headers_of;
pub use custody::{end_if_interrupted, obey_signals};
pub use label::{describe, summary};
