//! What a stream fetches: no padding, no byte twice, and few hedges when every node is slow.

use std::ops::RangeBounds;

use subspace_ec::store::{Event, Fetch, ReadOptions, Record, Stream, WriteOptions};
use subspace_ec::{Codec, NodeId, Result};

use crate::simulation::usizes;
use crate::support::{Random, SPECS, codec, nodes};
use crate::versions::{Disk, write};

const BLOCK: usize = 4096;

pub struct Stored {
    pub codec: Codec,
    pub record: Record,
    pub disks: Vec<Disk>,
    pub object: Vec<u8>,
}

impl Stored {
    pub fn new(spec: &str, len: usize) -> Self {
        let codec = codec(spec);
        let object = Random::new(1).bytes(len);
        let (writer, disks) = write(&codec, &WriteOptions::new(), &object, &mut || len);
        Self { codec, record: writer.finish([]).unwrap(), disks, object }
    }

    /// Checks the bytes, and returns the fetches.
    pub fn read(&self, range: impl RangeBounds<u64>, options: &ReadOptions) -> Result<Vec<Fetch>> {
        let stream = Stream::new(&self.codec, &self.record, range, options)?;
        self.drive(stream, &self.object, |_| false)
    }

    fn rebuild(&self, node: usize) -> Vec<Fetch> {
        let options = ReadOptions::new().lost([NodeId(node)]);
        let stream =
            Stream::rebuild(&self.codec, &self.record, NodeId(node), .., &options).unwrap();
        self.drive(stream, &self.disks[node].bytes, |_| false).unwrap()
    }

    /// As in the manual's loop, a slow node's fetches are called slow once nothing else comes. They are
    /// answered if nothing comes after that either.
    fn drive(
        &self,
        mut stream: Stream,
        whole: &[u8],
        is_slow: impl Fn(NodeId) -> bool,
    ) -> Result<Vec<Fetch>> {
        let mut asked = Vec::new();
        let mut waiting: Vec<(Fetch, bool)> = Vec::new();
        loop {
            match stream.poll()? {
                Event::Fetch(fetch) => {
                    asked.push(fetch.clone());
                    waiting.push((fetch, false));
                }
                Event::Cancel(fetch) => waiting.retain(|(it, _)| *it != fetch),
                Event::Ready { offset, bytes, .. } => {
                    assert!(whole[offset as usize..].starts_with(bytes))
                }
                Event::Done => return Ok(asked),
                Event::Wait => {
                    let prompt = waiting.iter().position(|(it, _)| !is_slow(it.node));
                    if let Some(at) = prompt.or(waiting[0].1.then_some(0)) {
                        let (fetch, _) = waiting.remove(at);
                        let disk =
                            self.disks[fetch.node.0].get(&fetch.range, self.record.block_len());
                        stream.arrived(&fetch, disk.bytes, &disk.sums)?;
                    } else {
                        for (fetch, is_late) in &mut waiting {
                            stream.slow(fetch)?;
                            *is_late = true;
                        }
                    }
                }
            }
        }
    }
}

fn total(fetches: &[Fetch]) -> usize {
    fetches.iter().map(|fetch| usizes(&fetch.range).len()).sum()
}

#[test]
fn a_small_object_is_on_one_more_node_than_there_is_parity_and_any_one_gives_it_back() {
    for len in [1, 100, BLOCK] {
        let stored = Stored::new("rs:k=10,m=4", len);
        let holders: Vec<usize> =
            (0..14).filter(|&it| !stored.disks[it].bytes.is_empty()).collect();
        assert_eq!(holders, [0, 10, 11, 12, 13]);
        for only in holders {
            assert_eq!(stored.disks[only].bytes.len(), BLOCK);
            let others = (0..14).filter(|&node| node != only).map(NodeId);
            assert_eq!(total(&stored.read(.., &ReadOptions::new().lost(others)).unwrap()), BLOCK);
        }
    }
    let hub = Stored::new("hub:k=10,m=4,b=4", BLOCK);
    assert_eq!(total(&hub.read(.., &ReadOptions::new().lost([NodeId(0)])).unwrap()), BLOCK);
}

#[test]
fn a_wide_code_with_split_words_gives_an_object_back_with_m_nodes_lost() {
    for (k, m) in [(5, 3), (1500, 1600)] {
        let stored = Stored::new(&format!("rs:k={k},m={m},matrix=rs-simd"), k * 5001);
        let lost = nodes(&Random::new(2).pick(&Vec::from_iter(0..k + m), m));
        stored.read(77.., &ReadOptions::new().lost(lost)).unwrap();
        stored.rebuild(k);
    }
}

