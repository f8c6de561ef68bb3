//! Makes a program of a draft, and checks all that the kernels will take on trust.

use alloc::{boxed::Box, vec};
use core::mem::MaybeUninit;
use core::slice;

use super::draft::Draft;
use super::slots::{self, Placement};
use crate::kernels::aligned::Lane;
use crate::kernels::arch::{Kernels, WhenCold, Work};
use crate::kernels::exec::piece::Kernel;
use crate::kernels::stage::{MAX_BUFFERS, Operand, Stage};

/// The stack that a program's temporaries share.
pub const SCRATCH_BYTES: usize = 24 << 10;
/// The most slots of a program. Their addresses are on the stack too.
pub const MAX_SLOTS: usize = 2 * MAX_BUFFERS + 128;
/// The most bytes of each buffer that all stages finish before the next, so that inputs stay in cache.
pub const MAX_PIECE_BYTES: usize = 4096;
/// Buffers that are shorter than a stride are copied to the stack. If not all the inputs fit there, they
/// are copied as they are needed, and up to this many at once.
pub const PADDED_INPUTS: usize = 16;
/// A piece is cut down to keep the temporaries in this much of the first-level cache…
const CACHED_BYTES: usize = 16 << 10;
/// …but not below this, where starting each stage would cost more than the misses.
const GOOD_PIECE_BYTES: usize = 1024;
/// With products of this cost, the second-level cache keeps up, and no piece is cut down for it.
const SLOW_PRODUCT: usize = 8;
/// With at most this many products for each output, storing takes longer than multiplying.
const LIGHT_PRODUCTS: usize = 2;

/// Stages with their multiply tables, for the kernels that it was checked against.
///
/// Every slot that a stage names exists, no stage writes an input, nothing is read before it is
/// written, every output is written, and each series has a kernel.
#[derive(Clone)]
pub struct Program {
    /// Its operands are slots now.
    pub(in crate::kernels) draft: Draft,
    pub(in crate::kernels) kernels: Kernels,
    pub(in crate::kernels) tables: Box<[MaybeUninit<Lane>]>,
    /// How many slots are on the stack.
    pub(in crate::kernels) temporaries: usize,
    /// The bytes that its kernels take at a time. It cannot run on fewer.
    pub(in crate::kernels) stride: usize,
    /// How much of each buffer to take through all the stages, if the stack has room.
    pub(in crate::kernels) piece: usize,
    /// The same for buffers that are too large for the cache, if it has no temporaries.
    pub(in crate::kernels) large_piece: usize,
    /// Its kernel, if it is a single tile or chain that repeats and compares, and needs no slot but
    /// the buffers.
    pub(in crate::kernels) only_kernel: Option<Kernel>,
    /// No series overwrites what it has read, so a kernel may do some bytes twice.
    pub(in crate::kernels) is_repeatable: bool,
    /// Each output is written once, by a stage of sums that can compare it instead.
    pub(in crate::kernels) can_compare: bool,
    pub(in crate::kernels) when_cold: WhenCold,
}

#[derive(Clone, Copy, Default)]
struct Use {
    is_written: bool,
    /// The last series that read it, counted from 1.
    read_by: u32,
}

