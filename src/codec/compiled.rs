//! A matrix as the jobs that run it, for lists of buffers.

use alloc::vec::Vec;
use core::{fmt, ops::Range};

use smallvec::SmallVec;

use crate::backend::Backend;
use crate::compile::{Compiler, Room, Structure};
use crate::error::Result;
use crate::kernels::{
    AsOutput, Job, List, Program, Purpose, Setting, Span, Write, in_turn, lengths,
};
use crate::linalg::Matrix;

/// All that it takes to make jobs of a matrix.
pub struct Engine {
    pub backend: Backend,
    pub compiler: Compiler,
    pub setting: Setting,
}

#[derive(Clone)]
pub struct Compiled {
    /// Each writes the next few outputs. There is at least one, and seldom another.
    jobs: Jobs,
    /// The same in smaller parts, for the calls that the stack would not hold otherwise.
    on_stack: Vec<Job<'static>>,
    pub lists: [List; 2],
    setting: Setting,
}

type Jobs = SmallVec<[Job<'static>; 1]>;

impl Engine {
    /// The names are what an error calls the inputs and the outputs.
    pub fn compile(
        &self,
        matrix: &Matrix,
        structure: Structure,
        names: [&'static str; 2],
    ) -> Result<Compiled> {
        let lists = [List(names[0], matrix.width()), List(names[1], matrix.height())];
        let mut jobs = self.jobs(matrix, structure, names, Room::Borrowed)?;
        if jobs.is_empty() {
            jobs.push(Job::direct(self.setting, lists, &|_, _| 0, Write::Replace));
        }
        Ok(Compiled { jobs, on_stack: Vec::new(), lists, setting: self.setting })
    }

    /// An encoding also verifies, which must not fall back from a transform to the dense matrix.
    pub fn compile_encoding(&self, matrix: &Matrix, structure: Structure) -> Result<Compiled> {
        let names = ["data", "parity"];
        let mut compiled = self.compile(matrix, structure, names)?;
        let lacks_room = |program: &Program| program.has_temporaries() && !program.fits_the_stack();
        if structure.cauchy.is_some() && compiled.programs().any(lacks_room) {
            compiled.on_stack = self.jobs(matrix, structure, names, Room::Stack)?.into_vec();
        }
        Ok(compiled)
    }

    fn jobs(
        &self,
        matrix: &Matrix,
        structure: Structure,
        names: [&'static str; 2],
        room: Room,
    ) -> Result<Jobs> {
        let mut rows = 0..0;
        let job = |program: Program| {
            rows = rows.end..rows.end + program.outputs();
            let entries = || self.compiler.lower(matrix, rows.clone()).entries().into();
            Job::compiled(self.setting, names, program, entries)
        };
        Ok(self.compiler.compile(matrix, structure, room)?.into_iter().map(job).collect())
    }
}

impl Compiled {
    /// The jobs that write, or compare, this many bytes of each buffer.
    #[inline]
    pub fn jobs(&self, len: usize, compares: bool) -> &[Job<'static>] {
        let needs_stack = || compares || len < self.setting.kernels.widest_stride();
        if !self.on_stack.is_empty() && needs_stack() { &self.on_stack } else { &self.jobs }
    }

    fn programs(&self) -> impl Iterator<Item = &Program> {
        self.jobs.iter().filter_map(Job::program)
    }

    /// The length that all the buffers share.
    pub fn check(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: impl ExactSizeIterator<Item = usize>,
    ) -> Result<usize> {
        let granule = self.setting.kernels.arithmetic.granule();
        lengths::check(self.lists, lengths::of(inputs), outputs, granule)
    }

    #[inline]
    pub fn run(&self, inputs: &[impl AsRef<[u8]>], outputs: &mut [impl AsOutput]) -> Result<()> {
        // A job checks its buffers as it binds them, and a second look would show in a sector's repair.
        let ([job], [], [first, ..]) = (&self.jobs[..], &self.on_stack[..], inputs) else {
            return self.run_range(inputs, outputs, None);
        };
        let span = Span::whole(first.as_ref().len());
        let outputs = outputs.iter_mut().map(AsOutput::as_output);
        job.run(inputs.iter().map(AsRef::as_ref), outputs, span, Purpose::Write).map(drop)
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
        let (jobs, inputs) = (self.jobs(span.range.len(), false), inputs.iter().map(AsRef::as_ref));
        in_turn::run(jobs, inputs, outputs.iter_mut().map(AsOutput::as_output), span, false)
            .map(drop)
    }

    #[cfg(feature = "std")]
    pub fn heap_bytes(&self) -> usize {
        let spilled = if self.jobs.spilled() { self.jobs.capacity() } else { 0 };
        (spilled + self.on_stack.capacity()) * size_of::<Job>()
            + self.jobs.iter().chain(&self.on_stack).map(Job::heap_bytes).sum::<usize>()
    }

    /// Ends a `Debug` listing. With `{:#?}` it has the programs.
    pub fn finish_listing(&self, listing: &mut fmt::DebugStruct, is_long: bool) -> fmt::Result {
        if is_long {
            listing.field("programs", &self.programs().collect::<Vec<_>>());
        }
        listing.finish_non_exhaustive()
    }
}
