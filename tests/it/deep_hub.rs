//! Deep hubs against their definition: that they are MDS, what they read, and their bytes.

use subspace_ec::{Code, Codec, NodeId, Options, Request};

use crate::checks::Checks;
use crate::reference::{DeepHub, Seat, locator_logs, subsets};
use crate::support::plan_decode;
use crate::support::{Random, Sample, code, codecs, nodes, symbols};

/// k, m and b: each base, with m at the base and above it, and the most nodes of both ranges.
const SHAPES: [[usize; 3]; 12] = [
    [1, 2, 4],
    [4, 2, 8],
    [30, 2, 4],
    [5, 3, 4],
    [6, 3, 27],
    [29, 3, 9],
    [7, 4, 8],
    [10, 4, 16],
    [28, 4, 16],
    [9, 6, 16],
    [11, 5, 9],
    [8, 8, 8],
];

fn hub([k, m, b]: [usize; 3]) -> (Code, DeepHub) {
    (Code::hub(k, m, b).unwrap(), DeepHub::new(k, m, b).unwrap())
}

fn offered() -> impl Iterator<Item = DeepHub> {
    let with = |m| (1..32).flat_map(move |k| (1..=512).filter_map(move |b| DeepHub::new(k, m, b)));
    (1..=8).flat_map(with)
}

fn reads(code: &Code, node: usize, down: &[usize]) -> usize {
    code.recipe(&Request::repair([NodeId(node)]).lost(nodes(down))).unwrap().reads().len()
}

#[test]
fn a_deep_hub_is_the_null_space_of_its_checks_with_its_data_first() {
    for (code, hub) in SHAPES.map(hub) {
        let checks = Checks::deep_hub(&hub);
        let data = hub.k * hub.b;
        assert_eq!(code.data_symbols(), &symbols(&code)[..data]);
        assert_eq!(checks.rank(data..code.nodes() * hub.b), checks.rows.len(), "{code}");
        assert!(code.generator().unwrap().iter().all(|row| checks.hold_for(row)), "{code}");
    }
}

/// `docs/constructions.md` shows that a code is MDS if it meets the conditions of this test.
#[test]
fn every_deep_hub_meets_the_conditions_for_mds() {
    // The most losses, and among how many of a dimension's first places.
    const PROVEN: [(usize, usize); 2] = [(4, 16), (8, 8)];
    for s in 2..=4 {
        for (most, places) in PROVEN {
            for losses in 1..=most {
                let alone = Checks::deep_hub(&DeepHub::one_dimension(s, places, losses));
                let ways = subsets(&Vec::from_iter(0..places), losses).len();
                assert_eq!(alone.decoded(losses), ways, "s={s}: {losses} of {places}");
            }
        }
    }

    let mut count = 0;
    for hub in offered() {
        let places = hub.seats.iter().map(|seat| seat.place + 1).max().unwrap();
        assert!(PROVEN.iter().any(|&(most, among)| hub.m <= most && places <= among), "{hub:?}");
        let mut is_taken = [false; 255];
        for seat in &hub.seats {
            for log in locator_logs(hub.s, seat.place) {
                let was_taken =
                    std::mem::replace(&mut is_taken[(log + seat.dimension) % 255], true);
                assert!(!was_taken, "{hub:?} has a locator twice");
            }
        }
        count += 1;
    }
    assert!(count > 500, "{count}");
}

/// The proof above is for the definition's shapes, so the library may take no other.
#[test]
fn no_shape_outside_the_proof_is_accepted() {
    const POWERS: [usize; 9] = [36, 64, 81, 125, 128, 243, 256, 512, 729];
    for (m, b) in (0..=9).flat_map(|m| (0..=32).chain(POWERS).map(move |b| (m, b))) {
        let is_shallow = (2..=4).contains(&m) && (2..=m).contains(&b);
        let beyond = (1..).find(|&k| DeepHub::new(k, m, b).is_none()).unwrap();
        assert!(is_shallow || Code::hub(beyond, m, b).is_err(), "k={beyond},m={m},b={b}");
    }
}

