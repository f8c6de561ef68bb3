//! Helper-side combining, and a helper's step as bytes.

use subspace_ec::{Error, HelperStep, NodeId, Target};

use crate::support::{SPECS, Sample, code, codec};

#[test]
fn a_split_plan_yields_the_same_bytes_from_one_sector_a_helper() {
    for codec in SPECS.iter().map(|spec| codec(spec)).filter(|c| c.code().distance().min() > 1) {
        let code = codec.code();
        let last = NodeId(codec.code().nodes() - 1);
        let sample = Sample::new(code, 70, 1);
        let repairs =
            [Target::from(last), last.row(code.rows() - 1).into()].map(|t| codec.plan_repair(t));
        // Encoding a data node reads symbols that add nothing to it.
        for plan in repairs.into_iter().chain([codec.plan_encode([NodeId(0)])]).map(Result::unwrap)
        {
            let split = codec.split_plan(&plan).unwrap();
            let mut received = Vec::new();
            for step in split.steps() {
                let step = HelperStep::from_bytes(code, &step.to_bytes()).unwrap();
                assert!(step.reads().iter().all(|symbol| symbol.node == step.reads()[0].node));
                assert!(step.symbols_sent() <= plan.writes().len());
                let mut sent = sample.dirty(step.symbols_sent());
                codec
                    .compile_step(&step)
                    .unwrap()
                    .run(&sample.fetch(step.reads()), &mut sent)
                    .unwrap();
                received.extend(sent);
            }
            assert_eq!(received.len(), plan.recipe().symbols_sent());
            let mut rebuilt = sample.dirty(plan.writes().len());
            split.collector().run(&received, &mut rebuilt).unwrap();
            assert!(rebuilt == sample.fetch(plan.writes()), "{code}: {plan:?}");
        }
    }
}

#[test]
fn a_step_is_checked_on_arrival() {
    let codec = codec("spread:q=4,b=2,dim=4");
    let split = codec.split_plan(&codec.plan_repair(NodeId(9)).unwrap()).unwrap();
    let step = &split.steps()[0];
    let read = |bytes: &[u8]| HelperStep::from_bytes(codec.code(), bytes);
    let bytes = step.to_bytes();
    assert_eq!(read(&bytes).as_ref(), Ok(step));
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1;
        assert!(read(&damaged).is_err() && read(&bytes[..at]).is_err(), "byte {at}");
    }
    assert!(read(&[&bytes[..], &[0]].concat()).is_err());
    let other = code("spread:q=2,b=2,dim=4");
    assert!(matches!(HelperStep::from_bytes(&other, &bytes), Err(Error::WrongCode { .. })));
}

/// The layout of `docs/format.md`, with a right checksum round wrong contents.
#[test]
fn a_well_sealed_step_must_still_fit_the_code() {
    let code = code("spread:q=4,b=2,dim=4");
    let read = |version: u16, node: u64, numbers: &[u16]| {
        let mut bytes = [
            &b"SSEH"[..],
            &version.to_le_bytes(),
            &code.fingerprint().to_le_bytes(),
            &node.to_le_bytes(),
        ]
        .concat();
        bytes.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        bytes.extend(crate::reference::fnv1a(&bytes).to_le_bytes());
        HelperStep::from_bytes(&code, &bytes).map_err(|error| error.to_string())
    };
    assert_eq!(read(1, 5, &[2, 1, 0, 1, 3, 2]).unwrap().reads(), [0, 1].map(|r| NodeId(5).row(r)));
    for (refusal, cause) in [
        (read(2, 5, &[2, 1, 0, 1, 3, 2]), "version 2"),
        (read(1, 17, &[2, 1, 0, 1, 3, 2]), "no node 17"),
        (read(1, 5, &[2, 1, 0, 2, 3, 2]), "no symbol 5.2"),
        (read(1, 5, &[2, 1, 1, 1, 3, 2]), "rising order"),
        (read(1, 5, &[2, 1, 0, 1, 4, 2]), "4 is not an element"),
        (read(1, 5, &[2, 1, 0, 1, 3]), "cut short"),
        (read(1, 5, &[2, 1, 0, 1, 3, 2, 0]), "2 bytes too many"),
        (read(1, 5, &[3, 1]), "cannot send 1 symbols from 3"),
        (read(1, 5, &[1, 2]), "cannot send 2 symbols from 1"),
        (read(1, 5, &[1, 0, 0]), "cannot send 0"),
    ] {
        assert!(refusal.as_ref().unwrap_err().contains(cause), "{refusal:?}");
    }
}
