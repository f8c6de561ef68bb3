//! SIMD kernels and their dispatch. This module knows bytes and tables, not codes.
//!
//! Its interface is safe: [`Kernels`] can only come from CPU detection, a [`Builder`] checks
//! every index, and a [`Program`] checks every length as it is run.

#![allow(unsafe_code)]

mod backend;
mod builder;
mod cache;
mod execute;
mod multiply;
mod pass;
mod portable;
mod program;
mod step;
mod table_format;
mod tables;
mod terms;
mod vector;

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

pub use backend::Backend;
pub(crate) use backend::Kernels;
pub(crate) use builder::{Builder, Term, Value};
pub(crate) use cache::outgrows_cache;
pub(crate) use execute::{Extent, Mode};
pub(crate) use multiply::Costs;
pub(crate) use program::{Arithmetic, MAX_BUFFERS, MAX_ROWS, PACKET_BYTES, Program, Shape, Write};
