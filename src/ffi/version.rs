//! Which release a program was compiled against, and which it runs with.

/// The release of this header: major * 1000000 + minor * 1000 + patch.
pub const SSEC_VERSION: u32 = 2000;

/// The `SSEC_VERSION` of the library that is running. A program works with any library whose
/// version is at least that of the header that it was compiled with.
#[unsafe(no_mangle)]
pub extern "C" fn ssec_version() -> u32 {
    SSEC_VERSION
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_is_the_version_of_the_package() {
        let parts = env!("CARGO_PKG_VERSION").split('.').map(|part| part.parse::<u32>().unwrap());
        assert_eq!(super::ssec_version(), parts.fold(0, |number, part| number * 1000 + part));
    }
}
