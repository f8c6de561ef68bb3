//! The commands about codes.

pub mod argument;
pub mod design;
mod durability;
mod figures;
mod generator_file;
pub mod info;
pub mod plan;
mod racks;
