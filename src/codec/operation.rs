//! A compiled matrix behind the checks that every public call makes before it writes.

use core::ops::Range;

use super::options::Options;
use crate::compile::Routine;
use crate::error::{Error, Result};
use crate::kernels::{Extent, Mode};

/// What an error calls a list of buffers, and how many it must have.
#[derive(Clone, Copy)]
pub struct List(pub &'static str, pub usize);

#[derive(Clone)]
pub struct Operation {
    pub routine: Routine,
    pub inputs: List,
    pub outputs: List,
    pub options: Options,
    /// It is filled in for encoding and for plans, which alone can give checksums.
    #[cfg(feature = "crc")]
    pub xor_outputs: super::checksums::XorOutputs,
}

impl Operation {
    /// The length that all the buffers share.
    #[inline]
    pub fn check(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: impl ExactSizeIterator<Item = usize>,
    ) -> Result<usize> {
        let mut len = SharedLength::default();
        len.check_list(self.inputs, lengths(inputs))?;
        len.check_list(self.outputs, outputs)?;
        len.in_granules_of(self.routine.granule())
    }

    #[inline]
    pub fn run(&self, inputs: &[impl AsRef<[u8]>], outputs: &mut [impl AsMut<[u8]>]) -> Result<()> {
        // A program checks its buffers as it binds them, and a second look would show in the repair
        // of one sector. Only if it refuses is the cause sought.
        if let Some((program, first)) = self.routine.single().zip(inputs.first()) {
            let len = check_granule(first.as_ref().len(), self.routine.granule());
            if len.is_ok_and(|len| program.run(inputs, outputs, Extent::whole(len), self.mode(len)))
            {
                return Ok(());
            }
        }
        self.check_and_run(inputs, outputs)
    }

    #[cold]
    fn check_and_run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<()> {
        let len = self.check(inputs, lengths_mut(outputs))?;
        self.run_checked(inputs, outputs, Extent::whole(len), self.mode(len))
    }

    pub fn run_range(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
        range: Range<usize>,
    ) -> Result<()> {
        let len = self.check(inputs, lengths_mut(outputs))?;
        if range.start > range.end || range.end > len {
            return Err(Error::BadRange { range, len });
        }
        check_granule(range.start, self.routine.granule())?;
        check_granule(range.end, self.routine.granule())?;
        let mode = self.mode(range.len());
        self.run_checked(inputs, outputs, Extent { len, range }, mode)
    }

    /// Checks every stripe before it writes to any.
    pub fn run_batch<I, O>(&self, stripes: &mut [(&[I], &mut [O])]) -> Result<()>
    where
        I: AsRef<[u8]> + Sync,
        O: AsMut<[u8]> + Send,
    {
        let mut total: usize = 0;
        for (inputs, outputs) in stripes.iter_mut() {
            total = total.saturating_add(self.check(inputs, lengths_mut(outputs))?);
        }
        let mode = self.mode(total);
        let run = |(inputs, outputs): &mut (&[I], &mut [O])| {
            let len = self.check(inputs, lengths_mut(outputs))?;
            self.run_checked(inputs, outputs, Extent::whole(len), mode)
        };
        #[cfg(feature = "parallel")]
        if mode.parallel {
            use rayon::iter::{IntoParallelRefMutIterator, ParallelIterator};
            return stripes.par_iter_mut().try_for_each(run);
        }
        stripes.iter_mut().try_for_each(run)
    }

    #[inline]
    pub fn mode(&self, len: usize) -> Mode {
        self.options.mode(len.saturating_mul(self.inputs.1 + self.outputs.1))
    }

    #[inline]
    pub fn run_checked(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
        extent: Extent,
        mode: Mode,
    ) -> Result<()> {
        if self.routine.run(inputs, outputs, extent, mode) {
            Ok(())
        } else {
            Err(unsteady_buffer())
        }
    }
}

/// Only an `AsRef` or `AsMut` that answers differently each time can cause this.
#[cold]
pub fn unsteady_buffer() -> Error {
    Error::invalid("buffers", "one changed its length during the call")
}

#[inline]
pub fn lengths(buffers: &[impl AsRef<[u8]>]) -> impl ExactSizeIterator<Item = usize> {
    buffers.iter().map(|buffer| buffer.as_ref().len())
}

#[inline]
pub fn lengths_mut(buffers: &mut [impl AsMut<[u8]>]) -> impl ExactSizeIterator<Item = usize> {
    buffers.iter_mut().map(|buffer| buffer.as_mut().len())
}

/// The length that some buffers must share: that of the first.
#[derive(Clone, Copy, Default)]
pub struct SharedLength {
    /// Its list, its position there and its length.
    first: Option<(&'static str, usize, usize)>,
}

impl SharedLength {
    /// Checks a list's count too.
    #[inline]
    pub fn check_list(
        &mut self,
        List(list, count): List,
        lengths: impl ExactSizeIterator<Item = usize>,
    ) -> Result<()> {
        Error::check_count(list, count, lengths.len())?;
        lengths.enumerate().try_for_each(|(index, found)| self.check(list, index, found))
    }

    #[inline]
    pub fn check(&mut self, list: &'static str, index: usize, found: usize) -> Result<()> {
        match *self.first.get_or_insert((list, index, found)) {
            (_, _, expected) if expected == found => Ok(()),
            // A buffer that was never filled is the likelier mistake, even if it comes first.
            (list, index, 0) => {
                Err(Error::UnequalLengths { list, index, expected: found, found: 0 })
            }
            (_, _, expected) => Err(Error::UnequalLengths { list, index, expected, found }),
        }
    }

    #[inline]
    pub fn in_granules_of(self, granule: usize) -> Result<usize> {
        check_granule(self.first.map_or(0, |(_, _, len)| len), granule)
    }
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
