//! Runs the jobs of a matrix that takes several, each for the next few outputs.

use alloc::vec::Vec;
use core::ops::Range;
use core::ptr::null_mut;

use super::buffer::Buffer;
use super::job::{Job, Purpose, Span};
use crate::error::Result;

/// Each job, with the places of its outputs among those of all.
#[inline]
pub fn with_outputs<'a, 'b>(
    jobs: &'a [Job<'b>],
) -> impl Iterator<Item = (&'a Job<'b>, Range<usize>)> {
    jobs.iter().scan(0, |end, job| {
        let start = core::mem::replace(end, *end + job.outputs());
        Some((job, start..*end))
    })
}

/// Writes the outputs, or compares them. A job refuses only its own buffers, so with more than one the
/// caller should have checked them all.
#[inline]
pub fn run<'b>(
    jobs: &[Job],
    inputs: impl Iterator<Item = &'b [u8]> + Clone,
    mut outputs: impl Iterator<Item = Buffer<'b>>,
    span: Span,
    compares: bool,
) -> Result<bool> {
    for (job, places) in with_outputs(jobs) {
        let own = outputs.by_ref().take(places.len());
        let purpose = if compares { Purpose::Compare } else { Purpose::Write };
        if !job.run(inputs.clone(), own, span.clone(), purpose)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Writes into empty vectors, `rows` outputs of `len` bytes to each. It need not clear them first.
#[inline]
pub fn run_into_new<'b>(
    jobs: &[Job],
    inputs: impl Iterator<Item = &'b [u8]> + Clone,
    vectors: &mut [Vec<u8>],
    [rows, len]: [usize; 2],
) -> Result<()> {
    let bytes = rows.checked_mul(len).expect("a shard is that long");
    assert!(rows > 0 && jobs.iter().all(Job::replaces));
    assert!(jobs.iter().map(Job::outputs).sum::<usize>() == vectors.len() * rows);
    vectors.iter_mut().for_each(|vector| *vector = Vec::with_capacity(bytes));
    let mut starts = vectors.iter_mut().map(Vec::as_mut_ptr);
    let mut start = null_mut();
    let mut row = rows;
    let outputs = core::iter::from_fn(|| {
        (start, row) = if row == rows { (starts.next()?, 1) } else { (start, row + 1) };
        // SAFETY: these are distinct parts of a vector's room, and every job replaces its outputs.
        Some(unsafe { Buffer::raw_output(start.add((row - 1) * len), len) })
    });
    run(jobs, inputs, outputs, Span::whole(len), false)?;
    // SAFETY: each row was an output of some job, which has written all of it.
    vectors.iter_mut().for_each(|vector| unsafe { vector.set_len(bytes) });
    Ok(())
}
