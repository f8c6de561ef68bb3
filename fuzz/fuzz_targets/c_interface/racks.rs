//! Placement, durability, plans by rack and their steps.

use std::ptr::null_mut;
use std::{mem, slice};

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use subspace_ec::SymbolId;
use subspace_ec_fuzz::buffer::{Buffer, Placer};

use crate::call::{Call, bytes, status_of};
use crate::header::*;
use crate::{Opened, any_symbol, assert_written, id};

/// The library's searches are slow under a sanitizer, so only the smallest codes get them.
const MAX_SEARCHED_SYMBOLS: usize = 7;

pub fn figures(input: &mut Unstructured, opened: &Opened, _: &mut Placer) -> Result<()> {
    let Opened { ref subject, codec, .. } = *opened;
    if subject.symbols.len() > MAX_SEARCHED_SYMBOLS {
        return Ok(());
    }
    let nodes = subject.code.nodes();
    let count = input.int_in_range(0..=8)?;
    let mut racks = vec![NO_RACK; nodes + 1 - input.int_in_range(0..=2)?];
    let room = racks.as_mut_ptr();
    let len = racks.len();
    let mut is_optimal = false;
    let (rate, hours): (f64, f64) = input.arbitrary()?;
    // SAFETY: each pointer is valid for its count, and the structs hold only numbers.
    unsafe {
        let (mut figures, mut safety): (RackFigures, Durability) = mem::zeroed();
        let placed =
            status_of(|it| ssec_codec_place(codec, count, room, len, &raw mut is_optimal, it));
        let judged =
            status_of(|it| ssec_codec_rack_figures(codec, room, len, &raw mut figures, it));
        assert_eq!([placed == OK, judged == OK], [len == nodes && count > 0; 2]);
        assert!(racks.iter().all(|&rack| if placed == OK {
            rack < count as u32
        } else {
            rack == NO_RACK
        }));
        assert!(figures.tolerates_racks[1] < count.max(1) && figures.mean <= figures.max);
        let status = status_of(|it| ssec_codec_durability(codec, rate, hours, &raw mut safety, it));
        assert_eq!(status == OK, rate > 0.0 && rate <= 1.0 && hours > 0.0 && hours <= 8760.0);
        assert!((0.0..=1.0).contains(&safety.annual_loss) && !safety.is_sampled);
    }
    Ok(())
}

pub fn plan_by_rack(input: &mut Unstructured, opened: &Opened, placer: &mut Placer) -> Result<()> {
    let Opened { ref subject, codec, cache } = *opened;
    let wanted = any_symbol(input, subject)?;
    let lost = any_symbol(input, subject)?;
    let request = &Request {
        wanted: List(&raw const wanted, 1),
        lost: List(&raw const lost, input.int_in_range(0..=1)?),
        costs: List(null_mut(), 0),
        may_read_wanted: input.arbitrary()?,
    };
    let count = subject.code.nodes() - usize::from(input.ratio(1, 16)?);
    let racks = (0..count).map(|_| input.int_in_range(0..=3)).collect::<Result<Vec<u32>>>()?;
    let rack = *input.choose(&[NO_RACK, NO_RACK, 0, 4, 1 << 16])?;
    let site = &Site { placement: List(racks.as_ptr(), count), rack };
    let mut plan = codec;
    let mut kept = codec;
    let mut split = codec;
    // SAFETY: each pointer is valid for its count, and each handle is used until it is freed.
    unsafe {
        let status =
            status_of(|it| ssec_plan_new_by_rack(codec, request, 0, site, &raw mut plan, it));
        let cached =
            status_of(|it| ssec_plan_cache_get_by_rack(cache, request, 0, site, &raw mut kept, it));
        assert!(
            status == cached && (status != OK || count == subject.code.nodes() && rack != 1 << 16)
        );
        let has_split = status_of(|it| ssec_split_new(codec, kept, &raw mut split, it)) == OK;
        assert_eq!([!plan.is_null(), !split.is_null(), has_split], [status == OK; 3]);
        let result = if has_split {
            run_split(input, opened, [plan, split], &racks, placer)
        } else {
            Ok(())
        };
        [plan, kept].into_iter().for_each(|plan| ssec_plan_free(plan));
        ssec_split_free(split);
        result
    }
}

