//! Rebuilding and encoding in the caller's buffers.

use subspace_ec::{Codec, Error, NodeId};

use crate::reference::encode;
use crate::support::{Random, SPECS, codec, generator};

/// The shards of random data, by the reference.
fn shards(codec: &Codec, symbol_len: usize, random: &mut Random) -> Vec<Vec<u8>> {
    let data = random.buffers(codec.code().dim(), symbol_len);
    encode(&generator(codec.code()), &data).chunks(codec.code().rows()).map(<[_]>::concat).collect()
}

fn check_rebuilt(codec: &Codec, shards: &[Vec<u8>], present: &[usize], wanted: &[usize]) {
    let reads: Vec<_> = present.iter().map(|&at| (NodeId(at), &shards[at])).collect();
    let dirty = |&at: &usize| (NodeId(at), vec![0xA5; shards[at].len()]);
    let mut writes: Vec<_> = wanted.iter().map(dirty).collect();
    codec.reconstruct_into(&reads, &mut writes).unwrap();
    let is_right = writes.iter().all(|(node, shard)| *shard == shards[node.0]);
    assert!(is_right, "{}: {wanted:?} from {present:?}", codec.code());
}

#[test]
fn some_of_the_lost_shards_are_rebuilt_from_lists_in_any_order() {
    let mut random = Random::new(1);
    for codec in SPECS.iter().map(|spec| codec(spec)) {
        let all: Vec<usize> = (0..codec.code().nodes()).collect();
        for len in [0, 70_usize.next_multiple_of(codec.granule())] {
            let shards = shards(&codec, len, &mut random);
            let order = random.pick(&all, all.len());
            let (lost, present) = order.split_at(codec.code().distance().min() - 1);
            for count in [0, lost.len() / 2, lost.len()] {
                check_rebuilt(&codec, &shards, present, &lost[..count]);
            }
        }
    }
}

#[test]
fn more_patterns_than_are_kept_recur_on_several_threads() {
    for codec in ["rs:k=6,m=5", "dual-rs:k=3,m=4", "rs:k=4,m=3,q=65536"].map(codec) {
        let n = codec.code().nodes();
        let k = codec.code().dim();
        let shards = shards(&codec, 70, &mut Random::new(2));
        let rebuild_all = || {
            for bits in (0..1_u32 << n).filter(|bits| bits.count_ones() as usize >= k) {
                let (present, lost): (Vec<_>, Vec<_>) = (0..n).partition(|at| bits >> at & 1 == 1);
                for wanted in [&lost[..], &lost[lost.len() / 2..]] {
                    (0..3).for_each(|_| check_rebuilt(&codec, &shards, &present, wanted));
                }
            }
        };
        std::thread::scope(|scope| (0..2).for_each(|_| drop(scope.spawn(rebuild_all))));
    }
}

#[test]
fn a_refused_repair_writes_nothing_even_if_its_plan_is_kept() {
    let refusal = |codec: &Codec, present: &[(usize, usize)], wanted: &[(usize, usize)]| {
        let buffers = |list: &[(usize, usize)]| -> Vec<_> {
            list.iter().map(|&(node, len)| (NodeId(node), vec![node as u8 + 1; len])).collect()
        };
        let mut writes = buffers(wanted);
        let errors = [(); 3].map(|()| codec.reconstruct_into(&buffers(present), &mut writes));
        assert!(writes == buffers(wanted) && errors.iter().all(|error| *error == errors[0]));
        errors[0].clone().unwrap_err()
    };
    let rs = codec("rs:k=2,m=2");
    let both = [(1, 4), (2, 4)];
    let short = |list, index| Error::UnequalLengths { list, index, expected: 4, found: 3 };
    assert_eq!(refusal(&rs, &both, &[(0, 4), (3, 3)]), short("wanted", 1));
    assert_eq!(refusal(&rs, &[(1, 3), (2, 4)], &[(0, 4)]), short("present", 0));
    assert_eq!(refusal(&rs, &[(1, 4), (2, 4), (3, 3)], &[(0, 4)]), short("present", 2));

    let twice = |node| Error::Duplicate(NodeId(node).into());
    assert_eq!(refusal(&rs, &both, &[(2, 4)]), twice(2));
    assert_eq!(refusal(&rs, &both, &[(0, 4), (0, 4)]), twice(0));
    assert_eq!(refusal(&rs, &[(1, 4), (1, 4)], &[(0, 4)]), twice(1));

    let beyond = |node| Error::NoSuchNode { node: NodeId(node), nodes: 4 };
    assert_eq!(refusal(&rs, &both, &[(4, 4)]), beyond(4));
    assert_eq!(refusal(&rs, &[(1, 4), (200, 4)], &[(0, 4)]), beyond(200));
    assert_eq!(refusal(&rs, &both[..1], &[(0, 4)]), Error::Unrecoverable(vec![NodeId(0).row(0)]));

    let odd = Error::OffGranule { bytes: 3, granule: 2 };
    for spec in ["rs:k=2,m=2,q=65536", "spread:q=2,b=2,dim=4"] {
        assert_eq!(refusal(&codec(spec), &[(1, 3), (2, 3)], &[(0, 3)]), odd);
    }
}

#[test]
fn the_shares_of_the_data_symbols_add_up_to_the_parity() {
    let mut random = Random::new(3);
    for codec in SPECS.iter().map(|spec| codec(spec)) {
        let code = codec.code();
        let len = 70_usize.next_multiple_of(codec.granule());
        let shards = shards(&codec, len, &mut random);
        let stored = |at: subspace_ec::SymbolId| &shards[at.node.0][at.row * len..][..len];
        let mut parity = vec![vec![0; len]; code.parity_count()];
        for symbol in random.pick(code.data_symbols(), code.dim()) {
            codec.add_to_parity(symbol, stored(symbol), &mut parity).unwrap();
        }
        assert!(code.parity_symbols().map(stored).eq(&parity), "{code}");
    }
}

#[test]
fn a_refused_share_changes_no_parity() {
    let codec = codec("rs:k=2,m=2");
    let mut parity = [[7; 2]; 2];
    let [data, other] = [0, 2].map(|node| NodeId(node).row(0));
    assert_eq!(codec.add_to_parity(other, &[1, 2], &mut parity), Err(Error::NotData(other)));
    let short = Error::UnequalLengths { list: "data", index: 0, expected: 2, found: 1 };
    assert_eq!(codec.add_to_parity(data, &[1], &mut parity), Err(short));
    let few = Error::WrongCount { list: "parity", expected: 2, found: 1 };
    assert_eq!(codec.add_to_parity(data, &[1, 2], &mut parity[..1]), Err(few));
    assert_eq!(parity, [[7; 2]; 2]);
}