#[test]
fn a_rebuild_never_reads_more_blocks_than_hold_data() {
    for spec in SPECS.iter().chain(&["hub:k=10,m=4,b=16"]) {
        for len in [1, 16_000, 100_000] {
            let stored = Stored::new(spec, len);
            let most = len.next_multiple_of(stored.record.block_len());
            let count = stored.disks.len();
            for node in [0, count / 2, count - 1]
                .into_iter()
                .filter(|_| stored.record.spare_losses() > Some(0))
            {
                let read = total(&stored.rebuild(node));
                assert!(read <= most, "{spec}, {len} bytes, node {node}: {read}");
            }
        }
    }
}

#[test]
fn a_degraded_stream_fetches_its_bytes_once_in_any_window() {
    for spec in ["rs:k=10,m=4", "hub:k=10,m=4,b=4"] {
        let len = 3 * 40 * 65_536;
        let stored = Stored::new(spec, len);
        for window in [0, 32 << 20] {
            let options = ReadOptions::new().window(window).lost(nodes(&[1, 4]));
            assert_eq!(total(&stored.read(.., &options).unwrap()), len, "{spec}");
        }
    }
}

#[test]
fn hedges_stop_when_every_node_is_slow_and_go_on_when_one_is() {
    const READS: usize = 200;
    for spec in ["hub:k=10,m=4,b=4", "rs:k=10,m=4", "grid:x=4,y=4"] {
        let stored = Stored::new(spec, 40 * BLOCK);
        let requests = |block: &dyn Fn(usize) -> usize, is_slow: &dyn Fn(NodeId) -> bool| {
            let read = |turn: usize| {
                let start = (block(turn) * BLOCK) as u64;
                let range = start..start + BLOCK as u64;
                let stream = Stream::new(&stored.codec, &stored.record, range, &ReadOptions::new());
                stored.drive(stream.unwrap(), &stored.object, is_slow).unwrap().len()
            };
            (0..READS).map(read).collect::<Vec<usize>>()
        };
        let overloaded: usize = requests(&|turn| turn % 40, &|_| true).iter().sum();
        assert!(overloaded > READS && overloaded * 10 <= READS * 12, "{spec}: {overloaded}");
        // A read of many nodes sees for itself that only one of them is still slow.
        let whole = Stream::new(&stored.codec, &stored.record, .., &ReadOptions::new()).unwrap();
        let asked = stored.drive(whole, &stored.object, |node| node == NodeId(0)).unwrap();
        assert!(total(&asked) > stored.object.len(), "{spec}");
        // Healthy answers end the debt, and from then on each hedge pays for the next.
        assert_eq!(requests(&|turn| turn % 40, &|_| false), [1; READS]);
        assert!(
            requests(&|_| 0, &|node| node == NodeId(0)).iter().all(|&count| count > 1),
            "{spec}"
        );
    }
}

#[test]
fn a_stream_that_makes_no_sense_is_refused_and_a_wrong_answer_changes_nothing() {
    let stored = Stored::new("rs:k=2,m=1", 10_000);
    let Stored { codec, record, .. } = &stored;
    let options = &ReadOptions::new();
    let mut stream = Stream::new(codec, record, ..=99, options).unwrap();
    let Ok(Event::Fetch(fetch)) = stream.poll() else { panic!("it needs a block") };
    let Disk { bytes, sums } = stored.disks[0].get(&fetch.range, BLOCK);
    let mut other = Stream::new(codec, record, .., options).unwrap();
    let backwards = std::ops::Range { start: 9, end: 8 };
    for (outcome, cause) in [
        (Stream::new(codec, record, 1..10_001, options).map(drop), "has only 10000 bytes"),
        (Stream::new(codec, record, backwards, options).map(drop), "past their end"),
        (Stream::rebuild(codec, record, NodeId(3), .., options).map(drop), "no node 3"),
        (Stream::rebuild(codec, record, NodeId(0), 1..4096, options).map(drop), "whole blocks"),
        (
            stream.arrived(&fetch, &bytes, &[]).map(drop),
            "checksums, 8 for each block: expected 8, found 0",
        ),
        (stream.arrived(&fetch, &bytes[1..], &sums).map(drop), "expected 4096, found 4095"),
        (other.arrived(&fetch, &bytes, &sums).map(drop), "did not ask"),
    ] {
        assert!(outcome.as_ref().is_err_and(|it| it.to_string().contains(cause)), "{outcome:?}");
    }
    assert_eq!(stream.arrived(&fetch, bytes, &sums), Ok(Vec::new()));
    assert!(
        matches!(stream.poll(), Ok(Event::Ready { bytes, .. }) if bytes == &stored.object[..100])
    );
    assert!(matches!(stream.poll(), Ok(Event::Done)));
}
