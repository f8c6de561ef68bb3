//! Sweeps the tuning on this CPU, one setting after another, and prints its entry for the table.

use subspace_ec::{Backend, Code, Tuning};

use crate::buffers::Pool;
use crate::case::{Case, KIB, Layout, Size, Work};
use crate::job::Job;
use crate::race::Track;
use crate::racers::{self, Name};
use crate::timing::median;
use crate::{Fallible, codes, report};

const ROUNDS: usize = 11;
/// A value replaces the safe one only if it gains this much on average, and no case falls below that.
const LEAST_GAIN: f64 = 1.04;
const WORST_LOSS: f64 = 0.88;
/// No program has more inputs.
const ANY: usize = 512;

type Workload = &'static [(Work, &'static str)];

const MANY_INPUTS: Workload = &[
    (Work::Repair, "rs:k=24,m=8"),
    (Work::Encode, "rs:k=20,m=4"),
    (Work::Encode, "dual-spread:q=2,b=4,dim=8"),
    (Work::Encode, "dual-spread:q=4,b=2,dim=4"),
    (Work::Encode, "hub:k=14,m=4,b=2"),
    (Work::Encode, "hub:k=10,m=4,b=4"),
    (Work::Repair, "hub:k=10,m=4,b=4"),
];
const MANY_OUTPUTS: Workload = &[
    (Work::Encode, "parallel:q=2,b=2,dim=6"),
    (Work::Encode, "spread:q=4,b=2,dim=4"),
    (Work::Encode, "spread:q=2,b=2,dim=6"),
    (Work::Encode, "9-node"),
    (Work::Encode, "rs:k=10,m=20"),
];
const LIGHT: Workload = &[
    (Work::Encode, "parallel:q=2,b=2,dim=6"),
    (Work::Encode, "spread:q=4,b=2,dim=4"),
    (Work::Encode, "9-node"),
    (Work::Encode, "dual-spread:q=2,b=3,dim=6"),
    (Work::Repair, "grid:x=4,y=4"),
];
const PRODUCTS: Workload = &[
    (Work::Encode, "rs:k=4,m=2"),
    (Work::Encode, "rs:k=10,m=4"),
    (Work::Encode, "rs:k=24,m=8"),
    (Work::Repair, "rs:k=10,m=4"),
];

struct Setting {
    name: &'static str,
    /// The first is the safe one.
    values: &'static [usize],
    set: fn(&mut Tuning, usize),
    workload: Workload,
    sizes: &'static [Size],
}

macro_rules! setting {
    ($($field:ident).+ $(> $zero:literal)?, $values:expr, $workload:expr, $sizes:expr) => {
        Setting {
            name: stringify!($($field).+),
            values: &$values,
            set: |tuning, value| tuning.$($field).+ = value $(> $zero)?,
            workload: $workload,
            sizes: &$sizes,
        }
    };
}

const SETTINGS: [Setting; 13] = [
    setting!(max_streams, [16, 8, 12, 24, 32], MANY_INPUTS, [Size::WARM, Size::COLD]),
    setting!(max_outputs, [6, 3, 4, 8, 12, ANY], MANY_OUTPUTS, [Size::HOT, Size::WARM]),
    setting!(pass_bytes, [256 * KIB, 16 * KIB, 64 * KIB, 512 * KIB], MANY_OUTPUTS, [Size::WARM]),
    setting!(warm_prefetch_bytes, [0, 512], PRODUCTS, [Size::HOT, Size::WARM]),
    setting!(large_prefetch_bytes, [0, 256, 512, 1024], MANY_INPUTS, [Size::WARM, Size::COLD]),
    setting!(light.streams > 0, [0, 1], LIGHT, [Size::COLD]),
    setting!(light.max_prefetched_inputs, [0, 12, ANY], LIGHT, [Size::COLD]),
    setting!(light.max_short_strided_inputs, [0, 8, ANY], LIGHT, [Size::COLD]),
    setting!(light.also_if_crowded > 0, [0, 1], MANY_OUTPUTS, [Size::WARM]),
    setting!(products.streams > 0, [0, 1], PRODUCTS, [Size::COLD]),
    setting!(products.max_prefetched_inputs, [0, 12, ANY], PRODUCTS, [Size::COLD]),
    setting!(products.max_short_strided_inputs, [0, 8, ANY], PRODUCTS, [Size::COLD]),
    setting!(products.also_if_crowded > 0, [0, 1], PRODUCTS, [Size::WARM]),
];

/// With any codes, it tunes for their encodes alone.
pub fn sweep(backend: Backend, own: &[Code], rounds: Option<usize>) -> Fallible<()> {
    println!("Tuning {backend}. Each figure is the speed over that with the first value.\n");
    let mut tuning = Tuning::SAFE;
    let mut pool = Pool::default();
    for setting in &SETTINGS {
        let with = |&value: &usize| {
            let candidate = Box::leak(Box::new(tuning));
            (setting.set)(candidate, value);
            &*candidate
        };
        let candidates: Vec<&Tuning> = setting.values.iter().map(with).collect();
        let workload: Vec<(Work, Code)> = match own {
            [] => setting.workload.iter().map(|&(work, name)| (work, codes::known(name))).collect(),
            own => own.iter().map(|code| (Work::Encode, code.clone())).collect(),
        };
        let mut rows = Vec::new();
        for &size in setting.sizes {
            for (work, code) in workload.iter().cloned() {
                let case = Case { code, work, size, layout: Layout::Vec, backend };
                rows.push((report::title(&case), gains(&case, &candidates, &mut pool, rounds)?));
            }
        }
        println!("{}", report::gains(setting.name, setting.values, &rows));
        let column = |at: usize| rows.iter().map(move |(_, gains)| gains[at]);
        let mean = |at: usize| report::geometric_mean(column(at)).unwrap_or(1.0);
        let pays = |&at: &usize| mean(at) >= LEAST_GAIN && column(at).all(|it| it >= WORST_LOSS);
        let best = (0..candidates.len()).filter(pays).max_by(|&a, &b| mean(a).total_cmp(&mean(b)));
        tuning = *candidates[best.unwrap_or(0)];
    }
    println!("For `MEASURED` in kernels/arch/tuning.rs:\n\n{}", report::entry(backend, &tuning));
    Ok(())
}

/// The speed with each tuning, over that with the first.
fn gains(
    case: &Case,
    candidates: &[&'static Tuning],
    pool: &mut Pool,
    rounds: Option<usize>,
) -> Fallible<Vec<f64>> {
    let job = Job::new(&case.code, case.work, case.symbol_len())?;
    let racer = |tuning| racers::with_options(Name::Ours, &job, case.options().tuning(tuning));
    let racers: Vec<_> = candidates.iter().copied().map(racer).collect::<Result<_, _>>()?;
    let mut track = Track::new(case, &racers, pool)?;
    let round = |_| racers.iter().map(|racer| track.speed_of(racer)).collect();
    let speeds: Vec<Vec<f64>> = (0..rounds.unwrap_or(ROUNDS)).map(round).collect();
    Ok((0..racers.len()).map(|at| median(speeds.iter().map(|it| it[at] / it[0]))).collect())
}
