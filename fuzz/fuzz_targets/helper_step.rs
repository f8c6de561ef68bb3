//! A helper's or a rack's step as it arrives.

#![no_main]

use std::sync::LazyLock;

use subspace_ec::{Codec, HelperStep};
use subspace_ec_fuzz::reference::fnv1a;

static CODEC: LazyLock<Codec> =
    LazyLock::new(|| Codec::new(&"spread:q=4,b=3,dim=6,keep=0+1+2+3".parse().unwrap()).unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The fuzzer cannot guess a fingerprint or a checksum, so it is also given right ones.
    let [of_a_node, of_a_rack] = [b"SSEH\x01\0", b"SSER\x01\0"].map(|start| {
        let mut sealed = [start, &CODEC.code().fingerprint().to_le_bytes()[..], bytes].concat();
        sealed.extend(fnv1a(&sealed).to_le_bytes());
        sealed
    });
    for bytes in [bytes, &of_a_node, &of_a_rack] {
        let Ok(step) = HelperStep::from_bytes(CODEC.code(), bytes) else { continue };
        assert_eq!(step.to_bytes(), bytes);
        let reads = vec![[0; 9]; step.reads().len()];
        let mut sent = vec![[1; 9]; step.symbols_sent()];
        CODEC.compile_step(&step).unwrap().run(&reads, &mut sent).unwrap();
        assert!(sent.iter().all(|symbol| *symbol == [0; 9]));
    }
});
