//! What the fuzz targets share.

pub mod buffer;
pub mod checksum;
pub mod codecs;
pub mod matrix;
pub mod noise;
pub mod pattern;
pub mod rank;
#[path = "../../tests/it/reference/mod.rs"]
pub mod reference;
pub mod shapes;
pub mod subject;
