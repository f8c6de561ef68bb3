//! The one way in: a matrix with a way to run it, and the binding of a caller's buffers to that.

use alloc::{boxed::Box, sync::Arc, vec, vec::Vec};
use core::mem::MaybeUninit;
use core::ops::Range;
use core::panic::UnwindSafe;
use core::slice;

use super::buffer::{Access, Buffer};
#[cfg(feature = "crc")]
use super::checksums::Checksums;
use super::direct::{Direct, Entries, Write};
use super::lengths::{self, List};
use super::masks::Masks;
use super::padded;
use super::setting::Setting;
#[cfg(feature = "parallel")]
use super::threads;
use super::walk::{self, Address, Addresses, MIN_BYTES_TO_ALIGN};
use crate::error::{Error, Result};
use crate::kernels::arch::{ALWAYS_WARM_BYTES, Warmth};
use crate::kernels::exec::piece::{Kernel, Piece, Sink};
use crate::kernels::program::{MAX_SLOTS, Program};
use crate::kernels::transform::{self, Transform, kept};

/// The addresses of this many buffers fit the frame of the caller.
const MAX_SHORTCUT_BUFFERS: usize = 32;
const MAX_SHORT_BYTES: usize = 512;

/// A matrix, ready to be run on any buffers.
#[derive(Clone)]
pub struct Job<'a> {
    setting: Setting,
    /// The inputs, and the outputs.
    lists: [List; 2],
    way: Way<'a>,
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a box would cost each call a load")]
enum Way<'a> {
    Program {
        program: Program,
        shortcut: Option<Shortcut>,
        masks: Option<Masks>,
        /// The matrix, row by row, if there are calls for which the program does not fit the stack.
        entries: Option<Box<[u16]>>,
    },
    Transform(Transform),
    Direct(&'a dyn Entries, Write),
    /// The same for a matrix that is kept.
    Kept(Arc<dyn Entries + Send + UnwindSafe>),
}

/// For these lengths, all that there is to do is one call of a kernel.
#[derive(Clone)]
struct Shortcut {
    lengths: Range<usize>,
    any: Kernel,
    /// Quicker kernels that cannot compare: one for up to [`MAX_SHORT_BYTES`], and one for more.
    short: Kernel,
    long: Kernel,
}

/// The part of some buffers to work on.
#[derive(Clone)]
pub struct Span {
    /// The length of every buffer.
    pub len: usize,
    pub range: Range<usize>,
    /// The bytes of each buffer in the whole call, which may have many stripes.
    pub total: usize,
}

impl Span {
    #[inline(always)]
    pub fn whole(len: usize) -> Self {
        Self { len, range: 0..len, total: len }
    }
}

pub enum Purpose<'a> {
    Write,
    /// To see whether the outputs hold what would be written.
    Compare,
    /// To write, on this thread, and to take checksums.
    #[cfg_attr(not(feature = "crc"), allow(dead_code))]
    Checksum(&'a mut Checksums<'a>),
}

#[cfg(not(feature = "crc"))]
type Checksums<'a> = core::convert::Infallible;

