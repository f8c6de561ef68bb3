//! The file tool never destroys what is good, and places shards as safely as it can: seeded random
//! walks of encodes, mishaps and commands, each command checked against an account of the disk that
//! uses nothing of the product.
//!
//! `SUBSPACE_EC_SEEDS` picks the walks, as `17` or `0..5000`, and `SUBSPACE_EC_BINARY` the tool. A
//! seed replays its walk exactly, but for how far the tool gets before a timed kill.

#![cfg(unix)]

mod account;
mod check;
mod command;
mod dice;
mod disk;
mod lie;
mod mishap;
mod network;
mod placement;
#[allow(dead_code, unused_imports)] // the other tests use the rest
#[path = "../it/reference/mod.rs"]
mod reference;
mod tool;
mod version;
mod walk;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use check::Feat;
use tool::Tool;
use version::Code;
use walk::{Finding, Report};

const SEEDS: Range<u64> = 0..240;
const CODES: [&str; 4] = ["rs:k=4,m=2", "spread:q=2,b=2,dim=4", "lrc:k=4,l=2,g=1", "rs:k=8,m=3"];
/// More than a small machine has cores, since the tool mostly waits for the disk.
const THREADS: usize = 4;

#[test]
fn nothing_good_is_destroyed() {
    let tool = Tool::install();
    let codes = CODES.map(|spec| Code::new(&tool.info(spec)));
    let reports = walk_all(seeds(), &tool, &codes);

    let count = |feat| reports.iter().flat_map(|r| &r.feats).filter(|&&f| f == feat).count();
    let commands: usize = reports.iter().map(|report| report.commands).sum();
    println!("{} walks, {commands} commands", reports.len());
    for (feat, _) in Feat::WALKS_FOR_EACH {
        println!("{feat:?}: {}", count(feat));
    }
    let kinds = print_findings(&reports);
    assert!(kinds == 0, "the rule was broken in {kinds} ways");

    // A tool that refused everything would keep the rule too. A few walks prove nothing either way.
    if reports.len() >= 100 {
        for (feat, walks) in Feat::WALKS_FOR_EACH {
            let is_possible = tool.can_lie || feat != Feat::LyingRename;
            assert!(!is_possible || count(feat) >= reports.len() / walks, "too few of {feat:?}");
        }
    }
}

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("SUBSPACE_EC_SEEDS") else { return SEEDS };
    let number = |text: &str| text.parse().expect("SUBSPACE_EC_SEEDS is N or FIRST..END");
    match text.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(&text)..number(&text) + 1,
    }
}

fn walk_all(seeds: Range<u64>, tool: &Tool, codes: &[Code]) -> Vec<Report> {
    let next = AtomicU64::new(seeds.start);
    let work = || {
        std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|seed| seeds.contains(seed))
            .map(|seed| walk::run(seed, tool, codes))
            .collect::<Vec<_>>()
    };
    std::thread::scope(|scope| {
        let threads = [(); THREADS].map(|()| scope.spawn(work));
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    })
}

/// Prints the shortest walk to each kind of violation, then a table. Returns the number of kinds.
fn print_findings(reports: &[Report]) -> usize {
    let mut kinds = BTreeMap::<&str, Vec<(&Report, &Finding)>>::new();
    for report in reports {
        for finding in &report.findings {
            kinds.entry(&finding.violation.kind).or_default().push((report, finding));
        }
    }
    let mut table = String::new();
    for (kind, cases) in &mut kinds {
        cases.sort_by_key(|(report, finding)| (finding.steps, report.seed));
        let (report, finding) = cases[0];
        println!("\n{kind}: {}\nSUBSPACE_EC_SEEDS={}", finding.violation.detail, report.seed);
        for step in &report.steps[..finding.steps] {
            println!("    {step}");
        }
        let mut seeds: Vec<u64> = cases.iter().map(|(report, _)| report.seed).collect();
        seeds.sort_unstable();
        seeds.dedup();
        let commands = cases.len();
        let walks = seeds.len();
        let seed = report.seed;
        table += &format!("\n{commands:5} commands in {walks:4} walks, as seed {seed:4}: {kind}");
    }
    println!("{table}");
    kinds.len()
}
