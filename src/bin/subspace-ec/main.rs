//! The `subspace-ec` command.

#![deny(clippy::disallowed_methods, reason = "only `files::custody` may change a file")]

mod codes;
mod failure;
mod files;
mod output;
mod wording;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use codes::{design, info, plan};
use failure::{Result, Status};
use files::{decode, encode, repair, verify};
use output::Output;

const EXAMPLES: &str = "\
Examples:
  subspace-ec encode photos.tar --out shards
  subspace-ec verify shards
  subspace-ec repair shards
  subspace-ec decode shards --out photos.tar
  subspace-ec design --nodes 9 --max-overhead 3 --locality 2
  subspace-ec info spread:q=2,b=2,dim=4
  subspace-ec plan spread:q=2,b=2,dim=4 --want 3 --disjoint

Nodes and rows count from 0: 3 is a node, and 3.1 is its row 1.

Exit status: 0 done or healthy, 1 damaged but repairable, 2 bad usage or input,
3 not recoverable, 4 I/O error.";
const DETAILS: &str = include_str!("help/tool.txt");

/// Erasure coding with local repair.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES, after_long_help = format!("{EXAMPLES}\n\n{DETAILS}"))]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON value, and nothing else, on standard output
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    Encode(encode::Arguments),
    Decode(decode::Arguments),
    Verify(verify::Arguments),
    Repair(repair::Arguments),
    Info(info::Arguments),
    Design(design::Arguments),
    Plan(plan::Arguments),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(subspace-ec completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let Arguments { command, json } = Arguments::parse();
    let output = Output { json };
    #[cfg(unix)]
    allow_many_open_files();
    files::obey_signals();
    let status = run(command, output).unwrap_or_else(|failure| output.fail(&failure));
    files::end_if_interrupted();
    ExitCode::from(status as u8)
}

/// A wide code has more shards than some systems let a program open unless it asks.
#[cfg(unix)]
fn allow_many_open_files() {
    use rustix::process::{Resource::Nofile, Rlimit, getrlimit, setrlimit};
    // The most that macOS grants.
    const ENOUGH: u64 = 10_240;
    let limit = getrlimit(Nofile);
    let wanted = Some(limit.maximum.map_or(ENOUGH, |maximum| maximum.min(ENOUGH)));
    if limit.current.is_some() && limit.current < wanted {
        _ = setrlimit(Nofile, Rlimit { current: wanted, ..limit });
    }
}

fn run(command: Command, output: Output) -> Result<Status> {
    match command {
        Command::Encode(arguments) => encode::run(&arguments, output),
        Command::Decode(arguments) => decode::run(&arguments, output),
        Command::Verify(arguments) => verify::run(&arguments, output),
        Command::Repair(arguments) => repair::run(&arguments, output),
        Command::Info(arguments) => info::run(&arguments, output),
        Command::Design(arguments) => design::run(&arguments, output),
        Command::Plan(arguments) => plan::run(&arguments, output),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "subspace-ec", &mut script);
            let script = String::from_utf8_lossy(&script);
            output.print(&script, &script)
        }
    }
}
