//! The writer and the readers in the tests' simulated stores, with the fuzzer making every choice.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::arbitrary::Unstructured;
use subspace_ec::{Code, Codec};
use subspace_ec_fuzz::reference::{self, Field, Generator};
use subspace_ec_fuzz::shapes;

#[path = "../../tests/it/simulation.rs"]
mod simulation;
#[path = "../../tests/it/versions.rs"]
mod versions;

const SPECS: &[&str] = &[
    "rs:k=3,m=2",
    "rs:k=2,m=2,q=65536",
    "rs:k=3,m=2,layout=packed",
    "lrc:k=4,l=2,g=1",
    "hub:k=3,m=2,b=2",
    "hub:k=3,m=3,b=3",
    "hub:k=2,m=2,b=4",
    "grid:x=3,y=3",
    "clique:v=5",
    "simplex:q=2,dim=3",
    "spread:q=2,b=2,dim=4",
    "dual-spread:q=2,b=2,dim=4",
    "custom:q=4,b=2,rows=1+0+2+3+1+1/0+1+1+2+0+3/3+3+0+1+2+0",
];

static SUBJECTS: LazyLock<Vec<(Codec, Generator)>> = LazyLock::new(|| {
    let codes = shapes::own_codes().unwrap_or_else(|| shapes::parse_all(SPECS));
    let generator = |code: &Code| Generator {
        field: Field::new(code.q()),
        is_packed: code.to_string().contains("layout=packed"),
        b: code.rows(),
        rows: code.generator().unwrap(),
    };
    codes.iter().map(|code| (Codec::new(code).unwrap(), generator(code))).collect()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut input = Unstructured::new(bytes);
    let choose = &mut |bound: usize| input.choose_index(bound).unwrap();
    let (codec, generator) = &SUBJECTS[choose(SUBJECTS.len())];
    if choose(2) == 0 {
        let mut world = simulation::World::new(codec, generator, choose);
        world.check_layout();
        world.read(choose);
    } else {
        let mut store = versions::Store::new(codec, generator, choose);
        (0..=choose(3)).for_each(|_| store.overwrite(choose));
        store.damage(choose);
        store.read(choose);
        store.scrub();
    }
});
