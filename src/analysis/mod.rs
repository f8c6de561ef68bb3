//! What a code gives.

mod bounds;

pub use bounds::Bounds;

use crate::code::Code;

impl Code {
    /// The minimum distance d: any d − 1 lost nodes can be rebuilt.
    pub fn distance(&self) -> Bounds {
        let singleton = self.nodes() + 1 - self.dim().div_ceil(self.rows());
        Bounds::new(if self.spec().is_known_mds() { singleton } else { 1 }, singleton)
    }
}
