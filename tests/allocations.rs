//! How much memory the calls take: the heap by a counting allocator, and the stack by painting it.

#![allow(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use subspace_ec::limits::{MAX_PLAN_CACHE_BYTES, MAX_TABLE_BYTES};
use subspace_ec::{Backend, Code, Codec, NodeId, Options, PlanCache, Request, Stripe};

#[derive(Clone, Copy, Default)]
struct Usage {
    calls: usize,
    held: isize,
    peak: isize,
}

thread_local!(static USAGE: Cell<Usage> = const { Cell::new(Usage { calls: 0, held: 0, peak: 0 }) });

struct Counting;

fn record(bytes: isize) {
    let Usage { calls, held, peak } = USAGE.get();
    USAGE.set(Usage { calls: calls + 1, held: held + bytes, peak: peak.max(held + bytes) });
}

// SAFETY: each call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        record(layout.size() as isize);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        record(-(layout.size() as isize));
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn usage(work: impl FnOnce()) -> Usage {
    USAGE.take();
    work();
    USAGE.get()
}

fn codec(spec: &str) -> Codec {
    Codec::new(&spec.parse().unwrap()).unwrap()
}

const MOST_NODES_WITHOUT_A_WORK_AREA: usize = 32;

#[test]
fn narrow_reed_solomon_needs_no_work_area() {
    let nodes = MOST_NODES_WITHOUT_A_WORK_AREA;
    let matrices = [
        "cauchy",
        "fft",
        "fft,q=65536",
        "backblaze",
        "rs-simd",
        "jam",
        "leopard",
        "zfec",
        "jerasure",
    ];
    for (matrix, k) in matrices.into_iter().flat_map(|it| (1..nodes).map(move |k| (it, k))) {
        let code: Code = format!("rs:k={k},m={},matrix={matrix}", nodes - k).parse().unwrap();
        for backend in Backend::available() {
            let codec = Codec::with_options(&code, Options::new().backend(backend)).unwrap();
            let spread_out = (0..nodes - k).map(|index| NodeId(index * 13 % nodes));
            let plan = codec.plan(&Request::repair(spread_out)).unwrap();
            let data = vec![[1; 1100]; k];
            let mut parity = vec![[0; 1100]; nodes - k];
            let work =
                || (codec.encode(&data, &mut parity).and(plan.run(&data, &mut parity))).unwrap();
            assert_eq!(usage(work).calls, 0, "{codec:?}");
        }
    }
}

#[test]
fn the_widest_code_has_a_bounded_work_area_and_plans_in_linear_memory() {
    let mut data = vec![[1; 512]; 32_768];
    let mut parity = vec![[0; 512]; 32_768];
    let lost = (0..32_768).map(|index| NodeId(index * 2));
    let mut plan = None;
    let planning = usage(|| {
        plan = codec("rs:k=32768,m=32768,matrix=rs-simd").plan(&Request::repair(lost)).ok()
    });
    assert!(planning.peak < 256 * 65_536, "{}", planning.peak);
    let running = usage(|| plan.as_ref().unwrap().run(&parity, &mut data).unwrap());
    assert!(running.peak <= 33 << 20, "{}", running.peak);
    assert_eq!(usage(|| plan.as_ref().unwrap().run(&data, &mut parity).unwrap()).calls, 0);
}

#[test]
fn running_allocates_nothing() {
    for spec in [
        "rs:k=10,m=4",
        "rs:k=3,m=600,q=65536",
        "rs:k=70,m=70",
        "spread:q=2,b=2,dim=6",
        "simplex:q=8,dim=2",
    ] {
        let codec = codec(spec);
        let code = codec.code();
        let first = NodeId(0).row(0);
        let [mut stripe, mut spare] = [(); 2].map(|()| Stripe::new(code, 30 * 768).unwrap());
        let (data, parity) = stripe.split_mut();
        let (inputs, outputs) = spare.split_mut();
        let plan = codec.plan_repair(NodeId(0)).unwrap();
        let reads = &inputs[..plan.reads().len()];
        let writes = plan.writes().len();
        let dependents = code.dependents(first).unwrap().len();
        let mut work = || {
            codec.encode(data, parity).unwrap();
            codec.encode_node(NodeId(3), data, &mut outputs[..code.rows()]).unwrap();
            assert_eq!(codec.verify(data, parity), Ok(true));
            codec.update(first, &data[0], &data[1], &mut outputs[..dependents]).unwrap();
            codec
                .apply_change(first, &data[0], &mut [(NodeId(3).row(0), &mut outputs[0])])
                .unwrap();
            plan.run(reads, &mut outputs[..writes]).unwrap();
            plan.run_range(reads, &mut outputs[..writes], 768..1536).unwrap();
            let mut encoder = codec.encoder(parity).unwrap();
            code.data_symbols().iter().for_each(|&symbol| encoder.add(symbol, &data[0]).unwrap());
            encoder.finish().unwrap();
        };
        if code.nodes() > MOST_NODES_WITHOUT_A_WORK_AREA {
            work();
        }
        assert_eq!(usage(work).calls, 0, "{spec}");
    }
}

