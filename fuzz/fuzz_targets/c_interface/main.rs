//! The C interface, with good and bad arguments: the status, the message, and the bytes.

#![no_main]

mod call;
mod header;
mod racks;

use std::ffi::CString;
use std::ptr::null_mut;
use std::slice;
use std::sync::LazyLock;

use call::{Call, bytes, status_of};
use header::*;
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use subspace_ec::{NodeId, SymbolId};
use subspace_ec_fuzz::buffer::{Buffer, Placer, assert_hold, is_dirt};
use subspace_ec_fuzz::checksum::crc32c;
use subspace_ec_fuzz::shapes;
use subspace_ec_fuzz::subject::Subject;

const SPECS: &[&str] = &[
    "rs:k=4,m=2",
    "rs:k=10,m=4,matrix=fft",
    "rs:k=5,m=3,layout=packed",
    "rs:k=3,m=3,q=65536",
    "lrc:k=6,l=2,g=2",
    "hub:k=6,m=3,b=3",
    "hub:k=4,m=2,b=8",
    "spread:q=2,b=2,dim=4",
    "simplex:q=8,dim=2",
];

struct Opened {
    subject: Subject,
    codec: Handle,
    cache: Handle,
}

// SAFETY: the header lets threads share a codec and a cache.
unsafe impl Send for Opened {}
// SAFETY: as above.
unsafe impl Sync for Opened {}

static OPENED: LazyLock<Vec<Opened>> = LazyLock::new(|| {
    let open = |code: subspace_ec::Code| {
        let spec = CString::new(code.to_string()).unwrap();
        let mut codec = null_mut();
        let mut cache = null_mut();
        // SAFETY: each pointer is valid or null.
        unsafe {
            assert_eq!(ssec_codec_open(spec.as_ptr(), 0, &raw mut codec, null_mut()), OK);
            assert_eq!(ssec_plan_cache_new(codec, 5, &raw mut cache, null_mut()), OK);
        }
        Opened { subject: Subject::new(code), codec, cache }
    };
    shapes::parse_all(SPECS).into_iter().map(open).collect()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = run(&mut Unstructured::new(bytes));
});

fn run(input: &mut Unstructured) -> Result<()> {
    let opened = input.choose(&OPENED)?;
    let granule = opened.subject.code.granule().unwrap();
    let len = shapes::length(input, granule, opened.subject.symbols.len())?.max(granule);
    let placer = &mut Placer::new(input, len)?;
    let calls = [open, encode, verify, update, plan, racks::figures, racks::plan_by_rack];
    input.choose(&calls)?(input, opened, placer)
}

/// A good spec with a few bytes changed, and any flags.
fn open(input: &mut Unstructured, opened: &Opened, _: &mut Placer) -> Result<()> {
    let mut spec = opened.subject.code.to_string().into_bytes();
    let flags = input.int_in_range(0..=4)?;
    let changes = input.int_in_range(0..=1)?;
    for _ in 0..changes {
        let at = input.choose_index(spec.len())?;
        spec[at] = input.int_in_range(1..=255)?;
    }
    let spec = CString::new(spec).unwrap();
    let mut codec = opened.codec;
    // SAFETY: each pointer is valid.
    let status =
        status_of(|error| unsafe { ssec_codec_open(spec.as_ptr(), flags, &raw mut codec, error) });
    assert_eq!(codec.is_null(), status != OK);
    assert!(changes > 0 || status == if flags < 3 { OK } else { INVALID });
    // SAFETY: it is null or has just been opened.
    unsafe { ssec_codec_free(codec) };
    Ok(())
}

