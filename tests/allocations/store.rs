//! The bounds on memory and on work that the `store` module and `docs/daemon.md` state.

use std::collections::VecDeque;
use std::ops::Range;

use subspace_ec::NodeId;
use subspace_ec::store::{Event, Fetch, Layout, ReadOptions, Reader, Stream, WriteOptions, Writer};

use crate::{Usage, codec, usage};

fn len(range: &Range<u64>) -> usize {
    (range.end - range.start) as usize
}

#[test]
fn a_readers_memory_is_bounded_by_its_window_however_long_the_read() {
    const MIB: usize = 1 << 20;
    let zeros = vec![0; MIB];
    // A window of 0 stands for the least: six blocks for each symbol.
    for (spec, symbol_len, block, window) in [
        ("hub:k=10,m=4,b=4", 4096, 512, MIB),
        ("rs:k=4,m=2", 8 * MIB, 512, MIB),
        ("rs:k=4,m=2", 64, 512, MIB),
        ("rs:k=10,m=1", MIB, 4096, 0),
        ("rs:k=10,m=1", 100_001, 4096, 0),
        ("rs:k=10,m=1", 4096, 4096, 0),
        ("rs:k=30,m=1", 65_536, 16_384, 0),
        ("hub:k=10,m=2,b=2", 100_001, 4096, 0),
    ] {
        let codec = codec(spec);
        let code = codec.code();
        let most = window.max(6 * block * code.nodes() * code.rows());
        let mut buffer = vec![1; 8 * MIB.min(symbol_len << 10)];
        let layout = Layout::new(code, symbol_len, 1 << 50).unwrap();
        let options = ReadOptions::new().window(window).checksum_block(block);
        let can_fail = code.parity_count() > code.rows();
        for answers_oldest_last in [true, false] {
            let mut under_way = VecDeque::with_capacity(1000);
            let used = usage(|| {
                let reader = Reader::rebuild(&codec, &layout, NodeId(0), 0, &mut buffer, &options);
                let mut reader = reader.unwrap();
                while !reader.is_done() {
                    under_way.extend(std::iter::from_fn(|| reader.next_fetch()));
                    assert!(
                        under_way.iter().map(|it: &Fetch| len(&it.range)).sum::<usize>() <= most
                    );
                    let fetch = if answers_oldest_last {
                        under_way.pop_back()
                    } else {
                        under_way.pop_front()
                    };
                    match fetch.unwrap() {
                        fetch if fetch.node == NodeId(1) && can_fail => {
                            reader.failed(&fetch).unwrap()
                        }
                        fetch => reader.arrived(&fetch, &zeros[..len(&fetch.range)], &[]).unwrap(),
                    }
                }
                reader.finish().unwrap();
            });
            assert!(
                used.peak as usize <= most && !buffer.contains(&1),
                "{spec}, {symbol_len}: {}",
                used.peak
            );
        }
    }
}

/// Of a read with node 0 dead, or else corrupt at every third byte.
fn plain_read(symbol_len: usize, block: usize, object_len: usize, is_dead: bool) -> (Usage, usize) {
    let codec = codec("hub:k=2,m=2,b=2");
    let layout = Layout::new(codec.code(), symbol_len, object_len as u64).unwrap();
    let options = ReadOptions::new().checksum_block(block);
    let mut buffer = vec![1; object_len];
    let mut fetches = 0;
    let used = usage(|| {
        let mut reader = Reader::new(&codec, &layout, 0, &mut buffer, &options).unwrap();
        while let Some(fetch) = reader.next_fetch() {
            fetches += 1;
            let corrupt = fetch.range.clone().step_by(3).filter(|_| fetch.node == NodeId(0));
            if is_dead && fetch.node == NodeId(0) {
                reader.failed(&fetch).unwrap();
            } else {
                let corrupt: Vec<_> = corrupt.map(|at| at..at + 1).collect();
                reader.arrived(&fetch, vec![0; len(&fetch.range)], &corrupt).unwrap();
            }
        }
        reader.finish().unwrap();
    });
    assert!(!buffer.contains(&1));
    (used, fetches)
}

/// No test is timed, but each of these would take minutes if its work grew with the square of its size.
#[test]
fn tiny_symbols_and_very_many_corrupt_ranges_take_work_in_proportion() {
    assert!(plain_read(16, 4 << 20, 16 << 20, true).1 <= 8);
    let [(small, _), (large, fetches)] =
        [100_000, 800_000].map(|len| plain_read(len / 4, 1, len, false));
    assert!(large.calls < 9 * small.calls && large.peak < 9 * small.peak && fetches < 1000);
}

#[test]
fn a_write_and_a_degraded_stream_allocate_nothing_for_each_stripe() {
    for spec in ["rs:k=10,m=4", "hub:k=10,m=4,b=4"] {
        let codec = codec(spec);
        let options = WriteOptions::new().block_len(512).symbol_len(2048);
        let stripe_len = 2048 * codec.code().dim();
        let window = 6 * 2048 * codec.code().rows() * 14;
        let [_, _, short, long] = [40, 40, 40, 400].map(|stripes| {
            let object = vec![7; stripes * stripe_len];
            let room = || (Vec::with_capacity(object.len()), Vec::with_capacity(object.len()));
            let mut disks: Vec<(Vec<u8>, Vec<u8>)> = (0..14).map(|_| room()).collect();
            let mut record = None;
            let written = usage(|| {
                let mut writer = Writer::new(&codec, &options).unwrap();
                for mut part in object.chunks(stripe_len * 3 / 2) {
                    while let Some(pieces) = writer.write(&mut part).unwrap() {
                        for piece in pieces {
                            disks[piece.node.0].0.extend_from_slice(piece.bytes);
                            disks[piece.node.0].1.extend_from_slice(piece.sums);
                        }
                    }
                }
                assert_eq!(writer.end().unwrap().count(), 0);
                record = writer.finish([]).ok();
            });
            let options = ReadOptions::new().window(window);
            let read = usage(|| {
                let mut stream =
                    Stream::new(&codec, record.as_ref().unwrap(), .., &options).unwrap();
                loop {
                    match stream.poll().unwrap() {
                        Event::Fetch(fetch) if fetch.node == NodeId(0) => {
                            stream.failed(&fetch).unwrap()
                        }
                        Event::Fetch(fetch) => {
                            let (bytes, sums) = &disks[fetch.node.0];
                            let bytes = &bytes[fetch.range.start as usize..][..len(&fetch.range)];
                            let sums =
                                &sums[fetch.blocks.start as usize * 8..][..len(&fetch.blocks) * 8];
                            assert_eq!(stream.arrived(&fetch, bytes, sums), Ok(Vec::new()));
                        }
                        Event::Ready { bytes, .. } => assert!(bytes.iter().all(|&byte| byte == 7)),
                        Event::Done => break,
                        Event::Cancel(_) | Event::Wait => unreachable!(),
                    }
                }
            });
            (written, read)
        });
        assert_eq!(short.0.calls, long.0.calls, "{spec}");
        // While the room for a stripe grows, the old and the new are both there.
        assert!(long.0.peak as usize <= 3 * stripe_len, "{spec}: {}", long.0.peak);
        assert!(
            long.1.calls <= short.1.calls + 20,
            "{spec}: {} and {}",
            short.1.calls,
            long.1.calls
        );
        assert!(long.1.peak as usize <= window, "{spec}: {}", long.1.peak);
    }
}
