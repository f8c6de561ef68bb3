//! Erasure coding with cheap repair: a bad sector or a lost node is rebuilt from far fewer bytes
//! than Reed-Solomon reads. Reed-Solomon and LRC run in the same engine.
//!
//! | to | take |
//! |---|---|
//! | name a code | [`Code::hub`] for cheap repair, [`Code::fastest_reed_solomon`], or `spec.parse()` for [any](Code) |
//! | store an object | [`store::Writer`] |
//! | read it, whatever has failed | [`store::Stream`] |
//! | rebuild a node of it | [`store::Stream::rebuild`] |
//! | scrub it | [`store::Record::scrub`] |
//! | encode a stripe that you hold | [`Codec::encode_shards`] |
//! | fill in its lost shards | [`Codec::reconstruct`] |
//! | repair from the fewest bytes | [`Codec::plan`], and then [`Plan::run`] |
//! | protect a file | the `shard` module, with the feature `shard` |
//!
//! ```
//! use subspace_ec::{Code, Codec};
//!
//! let codec = Codec::new(&Code::reed_solomon(4, 3)?)?;
//! let mut shards: Vec<_> = codec.split(b"hello, world")?.into_iter().map(Some).collect();
//! (shards[0], shards[1], shards[4]) = (None, None, None);
//! assert_eq!(codec.join(&shards, 12)?, b"hello, world");
//! # Ok::<(), subspace_ec::Error>(())
//! ```
//!
//! A *symbol* is a buffer, and a *node* is a disk or a host. A *stripe* lies on n nodes, each of
//! which holds b symbols of one length, one in each *row*. M of the symbols are the data as it was,
//! and the rest are parity. `docs/guide.md` follows one stripe through a write and a repair.
//!
//! | for more | see |
//! |---|---|
//! | other ways to write, repair and check | [`Codec`] |
//! | comparing codes, and finding one | [`Code::figures`], [`design`] |
//! | racks | [`Code::place`], [`Code::rack_figures`], [`Request::placement`], [`design_on_racks`], [`Code::durability`] |
//! | reading in several ways at once | [`Code::disjoint_recipes`], [`Code::batch_recipes`], [`Code::gather`] |
//! | kernels, caching and threads | [`Options`], for [`Codec::with_options`] |
//!
//! Without the default features `std` and `parallel`, the crate needs only `alloc`.

#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod analysis;
mod backend;
mod code;
mod codec;
mod compile;
mod construct;
mod envelope;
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
mod plan;
mod search;
#[cfg(feature = "shard")]
pub mod shard;
mod sorting;
pub mod store;
mod target_text;
mod text;

pub use analysis::{
    Bounds, Durability, Figures, PlacedCode, RackFigures, Reads, Requirements, Survival, design,
    design_on_placement, design_on_racks,
};
pub use backend::Backend;
pub use code::{Code, Role};
#[cfg(feature = "std")]
pub use codec::PlanCache;
pub use codec::{
    CacheHint, Codec, Combiner, Encoder, Options, Plan, SplitPlan, Stripe, SymbolBuffer,
};
pub use error::{Error, Result};
pub use field::gaussian_coefficient;
pub use ids::{NodeId, RackId, SymbolId, Target};
#[cfg(feature = "unstable-tuning")]
#[doc(hidden)]
pub use kernels::{Tuning, WhenCold};
pub use plan::{Gather, Goal, HelperStep, Placement, Recipe, Request};

#[cfg(doctest)]
#[doc = include_str!("../docs/guide.md")]
struct GuidePage;

#[cfg(doctest)]
#[doc = include_str!("../docs/daemon.md")]
struct DaemonPage;

#[cfg(all(doctest, feature = "crc"))]
#[doc = include_str!("../docs/plans.md")]
struct PlansPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/switching.md")]
struct SwitchingPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/racks.md")]
struct RacksPage;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
