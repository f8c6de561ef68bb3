//! The paths of a storage daemon: write, update, sector repair, node rebuild, hedged read, scrub.
//!
//!     cargo run --release --example daemon

use std::collections::BTreeMap;

use subspace_ec::{Code, Codec, HelperStep, NodeId, Request, Result, SymbolId};

const SPEC: &str = "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20";
const SECTOR_BYTES: usize = 4096;
const SYMBOL_BYTES: usize = 16 * SECTOR_BYTES;

/// One stripe, on disks that are really a map.
#[derive(Clone, Default, PartialEq)]
struct Disks(BTreeMap<SymbolId, Vec<u8>>);

impl Disks {
    fn fetch(&self, symbols: &[SymbolId]) -> Vec<Vec<u8>> {
        symbols.iter().map(|symbol| self.0[symbol].clone()).collect()
    }

    fn store(&mut self, symbols: &[SymbolId], bytes: Vec<Vec<u8>>) {
        self.0.extend(symbols.iter().copied().zip(bytes));
    }

    fn sector(&mut self, symbol: SymbolId, index: usize) -> &mut [u8] {
        &mut self.0.entry(symbol).or_default()[index * SECTOR_BYTES..][..SECTOR_BYTES]
    }
}

fn buffers(count: usize, len: usize) -> Vec<Vec<u8>> {
    vec![vec![0; len]; count]
}

fn write(codec: &Codec, data: Vec<Vec<u8>>) -> Result<Disks> {
    let (code, mut disks) = (codec.code(), Disks::default());
    let mut parity = buffers(code.parity_count(), SYMBOL_BYTES);
    codec.encode(&data, &mut parity)?;
    disks.store(code.data_symbols(), data);
    disks.store(&code.parity_symbols().collect::<Vec<_>>(), parity);
    println!("write    {} data and {} parity symbols", code.dim(), code.parity_count());
    Ok(disks)
}

fn update(codec: &Codec, disks: &mut Disks, symbol: SymbolId, new: Vec<u8>) -> Result<()> {
    let dependents = codec.code().dependents(symbol)?;
    let mut parity = disks.fetch(&dependents);
    codec.update(symbol, &disks.0[&symbol], &new, &mut parity)?;
    disks.store(&dependents, parity);
    disks.store(&[symbol], vec![new]);
    println!("update   symbol {symbol} and {} parity symbols", dependents.len());
    Ok(())
}

/// Each helper combines its own symbols, so it sends one sector however many it reads.
fn repair_sector(codec: &Codec, disks: &mut Disks, symbol: SymbolId, index: usize) -> Result<()> {
    let split = codec.split_plan(&codec.plan_repair(symbol)?)?;
    let mut received = Vec::new();
    for message in split.steps().iter().map(HelperStep::to_bytes) {
        // This part runs on the helper.
        let step = HelperStep::from_bytes(codec.code(), &message)?;
        let own: Vec<_> = step.reads().iter().map(|&s| disks.sector(s, index).to_vec()).collect();
        let mut reply = buffers(step.symbols_sent(), SECTOR_BYTES);
        codec.compile_step(&step)?.run(&own, &mut reply)?;
        received.extend(reply);
    }
    println!("sector   {index} of symbol {symbol}, from {} sectors sent", received.len());
    split.collector().run(&received, &mut [disks.sector(symbol, index)])
}

fn rebuild_node(codec: &Codec, disks: &mut Disks, node: NodeId) -> Result<()> {
    let (down, far_away) = (NodeId(1), [(NodeId(2), 10), (NodeId(3), 10)]);
    let plan = codec.plan(&Request::repair([node]).lost([down]).costs(far_away))?;
    let mut rebuilt = buffers(plan.writes().len(), SYMBOL_BYTES);
    plan.run(&disks.fetch(plan.reads()), &mut rebuilt)?;
    disks.store(plan.writes(), rebuilt);
    println!("rebuild  node {node} from {:?}", plan.helpers());
    Ok(())
}

/// Asks for a symbol in every disjoint way at once, and takes what answers first.
fn hedged_read(codec: &Codec, disks: &Disks, symbol: SymbolId) -> Result<Vec<u8>> {
    let ways = codec.code().disjoint_recipes(&Request::read([symbol]))?;
    let mut gather = codec.code().gather([symbol])?;
    // Here the symbol's own node, the first way, is the slowest.
    for &arrival in ways.iter().rev().flat_map(|way| way.reads()) {
        if gather.add(arrival)? {
            break;
        }
    }
    let plan = codec.compile(gather.recipe()?)?;
    let mut bytes = vec![0; SYMBOL_BYTES];
    plan.run(&disks.fetch(plan.reads()), &mut [&mut bytes])?;
    println!("hedge    symbol {symbol} in {} ways; {:?} came first", ways.len(), plan.helpers());
    Ok(bytes)
}

fn scrub(codec: &Codec, disks: &mut Disks) -> Result<()> {
    let parity_symbols: Vec<SymbolId> = codec.code().parity_symbols().collect();
    let (mut data, mut parity) =
        (disks.fetch(codec.code().data_symbols()), disks.fetch(&parity_symbols));
    if !codec.verify(&data, &parity)? {
        println!("scrub    corrected {:?}", codec.correct(&mut data, &mut parity)?);
        disks.store(codec.code().data_symbols(), data);
        disks.store(&parity_symbols, parity);
    }
    Ok(())
}

fn main() -> Result<()> {
    let code: Code = SPEC.parse()?;
    let codec = Codec::new(&code)?;
    let pattern = |step: usize| (0..SYMBOL_BYTES).map(|at| (at * step % 251) as u8).collect();
    let mut disks = write(&codec, (1..=code.dim()).map(pattern).collect())?;
    let symbol = code.data_symbols()[1];
    update(&codec, &mut disks, symbol, pattern(100))?;
    let healthy = disks.clone();

    disks.sector(symbol, 5).fill(0);
    repair_sector(&codec, &mut disks, symbol, 5)?;
    disks.0.retain(|symbol, _| symbol.node != NodeId(4));
    rebuild_node(&codec, &mut disks, NodeId(4))?;
    assert!(disks == healthy);
    assert!(hedged_read(&codec, &disks, symbol)? == pattern(100));

    disks.sector(symbol, 2)[7] ^= 1;
    disks.sector(NodeId(8).row(0), 2).fill(0);
    scrub(&codec, &mut disks)?;
    assert!(disks == healthy);
    Ok(())
}
