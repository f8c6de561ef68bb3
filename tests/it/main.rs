//! The library, through its public API. One binary, as each would link the crate anew.

mod mishaps;
mod reference;
mod simulation;
mod support;
mod versions;

mod buffers;
mod changing_codes;
mod checks;
#[cfg(feature = "crc")]
mod checksums;
mod choosing;
mod constructions;
mod deep_hub;
mod durability;
mod easy;
mod example_store;
mod figures;
mod foreign;
mod frozen;
mod goals;
mod hedging;
mod helpers;
mod high_rate;
mod in_place;
mod kernels;
mod lazy;
mod objects;
mod planner;
mod rack_plans;
mod racks;
mod reader;
mod reader_costs;
mod records;
mod reed_solomon;
mod round_trip;
mod scrub;
mod scrubbing;
mod sectors;
#[cfg(feature = "shard")]
mod shard_faults;
#[cfg(feature = "shard")]
mod shard_format;
#[cfg(feature = "shard")]
mod shard_original;
mod specs;
mod stages;
mod stated;
mod streams;
mod updating;
mod wide;
mod writes;
