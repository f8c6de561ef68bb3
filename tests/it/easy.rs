//! Splitting bytes into shards, reconstructing them, and joining them again.

use subspace_ec::Error;

use crate::reference::encode;
use crate::support::{Random, SPECS, codec, generator};

#[test]
fn the_exact_bytes_come_back_and_shards_are_rebuilt_alike() {
    let mut random = Random::new(1);
    for codec in SPECS.iter().map(|spec| codec(spec)) {
        let code = codec.code();
        let stripe = codec.code().dim() * codec.granule();
        let (all, most_lost): (Vec<usize>, _) =
            ((0..code.nodes()).collect(), code.distance().min() - 1);
        for len in [0, 1, 520, stripe - 1, stripe, stripe + 1] {
            let bytes = [random.bytes(len / 2), vec![0; len - len / 2]].concat();
            let shards = codec.split(&bytes).unwrap();
            assert_eq!(codec.verify_shards(&shards), Ok(true));
            let mut left: Vec<Option<Vec<u8>>> = shards.iter().cloned().map(Some).collect();
            random.pick(&all, most_lost).into_iter().for_each(|node| left[node] = None);
            assert!(codec.join(&left, len).unwrap() == bytes, "{code}");
            codec.reconstruct(&mut left).unwrap();
            assert!(left.into_iter().flatten().eq(shards), "{code}");
        }
    }
}

#[test]
fn a_shard_is_its_nodes_symbols_in_order() {
    let codec = codec("dual-parallel:q=2,b=2,dim=5");
    let data = Random::new(2).buffers(11, 5);
    let stored = encode(&generator(codec.code()), &data);
    let shards: Vec<Vec<u8>> = stored.chunks(2).map(<[_]>::concat).collect();
    assert_eq!(codec.split(&data.concat()), Ok(shards));
}

#[test]
fn data_alone_can_be_reconstructed() {
    let codec = codec("rs:k=2,m=2");
    let mut shards: Vec<_> = codec.split(b"abcd").unwrap().into_iter().map(Some).collect();
    (shards[1], shards[2]) = (None, None);
    codec.reconstruct_data(&mut shards).unwrap();
    assert_eq!(shards[..3], [Some(b"ab".to_vec()), Some(b"cd".to_vec()), None]);
}

#[test]
fn bad_shards_are_named_and_nothing_changes() {
    let codec = codec("rs:k=2,m=2");
    let whole: Vec<_> = codec.split(b"abcd").unwrap().into_iter().map(Some).collect();
    let refusal = |shards: &[Option<Vec<u8>>]| {
        let mut after = shards.to_vec();
        let error = codec.reconstruct(&mut after).unwrap_err();
        assert!(after == shards && codec.join(shards, 4).is_err());
        error
    };
    let truncated = [None, whole[1].clone(), Some(vec![0]), whole[3].clone()];
    assert_eq!(
        refusal(&truncated),
        Error::UnequalLengths { list: "shards", index: 2, expected: 2, found: 1 }
    );
    for index in 0..4 {
        let mut emptied = whole.clone();
        emptied[index] = Some(Vec::new());
        let error = refusal(&emptied);
        assert_eq!(error, Error::UnequalLengths { list: "shards", index, expected: 2, found: 0 });
        assert!(error.to_string().contains("a missing shard is None"));
    }
    assert_eq!(refusal(&whole[1..]), Error::WrongCount { list: "shards", expected: 4, found: 3 });
    assert!(matches!(refusal(&[None, None, None, whole[3].clone()]), Error::Unrecoverable(_)));
    assert!(matches!(refusal(&[None, None, None, None]), Error::Unrecoverable(_)));
    assert_eq!(codec.join(&whole, 5), Err(Error::BadRange { range: 0..5, len: 4 }));
}

#[test]
fn the_shard_of_the_odd_length_is_named_wherever_it_stands() {
    let codec = codec("rs:k=3,m=2");
    for (index, found) in (1..5).flat_map(|index| [(index, 3), (index, 5)]) {
        let mut shards = vec![Some(vec![0; 4]); 5];
        (shards[0], shards[index]) = (None, Some(vec![0; found]));
        let blamed = Error::UnequalLengths { list: "shards", index, expected: 4, found };
        assert_eq!(codec.reconstruct(&mut shards), Err(blamed.clone()));
        assert_eq!(codec.correct_shards(&mut shards), Err(blamed.clone()));
        assert_eq!(codec.join(&shards, 1), Err(blamed));
    }
}
