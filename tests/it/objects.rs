//! Whole objects in a layout: its record, aligned writes, overwrites and scrubs.

use subspace_ec::store::Layout;
use subspace_ec::{Codec, Error, NodeId, Stripe};

use crate::reference;
use crate::simulation::usizes;
use crate::support::{Random, code, codec, generator, symbols};

/// What the nodes hold of an object, by the reference.
fn stored(codec: &Codec, layout: &Layout, object: &[u8]) -> Vec<Vec<u8>> {
    let code = codec.code();
    let mut nodes = vec![Vec::new(); codec.code().nodes()];
    for stripe in layout.stripes() {
        let mut bytes = object[usizes(&stripe.in_object)].to_vec();
        bytes.resize(code.dim() * stripe.symbol_len, 0);
        let data: Vec<Vec<u8>> = bytes.chunks(stripe.symbol_len).map(<[u8]>::to_vec).collect();
        let symbols = reference::encode(&generator(code), &data);
        nodes
            .iter_mut()
            .zip(symbols.chunks(code.rows()))
            .for_each(|(to, own)| to.extend(own.concat()));
    }
    nodes
}

#[test]
fn a_scrub_counts_its_offsets_on_the_node() {
    let codec = codec("hub:k=2,m=2,b=2");
    let layout = Layout::new(codec.code(), 100, 950).unwrap();
    let good = stored(&codec, &layout, &Random::new(8).bytes(950));
    let mut nodes = good.clone();
    let mut mended = Vec::new();
    let mut suspects = Vec::new();
    nodes[1][190..210].fill(0);
    nodes[3][470] ^= 1;
    for stripe in layout.stripes() {
        let mut own: Vec<_> = nodes.iter_mut().map(|it| &mut it[usizes(&stripe.on_node)]).collect();
        let report = layout.scrub(&codec, stripe.index, &mut own, 50, &[(NodeId(1), 190..210)]);
        let report = report.unwrap();
        mended.extend(report.mended);
        suspects.extend(report.suspects);
    }
    nodes[3][470] ^= 1;
    assert!(nodes == good);
    assert_eq!(mended, [(NodeId(1), 150..200), (NodeId(1), 200..250)]);
    assert_eq!(suspects, [(NodeId(3), 438..476)]);
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_stripe_that_no_memory_holds_is_an_error() {
    let codec = codec("rs:k=4,m=2");
    let layout = Layout::new(codec.code(), 1 << 50, 1).unwrap().aligned(1 << 50).unwrap();
    assert_eq!(layout.encode(&codec, 0, b"x"), Err(Error::OutOfMemory { bytes: 1 << 50 }));
}

#[test]
fn an_overwrite_may_start_anywhere_and_cross_symbols_and_stripes() {
    let mut random = Random::new(9);
    for spec in ["hub:k=4,m=2,b=2", "rs:k=5,m=3,q=65536", "simplex:q=8,dim=2", "grid:x=3,y=3"] {
        let codec = codec(spec);
        let symbol_len = 30_usize.next_multiple_of(codec.granule());
        let mut object = random.bytes(2 * symbol_len * codec.code().dim() + 7);
        let layout = Layout::new(codec.code(), symbol_len, object.len() as u64).unwrap();
        let mut nodes = stored(&codec, &layout, &object);
        for range in [1..3, 5..object.len(), object.len() - 1..object.len(), 9..9] {
            let new = random.bytes(range.len());
            for change in layout.changes(range.start as u64, &object[range.clone()], &new).unwrap()
            {
                for place in &change.places {
                    let own = (place.symbol, &mut nodes[place.node.0][usizes(&place.range)]);
                    codec.apply_change(change.symbol, &change.xor, &mut [own]).unwrap();
                }
            }
            object[range].copy_from_slice(&new);
            assert!(nodes == stored(&codec, &layout, &object), "{spec}");
        }
        assert!(layout.changes(0, &[1], &[1, 2]).is_err());
        assert!(layout.changes(layout.object_len(), &[1], &[2]).is_err());
    }
}

#[test]
fn aligned_buffers_take_each_stripe_whatever_they_held() {
    let codec = codec("hub:k=2,m=2,b=2");
    let object = Random::new(10).bytes(4000);
    let layout = Layout::new(codec.code(), 512, 4000).unwrap().aligned(512).unwrap();
    let mut buffers = Stripe::aligned(codec.code(), 512, 512).unwrap();
    let mut nodes = vec![Vec::<u8>::new(); 4];
    for (index, bytes) in (0..).zip(object.chunks(2048)) {
        layout.encode_into(&codec, index, bytes, &mut buffers).unwrap();
        for symbol in symbols(codec.code()) {
            nodes[symbol.node.0].extend(buffers.symbols(&[symbol]).unwrap()[0]);
        }
    }
    assert!(nodes == stored(&codec, &layout, &object));
    let mut short = Stripe::new(codec.code(), 500).unwrap();
    assert!(layout.encode_into(&codec, 0, &object[..2048], &mut short).is_err());
}

#[test]
fn a_layouts_record_is_as_the_format_says_and_any_damage_is_refused() {
    let code = code("rs:k=4,m=2,q=65536");
    let record = |lengths: [u64; 3]| {
        let numbers = [code.fingerprint()].into_iter().chain(lengths).flat_map(u64::to_le_bytes);
        let bytes: Vec<u8> = b"SSEL\x01\0".iter().copied().chain(numbers).collect();
        [&bytes[..], &reference::fnv1a(&bytes).to_le_bytes()].concat()
    };
    let layout = Layout::new(&code, 1024, 5000).unwrap().aligned(512).unwrap();
    let good = record([5000, 1024, 512]);
    assert_eq!((layout.to_bytes(), Layout::from_bytes(&code, &good)), (good.clone(), Ok(layout)));
    for at in 0..good.len() {
        let mut bad = good.clone();
        bad[at] ^= 4;
        assert!(
            Layout::from_bytes(&code, &bad).is_err()
                && Layout::from_bytes(&code, &good[..at]).is_err()
        );
    }
    for lengths in
        [[5000, 1024, 224], [5000, 1024, 227], [5000, 1024, 1026], [4096, 1024, 2], [9, 0, 0]]
    {
        assert!(Layout::from_bytes(&code, &record(lengths)).is_err(), "{lengths:?}");
    }
    let other = Layout::from_bytes(&"rs:k=4,m=2".parse().unwrap(), &good);
    assert!(matches!(other, Err(Error::WrongCode { .. })));
}