#[test]
fn encoding_and_verifying_shards_allocates_nothing() {
    for spec in [
        "rs:k=10,m=4",
        "hub:k=10,m=4,b=4",
        "grid:x=4,y=4",
        "rs:k=400,m=600,q=65536",
        "rs:k=3000,m=2000,matrix=rs-simd",
    ] {
        let codec = codec(spec);
        for len in [2, 62, 1000] {
            let mut shards = vec![vec![7; len * codec.code().rows()]; codec.code().nodes()];
            let mut work = || {
                codec.encode_shards(&mut shards).unwrap();
                assert_eq!(codec.verify_shards(&shards), Ok(true));
            };
            if codec.code().nodes() > MOST_NODES_WITHOUT_A_WORK_AREA {
                work();
            }
            assert_eq!(usage(work).calls, 0, "{spec}, {len} bytes");
        }
    }
}

/// The most bytes that are held between one request and the next, of ever new ones.
fn most_held(code: &Code, count: usize, mut ask: impl FnMut(Request)) -> usize {
    let nodes = code.nodes();
    let mut most = 0;
    usage(|| {
        for turn in 0..count {
            let cost = (NodeId((turn + 1) % nodes), 2 + (turn / nodes) as u32);
            ask(Request::repair([NodeId(turn % nodes)]).costs([cost]));
            most = most.max(USAGE.get().held);
        }
    });
    most as usize
}

#[test]
fn a_plan_cache_fills_up_to_its_limit_and_no_further() {
    for (spec, count) in [
        ("rs:k=4,m=252", 20_000),
        ("rs:k=4,m=4000,q=65536", 12_000),
        ("hub:k=4,m=2,b=2", 14_000),
        ("lrc:k=6,l=2,g=2", 18_000),
        ("grid:x=3,y=3", 20_000),
        ("clique:v=5", 20_000),
        ("spread:q=2,b=2,dim=4", 20_000),
        ("simplex:q=8,dim=2", 18_000),
        ("dual-simplex:q=2,dim=3", 20_000),
    ] {
        let cache = PlanCache::new(&codec(spec), usize::MAX);
        let held = most_held(&spec.parse().unwrap(), count, |it| drop(cache.plan(&it).unwrap()));
        assert!(
            (MAX_PLAN_CACHE_BYTES * 3 / 4..=MAX_PLAN_CACHE_BYTES).contains(&held),
            "{spec}: {held}"
        );
    }
}

#[test]
fn a_codec_keeps_the_plans_for_single_losses_in_bounded_memory() {
    let codec = codec("rs:k=64,m=4000,q=65536");
    let used = usage(|| (0..4064).for_each(|node| drop(codec.plan_repair(NodeId(node)).unwrap())));
    assert!((MAX_PLAN_CACHE_BYTES / 2..=MAX_PLAN_CACHE_BYTES).contains(&(used.held as usize)));
    assert_eq!(usage(|| drop(codec.plan_repair(NodeId(0)))).calls, 0);
}

#[test]
fn ever_new_loss_patterns_leave_nothing_behind() {
    let codec = codec("lrc:k=40,l=4,g=3");
    let used = usage(|| {
        for (a, b) in (0..47).flat_map(|a| (0..a).map(move |b| (a, b))).step_by(5) {
            codec
                .plan(&Request::read(codec.code().data_symbols().to_vec()).lost([a, b].map(NodeId)))
                .unwrap();
        }
    });
    assert!(used.calls > 0);
    assert_eq!(used.held, 0);
}

#[test]
fn the_callers_buffers_are_all_that_a_recurring_small_repair_or_a_share_needs() {
    let codec = codec("rs:k=2,m=2");
    let [a, b, mut c, mut d] = [[1; 4096]; 4];
    let present = [(NodeId(1), &a), (NodeId(2), &b)];
    let [first, _, again] = [(); 3].map(|()| {
        usage(|| codec.reconstruct_into(&present, &mut [(NodeId(0), &mut c)]).unwrap()).calls
    });
    assert!(first > 0 && again == 0, "{first}, and then {again}");
    let add = || codec.add_to_parity(NodeId(0).row(0), &a, &mut [&mut c, &mut d]).unwrap();
    assert_eq!(usage(add).calls, 0);
}

