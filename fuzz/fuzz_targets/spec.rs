//! Spec strings, and the names of nodes and back ends.

#![no_main]

use subspace_ec::{Backend, Code, Target};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(target) = text.parse::<Target>() {
        assert_eq!(target.to_string().parse(), Ok(target));
    }
    if let Ok(backend) = text.parse::<Backend>() {
        assert_eq!(backend.name(), text.trim().to_lowercase());
    }
    match text.parse::<Code>() {
        Ok(code) => subspace_ec_fuzz::check_parsed(&code),
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
});
