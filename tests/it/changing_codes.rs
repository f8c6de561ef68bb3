//! The changes of code that leave the data where it is.

use subspace_ec::store::Layout;
use subspace_ec::{NodeId, SymbolId};

use crate::reference;
use crate::support::{Random, Sample, code, codec, generator};

#[test]
fn reed_solomon_becomes_a_hub_by_new_parity_alone() {
    let old = codec("rs:k=10,m=4");
    let object = Random::new(1).bytes(13_001);
    for spec in ["hub:k=10,m=4,b=4", "hub:k=10,m=4,b=16"] {
        let new = codec(spec);
        let before = Layout::new(old.code(), 512, 13_001).unwrap().aligned(128).unwrap();
        let after = before.recoded(new.code()).unwrap();
        assert_eq!(before.node_len(), after.node_len());
        for (index, bytes) in (0..).zip(object.chunks(5120)) {
            let mut shards = before.encode(&old, index, bytes).unwrap();
            let data = shards[..10].to_vec();
            new.encode_shards(&mut shards).unwrap();
            let len = after.stripes().nth(index as usize).unwrap().symbol_len;
            let symbols: Vec<Vec<u8>> = data.concat().chunks(len).map(<[u8]>::to_vec).collect();
            assert!(symbols.concat().starts_with(bytes) && shards[..10] == data);
            assert!(
                shards.concat() == reference::encode(&generator(new.code()), &symbols).concat()
            );
            assert!(shards == after.encode(&new, index, bytes).unwrap());
        }
    }
}

#[test]
fn a_change_of_code_that_would_move_the_data_is_refused() {
    let layout = Layout::new(&code("rs:k=10,m=4"), 512, 13_001).unwrap();
    for (spec, cause) in [("hub:k=10,m=4,b=4", "do not divide"), ("rs:k=9,m=5", "same whole nodes")]
    {
        assert!(layout.recoded(&code(spec)).unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn a_stripe_takes_more_data_nodes_with_no_read_of_those_that_it_has() {
    for (narrow, wide) in [
        ("hub:k=10,m=4,b=4", "hub:k=20,m=4,b=4"),
        ("hub:k=6,m=3,b=2", "hub:k=7,m=3,b=2"),
        ("rs:k=10,m=4,matrix=fft", "rs:k=200,m=4,matrix=fft"),
        ("rs:k=5,m=3,matrix=fft,q=65536", "rs:k=300,m=3,matrix=fft,q=65536"),
    ] {
        let old = Sample::new(&code(narrow), 64, 1);
        let wide = codec(wide);
        let mut data = old.data();
        let mut parity = old.parity();
        let added: &[SymbolId] = &wide.code().data_symbols()[data.len()..];
        assert_eq!(added[0].node, NodeId(data.len() / old.code.rows()));
        for (&symbol, bytes) in added.iter().zip(Random::new(2).buffers(added.len(), old.len)) {
            wide.add_to_parity(symbol, &bytes, &mut parity).unwrap();
            data.push(bytes);
        }
        assert!(reference::encode(&generator(wide.code()), &data) == [data, parity].concat());
    }
}
