//! Text from a user: specs, the files that `@FILE` reads, and the names of nodes and back ends.

#![no_main]

#[path = "../../src/bin/subspace-ec/codes/generator_file.rs"]
mod generator_file;

use libfuzzer_sys::Corpus;
use subspace_ec::{Backend, Code, NodeId, Target};

/// A larger code is checked but not kept, since its mutants would take all the time.
const MAX_KEPT_ENTRIES: usize = 2000;
const MAX_KEPT_FIELD: u32 = 1024;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    let mut codes = vec![generator_file::parse(bytes)];
    if let Ok(text) = str::from_utf8(bytes) {
        check_names(text);
        codes.push(text.parse::<Code>().map_err(|error| error.to_string()));
    }
    for code in &codes {
        match code {
            Ok(code) => check_code(code),
            Err(message) => assert!(!message.contains(char::is_control), "{message:?}"),
        }
    }
    if codes.iter().flatten().all(is_small) { Corpus::Keep } else { Corpus::Reject }
});

fn check_names(text: &str) {
    if let Ok(target) = text.parse::<Target>() {
        assert_eq!(target.to_string().parse(), Ok(target));
    }
    if let Ok(backend) = text.parse::<Backend>() {
        assert_eq!(backend.to_string(), text.trim().to_lowercase());
    }
}

/// Any code that a parser accepts must print as a spec of itself, and hold its data verbatim.
fn check_code(code: &Code) {
    assert_eq!(code.to_string().parse().as_ref(), Ok(code));
    let last = code.data_symbols()[code.dim() - 1];
    let index = code.dim() - 1;
    let unit: Vec<u16> = (0..code.dim()).map(|at| u16::from(at == index)).collect();
    assert_eq!(code.subspace(last.node).unwrap()[last.row], unit);
    assert!(code.subspace(NodeId(code.nodes() - 1)).is_ok());
}

fn is_small(code: &Code) -> bool {
    let held_nodes = if code.is_lazy() { code.dim() } else { code.nodes() };
    code.q() <= MAX_KEPT_FIELD && code.dim() * code.rows() * held_nodes <= MAX_KEPT_ENTRIES
}
