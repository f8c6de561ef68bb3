//! Runs the passes that read or write the caller's buffers, whose last bytes may be less than a unit.

#![allow(unsafe_op_in_unsafe_fn, reason = "each function's contract covers its whole body")]

use super::runner::Runner;
use crate::kernels::exec::pass::PassKernel;

impl Runner<'_> {
    /// The sources that have a bit in `inputs` are the caller's. Their last bytes may be copied to `rows`.
    #[inline(always)]
    pub unsafe fn call_on_inputs(
        &mut self,
        kernel: PassKernel,
        count: usize,
        inputs: u32,
        rows: *mut u8,
    ) {
        if self.column.len() == self.row_bytes {
            return kernel(&self.pass);
        }
        self.read_with_a_tail(kernel, count, inputs, rows);
    }

    /// The targets that have a bit in `outputs` are the caller's. They may be made in `rows` first.
    #[inline(always)]
    pub unsafe fn call_on_outputs(
        &mut self,
        kernel: PassKernel,
        count: usize,
        outputs: u32,
        rows: *mut u8,
    ) {
        if self.compares {
            self.compare(kernel, outputs, rows);
        } else if self.column.len() == self.row_bytes {
            kernel(&self.pass);
        } else {
            self.write_with_a_tail(kernel, count, outputs, rows);
        }
    }

    #[inline(never)]
    unsafe fn compare(&mut self, kernel: PassKernel, outputs: u32, rows: *mut u8) {
        let buffers = self.first_targets();
        bits(outputs).for_each(|index| self.pass.targets[index] = rows.add(index * self.row_bytes));
        kernel(&self.pass);
        let is_equal = |index: usize| {
            self.edges.is_equal(self.pass.targets[index], buffers[index], self.column.len())
        };
        self.is_equal &= bits(outputs).all(is_equal);
    }

    #[inline(never)]
    unsafe fn read_with_a_tail(
        &mut self,
        kernel: PassKernel,
        count: usize,
        inputs: u32,
        rows: *mut u8,
    ) {
        let rest = self.call_on_whole_units(kernel, count);
        for index in bits(inputs) {
            let source = &mut self.pass.sources[index];
            if self.may_overlap {
                *source = source.sub(self.edges.unit - rest);
            } else {
                let copy = rows.add((index + 1) * self.row_bytes - self.edges.unit);
                self.edges.pad(*source, copy, rest);
                *source = copy;
            }
        }
        kernel(&self.pass);
    }

    #[inline(never)]
    unsafe fn write_with_a_tail(
        &mut self,
        kernel: PassKernel,
        count: usize,
        outputs: u32,
        rows: *mut u8,
    ) {
        let rest = self.call_on_whole_units(kernel, count);
        let buffers = self.first_targets();
        for index in bits(outputs) {
            self.pass.targets[index] = match self.may_overlap {
                true => buffers[index].sub(self.edges.unit - rest),
                false => rows.add((index + 1) * self.row_bytes - self.edges.unit),
            };
        }
        kernel(&self.pass);
        for index in bits(outputs).filter(|_| !self.may_overlap) {
            self.edges.unpad(self.pass.targets[index], buffers[index], rest);
        }
    }

    /// A pass at the bottom has no more.
    #[inline(always)]
    fn first_targets(&self) -> [*mut u8; 8] {
        *self.pass.targets.first_chunk().expect("a pass has room for more")
    }

    /// Runs the pass on the whole units of the column, and moves it on to the last one. Returns how many
    /// bytes of that are in the buffers.
    #[inline(always)]
    unsafe fn call_on_whole_units(&mut self, kernel: PassKernel, count: usize) -> usize {
        let whole = self.row_bytes - self.edges.unit;
        if whole > 0 {
            self.pass.len = whole;
            kernel(&self.pass);
            for index in 0..count {
                self.pass.sources[index] = self.pass.sources[index].add(whole);
                self.pass.targets[index] = self.pass.targets[index].add(whole);
            }
        }
        self.pass.len = self.edges.unit;
        self.column.len() - whole
    }
}

/// The places of the ones.
fn bits(mut set: u32) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let place = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(place)
    })
}
