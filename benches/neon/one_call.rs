//! Makes one call on 4 KiB symbols between two marks, for `estimate` to find in a trace.
//!
//! The arguments are a back end, a spec, and `encode` or the node or symbol to repair.

use std::error::Error;
use std::hint::black_box;

use subspace_ec::{Code, Codec, Options, Target};

const SYMBOL_BYTES: usize = 4096;

#[inline(never)]
fn trace_mark() {
    black_box(0);
}

fn buffers(count: usize) -> Vec<Vec<u8>> {
    vec![vec![1; SYMBOL_BYTES]; count]
}

/// The first call pays for whatever is done only once.
fn trace(mut call: impl FnMut() -> subspace_ec::Result<()>) -> subspace_ec::Result<()> {
    call()?;
    trace_mark();
    let result = call();
    trace_mark();
    result
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [backend, spec, work] = &arguments[..] else { return Err("BACKEND SPEC WORK".into()) };
    let code: Code = spec.parse()?;
    let codec = Codec::with_options(&code, Options::new().backend(backend.parse()?))?;
    let inputs = if work == "encode" {
        let data = buffers(code.dim());
        let mut parity = buffers(code.parity_count());
        trace(|| codec.encode(&data, &mut parity))?;
        data.len()
    } else {
        let plan = codec.plan_repair(work.parse::<Target>()?)?;
        let reads = buffers(plan.reads().len());
        let mut writes = buffers(plan.writes().len());
        trace(|| plan.run(&reads, &mut writes))?;
        reads.len()
    };
    println!("{}", inputs * SYMBOL_BYTES);
    Ok(())
}