#[test]
fn huge_families_stay_small() {
    for spec in
        ["steiner:q=2,t=2,b=3,dim=13", "grassmann:q=256,b=2,dim=4", "spread:q=65536,b=1,dim=3"]
    {
        let used = usage(|| {
            let codec = codec(spec);
            codec.code().figures();
            codec.plan_encode([NodeId(1_000_000)]).unwrap();
            codec.plan(&Request::repair([NodeId(1_000_000)])).unwrap();
        });
        assert!(used.peak < 10 << 20, "{spec}: {}", used.peak);
    }
}

#[test]
fn input_past_a_limit_is_refused_before_any_large_allocation() {
    for spec in [
        "rs:k=60000,m=4,q=65536",
        "dual-simplex:q=2,dim=12",
        "spread:q=2,b=256,dim=512",
        "dual-grassmann:q=256,b=2,dim=4",
    ] {
        let used = usage(|| assert!(spec.parse::<Code>().is_err()));
        assert!(used.peak < 1 << 20, "{spec}: {}", used.peak);
    }
}

#[test]
fn programs_with_temporaries_and_checksums_allocate_nothing() {
    let specs = ["spread:q=4,b=2,dim=4", "dual-spread:q=2,b=4,dim=8"];
    for (spec, backend) in Backend::available().flat_map(|it| specs.map(|spec| (spec, it))) {
        let options = Options::new().backend(backend);
        let codec = Codec::with_options(&spec.parse().unwrap(), options).unwrap();
        // Each back end picks its own form, but all have the portable one.
        let has_temporaries = format!("{codec:#?}").contains(" t0");
        assert!(has_temporaries || backend != Backend::Portable, "{spec} has no temporaries");
        let mut stripe = Stripe::new(codec.code(), 5000).unwrap();
        let (data, parity) = stripe.split_mut();
        assert_eq!(usage(|| codec.encode(data, parity).unwrap()).calls, 0, "{spec}");
        #[cfg(feature = "crc")]
        {
            let mut sums = vec![0; data.len() + parity.len()];
            let work = || codec.encode_crc32c(data, parity, 8192, &mut sums).unwrap();
            assert_eq!(usage(work).calls, 0, "{spec}");
        }
    }
}

#[test]
fn the_largest_codecs_take_no_more_memory_than_the_limits_state() {
    let dense = |q: u32, dim: usize, parity: usize| {
        let entry = |row: usize, at: usize| match at.checked_sub(dim) {
            None => u16::from(at == row),
            Some(at) => ((row * parity + at).pow(2) % 1_000_003 % q as usize) as u16,
        };
        let row = |row| (0..dim + parity).map(|at| entry(row, at)).collect::<Vec<_>>();
        Code::from_generator(q, 1, &(0..dim).map(row).collect::<Vec<_>>()).unwrap()
    };
    let reed_solomon = "rs:k=512,m=1024,q=65536".parse().unwrap();
    for (code, most) in [
        (reed_solomon, MAX_TABLE_BYTES),
        (dense(65536, 512, 1024), MAX_TABLE_BYTES * 3 / 2),
        (dense(32768, 128, 145), MAX_TABLE_BYTES * 3 / 2),
    ] {
        let peak = usage(|| drop(Codec::new(&code).unwrap())).peak;
        assert!(peak <= most as isize, "GF({}): {peak}", code.q());
    }
}

#[test]
fn reconstruct_keeps_the_plans_that_recur_in_bounded_memory() {
    let rebuild = |codec: &Codec, lost: &[usize]| {
        let mut shards = vec![Some(vec![0; codec.code().rows() * 2]); codec.code().nodes()];
        lost.iter().for_each(|&node| shards[node] = None);
        usage(|| codec.reconstruct(&mut shards).unwrap())
    };
    let hub = codec("hub:k=10,m=4,b=4");
    let [first, again] = [(); 2].map(|()| rebuild(&hub, &[1, 4, 6, 11]).calls);
    assert!(again < 20 && first > 100, "{first}, and then {again}");

    // Each of these plans has half a megabyte of tables.
    let wide = codec("rs:k=512,m=100,q=65536");
    let mut held = 0;
    for first in 0..100 {
        let lost = [first, 101, 150, 200, 250, 300, 350, 400];
        let used = [(); 3].map(|()| rebuild(&wide, &lost));
        held += used.iter().map(|used| used.held).sum::<isize>();
        assert!(used[2].calls < used[0].calls);
    }
    assert!((MAX_PLAN_CACHE_BYTES / 2..MAX_PLAN_CACHE_BYTES).contains(&(held as usize)), "{held}");
}

#[path = "allocations/stack.rs"]
mod stack;

#[cfg(feature = "shard")]
#[path = "allocations/shards.rs"]
mod shards;

#[path = "allocations/store.rs"]
mod store;
