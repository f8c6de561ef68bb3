//! [`subspace_ec_compat_simd`] under the name of the crate that it stands in for, so that
//! `[patch.crates-io]` can switch a whole tree of crates.

#![no_std]

pub use subspace_ec_compat_simd::*;