fn encode(input: &mut Unstructured, opened: &Opened, placer: &mut Placer) -> Result<()> {
    let Opened { ref subject, codec, .. } = *opened;
    let mut data = placer.filled(subject.stored(subject.code.data_symbols()));
    let mut parity = placer.dirty(subject.parity.len());
    let Call { inputs, mut outputs, expected } = Call::new(input, &mut data, &mut parity)?;
    let block = input.arbitrary::<Option<u16>>()?.map(|block| 1 + usize::from(block % 5000));
    let mut sums = vec![0; block.map_or(0, |it| placer.len.div_ceil(it) * subject.symbols.len())];
    let from = (inputs.as_ptr(), inputs.len());
    let to = (outputs.as_mut_ptr(), outputs.len());
    // SAFETY: each pointer is null or valid for its count.
    let status = status_of(|error| unsafe {
        let Some(block) = block else {
            return ssec_encode(codec, from.0, from.1, to.0, to.1, error);
        };
        let room = sums.as_mut_ptr();
        let count = sums.len();
        ssec_encode_crc32c(codec, from.0, from.1, to.0, to.1, block, room, count, error)
    });
    assert_eq!(status, expected);
    assert_written(status, &parity, subject, &subject.parity);
    assert_hold(&data, subject.stored(subject.code.data_symbols()));
    if let Some(block) = block.filter(|_| status == OK) {
        let blocks = data.iter().chain(&parity).flat_map(|it| it.as_ref().chunks(block));
        assert!(blocks.map(crc32c).eq(sums));
    }
    Ok(())
}

fn verify(input: &mut Unstructured, opened: &Opened, placer: &mut Placer) -> Result<()> {
    let Opened { ref subject, codec, .. } = *opened;
    let mut data = placer.filled(subject.stored(subject.code.data_symbols()));
    let mut parity = placer.filled(subject.stored(&subject.parity));
    let damage = input.arbitrary::<u8>()? & 3;
    let at = input.choose_index(parity.len())?;
    parity[at].as_mut()[input.choose_index(placer.len)?] ^= damage;
    let Call { inputs, outputs, expected } = Call::new(input, &mut data, &mut parity)?;
    // Buffers that are only read may overlap.
    if outputs.iter().any(|it| inputs.iter().any(|other| other.start == it.start)) {
        return Ok(());
    }
    let mut is_good = true;
    // SAFETY: each pointer is null or valid for its count.
    let status = status_of(|error| unsafe {
        let data = inputs.as_ptr();
        let parity = outputs.as_ptr();
        ssec_verify(codec, data, inputs.len(), parity, outputs.len(), &raw mut is_good, error)
    });
    assert_eq!((status, is_good), (expected, expected == OK && damage == 0));
    Ok(())
}

/// Changes a data symbol to zeros, and back again.
fn update(input: &mut Unstructured, opened: &Opened, placer: &mut Placer) -> Result<()> {
    let Opened { ref subject, codec, .. } = *opened;
    let changed = any_symbol(input, subject)?;
    let mut count = 0;
    let mut room = vec![changed; subject.parity.len()];
    // SAFETY: each pointer is valid for its count.
    let status = status_of(|error| unsafe {
        ssec_codec_dependents(codec, changed, room.as_mut_ptr(), room.len(), &raw mut count, error)
    });
    let data = subject.code.data_symbols();
    let Some(index) = data.iter().position(|&symbol| symbol == id(&changed)) else {
        assert_eq!(status, BAD_SYMBOL);
        return Ok(());
    };
    let dependents: Vec<SymbolId> = room[..count].iter().map(id).collect();
    let has_it = |symbol: &&SymbolId| subject.vectors[subject.column(**symbol)][index] != 0;
    assert!(subject.parity.iter().filter(has_it).eq(&dependents));
    let mut versions = placer.filled(subject.stored(&[data[index]; 2]));
    versions[1].as_mut().fill(0);
    let mut parity = placer.filled(subject.stored(&dependents));
    for [before, after] in [[0, 1], [1, 0]] {
        let [before, after] = [before, after].map(|at| bytes(&mut versions[at]));
        let mut outputs: Vec<Bytes> = parity.iter_mut().map(bytes).collect();
        // SAFETY: each pointer is valid for its count.
        let status = status_of(|error| unsafe {
            ssec_update(codec, changed, before, after, outputs.as_mut_ptr(), count, error)
        });
        assert_eq!(status, OK);
    }
    assert_hold(&parity, subject.stored(&dependents));
    Ok(())
}

