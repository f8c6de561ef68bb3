//! The codes with local groups that have a given number of nodes.

use alloc::{format, string::String, vec::Vec};

use super::Requirements;
use crate::code::Code;
use crate::construct::{DeepHub, Graph, Hub};

/// An LRC with more groups or global parities than these is rarely what anyone runs.
const MAX_GROUPS: usize = 8;
const MAX_GLOBALS: usize = 5;

pub fn codes(requirements: &Requirements) -> Vec<Code> {
    let nodes = requirements.nodes;
    // With fewer data nodes than this, a hub holds as much as all the data does.
    let hubs = Hub::ALL.iter().filter(|hub| (2 * hub.m..=hub.max_nodes).contains(&nodes));
    let hubs = hubs.map(|&Hub { m, b, .. }| format!("hub:k={},m={m},b={b}", nodes - m));
    let graphs =
        Graph::all().filter(|graph| graph.edges().len() == nodes).map(|graph| match graph {
            Graph::Grid { x, y } => format!("grid:x={x},y={y}"),
            Graph::Clique { v } => format!("clique:v={v}"),
        });
    let specs = hubs.chain(deep_hubs(requirements)).chain(graphs).chain(lrcs(requirements));
    let codes = specs.filter_map(|spec| spec.parse().ok());
    codes.filter(|code: &Code| requirements.allow(code.rows(), code.dim())).collect()
}

/// They are slow to build, so only those of a fitting shape are named.
fn deep_hubs(requirements: &Requirements) -> impl Iterator<Item = String> {
    let nodes = requirements.nodes;
    // With one data node, a repair is a copy.
    let data_nodes = (2..nodes).filter(|_| requirements.max_rows.is_some());
    data_nodes.flat_map(move |k| {
        let depths = DeepHub::depths(k, nodes - k).filter(move |&b| requirements.allow(b, k * b));
        depths.map(move |b| format!("hub:k={k},m={},b={b}", nodes - k))
    })
}

/// Two that use the storage allowed: one for tolerance, and one for the smallest groups.
fn lrcs(requirements: &Requirements) -> impl Iterator<Item = String> {
    let nodes = requirements.nodes;
    let least_globals = requirements.tolerate.max(2) - 1;
    let shapes = (2..=MAX_GROUPS).flat_map(|l| (least_globals..=MAX_GLOBALS).map(move |g| (l, g)));
    let fitting =
        shapes.filter(|&(l, g)| nodes >= 3 * l + g && requirements.allow(1, nodes - l - g));
    let picks = [fitting.clone().max_by_key(|&(l, g)| (g, l)), fitting.max()];
    picks.into_iter().flatten().map(move |(l, g)| format!("lrc:k={},l={l},g={g}", nodes - l - g))
}
