//! This crate beside the real reed-solomon-erasure, which gives every expected value.

/// Compiles some items twice, in the modules `ours` and `peer`, with `rs` as the name of the crate.
macro_rules! for_both_crates {
    ($($item:item)*) => {
        mod ours {
            use subspace_ec_compat as rs;
            $($item)*
        }
        mod peer {
            use reed_solomon_erasure as rs;
            $($item)*
        }
    };
}

mod arithmetic;
mod interface;
mod memory;
mod same_results;
mod twins;
