//! The tables of the manual, repair first.

use clap::ValueEnum;
use subspace_ec::Code;

use crate::buffers::Pool;
use crate::case::{Case, KIB, Layout, Size, Work, flag_name};
use crate::race::Outcome;
use crate::shapes::{self, Operation, Shape};
use crate::small_calls::{self, Row, backends};
use crate::{Fallible, codes, overheads, planning, race, reading, report, streaming, wide_reading};

#[derive(Clone, Copy, ValueEnum)]
pub enum Table {
    /// One node, against ISA-L.
    Repair,
    /// One sector against a bare loop, and short stripes against ISA-L.
    SmallCalls,
    /// The hubs, against ISA-L and clay-codes.
    Hubs,
    /// What the reader costs.
    Reader,
    /// A large object through the writer and the stream.
    Stream,
    /// Encoding, against ISA-L.
    Encode,
    /// The same in buffers that start on a page.
    Aligned,
    /// Decoding, verifying, updating and checksumming.
    OtherWork,
    /// Every library on the Reed-Solomon shapes that people run.
    Shapes,
    /// Wide Reed-Solomon, against commonware and reed-solomon-simd.
    Wide,
    /// The same work through each interface.
    Interfaces,
    /// Making plans and codecs.
    Planning,
    /// The bytes that a repair reads.
    Traffic,
}

const MAIN: [&str; 6] = [
    codes::RS_10_4,
    "lrc:k=12,l=2,g=2",
    "hub:k=10,m=4,b=4",
    "grid:x=4,y=4",
    "clique:v=6",
    "9-node",
];
const HUBS: [&str; 8] = [
    "hub:k=10,m=4,b=4",
    "hub:k=10,m=4,b=16",
    "hub:k=12,m=4,b=16",
    "hub:k=4,m=2,b=8",
    "hub:k=6,m=3,b=27",
    "hub:k=8,m=4,b=64",
    "hub:k=9,m=6,b=16",
    "hub:k=8,m=8,b=16",
];
const HUB_SIZE: Size = Size { node_bytes: 256 * KIB, cold: false };

/// With any codes, the tables have those in place of their own.
pub struct Tables<'a> {
    pub own: &'a [Code],
    pub rounds: Option<usize>,
    pub pool: Pool,
}

impl Tables<'_> {
    pub fn print(&mut self, table: Table) -> Fallible<()> {
        let rounds = self.rounds;
        let sizes = &[Size::HOT, Size::WARM, Size::COLD];
        let main_and = |more: &[&str]| MAIN.iter().chain(more).map(|it| codes::known(it)).collect();
        let text = match table {
            Table::Repair => {
                let codes = main_and(&["rs:k=24,m=8", "dual-spread:q=2,b=3,dim=6"]);
                self.race(codes, &[Work::Repair], sizes, Layout::Vec)?
            }
            Table::SmallCalls => report::small_calls(
                &small_calls::sectors(rounds)?,
                &small_calls::short_stripes(rounds)?,
            ),
            Table::Hubs => {
                let codes = HUBS.map(codes::known).into();
                self.race(codes, &[Work::Repair, Work::Encode], &[HUB_SIZE], Layout::Vec)?
            }
            Table::Reader => {
                let row = |code: &Code| {
                    Ok(Row { title: codes::name(code), scores: reading::race(code, rounds)? })
                };
                let codes = self.codes(main_and(&["hub:k=10,m=4,b=16"]));
                let narrow = report::reader(&codes.iter().map(row).collect::<Fallible<Vec<_>>>()?);
                format!("{narrow}\n{}", wide_reading::table(rounds)?)
            }
            Table::Stream => {
                let row = |code: &Code| {
                    Ok(Row { title: codes::name(code), scores: streaming::race(code, rounds)? })
                };
                let codes = self.codes([codes::RS_10_4, HUBS[0]].map(codes::known).into());
                report::streams(&codes.iter().map(row).collect::<Fallible<Vec<_>>>()?)
            }
            Table::Encode => self.race(codes::defaults(), &[Work::Encode], sizes, Layout::Vec)?,
            Table::Aligned => self.race(main_and(&[]), &[Work::Encode], sizes, Layout::Aligned)?,
            Table::OtherWork => {
                let works = [Work::Decode, Work::Verify, Work::Update, Work::Checksum];
                let codes = main_and(&["rs:k=10,m=4,layout=packed", "spread:q=4,b=2,dim=4"]);
                self.race(codes, &works, &sizes[..2], Layout::Vec)?
            }
            Table::Shapes => self.shapes(&Shape::standard(), &[])?,
            Table::Wide => {
                let peers = ["commonware", "rs-simd"].map(String::from);
                Shape::wide()
                    .iter()
                    .map(|shapes| self.shapes(shapes, &peers))
                    .collect::<Fallible<_>>()?
            }
            Table::Interfaces if self.own.is_empty() => report::interfaces()?,
            Table::Interfaces => "It has codes of its own, so it was skipped.".into(),
            Table::Planning => {
                let codes = main_and(&["lrc:k=96,l=4,g=5", "hub:k=30,m=4,b=4"]);
                let plans = self.race(codes, &[Work::Planning], &[Size::SMALL], Layout::Vec)?;
                let again = overheads::reconstructing(rounds)?;
                format!("{plans}\n{}", report::overheads(&overheads::opening(rounds)?, &again))
            }
            Table::Traffic => report::traffic(&self.codes(codes::planned()))?,
        };
        println!("\n# {}\n\n{text}", flag_name(table));
        Ok(())
    }

    fn codes(&self, standard: Vec<Code>) -> Vec<Code> {
        if self.own.is_empty() { standard } else { self.own.to_vec() }
    }

    fn race(
        &mut self,
        standard: Vec<Code>,
        works: &[Work],
        sizes: &[Size],
        layout: Layout,
    ) -> Fallible<String> {
        let codes = self.codes(standard);
        let mut cases = Vec::new();
        for (&work, backend) in
            works.iter().flat_map(|it| backends().into_iter().map(move |b| (it, b)))
        {
            for (&size, code) in
                sizes.iter().flat_map(|it| codes.iter().map(move |code| (it, code)))
            {
                cases.push(Case { code: code.clone(), work, size, layout, backend });
            }
        }
        cases.retain(|case| case.work != Work::Planning || !case.is_forced());
        let outcomes = cases.iter().map(|case| run(case, &mut self.pool, self.rounds));
        Ok(report::summary(&outcomes.collect::<Fallible<Vec<_>>>()?))
    }

    fn shapes(&self, shapes: &[Shape], peers: &[String]) -> Fallible<String> {
        let mut text = String::new();
        for backend in backends() {
            let mut heats = Vec::new();
            for shape in shapes.iter().filter(|_| self.own.is_empty()).cloned() {
                let shape = Shape { backend, ..shape };
                heats.extend(shapes::race(&shape, &Operation::ALL, peers, self.rounds)?);
            }
            text += &format!("With {backend}. {}\n", report::shapes(&heats));
        }
        Ok(text)
    }
}

pub fn run(case: &Case, pool: &mut Pool, rounds: Option<usize>) -> Fallible<Outcome> {
    let outcome = match case.work {
        Work::Planning => planning::run(case, pool, rounds),
        Work::Threads => {
            let two_threads = rayon::ThreadPoolBuilder::new().num_threads(2).build()?;
            two_threads.install(|| race::run(case, pool, rounds))
        }
        _ => race::run(case, pool, rounds),
    };
    Ok(outcome.map_err(|error| format!("{}: {error}", report::title(case)))?)
}
