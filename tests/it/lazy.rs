//! Families that are too large to list.

use subspace_ec::{Code, Codec, Error, NodeId, Request, SymbolId, Target};

use crate::reference;
use crate::support::Proven;
use crate::support::plan_decode;
use crate::support::{Random, code, with_rows};

/// Some symbols of a stripe, by the reference, from the subspaces of their nodes alone.
fn stored(code: &Code, data: &[Vec<u8>], symbols: &[SymbolId]) -> Vec<Vec<u8>> {
    let vectors: Vec<Vec<u16>> =
        symbols.iter().map(|s| code.subspace(s.node).unwrap().remove(s.row)).collect();
    let rows = (0..code.dim()).map(|i| vectors.iter().map(|vector| vector[i]).collect()).collect();
    reference::encode(&with_rows(code, 1, rows), data)
}

#[test]
fn chosen_nodes_are_encoded_and_repaired_locally() {
    let mut random = Random::new(1);
    for (spec, nodes, distance, [symbol_locality, node_locality]) in [
        ("steiner:q=2,t=2,b=3,dim=13", 1_597_245, 1_397_760, [1, 2]),
        ("grassmann:q=16,b=2,dim=4", 257 * 273, 256 * 273, [1, 2]),
        #[cfg(target_pointer_width = "64")]
        ("grassmann:q=256,b=2,dim=4", 65_537 * 65_793, 65_536 * 65_793, [1, 2]),
        #[cfg(target_pointer_width = "64")]
        ("spread:q=65536,b=1,dim=3", (1 << 32) + 65_537, 1 << 32, [2, 2]),
        ("spread:q=16,b=2,dim=6", 65_793, 65_536, [2, 2]),
        ("parallel:q=2,b=3,dim=19", 65_536, 57_344, [2, 3]),
        ("parallel:q=2,b=4,dim=20", 65_536, 61_440, [2, 2]),
        ("transversal:q=4,t=2,b=2,dim=6", 65_536, 61_440, [1, 2]),
    ] {
        let code = code(spec);
        let figures = code.figures();
        assert_eq!(
            (code.is_lazy(), code.nodes(), figures.distance.proven()),
            (true, nodes, Some(distance))
        );
        assert_eq!(figures.symbol_locality.unwrap().proven(), Some(symbol_locality), "{spec}");
        assert_eq!(figures.node_locality.unwrap().proven(), Some(node_locality), "{spec}");
        let codec = Codec::new(&code).unwrap();
        let data = random.buffers(code.dim(), 66);
        assert!(stored(&code, &data, code.data_symbols()) == data);
        for node in [0, 1, random.below(nodes), nodes - 1].map(NodeId) {
            let own: Vec<SymbolId> = (0..code.rows()).map(|row| node.row(row)).collect();
            let mut encoded = random.buffers(code.rows(), 66);
            codec.encode_node(node, &data, &mut encoded).unwrap();
            assert!(encoded == stored(&code, &data, &own), "{spec}");
            for (target, locality) in
                [(Target::from(node), node_locality), (own[0].into(), symbol_locality)]
            {
                let first = codec.plan_repair(target).unwrap();
                let second =
                    codec.plan(&Request::repair([target]).lost(first.helpers().to_vec())).unwrap();
                for plan in [first, second] {
                    let others = plan.helpers().iter().filter(|&&helper| helper != node);
                    assert!(others.count() <= locality, "{spec}: {plan:?}");
                    let mut rebuilt = random.buffers(plan.writes().len(), 66);
                    plan.run(&stored(&code, &data, plan.reads()), &mut rebuilt).unwrap();
                    assert!(rebuilt == stored(&code, &data, plan.writes()), "{spec}");
                }
            }
        }
    }
}

#[test]
fn a_vector_is_in_1365_steiner_blocks() {
    let figures = code("steiner:q=2,t=2,b=3,dim=13").figures();
    assert_eq!(figures.symbol_availability.proven(), Some(1364));
}

