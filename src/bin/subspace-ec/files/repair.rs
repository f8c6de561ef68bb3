//! `repair`: mends bad sectors in place, and rebuilds lost nodes.

use std::collections::HashSet;
use std::path::PathBuf;

use subspace_ec::NodeId;

use super::catalogue::{Catalogue, Claim};
use super::custody::{self, Repairing, Right};
use super::findings::Outcome;
use super::found::Taking;
use super::identity::Identity;
use super::mending::{Mending, Wishes};
use super::sources::{Scope, Sources, refuse_dash};
use super::{all, label, progress, select};
use crate::failure::{Result, Status};
use crate::output::Output;

const EXAMPLES: &str = "\
Examples:
  subspace-ec repair shards
  subspace-ec repair /disk0 /disk1 /disk2 --all
  subspace-ec repair shards --original photos.tar
  subspace-ec repair /disk0 /disk1 /disk2 --node 4 --out /disk3";
const DETAILS: &str = include_str!("../help/repair.txt");

/// Mend bad sectors in place, and rebuild lost nodes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, after_long_help = format!("{EXAMPLES}\n\n{DETAILS}"))]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    #[command(flatten)]
    scope: Scope,
    /// Only this node, reading only the helpers that it needs
    #[arg(long, value_name = "J")]
    node: Option<usize>,
    /// The folder for rebuilt shards, and for mended copies of read-only ones [default: the folder
    /// that seems to have lost each]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Overwrite a file that has a rebuilt shard's name, if it cannot hold any part of a shard,
    /// rather than move it aside
    #[arg(long)]
    force: bool,
    /// Rebuild lost nodes even if some stripes are past recovery, with those sectors left bad
    #[arg(long)]
    partial: bool,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status> {
    let Arguments { sources, scope, .. } = arguments;
    let folders = sources.folders();
    refuse_dash(folders.iter().filter(|folder| !folder.exists()).chain(&arguments.out))?;
    let _turn = custody::lock(folders.iter().chain(&arguments.out));
    let catalogue = Catalogue::read(&sources.paths, scope.original_identity().as_ref())?;
    if scope.all {
        let claims = select::every_object(&catalogue);
        let files = claims.iter().flat_map(|claim: &&Claim| &claim.files);
        let taken = files.map(|&(file, _)| catalogue.entries[file].identity.clone()).collect();
        let repair = |taking: Taking| arguments.repair(taking, &folders, &taken);
        return all::run(&catalogue, &claims, output, repair);
    }
    let claim = select::choose(&catalogue, sources.object.as_deref())?;
    let taking = Taking { catalogue: &catalogue, claim, is_alone: true };
    arguments
        .repair(taking, &folders, &HashSet::new())?
        .tell(&label::describe(&claim.object), output)
}

impl Arguments {
    fn repair(
        &self,
        taking: Taking,
        folders: &[PathBuf],
        others: &HashSet<Identity>,
    ) -> Result<Outcome> {
        let Taking { catalogue, claim, .. } = taking;
        let node = self.node.map(NodeId);
        let nodes = claim.object.nodes();
        if let Some(node) = node.filter(|node| node.0 >= nodes) {
            return Err(subspace_ec::Error::NoSuchNode { node, nodes }.into());
        }
        let bar = progress::bar("repairing", None);
        let (mut set, mut found) = taking.open(Right::Mend, &bar)?;
        self.scope.offer_original(&mut set, &mut found, &bar)?;
        let held = found.shards.iter().zip(set.files()).filter(|(_, state)| !state.is_spare);
        let own = held.filter_map(|((path, _), _)| Identity::of(path));
        let own = own.chain(self.scope.original_identity()).collect();
        let custody =
            Repairing { object: &claim.object, shown: catalogue, own, others, force: self.force };
        let wishes = Wishes { node, out: self.out.as_deref(), partial: self.partial, folders };
        Mending::new(taking, (set, found), custody, wishes, &bar).run()
    }
}
