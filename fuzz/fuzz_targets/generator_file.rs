//! The files that `@FILE` reads.

#![no_main]

#[path = "../../src/bin/subspace-ec/codes/generator_file.rs"]
mod generator_file;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match generator_file::parse(bytes) {
        Ok(code) => subspace_ec_fuzz::check_parsed(&code),
        Err(message) => assert!(!message.contains(char::is_control)),
    }
});
