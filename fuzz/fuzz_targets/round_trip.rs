//! Encode, lose, repair and compare, over random codes, back ends, lengths and alignments.

#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use subspace_ec::{Backend, Codec, Error, Goal, NodeId, Request, Role, SymbolId};
use subspace_ec_fuzz::reference::{Field, Generator};
use subspace_ec_fuzz::{Buffer, code, options, symbols};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = run(&mut Unstructured::new(bytes));
});

fn run(input: &mut Unstructured) -> Result<()> {
    let code = code(input)?;
    let backend = input.choose_iter(Backend::available().collect::<Vec<_>>())?;
    let codec = Codec::with_options(&code, options(input, backend)?).unwrap();
    let len = input.int_in_range(0..=2600_usize)?.next_multiple_of(codec.granule());
    let data = Buffer::many(input, code.dim(), len)?;
    let mut parity = Buffer::many(input, code.parity_count(), len)?;
    codec.encode(&data, &mut parity).unwrap();
    assert_eq!(codec.verify(&data, &parity), Ok(true));
    let stored = |&symbol: &SymbolId| match code.role(symbol).unwrap() {
        Role::Data(index) => &data[index],
        Role::Parity(index) => &parity[index],
    };

    let all = symbols(&code);
    let fates = all.iter().map(|_| input.int_in_range(0..=3)).collect::<Result<Vec<u8>>>()?;
    let with = |bit: u8, is_set: bool| -> Vec<usize> {
        (0..all.len()).filter(|&at| (fates[at] & bit != 0) == is_set).collect()
    };
    let (wanted, lost, survivors) = (with(1, true), with(2, true), with(2, false));
    let costs = (0..input.int_in_range(0..=code.nodes())?)
        .map(|node| Ok((NodeId(node), input.int_in_range(0..=5)?)));
    let costs = costs.collect::<Result<Vec<_>>>()?;
    let request = Request::read(wanted.iter().map(|&at| all[at]))
        .lost(lost.iter().map(|&at| all[at]))
        .costs(costs)
        .minimize(*input.choose(&[Goal::Helpers, Goal::Reads])?);
    let reference =
        Generator { field: Field::new(code.q()), b: code.rows(), rows: code.generator().unwrap() };
    let plan = match codec.plan(&request) {
        Err(Error::Unrecoverable(_)) if !reference.determines(&survivors, &wanted) => return Ok(()),
        plan => plan.unwrap(),
    };
    assert!(lost.iter().all(|&at| !plan.reads().contains(&all[at])));
    let mut rebuilt = Buffer::many(input, wanted.len(), len)?;
    plan.run(&plan.reads().iter().map(stored).collect::<Vec<_>>(), &mut rebuilt).unwrap();
    assert!(rebuilt.iter().eq(wanted.iter().map(|&at| stored(&all[at]))));
    Ok(())
}
