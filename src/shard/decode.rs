//! From shards to the original.

use std::io::{self, IoSlice, Read, Seek, Write};
use std::ops::Range;
use std::vec::Vec;

use twox_hash::XxHash3_128;

use super::fetch::{Fetcher, State};
use super::report::push_range;
use super::{Error, Report, Result, ShardSet};

impl<F: Read + Seek> ShardSet<F> {
    /// Writes the original and checks its content hash. It reads the data, and other sectors only
    /// to make up for bad ones.
    ///
    /// After an error, discard what was written.
    pub fn decode(&mut self, output: impl Write) -> Result<Report> {
        self.decode_range(0..self.object.size, output)
    }

    /// Writes one byte range of the original. Only the sectors' checksums vouch for a part of it.
    ///
    /// ```
    /// # use subspace_ec::shard::{ShardSet, ShardWriter};
    /// # let mut files = vec![std::io::Cursor::new(Vec::new()); 3];
    /// let writer = ShardWriter::new(&"rs:k=2,m=1".parse()?, b"name", 512)?;
    /// let mut set = ShardSet::new(&writer.encode(&b"hello, world"[..], &mut files)?)?;
    /// set.add(files.remove(0))?;
    /// let mut part = Vec::new();
    /// set.decode_range(7..12, &mut part)?;
    /// assert_eq!(part, b"world");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn decode_range(&mut self, range: Range<u64>, mut output: impl Write) -> Result<Report> {
        let (object, code) = (self.object.clone(), self.codec.code().clone());
        if range.start > range.end || range.end > object.size {
            let reason = format_args!("the original has {} bytes", object.size);
            let place = format_args!("the range from byte {} to {}", range.start, range.end);
            return Err(crate::Error::invalid(place, reason).into());
        }
        let stripes = range.start / object.stripe_size()..range.end.div_ceil(object.stripe_size());
        let (mut fetcher, mut hasher) = (Fetcher::new(self, stripes), XxHash3_128::new());
        let is_wanted = |stripe, symbol| {
            code.data_index(symbol)
                .is_ok_and(|index| !object.bytes_of(stripe, index, &range).is_empty())
        };
        while fetcher.advance(is_wanted)? {
            let (parts, lost) = fetcher.data(&range);
            parts.iter().for_each(|part| hasher.write(part));
            // After a loss the walk goes on only to name the others.
            if fetcher.report.lost_bytes.is_empty() && lost.is_empty() {
                write_all(&mut output, &parts)?;
            }
            lost.into_iter().for_each(|bytes| push_range(&mut fetcher.report.lost_bytes, bytes));
        }
        let report = fetcher.finish(range.clone()).into_result()?;
        if range == (0..object.size) && hasher.finish_128() != object.content_hash {
            return Err(Error::Inconsistent);
        }
        output.flush()?;
        Ok(report)
    }
}

impl<F: Read + Seek> Fetcher<'_, F> {
    /// The bytes of a range of the original that the chunk holds, and the ranges that it lacks.
    pub fn data(&self, range: &Range<u64>) -> (Vec<&[u8]>, Vec<Range<u64>>) {
        let (object, mut parts, mut lost) = (&self.set.object, Vec::new(), Vec::new());
        for (stripe, number) in self.stripes.clone().enumerate() {
            for (index, &symbol) in self.set.codec.code().data_symbols().iter().enumerate() {
                let bytes = object.bytes_of(number, index, range);
                if bytes.is_empty() {
                    continue;
                }
                if self.state(stripe, symbol) == State::Bad {
                    lost.push(bytes);
                } else {
                    let start = (bytes.start % object.sector_size as u64) as usize;
                    parts.push(
                        &self.chunk.sector(stripe, symbol)[start..]
                            [..(bytes.end - bytes.start) as usize],
                    );
                }
            }
        }
        (parts, lost)
    }
}

fn write_all(output: &mut impl Write, parts: &[&[u8]]) -> io::Result<()> {
    let mut slices: Vec<IoSlice> = parts.iter().map(|part| IoSlice::new(part)).collect();
    let mut unwritten = &mut slices[..];
    while !unwritten.is_empty() {
        match output.write_vectored(unwritten) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => IoSlice::advance_slices(&mut unwritten, count),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
