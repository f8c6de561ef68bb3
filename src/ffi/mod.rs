//! The C interface. `capi/subspace_ec.h` is generated from it, and states the contract that every
//! function here relies on: a pointer is null or valid for its count, and a handle is live.

#![allow(unsafe_code, non_camel_case_types)]

mod arguments;
mod codec;
mod overlap;
mod plan;
mod plan_cache;
mod racks;
mod status;
mod steps;
mod version;