/// # Safety
/// The split is that of the plan, which is one of the opened code on these racks.
unsafe fn run_split(
    input: &mut Unstructured,
    opened: &Opened,
    [plan, split]: [Handle; 2],
    racks: &[u32],
    placer: &mut Placer,
) -> Result<()> {
    let mut home = 0;
    let mut crossing = 0;
    let mut received = Vec::new();
    // SAFETY: the lists live as long as their handles, and each pointer is null or valid for its count.
    unsafe {
        let (mut steps, mut info): (List<StepInfo>, PlanInfo) = mem::zeroed();
        assert_eq!(ssec_plan_crossing(plan, &raw mut home, &raw mut crossing, null_mut()), OK);
        assert_eq!(ssec_plan_describe(plan, &raw mut info, null_mut()), OK);
        assert_eq!(ssec_split_describe(split, &raw mut steps, null_mut()), OK);
        for step in slice::from_raw_parts(steps.0, steps.1) {
            assert!(ids(&step.reads).iter().all(|read| racks[read.node.0] == step.rack));
            crossing -= if step.rack == home { 0 } else { step.sent_count };
            received.extend(run_step(input, opened, step, placer)?);
        }
        assert_eq!(crossing, 0);
        let mut rebuilt = placer.dirty(info.writes.1);
        let Call { inputs, mut outputs, expected } = Call::new(input, &mut received, &mut rebuilt)?;
        let from = (inputs.as_ptr(), inputs.len());
        let to = (outputs.as_mut_ptr(), outputs.len());
        let status = status_of(|it| ssec_split_collect(split, from.0, from.1, to.0, to.1, it));
        assert_eq!(status, expected);
        assert_written(status, &rebuilt, &opened.subject, &ids(&info.writes));
    }
    Ok(())
}

/// Opens a damaged copy of the step, and then the step itself. Returns what it sends.
///
/// # Safety
/// The step's lists are alive, and it is one of the opened code.
unsafe fn run_step(
    input: &mut Unstructured,
    opened: &Opened,
    listed: &StepInfo,
    placer: &mut Placer,
) -> Result<Vec<Buffer>> {
    let Opened { ref subject, codec, .. } = *opened;
    // SAFETY: each pointer is valid for its count, and the step is used until it is freed.
    unsafe {
        let mut damaged = slice::from_raw_parts(listed.wire.start, listed.wire.len).to_vec();
        damaged[input.choose_index(listed.wire.len)?] ^= input.int_in_range(1..=255)?;
        let wire = Bytes { start: damaged.as_mut_ptr(), len: damaged.len() };
        let mut step = codec;
        assert_eq!(status_of(|it| ssec_step_open(codec, wire, &raw mut step, it)), INVALID);
        assert!(step.is_null());
        assert_eq!(status_of(|it| ssec_step_open(codec, listed.wire, &raw mut step, it)), OK);
        let mut info: StepInfo = mem::zeroed();
        assert_eq!(ssec_step_describe(step, &raw mut info, null_mut()), OK);
        let mut reads = placer.filled(subject.stored(&ids(&info.reads)));
        let mut sent = placer.dirty(info.sent_count);
        let [from, mut to] =
            [&mut reads, &mut sent].map(|it| Vec::from_iter(it.iter_mut().map(bytes)));
        let status =
            ssec_step_run(step, from.as_ptr(), from.len(), to.as_mut_ptr(), to.len(), null_mut());
        assert_eq!((status, info.rack), (OK, listed.rack));
        ssec_step_free(step);
        Ok(sent)
    }
}

/// # Safety
/// The list is alive.
unsafe fn ids(list: &List<Symbol>) -> Vec<SymbolId> {
    // SAFETY: the caller's promise.
    unsafe { slice::from_raw_parts(list.0, list.1) }.iter().map(id).collect()
}
