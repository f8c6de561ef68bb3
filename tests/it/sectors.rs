//! The rest of a store's life: updates node by node, and aligned stripes.

use subspace_ec::{Error, NodeId, Stripe};

use crate::reference;
use crate::support::{Random, SPECS, Sample, code, codec, generator, symbols};

#[test]
fn each_node_applies_a_change_to_its_own_symbols_alone() {
    let mut random = Random::new(7);
    for codec in SPECS.iter().map(|spec| codec(spec)) {
        let code = codec.code();
        let mut sample = Sample::new(codec.code(), 70, 7);
        let mut data = sample.data();
        let index = random.below(code.dim());
        let change = random.bytes(sample.len);
        data[index].iter_mut().zip(&change).for_each(|(byte, change)| *byte ^= change);
        let mut named: Vec<_> = symbols(code).into_iter().zip(&mut sample.stored).collect();
        for own in named.chunks_mut(code.rows()) {
            codec.apply_change(code.data_symbols()[index], &change, own).unwrap();
        }
        assert!(sample.stored == reference::encode(&generator(code), &data), "{code}");
    }
}

#[test]
fn a_change_that_is_refused_touches_nothing() {
    let codec = codec("rs:k=2,m=2");
    let [data, parity] = [0, 2].map(|node| NodeId(node).row(0));
    for (changed, second, len) in
        [(data, parity, 3), (data, NodeId(2).row(1), 4), (parity, data, 4)]
    {
        let mut stored = [(parity, vec![9; 4]), (second, vec![9; len])];
        assert!(codec.apply_change(changed, &[1; 4], &mut stored).is_err());
        assert_eq!(stored[0].1, [9; 4]);
    }
}

#[test]
fn every_symbol_of_an_aligned_stripe_suits_direct_io() {
    let code = code("hub:k=10,m=4,b=4");
    for (len, alignment) in
        [(512, 512), (4096, 512), (4096, 4096), (12_288, 4096), (65_536, 65_536), (3, 1)]
    {
        let stripe = Stripe::aligned(&code, len, alignment).unwrap();
        for symbol in stripe.data().iter().chain(stripe.parity()) {
            assert_eq!((symbol.as_ptr().addr() % alignment, symbol.len()), (0, len));
        }
    }
    for (len, alignment) in [(4096, 0), (3000, 3), (1000, 512)] {
        let error = Stripe::aligned(&code, len, alignment).unwrap_err().to_string();
        assert!(error.contains("power of two that divides"), "{error}");
    }
    assert!(matches!(Stripe::aligned(&code, 0, 1 << 30), Err(Error::Limit { .. })));
}