impl Program {
    /// `None` if it has more temporaries than there is room for. It panics if the draft is unsound.
    pub fn new(kernels: Kernels, mut draft: Draft) -> Option<Self> {
        assert!(kernels.arithmetic == draft.arithmetic);
        // In a bit-sliced GF(2^w), a piece counts one packet of each granule, so it is w times as long.
        let packets = draft.arithmetic.packets();
        let placement = slots::place(&draft);
        let temporaries = placement.on_stack.div_ceil(packets);
        let stride =
            draft.all_series().map(|series| kernels.kernel(&series[0]).1).max().unwrap_or(1);
        let least_piece = if packets > 1 { draft.arithmetic.granule() } else { stride };
        if temporaries * least_piece > SCRATCH_BYTES
            || draft.inputs + draft.outputs + temporaries > MAX_SLOTS
        {
            return None;
        }
        draft.move_to_slots(&placement);
        let table_bytes = draft.factors.len() * kernels.table_bytes();
        let mut tables = Box::new_uninit_slice(table_bytes.div_ceil(size_of::<Lane>()));
        // SAFETY: the lanes have room for that many bytes, which need not be initialised.
        let room = unsafe { slice::from_raw_parts_mut(tables.as_mut_ptr().cast(), table_bytes) };
        kernels.fill_tables(&draft.factors, room);
        let is_repeatable = true;
        let can_compare = true;
        let when_cold = WhenCold::AS_WHEN_WARM;
        let mut program = Self {
            draft,
            kernels,
            tables,
            temporaries,
            stride,
            piece: best_piece(&kernels, placement.alive),
            large_piece: 0,
            only_kernel: None,
            is_repeatable,
            can_compare,
            when_cold,
        };
        program.follow_the_data();
        #[cfg(feature = "crc")]
        program.mark_checksums();
        let stages = &program.draft.stages[..];
        let is_one_loop = program.draft.loops().count() == 1;
        if is_one_loop && program.is_repeatable && program.can_compare && temporaries == 0 {
            (program.only_kernel, program.piece) = (Some(kernels.kernel(&stages[0]).0), usize::MAX);
        }
        let is_one_pass = is_one_loop && program.passes(stages).count() == 1;
        program.large_piece = match program.is_repeatable && !is_one_pass {
            true => {
                let share = kernels.tuning.pass_bytes / (program.draft.inputs.max(1) * packets);
                1 << share.max(MAX_PIECE_BYTES).ilog2()
            }
            false => program.piece,
        };
        Some(program)
    }

    /// Cuts a chain into parts of a few links, each of which starts afresh.
    pub(in crate::kernels) fn passes<'a>(
        &self,
        mut chain: &'a [Stage],
    ) -> impl Iterator<Item = &'a [Stage]> {
        let least = self.kernels.links_of_a_pass(chain.len());
        let continues = |link: &&Stage| link.sums.continues;
        core::iter::from_fn(move || {
            let len = least + chain.iter().skip(least).take_while(continues).count();
            chain.split_off(..len.min(chain.len())).filter(|pass| !pass.is_empty())
        })
    }

    /// Whether the stack has room for its outputs too. It needs that for buffers that are shorter than
    /// a stride, and most programs with temporaries need it to compare.
    pub fn fits_the_stack(&self) -> bool {
        let reads_few = |stages: &[Stage]| self.draft.inputs_of(stages).count() <= PADDED_INPUTS;
        // Packets are longer than any stride, and their programs always compare.
        self.draft.arithmetic.packets() > 1
            || self.has_room_for(self.draft.inputs)
            || self.has_room_for(PADDED_INPUTS) && self.draft.loops().all(reads_few)
    }

    /// Whether the stack can hold a stride of its temporaries, its outputs and this many inputs.
    pub(in crate::kernels) fn has_room_for(&self, copies: usize) -> bool {
        let held = self.temporaries + self.draft.outputs + copies;
        held * self.stride <= SCRATCH_BYTES
            && self.draft.inputs + self.draft.outputs + held <= MAX_SLOTS
    }

    pub fn outputs(&self) -> usize {
        self.draft.outputs
    }

    /// The bytes that it holds on the heap.
    #[cfg(feature = "std")]
    pub fn heap_bytes(&self) -> usize {
        let Draft { stages, operands, factors, .. } = &self.draft;
        stages.capacity() * size_of::<Stage>()
            + operands.capacity() * size_of::<Operand>()
            + factors.capacity() * size_of::<u16>()
            + size_of_val(&self.tables[..])
    }

    /// Checks every read and write in order, and notes what a run may then do.
    fn follow_the_data(&mut self) {
        let Draft { arithmetic, inputs, outputs, ref mut stages, ref operands, .. } = self.draft;
        let packets = arithmetic.packets();
        let buffers = inputs + outputs;
        let mut uses = vec![Use::default(); (buffers + self.temporaries) * packets];
        let mut series = 0;
        let mut reads_outputs = false;
        for stage in &mut *stages {
            series += u32::from(stage.series > 0 || stage.targets > 1);
            let [sources, targets] = stage.operands();
            assert!(packets == 1 || !stage.adds, "packets are never added to");
            for source in &operands[sources] {
                let slot = usize::from(source.slot);
                let used = &mut uses[slot * packets + usize::from(source.packet)];
                assert!(slot < inputs || used.is_written, "read too early");
                reads_outputs |= (inputs..buffers).contains(&slot);
                used.read_by = series;
            }
            let targets = &operands[targets];
            stage.is_final = !stage.adds && targets.iter().all(|to| usize::from(to.slot) < buffers);
            for target in targets {
                let slot = usize::from(target.slot);
                let used = &mut uses[slot * packets + usize::from(target.packet)];
                assert!(slot >= inputs, "an input is written");
                assert!(used.is_written || !stage.adds, "read too early");
                self.is_repeatable &= !stage.adds && used.read_by != series;
                self.can_compare &= slot >= buffers || stage.is_final && !used.is_written;
                used.is_written = true;
            }
        }
        let of_outputs = &uses[inputs * packets..buffers * packets];
        assert!(of_outputs.iter().all(|used| used.is_written), "an output is never written");
        assert!(packets == 1 || self.can_compare, "a packet of an output is written twice");
        // What has been streamed would have to come back from memory.
        for stage in stages {
            let [_, targets] = stage.operands();
            let is_unread = |to: &Operand| {
                uses[usize::from(to.slot) * packets + usize::from(to.packet)].read_by == 0
            };
            stage.may_stream = stage.is_final && operands[targets].iter().all(is_unread);
        }
        let work = match self.draft.factors.len() {
            products if products <= LIGHT_PRODUCTS * outputs => Work::Light,
            _ if reads_outputs || self.temporaries > 0 => Work::Staged,
            _ => Work::Products,
        };
        self.when_cold = self.kernels.when_cold(work);
        self.when_cold.streams &= self.can_compare;
    }
}

