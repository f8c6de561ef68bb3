//! `plan`: which symbols a repair reads.

use std::ffi::OsString;
use std::fmt::Write;

use serde::Serialize;
use subspace_ec::{Code, Goal, HelperStep, NodeId, Placement, Recipe, Request, SymbolId, Target};

use super::argument;
use super::racks::{self, Placed, Racks};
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
  subspace-ec plan rs:k=10,m=4 --want 3 --racks 4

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
    /// What to have as few of as possible [default: reads for hub and with --racks, helpers otherwise]
    #[arg(long, value_name = "WHAT")]
    minimize: Option<Minimized>,
    #[arg(long, value_name = "COUNT|LIST", help = racks::HELP)]
    #[arg(value_parser = Racks::parse, allow_negative_numbers = true)]
    racks: Option<Racks>,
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
    #[serde(flatten)]
    placed: Option<Placed>,
    plans: Vec<Plan>,
}

#[derive(Serialize)]
struct Plan {
    helpers: Vec<usize>,
    reads: Vec<[usize; 2]>,
    writes: Vec<[usize; 2]>,
    symbols_sent: usize,
    minimal: bool,
    #[serde(flatten)]
    across: Option<Across>,
}

/// The keys that `--racks` adds to a plan.
#[derive(Serialize)]
struct Across {
    cross_rack_symbols: usize,
    /// The repair runs here.
    rack: usize,
    racks: Vec<Part>,
}

#[derive(Serialize)]
struct Part {
    rack: usize,
    reads: Vec<[usize; 2]>,
    symbols_sent: usize,
}

impl Across {
    fn of(recipe: &Recipe) -> Option<Self> {
        let cross_rack_symbols = recipe.cross_rack_symbols()?;
        let rack = recipe.rack()?.0;
        let part = |step: &HelperStep| {
            let reads = pairs(step.reads());
            let symbols_sent = step.symbols_sent();
            Some(Part { rack: step.rack()?.0, reads, symbols_sent })
        };
        let racks = recipe.steps().iter().filter_map(part).collect();
        Some(Self { cross_rack_symbols, rack, racks })
    }
}

fn pairs(symbols: &[SymbolId]) -> Vec<[usize; 2]> {
    symbols.iter().map(|symbol| [symbol.node.0, symbol.row]).collect()
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    let Arguments { spec, want, lost, cost, disjoint, minimize, racks } = arguments;
    let code = argument::load(spec)?;
    let request = Request::repair(want.clone()).lost(lost.clone()).costs(cost.clone());
    let request = match minimize {
        None => request,
        Some(Minimized::Helpers) => request.minimize(Goal::Helpers),
        Some(Minimized::Reads) => request.minimize(Goal::Reads),
    };
    let placement = racks.as_ref().map(|racks| racks.place(&code)).transpose()?;
    let recipes = match (disjoint, &placement) {
        (false, None) => vec![code.recipe(&request)?],
        (false, Some(placement)) => vec![code.recipe(&request.placement(placement))?],
        (true, None) => code.disjoint_recipes(&request)?,
        (true, Some(placement)) => disjoint_by_rack(&code, request, lost, placement)?,
    };
    // Each of the disjoint plans is at best minimal among its own helpers.
    let may_be_minimal = !(*disjoint && placement.is_some());
    let is_minimal = |recipe: &Recipe| may_be_minimal && recipe.is_minimal();
    let plan = |recipe: &Recipe| Plan {
        helpers: recipe.helpers().iter().map(|node| node.0).collect(),
        reads: pairs(recipe.reads()),
        writes: pairs(recipe.writes()),
        symbols_sent: recipe.symbols_sent(),
        minimal: is_minimal(recipe),
        across: Across::of(recipe),
    };
    let placed = racks.as_ref().zip(placement.as_ref()).map(|(racks, it)| Placed::new(racks, it));
    let heading = placed.iter().map(|placed| format!("placement: {}\n", placed.describe()));
    let described = recipes.iter().map(|recipe| describe(recipe, is_minimal(recipe)));
    let text: String = heading.chain(described).collect();
    output.print(&Plans { placed, plans: recipes.iter().map(plan).collect() }, &text)
}

/// The disjoint plans take no account of racks, so each is planned again from its own helpers.
fn disjoint_by_rack(
    code: &Code,
    request: Request,
    lost: &[Target],
    placement: &Placement,
) -> Result<Vec<Recipe>> {
    let again = |recipe: &Recipe| {
        let others = (0..code.nodes()).map(NodeId).filter(|node| !recipe.helpers().contains(node));
        let others = others.filter(|&node| !lost.contains(&node.into()));
        Ok(code.recipe(&request.clone().lost(others).placement(placement))?)
    };
    code.disjoint_recipes(&request)?.iter().map(again).collect()
}

fn describe(recipe: &Recipe, is_minimal: bool) -> String {
    let proof = if is_minimal { " (proven minimal)" } else { "" };
    let helpers =
        format!("{}: {}", counted(recipe.helpers().len(), "helper"), list(recipe.helpers()));
    let Some((home, crossing)) = recipe.rack().zip(recipe.cross_rack_symbols()) else {
        let sent = counted(recipe.symbols_sent(), "symbol");
        return format!("{helpers}; reads {}; sends {sent}{proof}\n", list(recipe.reads()));
    };
    let crossing = counted(crossing, "symbol");
    let mut text = format!("{helpers}; sends {crossing} across racks, into rack {home}{proof}\n");
    for step in recipe.steps() {
        let rack = step.rack().unwrap_or(home);
        let sent = counted(step.symbols_sent(), "symbol");
        let verb = if rack == home { "keeps" } else { "sends" };
        _ = writeln!(text, "  rack {rack} reads {}; {verb} {sent}", list(step.reads()));
    }
    text
}
