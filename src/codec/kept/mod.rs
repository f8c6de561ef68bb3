//! The two places where plans are kept: an index for the commonest losses, and a cache for any.

mod cache;
mod index;

pub use cache::Cache;
pub(super) use index::{Index, Loss};
