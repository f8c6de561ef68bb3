//! A matrix as the jobs that run it, for lists of buffers.

use alloc::{sync::Arc, vec::Vec};
use core::{fmt, ops::Range};

use smallvec::{SmallVec, smallvec};

use crate::backend::Backend;
use crate::compile::{Compiler, Structure, transform};
use crate::error::Result;
use crate::field::Field;
use crate::kernels::{
    AsOutput, Buffer, Entries, Job, List, MAX_BUFFERS, Program, Purpose, Setting, Span, Write,
    in_turn, lengths,
};
use crate::linalg::{Linear, Matrix};

/// All that it takes to make jobs of a matrix.
pub struct Engine {
    pub backend: Backend,
    pub compiler: Compiler,
    pub setting: Setting,
}

#[derive(Clone)]
pub struct Compiled {
    /// Each writes the next few outputs. There is at least one, and seldom another.
    pub jobs: Jobs,
    pub lists: [List; 2],
    setting: Setting,
}

type Jobs = SmallVec<[Job<'static>; 1]>;

/// A map that is run as it is.
struct Uncompiled {
    field: Field,
    sums: Linear,
}

impl Engine {
    /// The relations are those of a `Task`. The names are what an error calls the inputs and the outputs.
    pub fn compile(
        &self,
        sums: &Linear,
        relations: Option<&Matrix>,
        names: [&'static str; 2],
    ) -> Result<Compiled> {
        let lists = [List(names[0], sums.width()), List(names[1], sums.height())];
        Ok(Compiled { jobs: self.jobs(sums, relations, lists)?, lists, setting: self.setting })
    }

    fn jobs(&self, sums: &Linear, relations: Option<&Matrix>, lists: [List; 2]) -> Result<Jobs> {
        let Self { compiler, setting, .. } = self;
        let field = &compiler.layout.stored;
        let names = lists.map(|list| list.0);
        if sums.height() == 0 {
            return Ok(smallvec![Job::direct(*setting, lists, &|_, _| 0, Write::Replace)]);
        }
        let has_program = match sums {
            Linear::Cauchy(cauchy) => {
                let has_program = compiler.has_programs_for(sums.width(), sums.height());
                if let Some(transform) =
                    transform::plan(compiler.kernels, field, cauchy, has_program)
                {
                    return Ok(smallvec![Job::transform(*setting, names, transform)]);
                }
                has_program
            }
            Linear::Dense(matrix) => {
                compiler.layout.arithmetic.has_programs() && matrix.width() <= MAX_BUFFERS
            }
        };
        if !has_program {
            let uncompiled = Uncompiled { field: field.clone(), sums: sums.clone() };
            return Ok(smallvec![Job::kept(*setting, lists, Arc::new(uncompiled))]);
        }
        let structure = Structure { relations, is_cauchy: matches!(sums, Linear::Cauchy(_)) };
        let matrix = sums.to_matrix(field);
        let mut rows = 0..0;
        let job = |program: Program| {
            rows = rows.end..rows.end + program.outputs();
            let entries = || compiler.lower(&matrix, rows.clone()).entries().into();
            Job::compiled(*setting, names, program, entries)
        };
        Ok(compiler.compile(&matrix, structure)?.into_iter().map(job).collect())
    }
}

impl Entries for Uncompiled {
    fn copy(&self, rows: Range<usize>, columns: Range<usize>, to: &mut [u16]) {
        (|row, column| self.sums.entry(&self.field, row, column)).copy(rows, columns, to);
    }

    #[cfg(feature = "std")]
    fn heap_bytes(&self) -> usize {
        size_of::<(Self, [usize; 2])>() + self.sums.heap_bytes()
    }
}

impl Compiled {
    /// The length that all the buffers share.
    pub fn check(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: impl ExactSizeIterator<Item = usize>,
    ) -> Result<usize> {
        let unit = self.setting.kernels.arithmetic.length_unit();
        lengths::check(self.lists, lengths::of(inputs), outputs, unit)
    }

    #[inline]
    pub fn run(&self, inputs: &[impl AsRef<[u8]>], outputs: &mut [impl AsOutput]) -> Result<()> {
        // A job checks its buffers as it binds them, and a second look would show in a sector's repair.
        let ([job], [first, ..]) = (&self.jobs[..], inputs) else {
            return self.run_range(inputs, outputs, None);
        };
        let span = Span::whole(first.as_ref().len());
        let outputs = outputs.iter_mut().map(AsOutput::as_output);
        job.run(inputs.iter().map(AsRef::as_ref), outputs, span, Purpose::Write).map(drop)
    }

    /// Whether the outputs hold what [`run`](Self::run) would write.
    #[inline]
    pub fn compare(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &[impl AsRef<[u8]>],
    ) -> Result<bool> {
        let len = self.check(inputs, lengths::of(outputs))?;
        let outputs = outputs.iter().map(|output| Buffer::stored(output.as_ref()));
        in_turn::run(&self.jobs, inputs.iter().map(AsRef::as_ref), outputs, Span::whole(len), true)
    }

    /// Without a range it runs on the whole buffers.
    #[inline(never)]
    pub fn run_range(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsOutput],
        range: Option<Range<usize>>,
    ) -> Result<()> {
        let len = self.check(inputs, lengths::of_outputs(outputs))?;
        let range = range.unwrap_or(0..len);
        self.run_span(inputs, outputs, Span { len, total: range.len(), range })
    }

    /// Checks every stripe before it writes to any.
    pub fn run_batch<I, O>(&self, stripes: &mut [(&[I], &mut [O])]) -> Result<()>
    where
        I: AsRef<[u8]> + Sync,
        O: AsMut<[u8]> + Send,
    {
        let mut total: usize = 0;
        for (inputs, outputs) in stripes.iter_mut() {
            total = total.saturating_add(self.check(inputs, lengths::of_outputs(outputs))?);
        }
        let run = |(inputs, outputs): &mut (&[I], &mut [O])| {
            let len = self.check(inputs, lengths::of_outputs(outputs))?;
            self.run_span(inputs, outputs, Span { total, ..Span::whole(len) })
        };
        #[cfg(feature = "parallel")]
        if self.setting.is_parallel(total.saturating_mul(self.lists[0].1 + self.lists[1].1)) {
            use rayon::iter::{IntoParallelRefMutIterator, ParallelIterator};
            return stripes.par_iter_mut().try_for_each(run);
        }
        stripes.iter_mut().try_for_each(run)
    }

    fn run_span(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsOutput],
        span: Span,
    ) -> Result<()> {
        let jobs = &self.jobs;
        let inputs = inputs.iter().map(AsRef::as_ref);
        in_turn::run(jobs, inputs, outputs.iter_mut().map(AsOutput::as_output), span, false)
            .map(drop)
    }

    #[cfg(feature = "std")]
    pub fn heap_bytes(&self) -> usize {
        let spilled = if self.jobs.spilled() { self.jobs.capacity() } else { 0 };
        spilled * size_of::<Job>() + self.jobs.iter().map(Job::heap_bytes).sum::<usize>()
    }

    /// Ends a `Debug` listing. With `{:#?}` it has the programs.
    pub fn finish_listing(&self, listing: &mut fmt::DebugStruct, is_long: bool) -> fmt::Result {
        if is_long {
            listing
                .field("programs", &self.jobs.iter().filter_map(Job::listing).collect::<Vec<_>>());
        }
        listing.finish_non_exhaustive()
    }
}
