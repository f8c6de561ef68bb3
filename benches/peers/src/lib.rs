//! Holds `subspace-ec` to other erasure coders: in bytes by the tests, in speed by the race.

pub mod backends;
pub mod ffi;
pub mod gf_complete;
pub mod isal;
pub mod reference;
