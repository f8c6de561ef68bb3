//! Races `subspace-ec` against other erasure coders and the memory floor. See `--help`.

mod buffers;
mod case;
mod codes;
mod flags;
mod job;
mod planning;
mod race;
mod racers;
mod report;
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
    println!("{}", report::traffic(&flags.codes())?);
    if let Some(path) = &flags.json {
        write(path, &report::json(&outcomes))?;
    }
    if let Some(path) = &flags.chart {
        write(path, &report::chart(&outcomes)?)?;
    }
    Ok(())
}

fn write(path: &Path, text: &str) -> Result<(), String> {
    fs::write(path, text).map_err(|error| format!("{}: {error}", path.display()))
}
