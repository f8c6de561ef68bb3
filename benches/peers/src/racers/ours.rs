//! `subspace-ec`, through its public API.

use subspace_ec::{CacheHint, Codec, Options, Plan, Result, Target};

use super::{Call, Name, Racer, Runner, Tiled};
use crate::buffers::Buffers;
use crate::case::{Case, Size, Work, length_unit};
use crate::codes;
use crate::job::{Action, Job};

pub fn racers(case: &Case, job: &Job) -> Result<Vec<Racer>> {
    let options = case.options();
    let mut racers =
        vec![with_options(Name::Ours, job, options.parallel(case.work == Work::Threads))?];
    match case.work {
        Work::Threads => racers.push(with_options(Name::OneThread, job, options)?),
        Work::Linearity => {
            let tile_len = job.symbol_len.div_ceil(10).next_multiple_of(length_unit(&job.code));
            let tenths = Tiled { runner: Ours::new(job, options)?, tile_len };
            racers.push(Racer::new(Name::Tenths, job, tenths));
        }
        Work::Encode if job.code.q() == 65536 => {
            let twin = Job::new(&codes::byte_twin(&job.code)?, case.work, job.symbol_len)?;
            racers.push(with_options(Name::ByteTwin, &twin, options)?);
        }
        _ => {}
    }
    if case.size == Size::WARM && matches!(case.work, Work::Encode | Work::Repair) {
        for hint in [CacheHint::Warm, CacheHint::Cold] {
            racers.push(
                with_options(Name::Hinted, job, options.cache(hint))?.variant(format!("{hint:?}")),
            );
        }
    }
    Ok(racers)
}

pub fn with_options(name: Name, job: &Job, options: Options) -> Result<Racer> {
    Ours::new(job, options).map(|ours| Racer::new(name, job, ours))
}

enum Ours {
    Encode(Codec),
    /// Each call looks its plan up.
    Repair(Codec, Target),
    Rebuild(Box<Plan>),
    Update(Codec),
    Verify(Codec),
}

impl Ours {
    fn new(job: &Job, options: Options) -> Result<Self> {
        let codec = Codec::with_options(&job.code, options)?;
        Ok(match &job.action {
            Action::Encode => Self::Encode(codec),
            Action::Rebuild(recipe) => match job.single_loss {
                Some(target) => Self::Repair(codec, target),
                None => Self::Rebuild(codec.compile(recipe.clone())?.into()),
            },
            Action::Update => Self::Update(codec),
            Action::Verify => Self::Verify(codec),
        })
    }
}

impl Runner for Ours {
    fn bind<'a>(&'a self, Buffers { reads, mut writes, .. }: Buffers<'a>) -> Call<'a> {
        match self {
            Self::Encode(codec) => Box::new(move || codec.encode(&reads, &mut writes).is_ok()),
            Self::Repair(codec, target) => Box::new(move || {
                codec.plan_repair(*target).and_then(|plan| plan.run(&reads, &mut writes)).is_ok()
            }),
            Self::Rebuild(plan) => Box::new(move || plan.run(&reads, &mut writes).is_ok()),
            Self::Update(codec) => {
                let changed = codec.code().data_symbols()[0];
                Box::new(move || codec.update(changed, reads[0], reads[1], &mut writes).is_ok())
            }
            Self::Verify(codec) => Box::new(move || {
                let (data, parity) = reads.split_at(codec.code().dim());
                codec.verify(data, parity).is_ok_and(|is_good| is_good)
            }),
        }
    }
}
