//! The public operations on byte stripes.
//!
//! `compiled` makes jobs of a matrix, `plan` and `kept` hold those, and `handle` is the `Codec` itself.
//! `choice` decides how a repair is done. Each other file adds the methods for one task.

#[cfg(feature = "crc")]
mod checksums;
mod choice;
mod compiled;
mod data_plans;
mod handle;
mod helper_steps;
#[cfg(feature = "std")]
pub(crate) mod kept;
mod options;
mod plan;
#[cfg(feature = "std")]
mod plan_cache;
mod planning;
mod reconstruct;
mod scrub;
mod shards;
mod stripe;
mod write;

pub use handle::Codec;
pub use helper_steps::{Combiner, SplitPlan};
pub use options::{CacheHint, Options};
pub use plan::Plan;
#[cfg(feature = "std")]
pub use plan_cache::PlanCache;
#[cfg(feature = "shard")]
pub(crate) use scrub::Locator;
pub(crate) use shards::with_room;
pub use stripe::{Stripe, SymbolBuffer};
pub use write::Encoder;
