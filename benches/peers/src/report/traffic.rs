//! What a repair reads from disk and sends over the network.

use subspace_ec::{Code, NodeId, Request, Result, Target};

use super::table;
use crate::codes;

pub fn traffic(codes: &[Code]) -> Result<String> {
    let rows: Vec<_> = codes.iter().map(row).collect::<Result<_>>()?;
    let header = [
        "code",
        "nodes",
        "overhead",
        "losses survived",
        "node repair",
        "sector repair",
        "Reed-Solomon",
        "its repair",
        "LRC",
        "it survives",
        "its repair",
    ];
    Ok(format!(
        "## Repair traffic\n\n\
         Bytes read / sent for each byte rebuilt, on average over the nodes or symbols, when each \
         helper combines its own symbols before it sends. The Reed-Solomon code and the LRC have \
         as many nodes and the nearest overhead.\n\n{}",
        table(header, rows.into_iter())
    ))
}

fn row(code: &Code) -> Result<[String; 11]> {
    let symbols = nodes(code).flat_map(|node| (0..code.rows()).map(move |row| node.row(row)));
    let [rs, rs_cost] = rival(codes::rival(code))?;
    let lrc_survives =
        rival_lrc(code).map_or("–".into(), |lrc| (lrc.distance().min() - 1).to_string());
    let [lrc, lrc_cost] = rival(rival_lrc(code))?;
    Ok([
        format!("`{}`", codes::name(code)),
        code.nodes().to_string(),
        format!("{:.2}", code.overhead()),
        (code.distance().min() - 1).to_string(),
        cost(code, nodes(code))?,
        cost(code, symbols)?,
        rs,
        rs_cost,
        lrc,
        lrc_survives,
        lrc_cost,
    ])
}

/// As many global parities as it takes to survive as much, and at least two local groups.
fn rival_lrc(code: &Code) -> Option<Code> {
    let k = codes::rival_k(code);
    let parities = code.nodes() - k;
    let globals = parities.checked_sub(2)?.min(code.distance().min() - 2);
    format!("lrc:k={k},l={},g={globals}", parities - globals).parse().ok()
}

/// A rival has one symbol a node, so a node and a sector cost the same.
fn rival(code: Option<Code>) -> Result<[String; 2]> {
    let Some(code) = code else { return Ok(["–"; 2].map(String::from)) };
    Ok([format!("`{code}`"), cost(&code, nodes(&code))?])
}

fn nodes(code: &Code) -> impl Iterator<Item = NodeId> + use<> {
    (0..code.nodes()).map(NodeId)
}

fn cost(code: &Code, losses: impl Iterator<Item = impl Into<Target>>) -> Result<String> {
    let mut read = 0.0;
    let mut sent = 0.0;
    let mut rebuilt = 0.0;
    for loss in losses {
        let recipe = code.recipe(&Request::repair([loss]))?;
        read += recipe.reads().len() as f64;
        sent += recipe.symbols_sent() as f64;
        rebuilt += recipe.writes().len() as f64;
    }
    Ok(format!("{:.2} / {:.2}", read / rebuilt, sent / rebuilt))
}