fn best_piece(kernels: &Kernels, alive: usize) -> usize {
    if kernels.costs().product >= SLOW_PRODUCT {
        return MAX_PIECE_BYTES;
    }
    1 << (CACHED_BYTES / alive.max(1)).clamp(GOOD_PIECE_BYTES, MAX_PIECE_BYTES).ilog2()
}

impl Draft {
    pub(in crate::kernels) fn all_series(&self) -> impl Iterator<Item = &[Stage]> {
        let mut rest = &self.stages[..];
        core::iter::from_fn(move || rest.split_off(..usize::from(rest.first()?.series)))
    }

    /// Each chain and each other stage alone, which is the least that a kernel can be given.
    pub(in crate::kernels) fn loops(&self) -> impl Iterator<Item = &[Stage]> {
        self.all_series().flat_map(|it| it.chunks(if it[0].targets == 1 { usize::MAX } else { 1 }))
    }

    /// The inputs that some stages read, each as often as it is read.
    pub(in crate::kernels) fn inputs_of(
        &self,
        stages: &[Stage],
    ) -> impl DoubleEndedIterator<Item = usize> {
        let sources = stages.iter().flat_map(|stage| &self.operands[stage.operands()[0].clone()]);
        sources.map(|source| usize::from(source.slot)).filter(|&slot| slot < self.inputs)
    }

    fn move_to_slots(&mut self, placement: &Placement) {
        let packets = self.arithmetic.packets() as u16;
        let first = self.first_temporary();
        for operand in &mut self.operands {
            if let Some(temporary) = operand.slot.checked_sub(first) {
                operand.slot = placement.slots[usize::from(temporary)];
            }
            if packets > 1 {
                (operand.slot, operand.packet) =
                    (operand.slot / packets, (operand.slot % packets) as u8);
            }
        }
    }
}