#[test]
fn a_refusal_names_the_nearest_shapes_and_only_such_as_exist() {
    for ([k, m, b], nearest) in [
        ([10, 4, 12], &["hub:k=10,m=4,b=9", "hub:k=10,m=4,b=16"][..]),
        ([10, 4, 64], &["hub:k=10,m=4,b=32", "hub:k=8,m=4,b=64"]),
        ([29, 4, 16], &["hub:k=28,m=4,b=16", "hub:k=29,m=3,b=16"]),
        ([10, 5, 4], &["hub:k=10,m=5,b=8", "hub:k=10,m=4,b=4"]),
        ([9, 8, 16], &["hub:k=8,m=8,b=16", "hub:k=9,m=7,b=16"]),
        ([4, 9, 16], &["hub:k=4,m=8,b=16"]),
        ([4, 2, 9], &["hub:k=4,m=2,b=8", "hub:k=4,m=3,b=9"]),
        ([4, 1, 4], &["hub:k=4,m=2,b=4"]),
        ([4, 2, 0], &["hub:k=4,m=2,b=2"]),
        ([usize::MAX; 3], &["hub:k=8,m=8,b=64"]),
    ] {
        let message = Code::hub(k, m, b).unwrap_err().to_string();
        let words = message.split_once("try ").unwrap().1.split([' ', '.']);
        let named: Vec<&str> = words.filter(|word| word.starts_with("hub:")).collect();
        assert!(nearest.iter().all(|spec| named.contains(spec)), "{message}");
        assert!(named.iter().all(|spec| spec.parse::<Code>().is_ok()), "{message}");
    }
}

#[test]
fn ranks_agree_that_deep_hubs_are_mds() {
    for [k, m, b] in [[4, 2, 8], [30, 2, 4], [9, 3, 4], [6, 3, 9], [6, 4, 8], [3, 5, 8]] {
        let checks = Checks::deep_hub(&DeepHub::new(k, m, b).unwrap());
        let ways = subsets(&Vec::from_iter(0..k + m), m).len();
        assert_eq!(checks.decoded(m), ways, "k={k},m={m},b={b}");
    }
    let mut random = Random::new(1);
    for [k, m, b] in SHAPES.into_iter().chain([[8, 8, 16], [12, 4, 32], [8, 4, 64]]) {
        let checks = Checks::deep_hub(&DeepHub::new(k, m, b).unwrap());
        for _ in 0..512 / b {
            let lost = random.pick(&Vec::from_iter(0..k + m), m);
            let rank = checks.rank(lost.iter().flat_map(|node| node * b..(node + 1) * b));
            assert_eq!(rank, m * b, "k={k},m={m},b={b} without {lost:?}");
        }
    }
}

#[test]
fn the_mean_repair_reads_what_the_manual_says() {
    for (shape, hundredths) in [
        ([10, 4, 16], 389),
        ([12, 4, 16], 450),
        ([9, 6, 16], 370),
        ([8, 8, 16], 350),
        ([4, 2, 8], 250),
        ([6, 3, 27], 267),
        ([8, 4, 64], 275),
    ] {
        let (code, DeepHub { k, m, b, .. }) = hub(shape);
        let total: usize = (0..k + m).map(|node| reads(&code, node, &[])).sum();
        let mean = total as f64 / ((k + m) * b) as f64;
        assert!((mean * 100.0).round() <= f64::from(hundredths), "{code}: {mean}");
        assert!(total * m >= (k + m) * (k + m - 1) * b, "{code} beats the cut-set bound");
    }
}

#[test]
fn a_repair_keeps_to_its_formula_and_its_hubs_lie_in_few_ranges() {
    for (code, hub) in SHAPES.map(hub) {
        let DeepHub { k, b, s, .. } = hub;
        for (node, &Seat { dimension, class, .. }) in hub.seats.iter().enumerate() {
            let is_alike = |seat: &&Seat| (seat.dimension, seat.class) == (dimension, class);
            let classmates = hub.seats.iter().filter(is_alike).count() - 1;
            let most = (k + s - 1 + classmates * (s - 1)) * b / s;
            assert!(reads(&code, node, &[]) <= most, "{code}: node {node}");

            let is_read = |row| hub.hub_digit(hub.symbol(node, row).0[0], dimension) == class;
            let starts = (0..b).filter(|&row| is_read(row) && (row == 0 || !is_read(row - 1)));
            let blocks = s.pow(dimension as u32);
            let most = if class == 0 || class == s - 1 { blocks / 2 + 1 } else { blocks };
            assert!(starts.count() <= most, "{code}: node {node}");
        }
    }
}

