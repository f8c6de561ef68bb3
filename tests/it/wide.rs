//! Reed-Solomon without a matrix: in reed-solomon-simd's bytes, through each call, and up to 65,536 nodes.

use subspace_ec::store::{Layout, ReadOptions, Reader};
use subspace_ec::{Code, Codec, Error, NodeId, Options, Request, Stripe};

use crate::support::Proven;
use crate::support::plan_decode;
use crate::support::{Random, code, codec, codecs, nodes};

fn rs_simd(k: usize, m: usize) -> Code {
    code(&format!("rs:k={k},m={m},matrix=rs-simd"))
}

/// A stripe of random data, with the parity of reed-solomon-simd.
fn their_stripe(k: usize, m: usize, len: usize, random: &mut Random) -> Vec<Vec<u8>> {
    let data = random.buffers(k, len);
    let parity = reed_solomon_simd::encode(k, m, &data).unwrap();
    [data, parity].concat()
}

fn without(stripe: &[Vec<u8>], lost: &[usize]) -> Vec<Option<Vec<u8>>> {
    let mut shards: Vec<_> = stripe.iter().cloned().map(Some).collect();
    lost.iter().for_each(|&node| shards[node] = None);
    shards
}

/// Encodes, verifies and rebuilds a stripe that is known to be right.
#[track_caller]
pub fn assert_codes(codec: &Codec, stripe: &[Vec<u8>], random: &mut Random) {
    let k = codec.code().dim();
    let len = stripe[0].len();
    let mut shards = stripe.to_vec();
    shards[k..].iter_mut().for_each(|shard| shard.fill(0xA5));
    codec.encode_shards(&mut shards).unwrap();
    assert!(shards == stripe, "{codec:?} on {len} bytes");
    assert_eq!(codec.verify_shards(&shards), Ok(true), "{codec:?} on {len} bytes");
    shards[random.below(stripe.len())][random.below(len)] ^= 1 << random.below(8);
    assert_eq!(codec.verify_shards(&shards), Ok(false), "{codec:?} on {len} bytes");

    let all = Vec::from_iter(0..stripe.len());
    let m = stripe.len() - k;
    let some = 1 + random.below(m);
    let first = random.below(k + 1);
    for lost in [random.pick(&all, m), random.pick(&all, some), all[first..first + m].to_vec()] {
        let mut shards = without(stripe, &lost);
        codec.reconstruct(&mut shards).unwrap();
        assert!(shards.iter().flatten().eq(stripe), "{codec:?} on {len} bytes without {lost:?}");
    }
}

#[test]
fn random_shapes_and_lengths_have_the_parity_of_reed_solomon_simd_on_every_back_end() {
    let random = &mut Random::new(1);
    for turn in 0..160 {
        let most = [4, 12, 40, 70, 140, 300, 40, 700][turn % 8];
        let k = 1 + random.below(most);
        let m = 1 + random.below(most);
        let longest = [8, 70, 200, 30_000 / most][turn / 8 % 4];
        let stripe = their_stripe(k, m, 2 + 2 * random.below(longest), random);
        for codec in codecs(&rs_simd(k, m), Options::new()) {
            assert_codes(&codec, &stripe, random);
        }
    }
}

#[test]
fn it_takes_exactly_the_shapes_that_reed_solomon_simd_takes() {
    let counts = [
        0, 1, 2, 3, 4096, 4097, 16_384, 32_767, 32_768, 32_769, 49_152, 61_440, 61_441, 65_535,
        65_536,
    ];
    for (k, m) in counts.into_iter().flat_map(|k| counts.map(|m| (k, m))) {
        let ours = format!("rs:k={k},m={m},matrix=rs-simd").parse::<Code>();
        assert_eq!(
            ours.is_ok(),
            reed_solomon_simd::ReedSolomonEncoder::supports(k, m),
            "{k}+{m}: {ours:?}"
        );
    }
}

#[test]
fn the_widest_shapes_have_its_parity() {
    let random = &mut Random::new(2);
    for (k, m, len) in
        [(32_768, 32_768, 2), (61_440, 4096, 6), (3, 65_532, 4), (65_535, 1, 2), (3000, 5000, 322)]
    {
        assert_codes(
            &Codec::new(&rs_simd(k, m)).unwrap(),
            &their_stripe(k, m, len, random),
            random,
        );
    }
}

