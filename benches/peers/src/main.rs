//! Races `subspace-ec` against other erasure coders and the memory floor. See `--help`.

mod buffers;
mod case;
mod cliffs;
mod codes;
mod flags;
mod interfaces;
mod job;
mod overheads;
mod planning;
mod race;
mod racers;
mod reading;
mod report;
mod shapes;
mod small_calls;
mod streaming;
mod stripe;
mod tables;
mod timing;
mod tune;
mod wide_reading;

use std::{error::Error, fs, path::Path, process::ExitCode};

use clap::Parser;

use buffers::Pool;
use flags::Flags;
use tables::Tables;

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
    // A peer that turns to rayon finds only the thread that it is already on.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    println!("{}\n", report::machine());
    if flags.races_shapes() {
        race_shapes(flags)
    } else if let Some(filter) = &flags.cliffs {
        println!("{}", report::cliffs(&cliffs::sweep(filter)?));
        Ok(())
    } else if flags.tune {
        flags.backends().into_iter().try_for_each(|it| tune::sweep(it, &flags.code, flags.rounds()))
    } else if flags.races_cases() {
        race_cases(flags)
    } else {
        println!("{}", report::LEGEND);
        let mut tables = Tables { own: &flags.code, rounds: flags.rounds(), pool: Pool::default() };
        flags.tables().into_iter().try_for_each(|table| tables.print(table))
    }
}

fn race_shapes(flags: &Flags) -> Fallible<()> {
    let operations = flags.operations()?;
    let mut heats = Vec::new();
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

fn race_cases(flags: &Flags) -> Fallible<()> {
    println!("GB/s of data, ours first. In brackets, our speed over theirs.\n");
    let mut pool = Pool::default();
    let mut outcomes = Vec::new();
    for case in flags.cases() {
        let outcome = tables::run(&case, &mut pool, flags.rounds())?;
        println!("{}", report::line(&outcome));
        outcomes.push(outcome);
    }
    println!("\n{}\n\n{}", report::LEGEND, report::summary(&outcomes));
    if let Some(path) = &flags.json {
        write(path, &report::json(&outcomes))?;
    }
    Ok(())
}

fn write(path: &Path, text: &str) -> Result<(), String> {
    fs::write(path, text).map_err(|error| format!("{}: {error}", path.display()))
}