#[test]
fn the_whole_stripe_is_refused_by_its_limit() {
    let lazy = code("simplex:q=2,dim=13");
    let limit = Error::Limit { what: "nodes held at once", found: Some(8191), limit: 4096 };
    let codec = Codec::new(&lazy).unwrap();
    assert_eq!(lazy.generator(), Err(limit.clone()));
    assert_eq!(codec.split(b"bytes"), Err(limit.clone()));
    assert_eq!(codec.encode(&[[0]; 13], &mut [[0]]), Err(limit));
    let held = code("parallel:q=2,b=2,dim=14");
    assert_eq!(Codec::new(&held).unwrap().split(b"bytes").unwrap().len(), 4096);
}

/// Evenly spaced nodes of a binary family can stay in one hyperplane for billions of steps.
#[test]
fn the_survivors_of_many_losses_are_soon_found() {
    let spread = format!("spread:q=2,b=10,dim={}", if usize::BITS < 64 { 30 } else { 40 });
    for spec in [&format!("simplex:q=2,dim={}", usize::BITS - 1), &spread] {
        let code = code(spec);
        let lost = (0..300).map(NodeId);
        let plan = plan_decode(&Codec::new(&code).unwrap(), lost).unwrap();
        let mut random = Random::new(2);
        let [data, mut decoded] = [(); 2].map(|()| random.buffers(code.dim(), 3));
        plan.run(&stored(&code, &data, plan.reads()), &mut decoded).unwrap();
        assert_eq!(decoded, data);
    }
}

#[test]
fn the_largest_count_of_nodes_overflows_nothing() {
    let code = code(&format!("simplex:q=2,dim={}", usize::BITS));
    let last = NodeId(usize::MAX - 1);
    let half = 1 << (usize::BITS - 1);
    assert_eq!(code.figures().distance.proven(), Some(half));
    assert_eq!(code.survival().share(usize::MAX).proven(), Some(0.0));
    assert_eq!(code.survival().share(half).min(), 0.0);
    assert_eq!(code.weights(), Some(vec![(half, usize::MAX as u128)]));
    assert_eq!(code.recipe(&Request::repair([last])).unwrap().helpers().len(), 2);
}

/// After the 40 axes, the nodes of this simplex code are the other vectors that start with a 1, in
/// the order of the number that the rest of their bits spell, lowest first.
#[test]
fn nodes_past_32_bits_are_kept_on_every_machine() {
    let numbers = [(1 << 32) - 40, 1 << 32, 0x55_1234_5678, (1 << 39) - 1_u64];
    let keep = (0..40).chain(numbers.map(|number| 39 + number)).map(|node| node.to_string());
    let spec = format!("simplex:q=2,dim=40,keep={}", keep.collect::<Vec<_>>().join("+"));
    let code = code(&spec);
    assert_eq!(code.to_string(), spec);
    for (node, number) in (40..).zip(numbers) {
        let bits = (0..40).map(|bit| ((number << 1 | 1) >> bit & 1) as u16).collect();
        assert_eq!(code.subspace(NodeId(node)), Ok(vec![bits]));
    }
    // The last node holds every data symbol, and no other parity holds symbol 1.
    assert_eq!(code.distance().proven(), Some(2));
}

#[test]
fn a_whole_family_needs_a_number_for_each_symbol() {
    let refusal = |spec: &str| spec.parse::<Code>().unwrap_err();
    let limit = |found, limit| Error::Limit { what: "nodes of a family", found, limit };
    let nodes = 1 << (usize::BITS - 1);
    let spec = format!("parallel:q=2,b=2,dim={}", usize::BITS + 1);
    assert_eq!(refusal(&spec), limit(Some(nodes), nodes - 1));
    assert_eq!(refusal("simplex:q=2,dim=65,keep=0"), limit(None, u64::MAX));
}