/// In `matrix=fft`, to add data nodes that hold zeros changes no parity. So the narrow code, which is
/// tested against the reference, is the wide one's reference.
#[test]
fn our_own_matrix_goes_as_far_as_its_field() {
    let random = &mut Random::new(3);
    for (k, m) in [(513, 20), (5000, 300), (65_024, 512)] {
        let wide = codec(&format!("rs:k={k},m={m},matrix=fft,q=65536"));
        let mut data = random.buffers(100, 10);
        let mut parity = vec![vec![0; 10]; m];
        codec(&format!("rs:k=100,m={m},matrix=fft,q=65536")).encode(&data, &mut parity).unwrap();
        data.resize(k, vec![0; 10]);
        assert_codes(&wide, &[data, parity].concat(), random);
        assert_codes(&wide, &wide.split(&random.bytes(6 * k)).unwrap(), random);
    }
    assert!("rs:k=65025,m=511,matrix=fft,q=65536".parse::<Code>().is_err());
}

#[test]
fn plans_updates_and_single_nodes_have_its_bytes_too() {
    let random = &mut Random::new(4);
    for (k, m, len) in [(3, 5, 130), (40, 9, 70), (334, 666, 66), (2000, 1100, 2), (700, 2, 1000)] {
        let code = rs_simd(k, m);
        let stripe = their_stripe(k, m, len, random);
        let codec = Codec::new(&code).unwrap();
        let all = Vec::from_iter(0..k + m);
        let lost = nodes(&random.pick(&all, m));
        for plan in [
            plan_decode(&codec, lost.clone()),
            plan_decode(&codec, [NodeId(1)]),
            plan_decode(&codec, [NodeId(k)]),
            codec.plan_encode(lost.clone()),
            codec.plan_repair(lost[0]),
            codec.plan(&Request::repair(lost[..2].to_vec()).costs([(NodeId(0), 9)])),
        ] {
            let plan = plan.unwrap();
            let reads: Vec<_> = plan.helpers().iter().map(|node| &stripe[node.0]).collect();
            let mut writes = vec![vec![0xA5; len]; plan.writes().len()];
            let cut = len / 128 * 64;
            plan.run_range(&reads, &mut writes, 0..cut).unwrap();
            plan.run_range(&reads, &mut writes, cut..len).unwrap();
            assert!(writes.iter().eq(plan.writes().iter().map(|it| &stripe[it.node.0])), "{code}");
        }

        let mut parity = vec![vec![0xA5; len]; m];
        let mut encoder = codec.encoder(&mut parity).unwrap();
        (0..k).rev().for_each(|node| encoder.add(NodeId(node).row(0), &stripe[node]).unwrap());
        encoder.finish().unwrap();
        assert!(parity == stripe[k..], "{code}");

        let mut data = stripe[..k].to_vec();
        data[1] = random.bytes(len);
        codec.update(NodeId(1).row(0), &stripe[1], &data[1], &mut parity).unwrap();
        assert!(parity == reed_solomon_simd::encode(k, m, &data).unwrap(), "{code}");
        let mut last = [vec![0; len]];
        codec.encode_node(NodeId(k + m - 1), &data, &mut last).unwrap();
        assert!(last[0] == parity[m - 1] && Stripe::new(&code, len).is_ok(), "{code}");
    }
}

#[test]
fn split_words_are_cut_only_where_a_block_ends() {
    let codec = Codec::new(&rs_simd(2, 2)).unwrap();
    let plan = codec.plan_repair(NodeId(0)).unwrap();
    let reads = [[0; 100]; 2];
    let refusal = Err(Error::OffGranule { bytes: 32, granule: 64 });
    assert_eq!(plan.run_range(&reads, &mut [[0; 100]], 32..100), refusal);
    assert_eq!(plan.run_range(&reads, &mut [[0; 100]], 0..32), refusal);
    let odd = codec.encode(&[[0; 3]; 2], &mut [[0; 3]; 2]);
    assert_eq!(odd, Err(Error::OffGranule { bytes: 3, granule: 2 }));
}

#[cfg(feature = "parallel")]
#[test]
fn threads_write_the_same_bytes() {
    let random = &mut Random::new(5);
    let codec = Codec::with_options(&rs_simd(600, 500), Options::new().parallel(true)).unwrap();
    assert_codes(&codec, &their_stripe(600, 500, 4098, random), random);
}

