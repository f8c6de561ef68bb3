//! Any matrix, compiled and run on any back end, against the reference.
//!
//! It goes in as a helper's step, the one public way to compile a matrix without a codec of its own.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use subspace_ec::{Code, HelperStep};
use subspace_ec_fuzz::buffer::{Placer, assert_hold};
use subspace_ec_fuzz::codecs::Codecs;
use subspace_ec_fuzz::matrix::{self, FIELDS, MAX_WIDTH};
use subspace_ec_fuzz::pattern::Pattern;
use subspace_ec_fuzz::reference::fnv1a;
use subspace_ec_fuzz::shapes;

/// A code of one node, with a row for each input.
struct Host {
    codecs: Codecs,
    data: Vec<Pattern>,
}

static HOSTS: LazyLock<Vec<Host>> = LazyLock::new(|| {
    let host = |q| {
        let mut row = [0; MAX_WIDTH];
        row[0] = 1;
        let code = Code::from_generator(q, MAX_WIDTH, &[row]).unwrap();
        let data = (0..matrix::max_width(q)).map(|symbol| Pattern::data(q, symbol)).collect();
        Host { codecs: Codecs::new(&code), data }
    };
    FIELDS.map(host).into()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = run(&mut Unstructured::new(bytes));
});

fn run(input: &mut Unstructured) -> Result<()> {
    let Host { codecs, data } = input.choose(&HOSTS)?;
    let codec = codecs.choose(input)?;
    let code = codec.code();
    let mut shape = Unstructured::new(input.bytes(8)?);
    let mut columns = matrix::columns(input, code.q())?;
    let height = columns[0].len();
    // A step cannot send more symbols than it reads.
    columns.resize(columns.len().max(height), vec![0; height]);

    let step = HelperStep::from_bytes(code, &as_step(code, &columns)).unwrap();
    let program = codec.compile_step(&step).unwrap();
    let len = shapes::length(&mut shape, codec.granule(), columns.len() + height)?;
    let mut placer = Placer::new(&mut shape, len)?;
    let mut outputs = placer.dirty(height);
    let data = &data[..columns.len()];
    let inputs = placer.filled(data);
    program.run(&inputs, &mut outputs).unwrap();

    let sum = |row: usize| Pattern::sum(code, columns.iter().map(|column| column[row]));
    assert_hold(&outputs, &(0..height).map(sum).collect::<Vec<_>>());
    assert_hold(&inputs, data);
    Ok(())
}

/// As `docs/format.md` lays it out, for node 0.
fn as_step(code: &Code, columns: &[Vec<u16>]) -> Vec<u8> {
    let width = columns.len();
    let height = columns[0].len();
    let mut bytes = [b"SSEH\x01\0", &code.fingerprint().to_le_bytes()[..], &[0; 8]].concat();
    let mut push = |number: u16| bytes.extend_from_slice(&number.to_le_bytes());
    [width, height].into_iter().chain(0..width).for_each(|number| push(number as u16));
    (0..height).for_each(|row| columns.iter().for_each(|column| push(column[row])));
    bytes.extend(fnv1a(&bytes).to_le_bytes());
    bytes
}
