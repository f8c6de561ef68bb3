//! Generates the multiply table of every GF(2^8) coefficient, in each format the kernels read.

use std::{env, fs, io, path::PathBuf};

#[path = "kernels/table_format.rs"]
#[allow(dead_code, reason = "GF(2^16) tables are made at run time")]
mod table_format;

use table_format::{affine8, multiples8, nibble8};

fn every_coefficient<const N: usize>(table: impl Fn(u8) -> [u8; N]) -> Vec<u8> {
    (0..=u8::MAX).flat_map(table).collect()
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed=kernels/table_format.rs");
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    fs::write(out.join("multiples8"), every_coefficient(multiples8))?;
    fs::write(out.join("nibble8"), every_coefficient(|c| nibble8(multiples8(c))))?;
    fs::write(out.join("affine8"), every_coefficient(|c| affine8(multiples8(c))))
}
