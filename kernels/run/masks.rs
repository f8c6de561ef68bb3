//! A second way to run a small binary matrix, for buffers that are in the cache but do not start on its lines.

use alloc::boxed::Box;
use core::ops::Range;

use crate::kernels::aligned::CACHE_LINE;
use crate::kernels::exec::masks::{MaskKernel, Masking, VECTORS};
use crate::kernels::program::Program;

/// Above these total sizes, the program is faster. The limit is much lower when the inputs are held, since
/// short stores to many buffers are slow outside the first-level cache.
const MAX_BYTES_WITH_OUTPUTS_HELD: usize = 768 << 10;
const MAX_BYTES_WITH_INPUTS_HELD: usize = 64 << 10;
/// About this many masked sums take as long as one load that crosses a cache line.
const SUMS_IN_A_LOAD: usize = 5;

#[derive(Clone)]
pub struct Masks {
    kernel: MaskKernel,
    masks: Box<[u64]>,
    inputs: usize,
    holds_outputs: bool,
}

impl Masks {
    /// `None` unless they would save loads. `entries` gives the program's matrix, row by row.
    pub fn new(program: &Program, entries: impl FnOnce() -> Box<[u16]>) -> Option<Self> {
        let draft = &program.draft;
        let inputs = draft.inputs;
        let outputs = draft.outputs;
        let kernel = program.kernels.mask_kernel(inputs.min(outputs))?;
        let only_xors = draft.stages.iter().all(|stage| stage.only_xors());
        let saved_loads = draft.operands.len().saturating_sub(inputs + outputs);
        (only_xors && inputs * outputs <= saved_loads * SUMS_IN_A_LOAD).then_some(())?;
        let entries = entries();
        let holds_outputs = outputs <= inputs;
        let entry = |at: usize| {
            entries[if holds_outputs { at % outputs * inputs + at / outputs } else { at }]
        };
        let masks = (0..inputs * outputs).map(|at| u64::from(entry(at)).wrapping_neg()).collect();
        Some(Self { kernel, masks, inputs, holds_outputs })
    }

    #[cfg(feature = "std")]
    pub fn heap_bytes(&self) -> usize {
        size_of_val(&self.masks[..])
    }

    /// Writes the outputs if that is quicker than by the program, and says whether it has.
    ///
    /// # Safety
    /// The addresses are those of the program's inputs and outputs, valid over the range. The outputs are
    /// writable there, and in use by nothing else.
    #[inline]
    pub unsafe fn run(&self, buffers: &[*mut u8], Range { start, end }: Range<usize>) -> bool {
        let offset = |buffer: &*mut u8| buffer.addr() % CACHE_LINE;
        let most = if self.holds_outputs {
            MAX_BYTES_WITH_OUTPUTS_HELD
        } else {
            MAX_BYTES_WITH_INPUTS_HELD
        };
        let fits = (VECTORS * CACHE_LINE..=most / buffers.len()).contains(&(end - start));
        // If all buffers have the same offset in a cache line, the program aligns them all, and masks gain nothing.
        if !fits || buffers.iter().all(|buffer| offset(buffer) == offset(&buffers[0])) {
            return false;
        }
        let Self { kernel, ref masks, inputs, holds_outputs } = *self;
        let (inputs, outputs) = buffers.split_at(inputs);
        let (held, passing) = if holds_outputs { (outputs, inputs) } else { (inputs, outputs) };
        // SAFETY: the caller's contract, and the kernel is that for the fewer buffers, whose vector is a line.
        unsafe { kernel(&Masking { held, passing, masks, holds_outputs, start, end }) };
        true
    }
}
