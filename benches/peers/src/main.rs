//! Races `subspace-ec` against other erasure coders and the memory floor. See `--help`.

mod buffers;
mod case;
mod cliffs;
mod codes;
mod flags;
mod hubs;
mod job;
mod overheads;
mod planning;
mod race;
mod racers;
mod report;
mod shapes;
mod small_calls;
mod stripe;
mod timing;

use std::{error::Error, fs, path::Path, process::ExitCode};

use clap::Parser;

use buffers::Pool;
use case::Work;
use flags::Flags;

type Fallible<T> = Result<T, Box<dyn Error + Send + Sync>>;

fn main() -> ExitCode {
    match run(&Flags::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(flags: &Flags) -> Fallible<()> {
    if let Some(path) = &flags.traffic_chart {
        return Ok(write(path, &report::traffic_chart()?)?);
    }
    if option_env!("RUST_REED_SOLOMON_ERASURE_ARCH").is_none() {
        return Err("run cargo in benches/peers, whose .cargo/config.toml tunes the peers".into());
    }
    if flags.races_shapes() {
        // A peer that turns to rayon finds only the thread that it is already on.
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
        race_shapes(flags)
    } else if let Some(filter) = &flags.cliffs {
        println!("{}\n\n{}", report::machine(), report::cliffs(&cliffs::sweep(filter)?));
        Ok(())
    } else if flags.hubs {
        println!("{}\n\n{}", report::machine(), report::hubs(&hubs::race(flags.rounds())?));
        Ok(())
    } else if flags.small_calls {
        let rounds = flags.rounds();
        let (sectors, stripes) =
            (small_calls::sectors(rounds)?, small_calls::short_stripes(rounds)?);
        println!("{}\n\n{}", report::machine(), report::small_calls(&sectors, &stripes));
        Ok(())
    } else if flags.overheads {
        println!("{}\n", report::machine());
        time_overheads(flags.rounds())
    } else {
        race_cases(flags)
    }
}

fn race_shapes(flags: &Flags) -> Fallible<()> {
    let (operations, mut heats) = (flags.operations()?, Vec::new());
    for shape in flags.shapes()? {
        let raced = shapes::race(&shape, &operations, &flags.peer, flags.rounds());
        heats.extend(raced.map_err(|error| format!("{shape}: {error}"))?);
    }
    print!("{}", report::shapes(&heats));
    if let Some(path) = &flags.chart {
        write(path, &report::chart(&heats)?)?;
    }
    Ok(())
}

fn time_overheads(rounds: Option<usize>) -> Fallible<()> {
    let (opening, reconstructing) =
        (overheads::opening(rounds)?, overheads::reconstructing(rounds)?);
    println!("{}", report::overheads(&opening, &reconstructing));
    Ok(())
}

fn race_cases(flags: &Flags) -> Fallible<()> {
    println!("{}\n", report::heading());
    let (mut pool, rounds) = (Pool::default(), flags.rounds());
    let two_threads = rayon::ThreadPoolBuilder::new().num_threads(2).build()?;
    let mut outcomes = Vec::new();
    for case in flags.cases() {
        let outcome = match case.work {
            Work::Planning => planning::run(&case, &mut pool, rounds),
            Work::Threads => two_threads.install(|| race::run(&case, &mut pool, rounds)),
            _ => race::run(&case, &mut pool, rounds),
        };
        let outcome = outcome.map_err(|error| format!("{}: {error}", report::title(&case)))?;
        println!("{}", report::line(&outcome));
        outcomes.push(outcome);
    }
    println!("\n{}", report::summary(&outcomes));
    if flags.plans_every_code() {
        time_overheads(rounds)?;
    }
    println!("{}", report::traffic(&flags.codes())?);
    if let Some(path) = &flags.json {
        write(path, &report::json(&outcomes))?;
    }
    Ok(())
}

fn write(path: &Path, text: &str) -> Result<(), String> {
    fs::write(path, text).map_err(|error| format!("{}: {error}", path.display()))
}
