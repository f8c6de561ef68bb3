//! Prints the C header.
//!
//!     cargo run -q --manifest-path capi/generate/Cargo.toml > capi/subspace_ec.h

use std::{error::Error, io, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(here.join("cbindgen.toml"))?;
    let builder = cbindgen::Builder::new().with_config(config);
    builder.with_src(here.join("../../src/ffi/mod.rs")).generate()?.write(io::stdout());
    Ok(())
}