impl<'a> Job<'a> {
    /// The names are those of the inputs and the outputs. `entries` gives the matrix, which is kept
    /// only if the program does not fit the stack, or as masks.
    pub fn compiled(
        setting: Setting,
        names: [&'static str; 2],
        program: Program,
        entries: impl Fn() -> Box<[u16]>,
    ) -> Self {
        let lists = [List(names[0], program.draft.inputs), List(names[1], program.draft.outputs)];
        let shortcut = Shortcut::of(&program).filter(|_| setting.warmth != Some(Warmth::Cold));
        let masks = Masks::new(&program, &entries);
        let entries = (!program.fits_the_stack()).then(entries);
        let setting = Setting { kernels: program.kernels, ..setting };
        Self { setting, lists, way: Way::Program { program, shortcut, masks, entries } }
    }

    /// For a matrix that is run as it is.
    #[inline]
    pub fn direct(
        setting: Setting,
        lists: [List; 2],
        matrix: &'a dyn Entries,
        write: Write,
    ) -> Self {
        Self { setting, lists, way: Way::Direct(matrix, write) }
    }

    /// For a matrix that can have no program, since it is too wide or its field has none.
    pub fn kept(
        setting: Setting,
        lists: [List; 2],
        matrix: Arc<dyn Entries + Send + UnwindSafe>,
    ) -> Self {
        Self { setting, lists, way: Way::Kept(matrix) }
    }

    pub fn transform(setting: Setting, names: [&'static str; 2], transform: Transform) -> Self {
        let lists = [List(names[0], transform.inputs), List(names[1], transform.outputs)];
        let setting = Setting { kernels: transform.kernels, ..setting };
        Self { setting, lists, way: Way::Transform(transform) }
    }

    #[inline(always)]
    pub fn inputs(&self) -> usize {
        self.lists[0].1
    }

    #[inline(always)]
    pub fn outputs(&self) -> usize {
        self.lists[1].1
    }

    #[cfg(any(feature = "parallel", feature = "crc"))]
    fn granule(&self) -> usize {
        self.setting.kernels.arithmetic.granule()
    }

    #[cfg(any(test, feature = "crc"))]
    pub(in crate::kernels) fn program(&self) -> Option<&Program> {
        if let Way::Program { program, .. } = &self.way { Some(program) } else { None }
    }

    /// Its program or its transform, to print.
    pub fn listing(&self) -> Option<&dyn core::fmt::Debug> {
        match &self.way {
            Way::Program { program, .. } => Some(program),
            Way::Transform(transform) => Some(transform),
            Way::Direct(..) | Way::Kept(_) => None,
        }
    }

    pub(super) fn replaces(&self) -> bool {
        !matches!(self.way, Way::Direct(_, Write::AddChange))
    }

    #[cfg(feature = "std")]
    pub fn heap_bytes(&self) -> usize {
        match &self.way {
            Way::Program { program, masks, entries, .. } => {
                program.heap_bytes()
                    + masks.as_ref().map_or(0, Masks::heap_bytes)
                    + entries.as_deref().map_or(0, size_of_val)
            }
            Way::Transform(transform) => transform.heap_bytes(),
            Way::Kept(matrix) => matrix.heap_bytes(),
            Way::Direct(..) => 0,
        }
    }

    /// Every call of a codec comes here. It binds the buffers and runs the matrix over them, or it says
    /// what is wrong with them and writes nothing. It returns false if a comparison found a difference.
    ///
    /// `rest` has the outputs, in order. A caller whose inputs and outputs are mixed may put both there.
    #[inline(always)]
    pub fn run<'b>(
        &self,
        inputs: impl Iterator<Item = &'b [u8]>,
        rest: impl Iterator<Item = Buffer<'b>>,
        span: Span,
        purpose: Purpose,
    ) -> Result<bool> {
        let compares = matches!(purpose, Purpose::Compare);
        let len = span.range.len();
        if let Way::Program { program, shortcut: Some(shortcut), .. } = &self.way
            && (compares || matches!(purpose, Purpose::Write))
            && shortcut.lengths.contains(&len)
            && span.total < shortcut.lengths.end
        {
            let mut addresses = [MaybeUninit::uninit(); MAX_SHORTCUT_BUFFERS];
            self.bind(&mut addresses, inputs, rest, span, compares)?;
            let draft = &program.draft;
            let tables = program.tables.as_ptr().cast();
            let addresses = addresses.as_ptr().cast();
            let operands = draft.operands.as_ptr();
            let (kernel, sink) = match len {
                _ if compares => (shortcut.any, Sink::Compare),
                ..=MAX_SHORT_BYTES => (shortcut.short, Sink::Store),
                _ => (shortcut.long, Sink::Store),
            };
            let piece = Piece { sink, ..Piece::plain(addresses, operands, tables, len) };
            // SAFETY: the program is one loop over the buffers that were just bound, which may repeat
            // and compare, and the shortcut's lengths are at least its stride.
            return Ok(unsafe { kernel(&piece, &draft.stages) });
        }
        self.run_any(inputs, rest, span, purpose)
    }

    /// It is not inlined, so that the shortcut keeps the registers to itself.
    #[inline(never)]
    fn run_any<'b>(
        &self,
        inputs: impl Iterator<Item = &'b [u8]>,
        rest: impl Iterator<Item = Buffer<'b>>,
        span: Span,
        purpose: Purpose,
    ) -> Result<bool> {
        let compares = matches!(purpose, Purpose::Compare);
        let len = span.range.len();
        let total = span.total;
        let mut unbound = Some((inputs, rest, span));
        let bind = &mut |addresses: &mut [Address]| {
            let (inputs, rest, span) = unbound.take().expect("the buffers are bound once");
            self.bind(addresses, inputs, rest, span, compares)
        };
        let count = self.inputs() + self.outputs();
        let warmth = self.setting.warmth_for(total.saturating_mul(count));
        // SAFETY: `bind` notes the buffers for `len` bytes, as the purpose needs them, or it fails.
        unsafe {
            #[cfg(feature = "parallel")]
            if self.setting.is_parallel(len.saturating_mul(count))
                && matches!(purpose, Purpose::Write | Purpose::Compare)
            {
                let work =
                    &|addresses: &mut _, range| self.run_range(addresses, range, compares, warmth);
                return threads::run(bind, [count, len, self.granule()], work);
            }
            self.run_here(bind, len, purpose, warmth)
        }
    }