fn plan(input: &mut Unstructured, opened: &Opened, placer: &mut Placer) -> Result<()> {
    let Opened { ref subject, codec, cache } = *opened;
    let mut some = |least: usize| -> Result<Vec<Symbol>> {
        (0..input.int_in_range(least..=3)?).map(|_| any_symbol(input, subject)).collect()
    };
    let wanted = some(1)?;
    let lost = some(0)?;
    let dear = some(0)?;
    let costs: Vec<Cost> = dear.iter().map(|it| Cost { node: it.node, cost: it.row }).collect();
    let request = &Request {
        wanted: List(wanted.as_ptr(), wanted.len()),
        lost: List(lost.as_ptr(), lost.len()),
        costs: List(costs.as_ptr(), costs.len()),
        may_read_wanted: input.arbitrary()?,
    };
    let goal = input.int_in_range(0..=3)?;
    let mut plan = codec;
    let mut kept = codec;
    // SAFETY: each pointer is valid for its count, and each plan is used until it is freed.
    unsafe {
        let status =
            status_of(|it| ssec_plan_new_for_goal(codec, request, goal, &raw mut plan, it));
        let cached = status_of(|it| ssec_plan_cache_get(cache, request, goal, &raw mut kept, it));
        assert!(status == cached && [OK, INVALID, BAD_SYMBOL, UNRECOVERABLE].contains(&status));
        assert_eq!([plan.is_null(), kept.is_null()], [status != OK; 2]);
        let result = if status == OK { run_plan(input, kept, subject, placer) } else { Ok(()) };
        [plan, kept].into_iter().for_each(|plan| ssec_plan_free(plan));
        result
    }
}

/// # Safety
/// The plan is one of the subject's code.
unsafe fn run_plan(
    input: &mut Unstructured,
    plan: Handle,
    subject: &Subject,
    placer: &mut Placer,
) -> Result<()> {
    // SAFETY: the lists live as long as the plan.
    let [reads, writes] = unsafe {
        let mut info: PlanInfo = std::mem::zeroed();
        assert_eq!(ssec_plan_describe(plan, &raw mut info, null_mut()), OK);
        [info.reads, info.writes]
            .map(|it| Vec::from_iter(slice::from_raw_parts(it.0, it.1).iter().map(id)))
    };
    let mut fetched = placer.filled(subject.stored(&reads));
    let mut rebuilt = placer.dirty(writes.len());
    let Call { inputs, mut outputs, expected } = Call::new(input, &mut fetched, &mut rebuilt)?;
    // SAFETY: each pointer is null or valid for its count.
    let status = status_of(|error| unsafe {
        ssec_plan_run(
            plan,
            inputs.as_ptr(),
            inputs.len(),
            outputs.as_mut_ptr(),
            outputs.len(),
            error,
        )
    });
    assert_eq!(status, expected);
    assert_written(status, &rebuilt, subject, &writes);
    Ok(())
}

/// Mostly one that the code has, or a whole node.
fn any_symbol(input: &mut Unstructured, subject: &Subject) -> Result<Symbol> {
    let node = input.int_in_range(0..=subject.code.nodes())?;
    let row = input.int_in_range(0..=subject.code.rows() as u32)?;
    Ok(Symbol { node, row: *input.choose(&[0, ALL_ROWS, row])? })
}

fn id(symbol: &Symbol) -> SymbolId {
    NodeId(symbol.node).row(symbol.row as usize)
}

fn assert_written(status: Status, outputs: &[Buffer], subject: &Subject, symbols: &[SymbolId]) {
    match status {
        OK => assert_hold(outputs, subject.stored(symbols)),
        _ => assert!(outputs.iter().all(|output| is_dirt(output.as_ref()))),
    }
}
