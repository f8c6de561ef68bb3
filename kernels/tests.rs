//! Random programs on each back end against the interpreter, and the drafts that must be refused.

use alloc::{boxed::Box, vec, vec::Vec};

use bytemuck::{Zeroable, cast_slice_mut};

use super::*;
use crate::backend::Backend;
use crate::mix::Rng;

const ARITHMETICS: [Arithmetic; 4] =
    [Arithmetic::Nibbles, Arithmetic::Bytes, Arithmetic::Words, Arithmetic::Packets(3)];

/// In a bit-sliced buffer, the eight bits of a byte go the same way.
fn element_bits(arithmetic: Arithmetic) -> usize {
    match arithmetic {
        Arithmetic::Nibbles => 4,
        _ if arithmetic.has_words() => 16,
        _ => 8,
    }
}

/// Writes stages of every kind and shape, over any values that have been written, in place or not.
struct Author {
    rng: Rng,
    kernels: Kernels,
    draft: Draft,
    /// The values that may be read, and the first of those that may also be written again.
    known: Vec<Value>,
    inputs: usize,
    /// Whether to write only what lets a program repeat bytes, stream and compare.
    is_tame: bool,
}

impl Author {
    fn write(kernels: Kernels, seed: u64) -> Program {
        let mut rng = Rng::new(seed);
        let packets = kernels.arithmetic.packets();
        let inputs = 1 + rng.below(9);
        let outputs = 1 + rng.below(9);
        let draft = Draft::new(kernels.arithmetic, inputs, outputs);
        let is_tame = packets > 1 || seed.is_multiple_of(2);
        let known = (0..(inputs * packets) as Value).collect();
        let inputs = inputs * packets;
        let mut author = Self { rng, kernels, draft, known, inputs, is_tame };
        // The longest ones have more temporaries than the stack has good room for.
        for _ in 0..[0, 0, 2, 5, if packets > 1 { 9 } else { 60 }][seed as usize % 5] {
            let height = 1 + author.rng.below(kernels.max_sums());
            let (targets, adds) = author.targets(height);
            author.sums(&targets, if adds { Start::Targets } else { Start::Zero });
        }
        let mut outputs =
            (inputs..inputs + outputs * packets).map(|value| value as Value).peekable();
        let mut may_link = false;
        while outputs.peek().is_some() {
            let targets: Vec<Value> =
                outputs.by_ref().take(1 + author.rng.below(kernels.max_sums())).collect();
            let starts = if may_link && targets.len() == 1 { 3 } else { 1 };
            let start = [Start::Zero, Start::Link, Start::LastSum][author.rng.below(starts)];
            author.sums(&targets, start);
            may_link = targets.len() == 1;
        }
        Program::new(kernels, author.draft).unwrap()
    }

    fn source(&mut self) -> Value {
        self.known[self.rng.below(self.known.len())]
    }

    fn factor(&mut self) -> u16 {
        let size = 1 << element_bits(self.kernels.arithmetic);
        let bound =
            if self.kernels.arithmetic.packets() > 1 || self.rng.below(3) == 0 { 2 } else { size };
        self.rng.below(bound) as u16
    }

    /// New temporaries, or old ones; and whether to add to them.
    fn targets(&mut self, count: usize) -> (Vec<Value>, bool) {
        let mut old = self.known[self.inputs..].to_vec();
        if self.is_tame || old.len() < count || self.rng.below(3) > 0 {
            return ((self.draft.temporaries(count)..).take(count).collect(), false);
        }
        self.rng.shuffle(&mut old);
        (old[..count].to_vec(), self.rng.below(2) == 0)
    }

    fn learn(&mut self, targets: &[Value]) {
        self.known.retain(|value| !targets.contains(value));
        self.known.extend(targets);
    }

    fn sums(&mut self, targets: &[Value], start: Start) {
        let height = targets.len();
        let is_sliced = self.kernels.arithmetic.packets() > 1;
        let has_blocks = self.kernels.costs().operand_sum.is_some() && self.rng.below(2) == 0;
        let has_twins = height > 1 && self.kernels.has_twins() && self.rng.below(2) == 0;
        let mut terms = Vec::new();
        for shape in Shape::ALL.into_iter().filter(|shape| shape.suits(height)) {
            let is_allowed = match shape {
                Shape::Twins => has_twins,
                _ if has_twins => false,
                Shape::Quad | Shape::Pair => has_blocks,
                Shape::Dense => !is_sliced,
                _ => !has_blocks && (!is_sliced || shape >= Shape::Sparse),
            };
            for _ in 0..if is_allowed { self.rng.below(4) } else { 0 } {
                let sources = [(); MAX_SUMS].map(|()| self.source());
                let mut factors = [(); MAX_SUMS].map(|()| self.factor());
                if height == 1 && shape >= Shape::Sparse {
                    factors[0] = 1;
                }
                terms.push(Term { shape, sources, factors });
            }
        }
        let folds = height > 1 && !has_blocks && !has_twins && self.rng.below(2) == 0;
        self.draft.push_sums(targets, &terms, (start, folds));
        self.learn(targets);
    }
}

