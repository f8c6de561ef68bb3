//! `plan`: which symbols a repair reads.

use std::ffi::OsString;

use serde::Serialize;
use subspace_ec::{Goal, NodeId, Recipe, Request, SymbolId, Target};

use super::argument;
use crate::failure::{Result, Status};
use crate::output::Output;
use crate::wording::{counted, list};

/// Show which symbols a repair reads
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  subspace-ec plan hub:k=10,m=4,b=4 --want 3 --minimize helpers
  subspace-ec plan spread:q=2,b=2,dim=6 --want 3 --disjoint
  subspace-ec plan spread:q=2,b=2,dim=4 --want 3.1 --lost 1,4.0 --cost 2=10

3 is a node, and 3.1 is its row 1. What is wanted counts as lost.")]
pub struct Arguments {
    #[arg(help = argument::HELP)]
    spec: OsString,
    /// The nodes and symbols to rebuild
    #[arg(long, required = true, value_delimiter = ',', value_name = "LIST")]
    want: Vec<Target>,
    /// Other nodes and symbols that cannot be read
    #[arg(long, value_delimiter = ',', value_name = "LIST")]
    lost: Vec<Target>,
    /// What a node costs: to ask, or for each symbol with --minimize reads; the others cost 1
    #[arg(long, value_delimiter = ',', value_name = "NODE=COST", value_parser = parse_cost)]
    cost: Vec<(NodeId, u32)>,
    /// List as many plans as there are with no helper in common
    #[arg(long)]
    disjoint: bool,
    /// What to have as few of as possible [default: reads for hub, helpers for other codes]
    #[arg(long, value_name = "WHAT")]
    minimize: Option<Minimized>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Minimized {
    Helpers,
    Reads,
}

fn parse_cost(text: &str) -> std::result::Result<(NodeId, u32), &'static str> {
    let pair = text.split_once('=');
    pair.and_then(|(node, cost)| {
        Some((NodeId(node.trim().parse().ok()?), cost.trim().parse().ok()?))
    })
    .ok_or("expected a node and a whole number, such as 2=10")
}

#[derive(Serialize)]
struct Plans {
    plans: Vec<Plan>,
}

#[derive(Serialize)]
struct Plan {
    helpers: Vec<usize>,
    reads: Vec<[usize; 2]>,
    writes: Vec<[usize; 2]>,
    symbols_sent: usize,
    minimal: bool,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    let Arguments { spec, want, lost, cost, disjoint, minimize } = arguments;
    let code = argument::load(spec)?;
    let request = Request::repair(want.clone()).lost(lost.clone()).costs(cost.clone());
    let request = match minimize {
        None => request,
        Some(Minimized::Helpers) => request.minimize(Goal::Helpers),
        Some(Minimized::Reads) => request.minimize(Goal::Reads),
    };
    let recipes =
        if *disjoint { code.disjoint_recipes(&request)? } else { vec![code.recipe(&request)?] };
    let pairs = |symbols: &[SymbolId]| symbols.iter().map(|s| [s.node.0, s.row]).collect();
    let plan = |recipe: &Recipe| Plan {
        helpers: recipe.helpers().iter().map(|node| node.0).collect(),
        reads: pairs(recipe.reads()),
        writes: pairs(recipe.writes()),
        symbols_sent: recipe.symbols_sent(),
        minimal: recipe.is_minimal(),
    };
    let text: String = recipes.iter().map(describe).collect();
    output.print(&Plans { plans: recipes.iter().map(plan).collect() }, &text)
}

fn describe(recipe: &Recipe) -> String {
    format!(
        "{}: {}; reads {}; sends {}{}\n",
        counted(recipe.helpers().len(), "helper"),
        list(recipe.helpers()),
        list(recipe.reads()),
        counted(recipe.symbols_sent(), "symbol"),
        if recipe.is_minimal() { " (proven minimal)" } else { "" },
    )
}
