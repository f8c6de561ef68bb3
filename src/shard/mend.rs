//! Verifying shards, and mending them in place.

use std::io::{Read, Seek, Write};
use std::vec::Vec;

use twox_hash::XxHash3_128;

use super::fetch::{Fetcher, State};
use super::margin::Margin;
use super::report::push_range;
use super::{Error, FileReport, Header, Report, Result, ShardSet};
use crate::NodeId;
use crate::store::engine::Source;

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
            (0..fetcher.set.object.nodes).for_each(|node| drop(fetcher.faults(NodeId(node))));
        })?;
        Ok(Report { spare_losses: Some(margin.finish()), ..report.into_result()? })
    }

    /// Fetches and checks all symbols, and shows each chunk to a visitor.
    fn scan(&mut self, mut visit: impl FnMut(&mut Fetcher<F>)) -> Result<Report> {
        let object = self.object.clone();
        let codec = self.codec.clone();
        let mut fetcher = Fetcher::examining(self, 0..object.stripes(), 0..object.nodes);
        let mut hasher = XxHash3_128::new();
        while fetcher.advance_whole()? {
            fetcher.note_lost_data(&(0..object.size));
            fetcher
                .data(&(0..object.size))
                .flat_map(|(_, part)| part)
                .for_each(|p| hasher.write(p));
            for stripe in 0..fetcher.count() {
                let is_whole =
                    codec.code().symbols().all(|s| fetcher.state(stripe, s) != State::Bad);
                let (data, parity) = codec.by_role(fetcher.chunk.stripe(stripe).into_iter());
                if is_whole && !codec.verify(&data, &parity)? {
                    return Err(Error::Inconsistent);
                }
            }
            visit(&mut fetcher);
        }
        let report = fetcher.finish(0..object.size);
        if report.lost_bytes.is_empty() && hasher.finish_128() != object.content_hash {
            return Err(Error::Inconsistent);
        }
        Ok(report)
    }
}

impl<F: Read + Write + Seek> ShardSet<F> {
    /// Reads every sector, and rewrites the bad ones and bad headers in place. A lost node is
    /// rebuilt if it has been given a [blank](Self::add_blank) file.
    ///
    /// Good sectors are never written, so to stop at any point does no harm. If some stripes are
    /// lost or some files cannot be written, it mends the rest and then fails. The caller syncs the
    /// files, and cuts overlong ones to [`Object::shard_size`](super::Object::shard_size).
    pub fn repair(&mut self) -> Result<Report> {
        let nodes: Vec<NodeId> = (0..self.object.nodes).map(NodeId).collect();
        let report = self.scan(|fetcher| nodes.iter().for_each(|&node| fetcher.mend(node)))?;
        self.finish_repair(&nodes, report)
    }

    /// Like [`repair`](Self::repair) for one node, reading only that node and the helpers that it
    /// needs. Only the sectors' checksums vouch for the result.
    ///
    /// ```
    /// # use std::io::Cursor;
    /// # use subspace_ec::{NodeId, shard::{ShardSet, ShardWriter}};
    /// # let mut files = vec![Cursor::new(Vec::new()); 7];
    /// let writer = ShardWriter::new(&"simplex:q=2,dim=3".parse()?, b"name", 4)?;
    /// let mut set = ShardSet::new(&writer.encode(&b"hello, world"[..], &mut files)?)?;
    /// for file in files.drain(1..) {
    ///     set.add(file)?;
    /// }
    /// set.add_blank(NodeId(0), Cursor::new(Vec::new()))?;
    /// assert_eq!(set.repair_node(NodeId(0))?.helpers.len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn repair_node(&mut self, node: NodeId) -> Result<Report> {
        self.codec.code().check(node.into())?;
        if self.holders(node).is_empty() {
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
        let object = self.object.clone();
        let code = self.codec.code().clone();
        let mut fetcher = Fetcher::examining(self, 0..object.stripes(), node.0..node.0 + 1);
        while fetcher.advance(Source::Node(node), &(0..u64::MAX))? {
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
            fetcher.mend(node);
        }
        Ok(fetcher.finish(0..object.size))
    }

    /// Headers come last, so that a shard that is being rebuilt never passes for a whole one.
    fn finish_repair(&mut self, nodes: &[NodeId], mut report: Report) -> Result<Report> {
        let object = &self.object;
        // A header may claim any length, so the last copy goes only where some file reaches.
        let has_an_end = self.reach() == object.stripes();
        for index in nodes.iter().flat_map(|&node| self.holders(node)).collect::<Vec<_>>() {
            let member = &mut self.members[index];
            let file = &mut report.files[index];
            let is_writable = has_an_end && member.moved.is_empty() && file.write_cause.is_none();
            if member.intact_headers == 2 || !is_writable {
                continue;
            }
            match (Header { object: object.clone(), node: file.node }).write(&mut member.file) {
                Ok(bytes) => {
                    report.bytes_written += bytes;
                    (member.intact_headers, member.size) =
                        (2, member.size.max(object.shard_size()));
                }
                Err(error) => file.note_write_error(error),
            }
        }
        let is_left = |file: &FileReport| {
            file.moved_sectors > 0 && !file.is_spare && nodes.contains(&file.node)
        };
        let report = report.into_result()?;
        if report.files.iter().any(is_left) {
            Err(Error::Unmended(report.into()))
        } else {
            Ok(report)
        }
    }
}