/// The outputs by the interpreter. For speed the inputs repeat, every `PERIOD` elements.
fn buffers(program: &Program, len: usize, rng: &mut Rng) -> [Vec<Vec<u8>>; 2] {
    const PERIOD: usize = 7;
    let draft = &program.draft;
    let packets = program.draft.arithmetic.packets();
    let bits = element_bits(draft.arithmetic);
    let mut word = |_| (0..draft.inputs * packets).map(|_| rng.below(1 << bits) as u16).collect();
    let inputs: [Vec<u16>; PERIOD] = core::array::from_fn(&mut word);
    let outputs = inputs.each_ref().map(|word| program.interpret(word));
    [inputs, outputs].map(|words| {
        let byte = |buffer: usize, at: usize| {
            let run = at / PACKET_BYTES;
            let offset = at % PACKET_BYTES;
            let first = 8 * (run / packets * PACKET_BYTES + offset);
            let nibble = |bit: usize| {
                words[bit / bits % PERIOD][buffer * packets + run % packets] >> (bit % bits) & 15
            };
            (nibble(first) | nibble(first + 4) << 4) as u8
        };
        (0..words[0].len() / packets)
            .map(|buffer| (0..len).map(|at| byte(buffer, at)).collect())
            .collect()
    })
}

/// The entries are the program's own, by the interpreter.
fn entries(program: &Program) -> Box<[u16]> {
    let width = program.draft.inputs * program.draft.arithmetic.packets();
    let unit = |column: usize| (0..width).map(|at| u16::from(at == column)).collect::<Vec<_>>();
    let columns: Vec<_> = (0..width).map(|column| program.interpret(&unit(column))).collect();
    (0..columns[0].len()).flat_map(|row| columns.iter().map(move |column| column[row])).collect()
}

fn compiled(program: &Program, warmth: Option<Warmth>) -> Job<'static> {
    let setting = Setting { kernels: program.kernels, warmth, parallel: false };
    Job::compiled(setting, ["inputs", "outputs"], program.clone(), || entries(program))
}

fn reads(inputs: &[Vec<u8>]) -> impl Iterator<Item = &[u8]> {
    inputs.iter().map(Vec::as_slice)
}

/// Runs a job on ranges of several lengths, and has it find a wrong bit in each.
fn check(job: &Job, [inputs, expected]: &[Vec<Vec<u8>>; 2], granule: usize, rng: &mut Rng) {
    let len = inputs[0].len();
    for most in [60, 300, 1500, len] {
        let start = rng.below(64) / granule * granule;
        let end = (most - rng.below(most / 2)).max(start + 1).next_multiple_of(granule);
        let span = Span { len, range: start..end, total: len };
        // Only outputs that start on a cache line are streamed.
        let mut lines = vec![vec![CacheLine::zeroed(); len / CACHE_LINE]; expected.len()];
        let mut outputs: Vec<&mut [u8]> = lines.iter_mut().map(|it| cast_slice_mut(it)).collect();
        outputs.iter_mut().for_each(|output| output.fill(0xA5));
        let writes = outputs.iter_mut().map(|output| Buffer::output(output));
        job.run(reads(inputs), writes, span.clone(), Purpose::Write).unwrap();
        for (found, expected) in outputs.iter().zip(expected) {
            assert!(
                found[start..end] == expected[start..end],
                "{start}..{end} of {:?}",
                job.program()
            );
            assert!(found[..start].iter().chain(&found[end..]).all(|&byte| byte == 0xA5));
        }
        // Bit-sliced buffers are compared only by programs.
        for is_intact in
            [true, false].into_iter().filter(|_| granule <= 2 || job.program().is_some())
        {
            let stored = outputs.iter().map(|output| Buffer::stored(output));
            let found = job.run(reads(inputs), stored, span.clone(), Purpose::Compare);
            assert_eq!(found, Ok(is_intact), "{:?}", job.program());
            outputs[rng.below(expected.len())][start + rng.below(end - start)] ^= 1;
        }
    }
}