    /// Checks the buffers, and notes where the span starts in each: the inputs, and then the outputs.
    /// It checks the very slices whose addresses it keeps, as `as_ref` need not give the same one twice.
    #[inline(always)]
    fn bind<'b>(
        &self,
        addresses: &mut [Address],
        mut inputs: impl Iterator<Item = &'b [u8]>,
        mut rest: impl Iterator<Item = Buffer<'b>>,
        Span { len, range, .. }: Span,
        compares: bool,
    ) -> Result<()> {
        let ends = [self.inputs(), self.inputs() + self.outputs()];
        let mut next = [0, self.inputs()];
        assert!(ends[0] <= ends[1] && ends[1] <= addresses.len());
        let mut odd = None;
        // These are plain loops, since a closure here may not be inlined.
        macro_rules! note {
            ($buffer:expr) => {{
                let list = usize::from($buffer.access != Access::Input);
                let buffer = $buffer;
                assert!(buffer.access != Access::Stored || compares);
                if buffer.len() != len || next[list] >= ends[list] {
                    odd = Some((list, buffer.len()));
                    break;
                }
                addresses[next[list]].write(buffer.bytes.cast::<u8>().wrapping_add(range.start));
                next[list] += 1;
            }};
        }
        for input in &mut inputs {
            note!(&Buffer::input(input));
        }
        while odd.is_none()
            && let Some(buffer) = rest.next()
        {
            note!(&buffer);
        }
        if odd.is_some() || next[0] != ends[0] || next[1] != ends[1] {
            let others = inputs.map(Buffer::input).chain(rest);
            return Err(self.refusal([next[0], next[1] - ends[0]], len, odd, others));
        }
        lengths::check_range(len, range, self.setting.kernels.arithmetic)
    }

    /// The error for buffers that `bind` refused. It had taken `noted` inputs and outputs of `len` bytes,
    /// and stopped at the `odd` one, which is a list and a length.
    #[cold]
    #[inline(never)]
    fn refusal<'b>(
        &self,
        noted: [usize; 2],
        len: usize,
        odd: Option<(usize, usize)>,
        others: impl Iterator<Item = Buffer<'b>>,
    ) -> Error {
        let mut found: [Vec<usize>; 2] = noted.map(|count| vec![len; count]);
        let others = others.map(|it| (usize::from(it.access != Access::Input), it.len()));
        odd.into_iter().chain(others).for_each(|(list, len)| found[list].push(len));
        let [inputs, outputs] = found.map(Vec::into_iter);
        lengths::check(self.lists, inputs, outputs, 1)
            .err()
            .unwrap_or_else(lengths::unsteady_buffer)
    }

    /// It is not inlined, so that only the calls that come this way have its table on the stack.
    ///
    /// # Safety
    /// If `bind` succeeds, it has noted the addresses that [`run_range`](Self::run_range) needs, for
    /// the first `len` bytes.
    #[inline(never)]
    unsafe fn run_here(
        &self,
        bind: &mut dyn FnMut(&mut [Address]) -> Result<()>,
        len: usize,
        purpose: Purpose,
        warmth: Warmth,
    ) -> Result<bool> {
        let count = self.inputs() + self.outputs();
        let mut on_stack = [MaybeUninit::uninit(); MAX_SLOTS];
        let mut on_heap = (count > MAX_SLOTS).then(|| kept::addresses(count));
        let addresses: &mut Addresses = on_heap.as_deref_mut().unwrap_or(&mut on_stack);
        bind(addresses)?;
        // SAFETY: the caller's contract.
        Ok(unsafe {
            match purpose {
                Purpose::Write => self.run_range(addresses, 0..len, false, warmth),
                Purpose::Compare => self.run_range(addresses, 0..len, true, warmth),
                #[cfg(feature = "crc")]
                Purpose::Checksum(checksums) => {
                    // An output that is read back must not be written past the cache.
                    let reads_back = !(0..self.outputs()).all(checksums.is_derived);
                    let apart = if reads_back { Warmth::Warm } else { warmth };
                    let code =
                        &|addresses: &mut _, range| self.run_range(addresses, range, false, apart);
                    let shape = [self.inputs(), self.outputs(), len, self.granule()];
                    checksums.take(self.program(), code, addresses, shape, warmth);
                    true
                }
                #[cfg(not(feature = "crc"))]
                Purpose::Checksum(never) => match *never {},
            }
        })
    }

    /// It leaves the addresses of the buffers as they were.
    ///
    /// # Safety
    /// - `addresses` starts with those of the inputs and the outputs, each valid over the range.
    /// - The range is whole granules.
    /// - Outputs that are compared or added to are initialised.
    /// - Outputs that are not compared are writable, and nothing else uses that range of them.
    unsafe fn run_range(
        &self,
        addresses: &mut Addresses,
        range: Range<usize>,
        compares: bool,
        warmth: Warmth,
    ) -> bool {
        let kernels = &self.setting.kernels;
        let width = self.inputs();
        let of_program;
        // SAFETY: the caller's contract is that of each of these, and the counts are the program's.
        unsafe {
            let buffers = |all: &Addresses| {
                slice::from_raw_parts(all.as_ptr().cast(), width + self.outputs())
            };
            let (matrix, write): (&dyn Entries, _) = match &self.way {
                _ if range.is_empty() || self.outputs() == 0 => return true,
                Way::Transform(transform) => {
                    return transform.run(buffers(addresses), range, compares);
                }
                Way::Direct(matrix, write) => (*matrix, *write),
                Way::Kept(matrix) => (&**matrix, Write::Replace),
                Way::Program { masks: Some(masks), .. }
                    if !compares
                        && warmth == Warmth::Warm
                        && masks.run(buffers(addresses), range.clone()) =>
                {
                    return true;
                }
                Way::Program { program, entries, .. } => {
                    let range = range.clone();
                    let no_checksums = core::ptr::null_mut();
                    let is_equal = if range.len() >= program.stride {
                        walk::run(program, addresses, range, compares, no_checksums, warmth)
                    } else {
                        entries.is_none().then(|| padded::run(program, addresses, range, compares))
                    };
                    let entries = match is_equal {
                        Some(is_equal) => return is_equal,
                        None => {
                            entries.as_ref().expect("a program that fits the stack always runs")
                        }
                    };
                    of_program = move |row: usize, column: usize| entries[row * width + column];
                    (&of_program, Write::Replace)
                }
            };
            let (inputs, outputs) = buffers(addresses).split_at(width);
            let direct = Direct { kernels, matrix, write, inputs, outputs };
            if kernels.arithmetic.has_programs() {
                direct.run(range, compares)
            } else {
                transform::run_dense(&direct, range, compares)
            }
        }
    }
}

impl Shortcut {
    fn of(program: &Program) -> Option<Self> {
        let draft = &program.draft;
        let any = program.only_kernel?;
        let kernels = program.kernels;
        let buffers = draft.inputs + draft.outputs;
        let is_in_order = draft.operands.iter().map(|it| usize::from(it.slot)).eq(0..buffers);
        let is_one_xor = draft.outputs == 1 && draft.stages[0].only_xors() && is_in_order;
        let (short, long, end) = match kernels.short_xor_kernel(draft.inputs) {
            Some(xor) if is_one_xor => (xor, xor, ALWAYS_WARM_BYTES / buffers),
            _ => (kernels.short_tile_kernel(&draft.stages).unwrap_or(any), any, MIN_BYTES_TO_ALIGN),
        };
        (buffers <= MAX_SHORTCUT_BUFFERS && draft.arithmetic.packets() == 1).then_some(Self {
            lengths: program.stride..end,
            any,
            short,
            long,
        })
    }
}
