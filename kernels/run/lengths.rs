//! The checks of the caller's buffers, and the errors that name the odd one.

use alloc::vec::Vec;
use core::iter::repeat_n;
use core::ops::Range;

use super::buffer::AsOutput;
use crate::error::{Error, Result};
use crate::kernels::stage::Arithmetic;

/// What an error calls a list of buffers, and how many it must have.
#[derive(Clone, Copy)]
pub struct List(pub &'static str, pub usize);

/// Only an `AsRef` or `AsMut` that answers differently each time can cause this.
#[cold]
pub fn unsteady_buffer() -> Error {
    Error::invalid("buffers", "one changed its length during the call")
}

#[inline]
pub fn of(buffers: &[impl AsRef<[u8]>]) -> impl ExactSizeIterator<Item = usize> {
    buffers.iter().map(|buffer| buffer.as_ref().len())
}

#[inline]
pub fn of_outputs(buffers: &mut [impl AsOutput]) -> impl ExactSizeIterator<Item = usize> {
    buffers.iter_mut().map(|buffer| buffer.as_output().len())
}

/// The length that the buffers of two lists share, if they are as many as the lists need.
#[inline]
pub fn check(
    lists: [List; 2],
    inputs: impl ExactSizeIterator<Item = usize>,
    outputs: impl ExactSizeIterator<Item = usize>,
    granule: usize,
) -> Result<usize> {
    let inputs = lists[0].measure(inputs)?;
    let outputs = lists[1].measure(outputs)?;
    check_granule(common_length(inputs.chain(outputs))?, granule)
}

/// A buffer, as an error names it.
#[derive(Clone, Copy)]
pub struct Measured {
    pub list: &'static str,
    pub index: usize,
    pub len: usize,
}

impl List {
    /// Checks the count of a list of lengths.
    #[inline]
    pub fn measure(
        self,
        lengths: impl ExactSizeIterator<Item = usize>,
    ) -> Result<impl Iterator<Item = Measured>> {
        Error::check_count(self.0, self.1, lengths.len())?;
        Ok(lengths.enumerate().map(move |(index, len)| Measured { list: self.0, index, len }))
    }
}

/// The length that all the buffers have, or 0 if there are none.
#[inline]
pub fn common_length(mut buffers: impl Iterator<Item = Measured>) -> Result<usize> {
    let Some(first) = buffers.next() else { return Ok(0) };
    match buffers.by_ref().enumerate().find(|(_, buffer)| buffer.len != first.len) {
        None => Ok(first.len),
        Some((alike, other)) => {
            Err(odd_one(repeat_n(first, 1 + alike).chain([other]).chain(buffers).collect()))
        }
    }
}

/// A buffer that was never filled or was cut short is the likelier mistake, wherever it stands.
#[cold]
fn odd_one(buffers: Vec<Measured>) -> Error {
    let mut lengths: Vec<usize> = buffers.iter().map(|buffer| buffer.len).collect();
    lengths.sort_unstable();
    let commonest = lengths.chunk_by(|a, b| a == b).max_by_key(|run| (run[0] > 0, run.len()));
    let expected = commonest.map_or(0, |run| run[0]);
    let odd = buffers.into_iter().find(|buffer| buffer.len != expected);
    let Measured { list, index, len } = odd.expect("two lengths differ");
    Error::UnequalLengths { list, index, expected, found: len }
}

#[inline]
pub fn check_granule(bytes: usize, granule: usize) -> Result<usize> {
    // Most codes are bytewise, and a division would show in the repair of one sector.
    if granule == 1 || bytes.is_multiple_of(granule) {
        Ok(bytes)
    } else {
        Err(Error::OffGranule { bytes, granule })
    }
}

#[inline(always)]
pub fn check_range(len: usize, range: Range<usize>, arithmetic: Arithmetic) -> Result<()> {
    check_granule(len, arithmetic.length_unit())?;
    if range.start > range.end || range.end > len {
        return Err(Error::BadRange { range, len });
    }
    for cut in [range.start, range.end] {
        check_granule(if cut == len { 0 } else { cut }, arithmetic.granule())?;
    }
    Ok(())
}