#[test]
fn each_back_end_runs_random_programs_as_the_interpreter_does_with_each_tuning() {
    let detected =
        Backend::available().flat_map(|it| ARITHMETICS.map(|of| Kernels::detect(it, of)));
    for (turn, kernels) in detected.flatten().flat_map(Kernels::with_every_tuning).enumerate() {
        for seed in (0..15).map(|seed| (turn % 4 * 15 + seed) as u64) {
            let program = Author::write(kernels, seed);
            let rng = &mut Rng::new(seed);
            let buffers = buffers(&program, 9216, rng);
            let granule = kernels.arithmetic.granule();
            for warmth in [None, Some(Warmth::Crowded), Some(Warmth::Cold)] {
                check(&compiled(&program, warmth), &buffers, granule, rng);
            }
            let entries = entries(&program);
            let width = buffers[0].len() * kernels.arithmetic.packets();
            let matrix = |row: usize, column: usize| entries[row * width + column];
            let lists = buffers.each_ref().map(|list| List("buffers", list.len()));
            let setting = Setting { kernels, warmth: None, parallel: false };
            check(&Job::direct(setting, lists, &matrix, Write::Replace), &buffers, granule, rng);
        }
    }
}

#[cfg(feature = "crc")]
#[test]
fn the_checksums_that_a_program_takes_are_those_of_its_buffers() {
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0x82F6_3B78);
    let take = |crc: u32, byte: &u8| (0..8).fold(crc ^ u32::from(*byte), shift);
    for backend in Backend::available() {
        let kernels = Kernels::detect(backend, Arithmetic::Bytes).unwrap();
        let mut marked = 0;
        for seed in 0..300 {
            let program = Author::write(kernels, seed);
            if program.checksummed().next().is_none() {
                continue;
            }
            let len = 1 + seed as usize * 31;
            let block = [512, 1024, 4096, 4100][marked % 4];
            let [inputs, expected] = buffers(&program, len, &mut Rng::new(seed));
            let mut outputs = vec![vec![0xA5; len]; expected.len()];
            let mut found = vec![7; len.div_ceil(block) * (inputs.len() + outputs.len())];
            let (of_inputs, of_outputs) = found.split_at_mut(len.div_ceil(block) * inputs.len());
            let checksums = &mut Checksums { block, of_inputs, of_outputs, is_derived: &|_| false };
            let writes = outputs.iter_mut().map(|output| Buffer::output(output));
            compiled(&program, None)
                .run(reads(&inputs), writes, Span::whole(len), Purpose::Checksum(checksums))
                .unwrap();
            let blocks = inputs.iter().chain(&expected).flat_map(|buffer| buffer.chunks(block));
            let by_definition: Vec<u32> =
                blocks.map(|block| !block.iter().fold(!0, take)).collect();
            assert!(outputs == expected && found == by_definition, "{program:?}");
            marked += 1;
        }
        let has_such_kernels = matches!(backend, Backend::Avx2 | Backend::Neon | Backend::NeonEor3);
        assert_eq!(marked > 5, has_such_kernels && kernels.can_checksum(), "{backend}: {marked}");
    }
}

/// With two inputs, values 0 and 1, and one output, value 2.
fn program(write: impl FnOnce(&mut Draft)) -> Program {
    let mut draft = Draft::new(Arithmetic::Bytes, 2, 1);
    write(&mut draft);
    Program::new(Kernels::detect(Backend::best(), Arithmetic::Bytes).unwrap(), draft).unwrap()
}

fn push_xor(draft: &mut Draft, target: Value, sources: &[Value], start: Start) {
    let terms: Vec<Term> =
        sources.iter().map(|&source| Term::new(Shape::Sparse, source, [1; MAX_SUMS])).collect();
    draft.push_sums(&[target], &terms, (start, false));
}

#[test]
fn a_stage_that_overwrites_what_it_reads_does_each_byte_once() {
    let program = program(|draft| {
        push_xor(draft, 2, &[0], Start::Zero);
        push_xor(draft, 2, &[2, 1], Start::Zero);
    });
    assert_eq!(alloc::format!("{program:?}").lines().last(), Some("o0 = Sparse(o0 i1)"));
    let jobs = [compiled(&program, None)];
    let mut outputs = [Vec::new()];
    for len in 0..1100 {
        let inputs = [&[5; 1100][..len], &[3; 1100][..len]];
        in_turn::run_into_new(&jobs, inputs.into_iter(), &mut outputs, [1, len]).unwrap();
        assert_eq!(outputs, [vec![6; len]]);
    }
}

macro_rules! refused {
    ($($name:ident, $why:literal: $write:expr;)*) => {$(
        #[test]
        #[should_panic(expected = $why)]
        fn $name() {
            program($write);
        }
    )*};
}

refused! {
    a_chain_must_have_a_first_link, "follows another": |it| push_xor(it, 2, &[0], Start::LastSum);
    an_output_must_be_written, "never written": |_| {};
    an_input_must_not_be_written, "input is written": |it| push_xor(it, 1, &[0], Start::Zero);
    an_output_must_be_written_before_it_is_read, "too early": |it| push_xor(it, 2, &[2], Start::Zero);
    an_output_must_be_written_before_it_is_added_to, "too early": |it| push_xor(it, 2, &[0], Start::Targets);
    a_source_must_exist, "out of bounds": |it| push_xor(it, 2, &[9], Start::Zero);
}
