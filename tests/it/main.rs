//! The library, through its public API. One binary, as each would link the crate anew.

mod reference;
mod support;

mod buffers;
mod choosing;
mod constructions;
mod figures;
mod kernels;
mod lazy;
mod round_trip;
mod specs;
