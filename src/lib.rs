//! Erasure coding with local repair.

#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod analysis;
mod code;
mod codec;
mod compile;
mod construct;
mod error;
#[cfg(feature = "capi")]
mod ffi;
mod field;
mod ids;
#[path = "../kernels/mod.rs"]
mod kernels;
pub mod limits;
mod linalg;
mod mix;
mod repair;
#[cfg(feature = "shard")]
pub mod shard;

pub use analysis::{Bounds, Figures, Requirements, Survival, design};
pub use code::{Code, Role};
pub use codec::{
    CacheHint, Codec, Combiner, Encoder, Options, Plan, SplitPlan, Stripe, SymbolBuffer,
};
pub use error::{Error, Result};
pub use field::gaussian_coefficient;
pub use ids::{NodeId, SymbolId, Target};
pub use kernels::Backend;
pub use repair::{Gather, HelperStep, Recipe, Request};

#[cfg(doctest)]
#[doc = include_str!("../docs/daemon.md")]
struct DaemonPage;
