//! The writer, the stream and the scrub, on nodes in memory.

use subspace_ec::NodeId;
use subspace_ec::store::{Event, ReadOptions, Record, SUM_BYTES, Stream, WriteOptions, Writer};

use super::{Subject, Task, require, time};
use crate::Fallible;

/// What each node holds.
pub struct Nodes {
    blocks: Vec<Vec<u8>>,
    sums: Vec<Vec<u8>>,
}

pub fn seconds(subject: &Subject) -> Fallible<f64> {
    let Subject { codec, object, .. } = subject;
    let options = WriteOptions::new().symbol_len(subject.symbol_len).block_len(subject.block_len);
    let mut nodes = Nodes::new(codec.code().nodes());
    let record = nodes.write(Writer::new(codec, &options)?, object)?;
    let reading = ReadOptions::new().lost(subject.lost.iter().copied());
    match subject.task {
        Task::Encode => time(|| nodes.write(Writer::new(codec, &options)?, object).map(drop)),
        Task::Scrub => time(|| {
            let report = record.scrub(codec, 0, &mut nodes.blocks, &mut nodes.sums, &[])?;
            require(report.mended.is_empty() && report.unmended.is_empty())
        }),
        Task::Repair | Task::DegradedRead => {
            let call = |output: &mut Vec<u8>| {
                let stream = match subject.task {
                    Task::Repair => Stream::rebuild(codec, &record, NodeId(0), .., &reading)?,
                    _ => Stream::new(codec, &record, .., &reading)?,
                };
                nodes.read(stream, output)
            };
            subject.time_checked(&mut Vec::new(), call, Vec::clone)
        }
    }
}

impl Nodes {
    fn new(count: usize) -> Self {
        Self { blocks: vec![Vec::new(); count], sums: vec![Vec::new(); count] }
    }

    fn write(&mut self, mut writer: Writer, mut object: &[u8]) -> Fallible<Record> {
        self.blocks.iter_mut().chain(&mut self.sums).for_each(Vec::clear);
        while let Some(pieces) = writer.write(&mut object)? {
            for piece in pieces {
                self.blocks[piece.node.0].extend_from_slice(piece.bytes);
                self.sums[piece.node.0].extend_from_slice(piece.sums);
            }
        }
        require(writer.end()?.count() == 0)?;
        Ok(writer.finish([])?)
    }

    fn read(&self, mut stream: Stream, output: &mut Vec<u8>) -> Fallible<()> {
        output.clear();
        loop {
            match stream.poll()? {
                Event::Fetch(fetch) => {
                    let bytes = fetch.range.start as usize..fetch.range.end as usize;
                    let sums = fetch.blocks.start as usize * SUM_BYTES
                        ..fetch.blocks.end as usize * SUM_BYTES;
                    let node = fetch.node.0;
                    stream.arrived(&fetch, &self.blocks[node][bytes], &self.sums[node][sums])?;
                }
                Event::Ready { bytes, .. } => output.extend_from_slice(bytes),
                Event::Cancel(_) | Event::Wait => unreachable!("each fetch is answered at once"),
                Event::Done => return Ok(()),
            }
        }
    }
}