/// The fewest reads from the hubs whose digit in the node's dimension is in some set. If their checks
/// determine the lost symbols in them, each check saves one read. All hubs together give k·b.
fn reads_by_slabs(hub: &DeepHub, checks: &Checks, node: usize, down: &[usize]) -> usize {
    let Seat { dimension, class, .. } = hub.seats[node];
    let with_digits = |set: usize| {
        let is_used = |row: &usize| set >> hub.hub_digit(row / hub.m, dimension) & 1 == 1;
        let rows = (0..checks.rows.len()).filter(is_used).map(|row| checks.rows[row].clone());
        let slabs = Checks::new(hub.b, rows.collect());
        let is_inside = |&symbol: &usize| slabs.rows.iter().any(|row| row[symbol] != 0);
        let inside: Vec<usize> = (0..checks.nodes() * hub.b).filter(is_inside).collect();
        let is_lost = |symbol: &usize| symbol / hub.b == node || down.contains(&(symbol / hub.b));
        let lost: Vec<usize> = inside.iter().copied().filter(is_lost).collect();
        (lost.len() == slabs.rank(lost.clone())).then(|| inside.len() - slabs.rows.len())
    };
    (0..1 << hub.s).filter(|set| set >> class & 1 == 1).filter_map(with_digits).min().unwrap()
}

#[test]
fn a_repair_reads_no_more_than_the_best_slabs_and_never_more_than_k_nodes() {
    let mut random = Random::new(2);
    for (code, hub) in SHAPES.map(hub) {
        let checks = Checks::deep_hub(&hub);
        let all = Vec::from_iter(0..code.nodes());
        for count in (1..=hub.m).flat_map(|count| [count; 24]) {
            let lost = random.pick(&all, count);
            let node = lost[0];
            let down = &lost[1..];
            let most = reads_by_slabs(&hub, &checks, node, down).min(hub.k * hub.b);
            let found = reads(&code, node, down);
            assert!(found <= most, "{code}: {node} without {down:?} reads {found}, not {most}");
        }
    }
}

/// A stripe that the checks vouch for, since the reference's encoder is slow for so many symbols.
fn checked_sample(code: &Code, hub: &DeepHub, len: usize) -> Sample {
    let mut stored = Random::new(3).buffers(code.nodes() * code.rows(), len);
    let (data, parity) = stored.split_at_mut(code.dim());
    Codec::new(code).unwrap().encode(&*data, parity).unwrap();
    let checks = Checks::deep_hub(hub);
    let word = |at: usize| stored.iter().map(|bytes| bytes[at].into()).collect::<Vec<u16>>();
    assert!((0..len).all(|at| checks.hold_for(&word(at))), "{code}");
    Sample { code: code.clone(), len, stored }
}

#[test]
fn nodes_and_sectors_come_back_on_every_back_end() {
    let mut random = Random::new(4);
    // The last has more parity symbols than one job can write.
    for (code, hub) in [[10, 4, 16], [6, 3, 27], [9, 6, 16], [8, 4, 64], [1, 7, 81]].map(hub) {
        let sample = checked_sample(&code, &hub, 150);
        let all = Vec::from_iter(0..code.nodes());
        for codec in codecs(&code, Options::new()) {
            let mut parity = sample.dirty(code.parity_count());
            codec.encode(&sample.data(), &mut parity).unwrap();
            assert!(parity == sample.parity(), "{codec:?}");

            let lost = nodes(&random.pick(&all, hub.m));
            sample.check(&codec.plan_repair(lost[0]).unwrap());
            sample.check(&codec.plan(&Request::repair([lost[0]]).lost([lost[1]])).unwrap());
            sample.check(&codec.plan(&Request::repair(lost)).unwrap());
            for count in [1, 3] {
                let sectors = random.pick(&symbols(&code), count);
                sample.check(&codec.plan(&Request::repair(sectors)).unwrap());
            }
        }
    }
}

#[test]
fn a_part_keeps_its_checks_and_a_dual_is_their_span() {
    let (whole, hub) = hub([6, 4, 8]);
    let part = code("hub:k=6,m=4,b=8,keep=0+1+2+3+4+5+6+7+8");
    let sample = Sample::new(&part, 70, 5);
    let checks = Checks::deep_hub(&hub);
    let codec = Codec::new(&part).unwrap();
    for node in 0..part.nodes() {
        let plan = codec.plan_repair(NodeId(node)).unwrap();
        assert!(plan.reads().len() <= reads_by_slabs(&hub, &checks, node, &[9]), "node {node}");
        sample.check(&plan);
    }
    sample.check(&plan_decode(&codec, nodes(&[0, 2, 5])).unwrap());

    let dual = Sample::new(&code(&format!("dual-{whole}")), 70, 6);
    let generator = dual.code.generator().unwrap();
    let bytes = |row: &Vec<u16>| row.iter().map(|&entry| entry as u8).collect();
    let span = Checks::new(hub.b, generator.iter().map(bytes).collect());
    assert_eq!(dual.code.dim(), checks.rows.len());
    assert!(whole.generator().unwrap().iter().all(|row| span.hold_for(row)));
    dual.check(&plan_decode(&Codec::new(&dual.code).unwrap(), nodes(&[0, 1, 3, 4, 6, 9])).unwrap());
}