#[test]
fn a_reader_takes_any_range_of_its_stripes_with_nodes_lost() {
    let random = &mut Random::new(6);
    for (k, m, len) in [(4, 3, 150), (5, 9, 2), (600, 700, 70)] {
        let code = rs_simd(k, m);
        let stripe = their_stripe(k, m, len, random);
        let codec = Codec::new(&code).unwrap();
        let object = stripe[..k].concat();
        let layout = Layout::of_split(&code, object.len()).unwrap();
        assert!(codec.split(&object).unwrap() == stripe, "{code}");
        for _ in 0..if k < 10 { 60 } else { 3 } {
            let start = random.below(object.len());
            let range = start..start + 1 + random.below(object.len() - start);
            let lost = nodes(&random.pick(&Vec::from_iter(0..k + m), m));
            let options = ReadOptions::new().lost(lost);
            let mut reader =
                Reader::new(&codec, &layout, start as u64, vec![0; range.len()], &options).unwrap();
            while let Some(fetch) = reader.next_fetch() {
                let bytes =
                    &stripe[fetch.node.0][fetch.range.start as usize..fetch.range.end as usize];
                reader.arrived(&fetch, bytes, &[]).unwrap();
            }
            assert!(reader.finish().unwrap() == object[range], "{code}");
        }
    }
}

#[test]
fn a_change_in_place_keeps_split_words_consistent() {
    let code = rs_simd(3, 2);
    let random = &mut Random::new(7);
    let codec = Codec::new(&code).unwrap();
    let mut object = random.bytes(3 * 150);
    let layout = Layout::of_split(&code, object.len()).unwrap();
    let mut shards = codec.split(&object).unwrap();
    for start in (0..440).step_by(7) {
        let new = random.bytes(10);
        for change in layout.changes(start as u64, &object[start..][..10], &new).unwrap() {
            for place in change.places {
                let bytes =
                    &mut shards[place.node.0][place.range.start as usize..place.range.end as usize];
                codec
                    .apply_change(change.symbol, &change.xor, &mut [(place.symbol, bytes)])
                    .unwrap();
            }
        }
        object[start..][..10].copy_from_slice(&new);
        assert!(shards == codec.split(&object).unwrap(), "from {start}");
    }
}

#[test]
fn a_scrub_of_a_code_without_a_matrix_mends_what_is_lost_and_rewrites_nothing_else() {
    let code = rs_simd(2000, 2000);
    let random = &mut Random::new(8);
    let codec = Codec::new(&code).unwrap();
    let stripe = their_stripe(2000, 2000, 100, random);
    let layout = Layout::of_split(&code, 2000 * 100).unwrap();
    let mut shards = stripe.clone();
    shards[3][70] ^= 1;
    shards[9][0] ^= 1;
    let report = layout.scrub(&codec, 0, &mut shards, 64, &[(NodeId(3), 70..71)]).unwrap();
    assert_eq!(report.mended, [(NodeId(3), 64..100)]);
    assert!(report.unmended.len() == 1 && report.suspects.is_empty());
    shards[9][0] ^= 1;
    assert!(shards == stripe);
}

#[test]
fn what_needs_a_matrix_is_refused_and_names_its_limit() {
    for code in [rs_simd(2000, 2000), rs_simd(32_768, 32_768)] {
        let codec = Codec::new(&code).unwrap();
        let request = Request::repair((0..2000).map(NodeId));
        let mut shards: Vec<_> = codec.split(&[7; 9]).unwrap().into_iter().map(Some).collect();
        shards[5] = Some(vec![1, 2]);
        for refusal in [
            code.generator().err(),
            code.encode_elements(&vec![0; code.dim()]).err(),
            code.gather([NodeId(0)]).err(),
            code.place(4).err(),
            code.durability(0.01, 24.0).err(),
            code.disjoint_recipes(&Request::repair([NodeId(0)])).err(),
            code.batch_recipes(&Request::read([NodeId(0)])).err(),
            codec.split_plan(&codec.plan(&request).unwrap()).err(),
            codec.correct_shards(&mut shards).err(),
        ] {
            assert!(matches!(refusal, Some(Error::Limit { .. })), "{code}: {refusal:?}");
        }
        assert_eq!(code.distance().proven(), Some(code.parity_count() + 1));
        assert_eq!(code.figures().distance, code.distance());
    }
}
