//! Each back end against the portable one, on buffers of exactly their size.

#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use subspace_ec::{Backend, Code, Codec, NodeId, Options};
use subspace_ec_fuzz::{Buffer, matrix, options};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = run(&mut Unstructured::new(bytes));
});

fn run(input: &mut Unstructured) -> Result<()> {
    let q = *input.choose(&[2, 8, 32, 256, 256, 65536])?;
    let (inputs, outputs) = (input.int_in_range(1..=10)?, input.int_in_range(1..=8)?);
    let mut rows = matrix(input, q, inputs, outputs)?;
    for (index, row) in rows.iter_mut().enumerate() {
        row.splice(..0, (0..inputs).map(|at| u16::from(at == index)));
    }
    let code = Code::from_generator(q, 1, &rows).unwrap();
    let portable = Codec::with_options(&code, Options::new().backend(Backend::Portable)).unwrap();
    let backend = input.choose_iter(Backend::available().collect::<Vec<_>>())?;
    let codec = Codec::with_options(&code, options(input, backend)?).unwrap();

    let len = input.int_in_range(0..=5000_usize)?.next_multiple_of(codec.granule());
    let data = Buffer::many(input, inputs, len)?;
    let (mut expected, mut parity) =
        (Buffer::many(input, outputs, len)?, Buffer::many(input, outputs, len)?);
    portable.encode(&data, &mut expected).unwrap();
    codec.encode(&data, &mut parity).unwrap();
    assert!(parity == expected);

    let mut encoder = codec.encoder(&mut parity).unwrap();
    for (node, bytes) in data.iter().enumerate() {
        encoder.add(NodeId(node).row(0), bytes.as_ref()).unwrap();
    }
    assert!(encoder.finish().is_ok() && parity == expected);

    assert_eq!(codec.verify(&data, &parity), Ok(true));
    parity[input.choose_index(outputs)?].as_mut()[input.choose_index(len)?] ^= 1;
    assert_eq!(codec.verify(&data, &parity), Ok(false));
    Ok(())
}
