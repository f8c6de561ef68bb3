//! The stand-in for reed-solomon-simd beside that crate, with the same calls.

#![no_main]

#[path = "../../compat/simd/tests/it/twins.rs"]
mod twins;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    twins::compare(bytes);
});
