//! Verifying shards, and mending them in place.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::vec::Vec;

use twox_hash::XxHash3_128;

use super::fetch::{Fetcher, State};
use super::margin::Margin;
use super::report::push_range;
use super::{Error, Header, Report, Result, ShardSet};
use crate::NodeId;

impl<F: Read + Seek> ShardSet<F> {
    /// Reads every sector, and checks the parity and the content hash too.
    ///
    /// It succeeds if all can be repaired; [`Report::is_healthy`] tells whether anything need be.
    pub fn verify(&mut self) -> Result<Report> {
        let mut margin = Margin::new(self.codec.code());
        // An empty original has no stripes, but it still needs a shard to say so.
        margin.note(|symbol| self.copies[symbol.node.0].is_empty());
        let report = self.scan(|fetcher| {
            for stripe in 0..fetcher.count() {
                margin.note(|symbol| {
                    matches!(fetcher.state(stripe, symbol), State::Bad | State::Rebuilt)
                });
            }
            Ok(())
        })?;
        Ok(Report { spare_losses: Some(margin.finish()), ..report })
    }

    /// Fetches and checks all symbols, and shows each chunk to a visitor.
    fn scan(&mut self, mut visit: impl FnMut(&mut Fetcher<F>) -> Result<()>) -> Result<Report> {
        let (object, codec) = (self.object.clone(), self.codec.clone());
        let (mut fetcher, mut hasher) =
            (Fetcher::new(self, 0..object.stripes()), XxHash3_128::new());
        while fetcher.advance(|_, _| true)? {
            let (parts, lost) = fetcher.data(&(0..object.size));
            parts.iter().for_each(|part| hasher.write(part));
            lost.into_iter().for_each(|bytes| push_range(&mut fetcher.report.lost_bytes, bytes));
            for stripe in 0..fetcher.count() {
                let is_whole =
                    codec.code().symbols().all(|s| fetcher.state(stripe, s) != State::Bad);
                let (data, parity) = codec.by_role(fetcher.chunk.stripe(stripe).into_iter());
                if is_whole && !codec.verify(&data, &parity)? {
                    return Err(Error::Inconsistent);
                }
            }
            visit(&mut fetcher)?;
        }
        let report = fetcher.finish(0..object.size)?;
        if hasher.finish_128() == object.content_hash {
            Ok(report)
        } else {
            Err(Error::Inconsistent)
        }
    }
}

impl<F: Read + Write + Seek> ShardSet<F> {
    /// Reads every sector, and rewrites the bad ones and bad headers in place. A lost node is
    /// rebuilt if it has been given a [blank](Self::add_blank) file.
    ///
    /// Good sectors and duplicates are never written, so to stop at any point does no harm. If some
    /// stripes are lost, it mends the others and then fails. The caller syncs the files, and cuts
    /// overlong ones to [`Object::shard_size`](super::Object::shard_size).
    pub fn repair(&mut self) -> Result<Report> {
        let nodes: Vec<NodeId> = (0..self.object.nodes).map(NodeId).collect();
        let report = self.scan(|fetcher| nodes.iter().try_for_each(|&node| fetcher.store(node)))?;
        self.finish_repair(&nodes, report)
    }

    /// Like [`repair`](Self::repair) for one node, reading only that node and the helpers that it
    /// needs. Only the sectors' checksums vouch for the result.
    pub fn repair_node(&mut self, node: NodeId) -> Result<Report> {
        self.codec.code().check(node.into())?;
        if self.copies[node.0].is_empty() {
            return Err(crate::Error::invalid(
                format_args!("node {node}"),
                "it has no file, not even a blank one",
            )
            .into());
        }
        let report = self.mend_node(node)?;
        self.finish_repair(&[node], report)
    }

    fn mend_node(&mut self, node: NodeId) -> Result<Report> {
        let (object, code) = (self.object.clone(), self.codec.code().clone());
        let mut fetcher = Fetcher::new(self, 0..object.stripes());
        while fetcher.advance(|_, symbol| symbol.node == node)? {
            for (stripe, number) in fetcher.stripes.clone().enumerate() {
                if (0..object.rows).all(|row| fetcher.state(stripe, node.row(row)) != State::Bad) {
                    continue;
                }
                for symbol in fetcher.stuck_data(stripe)? {
                    let bytes =
                        object.bytes_of(number, code.data_index(symbol)?, &(0..object.size));
                    push_range(&mut fetcher.report.lost_bytes, bytes);
                }
            }
            fetcher.store(node)?;
        }
        fetcher.finish(0..object.size)
    }

    /// Headers come last, so that a shard that is being rebuilt never passes for a whole one.
    fn finish_repair(&mut self, nodes: &[NodeId], mut report: Report) -> Result<Report> {
        for &node in nodes {
            let Some(member) = self.copies[node.0].first().map(|&m| &mut self.members[m]) else {
                continue;
            };
            if member.intact_headers < 2 {
                let header = Header { object: self.object.clone(), node };
                report.bytes_written +=
                    header.write(&mut member.file).map_err(|error| Error::Write(node, error))?;
                (member.intact_headers, member.size) =
                    (2, member.size.max(self.object.shard_size()));
            }
        }
        Ok(report)
    }
}

impl<F: Read + Write + Seek> Fetcher<'_, F> {
    /// Writes what the chunk has of a node and its file lacks.
    fn store(&mut self, node: NodeId) -> Result<()> {
        let Some(&member) = self.set.copies[node.0].first() else { return Ok(()) };
        let runs = self.runs(node, |state| matches!(state, State::Spare | State::Rebuilt));
        let written: io::Result<()> = runs.into_iter().try_for_each(|run| {
            let first = self.sector_number(run.start);
            let (object, member) = (&self.set.object, &mut self.set.members[member]);
            let bytes = self.chunk.records(node, run);
            for (sector, record) in (first..).zip(bytes.chunks_exact_mut(object.record_size())) {
                member.seal.apply(sector, record);
            }
            let start = member.file.seek(SeekFrom::Start(object.offset_of(first)))?;
            member.file.write_all(bytes)?;
            member.size = member.size.max(start + bytes.len() as u64);
            self.report.bytes_written += bytes.len() as u64;
            member.file.flush()
        });
        written.map_err(|error| Error::Write(node, error))
    }
}
