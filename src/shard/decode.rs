//! From shards to the original.

use std::io::{self, IoSlice, Read, Seek, Write};
use std::ops::Range;
use std::{vec, vec::Vec};

use twox_hash::XxHash3_128;

use super::fetch::{Fetcher, State};
use super::report::push_range;
use super::{Error, Report, Result, ShardSet};
use crate::store::engine::Source;

/// What [`ShardSet::decode_range`] writes once it meets bytes that cannot be recovered. Either way it then
/// fails with [`Error::Lost`], which names them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AtLoss {
    /// Write no more output.
    Stop,
    /// Zeros in their place, and all the rest. The output stops short where no file reaches the end, since
    /// a header may claim any length. The caller adds those last zeros, which a file system does at no cost.
    WriteZeros,
}

impl<F: Read + Seek> ShardSet<F> {
    /// Writes the original and checks its content hash. It reads the data, and other sectors only
    /// to make up for bad ones.
    ///
    /// After an error, discard what was written.
    pub fn decode(&mut self, output: impl Write) -> Result<Report> {
        self.decode_range(0..self.object.size, output, AtLoss::Stop)
    }

    /// Writes one byte range of the original. Only the sectors' checksums vouch for a part of it.
    ///
    /// ```
    /// # use subspace_ec::shard::{AtLoss, ShardSet, ShardWriter};
    /// # let mut files = vec![std::io::Cursor::new(Vec::new()); 3];
    /// let writer = ShardWriter::new(&"rs:k=2,m=1".parse()?, b"name", 512)?;
    /// let mut set = ShardSet::new(&writer.encode(&b"hello, world"[..], &mut files)?)?;
    /// set.add(files.remove(0))?;
    /// let mut part = Vec::new();
    /// set.decode_range(7..12, &mut part, AtLoss::Stop)?;
    /// assert_eq!(part, b"world");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn decode_range(
        &mut self,
        range: Range<u64>,
        mut output: impl Write,
        at_loss: AtLoss,
    ) -> Result<Report> {
        let object = self.object.clone();
        if range.start > range.end || range.end > object.size {
            let reason = format_args!("the original has {} bytes", object.size);
            let place = format_args!("the range from byte {} to {}", range.start, range.end);
            return Err(crate::Error::invalid(place, reason).into());
        }
        let stripes = range.start / object.stripe_size()..range.end.div_ceil(object.stripe_size());
        let mut fetcher = Fetcher::new(self, stripes);
        let mut hasher = XxHash3_128::new();
        let zeros = vec![0; object.sector_size];
        while fetcher.advance(Source::Object, &range)? {
            fetcher.note_lost_data(&range);
            if fetcher.report.lost_bytes.is_empty() || at_loss == AtLoss::WriteZeros {
                let or_zeros = |(bytes, part): (Range<u64>, Option<_>)| {
                    part.unwrap_or(&zeros[..(bytes.end - bytes.start) as usize])
                };
                let parts: Vec<&[u8]> = fetcher.data(&range).map(or_zeros).collect();
                parts.iter().for_each(|part| hasher.write(part));
                write_all(&mut output, &parts)?;
            }
        }
        output.flush()?;
        let report = fetcher.finish(range.clone()).into_result()?;
        if range == (0..object.size) && hasher.finish_128() != object.content_hash {
            return Err(Error::Inconsistent);
        }
        Ok(report)
    }
}

impl<F: Read + Seek> Fetcher<'_, F> {
    /// The parts of a range of the original that fall in the chunk, with their bytes unless lost.
    pub fn data(&self, range: &Range<u64>) -> impl Iterator<Item = (Range<u64>, Option<&[u8]>)> {
        let object = &self.set.object;
        let symbols = self.set.codec.code().data_symbols();
        let part = move |stripe: usize, index: usize| {
            let bytes = object.bytes_of(self.stripes.start + stripe as u64, index, range);
            let len = bytes.end.checked_sub(bytes.start).filter(|&len| len > 0)? as usize;
            let start = (bytes.start % object.sector_size as u64) as usize;
            let part = &self.chunk.sector(stripe, symbols[index])[start..][..len];
            Some((bytes, (self.state(stripe, symbols[index]) != State::Bad).then_some(part)))
        };
        (0..self.count())
            .flat_map(move |stripe| (0..symbols.len()).filter_map(move |index| part(stripe, index)))
    }

    pub fn note_lost_data(&mut self, range: &Range<u64>) {
        let lost = self.data(range).filter(|(_, part)| part.is_none()).map(|(bytes, _)| bytes);
        for bytes in lost.collect::<Vec<_>>() {
            push_range(&mut self.report.lost_bytes, bytes);
        }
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
