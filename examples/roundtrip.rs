//! Encodes a file, destroys a node and a sector, and repairs each from its local helpers alone.
//!
//!     cargo run --example roundtrip -- FILE [SPEC]

use std::error::Error;
use std::time::{Duration, Instant};
use std::{env, fs, hint, process::ExitCode};

use subspace_ec::{Code, Codec, NodeId, Stripe, Target};

const DEFAULT_SPEC: &str = "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20";
const SECTOR_BYTES: usize = 4096;

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run() -> Result<(), Box<dyn Error>> {
    let mut arguments = env::args_os().skip(1);
    let path = arguments.next().ok_or("usage: roundtrip FILE [SPEC]")?;
    let spec = arguments.next().unwrap_or(DEFAULT_SPEC.into());
    let file = fs::read(&path).map_err(|error| format!("{}: {error}", path.display()))?;
    let code: Code = spec.to_string_lossy().parse()?;
    let codec = Codec::new(&code)?;
    println!("code      {code}");
    println!("          {} nodes, {:.2}x storage", code.nodes(), code.overhead());
    println!("back end  {}", codec.backend());

    let sector = SECTOR_BYTES.next_multiple_of(codec.granule());
    let symbol_len = file.len().div_ceil(code.dim()).max(1).next_multiple_of(sector);
    let mut stripe = Stripe::new(&code, symbol_len)?;
    let (data, parity) = stripe.split_mut();
    for (symbol, bytes) in data.iter_mut().zip(file.chunks(symbol_len)) {
        symbol[..bytes.len()].copy_from_slice(bytes);
    }
    let speed = gigabytes_a_second(symbol_len * code.dim(), || codec.encode(data, parity))?;
    println!("encode    {} bytes at {speed:.1} GB/s", file.len());

    destroy_and_repair(&codec, &mut stripe, NodeId(0).into(), symbol_len)?;
    let last_data_symbol = code.data_symbols()[code.dim() - 1];
    destroy_and_repair(&codec, &mut stripe, last_data_symbol.into(), sector)?;

    let recovered = stripe.data().iter().flat_map(|symbol| symbol.iter()).take(file.len());
    if !recovered.eq(&file) || !codec.verify(stripe.data(), stripe.parity())? {
        return Err("the repaired bytes differ from the file".into());
    }
    println!("compare   the repaired stripe matches the file, byte for byte");
    Ok(())
}

/// Overwrites the first `len` bytes of a node's symbols, or of one symbol, and rebuilds them.
fn destroy_and_repair(
    codec: &Codec,
    stripe: &mut Stripe,
    target: Target,
    len: usize,
) -> Result<(), Box<dyn Error>> {
    let plan = codec.plan_repair(target)?;
    for &symbol in plan.writes() {
        stripe.symbol_mut(symbol)?[..len].iter_mut().for_each(|byte| *byte = !*byte);
    }
    let fetched: Vec<&[u8]> = stripe.symbols(plan.reads())?.iter().map(|s| &s[..len]).collect();
    let mut rebuilt = vec![vec![0; len]; plan.writes().len()];
    let speed = gigabytes_a_second(len * rebuilt.len(), || plan.run(&fetched, &mut rebuilt))?;
    for (&symbol, bytes) in plan.writes().iter().zip(&rebuilt) {
        stripe.symbol_mut(symbol)?[..len].copy_from_slice(bytes);
    }
    let what = if matches!(target, Target::Node(_)) { "node" } else { "a sector of symbol" };
    let helpers: Vec<String> = plan.helpers().iter().map(ToString::to_string).collect();
    println!("repair    {what} {target} from nodes {} at {speed:.1} GB/s", helpers.join(", "));
    Ok(())
}

/// Repeats the work for long enough to time it.
fn gigabytes_a_second<E>(bytes: usize, mut work: impl FnMut() -> Result<(), E>) -> Result<f64, E> {
    work()?;
    let start = Instant::now();
    let mut rounds = 0;
    while start.elapsed() < Duration::from_millis(50) {
        hint::black_box(work())?;
        rounds += 1;
    }
    Ok(bytes as f64 * f64::from(rounds) / start.elapsed().as_secs_f64() / 1e9)
}
