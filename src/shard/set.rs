//! The files that hold one object.

use std::cmp::Reverse;
use std::io::{Read, Seek, SeekFrom};
use std::{fmt, format, vec, vec::Vec};

use super::member::Member;
use super::original::Original;
use super::{FileReport, Object, Report, Result};
use crate::store::engine::Seal;
use crate::{Codec, NodeId};

/// The files that hold one object, to decode, verify or repair. See the [module](super) for an
/// example.
///
/// Recovery is stripe by stripe: every file may be damaged, so long as each stripe keeps its rank.
/// The buffers take at most 8 MiB, or one stripe if that is more. Other memory grows only with the
/// list of damage, unless the set searches a damaged file or [uses an original](Self::use_original).
/// Each thread also keeps the codec of its latest set, with up to 16 MiB of plans.
///
/// A file that shows damage is searched for sectors that have moved because bytes were inserted or removed.
/// To put one in its place would overwrite another, so a repair does not write to a file that has
/// [any](FileReport::moved_sectors). Give it a [replacement](Self::add_replacement), and repair its node.
pub struct ShardSet<F> {
    pub(super) object: Object,
    pub(super) codec: Codec,
    pub(super) members: Vec<Member<F>>,
    /// The members that hold each node, the soundest first.
    pub(super) copies: Vec<Vec<usize>>,
    pub(super) original: Option<Original<F>>,
    /// The object's id, kept so that it is hashed only once.
    id: u64,
}

/// How [`ShardSet::add_with`] takes a file. By default all are false.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AddOptions {
    /// The file is never written. It stands in for bad sectors, but its node is still lost if it has
    /// no other file.
    pub is_spare: bool,
    /// The file is probably not a shard. If neither a header nor a sector in its place identifies it, it is
    /// refused without the search for moved sectors, which reads it a few times.
    pub is_stranger: bool,
}

impl<F: Read + Seek> ShardSet<F> {
    /// An empty set. It checks the object's code against the fingerprint. Each thread keeps the codec of
    /// its latest set, so that the next object with that code opens at once.
    pub fn new(object: &Object) -> Result<Self> {
        Ok(Self {
            object: object.clone(),
            codec: object.codec()?,
            members: Vec::with_capacity(object.nodes),
            copies: vec![Vec::new(); object.nodes],
            original: None,
            id: object.id(),
        })
    }

    /// Adds a file and returns its node, or [`Error::NotAShard`](super::Error::NotAShard).
    ///
    /// A file that has lost both headers is known by its checksums. Several files for one node stand
    /// in for each other, and all are verified and repaired. A file that also has the header of
    /// another object becomes a [spare](AddOptions::is_spare).
    pub fn add(&mut self, file: F) -> Result<NodeId> {
        self.add_with(file, AddOptions::default())
    }

    /// The same, for a file that must not be written or that may be no shard at all.
    pub fn add_with(&mut self, file: F, options: AddOptions) -> Result<NodeId> {
        let search_below = |size| (!options.is_stranger).then(|| self.search_limit(size));
        let mut member = Member::identify(&self.object, self.id, file, search_below)?;
        member.is_spare |= options.is_spare;
        Ok(self.insert(member))
    }

    /// What is known of each file before any sector is read, in the order in which they were added.
    pub fn files(&self) -> Vec<FileReport> {
        self.opening_report().files
    }

    /// Adds an empty file for a missing node, which a repair then fills.
    pub fn add_blank(&mut self, node: NodeId, file: F) -> Result<()> {
        self.codec.code().check(node.into())?;
        if !self.holders(node).is_empty() {
            return Err(crate::Error::Duplicate(node.into()).into());
        }
        let blank = self.blank(node, file)?;
        self.insert(blank);
        Ok(())
    }

    /// Adds an empty file, which a repair then fills, to take over from a file that cannot be mended
    /// where it is. That one, counted in the order of adding, becomes a [spare](AddOptions::is_spare).
    pub fn add_replacement(&mut self, replaced: usize, file: F) -> Result<()> {
        let Some(node) = self.members.get(replaced).map(|member| member.seal.node) else {
            let reason = format!("the set has {} files", self.members.len());
            return Err(crate::Error::invalid(format_args!("file {replaced}"), reason).into());
        };
        let blank = self.blank(node, file)?;
        self.members[replaced].is_spare = true;
        self.insert(blank);
        Ok(())
    }

    fn blank(&self, node: NodeId, mut file: F) -> Result<Member<F>> {
        if file.seek(SeekFrom::End(0))? != 0 {
            return Err(crate::Error::invalid(
                format_args!("node {node}"),
                "its blank file is not empty",
            )
            .into());
        }
        Ok(Member::blank(file, Seal { id: self.id, node }))
    }

    /// Gives the files back, in the order in which they were added.
    pub fn into_files(self) -> Vec<F> {
        self.members.into_iter().map(|member| member.file).collect()
    }

    fn insert(&mut self, member: Member<F>) -> NodeId {
        let node = member.seal.node;
        let size = self.object.shard_size();
        self.copies[node.0].push(self.members.len());
        self.members.push(member);
        let soundness =
            |member: &Member<F>| (!member.is_spare, member.intact_headers, member.size == size);
        self.copies[node.0].sort_by_key(|&index| Reverse(soundness(&self.members[index])));
        node
    }

    /// No file of a node has a sector of this number or higher.
    pub(super) fn reach_of(&self, node: NodeId) -> u64 {
        let reaches = self.copies[node.0].iter().map(|&at| self.members[at].reach(&self.object));
        reaches.max().unwrap_or(0)
    }

    /// The stripes that some file reaches. A header may claim any length, so this bounds the work.
    pub(super) fn reach(&self) -> u64 {
        let object = &self.object;
        let sectors = self.members.iter().map(|member| member.reach(object)).max().unwrap_or(0);
        let bytes = self.original.as_ref().map_or(0, |original| original.size.min(object.size));
        sectors.div_ceil(object.rows as u64).max(bytes.div_ceil(object.stripe_size()))
    }

    /// Searches the files of some nodes that have shown damage. Returns whether any sector was found.
    pub(super) fn search(&mut self, is_included: impl Fn(NodeId) -> bool) -> bool {
        let below = self.search_limit(0);
        let members = self.members.iter_mut().filter(|member| is_included(member.seal.node));
        members.fold(false, |any, member| member.search(&self.object, below) | any)
    }

    /// The sectors worth looking for. Like [`reach`](Self::reach) it goes by the files, with room
    /// for all of them to have lost a part.
    fn search_limit(&self, other_size: u64) -> u64 {
        let longest = self.members.iter().map(|member| member.size).fold(other_size, u64::max);
        self.object.sectors_within(longest.saturating_mul(4).saturating_add(1 << 20))
    }
}

impl<F> ShardSet<F> {
    /// The members of a node that are not spares, the soundest first.
    pub(super) fn holders(&self, node: NodeId) -> Vec<usize> {
        self.copies[node.0].iter().copied().filter(|&index| !self.members[index].is_spare).collect()
    }

    /// What is known before any sector is read.
    pub(super) fn opening_report(&self) -> Report {
        let size = self.object.shard_size();
        let is_lost =
            |node: &NodeId| self.holders(*node).iter().all(|&m| self.members[m].size == 0);
        let files = self.members.iter().enumerate().map(|(index, member)| FileReport {
            node: member.seal.node,
            is_duplicate: self.copies[member.seal.node.0][0] != index,
            is_spare: member.is_spare,
            missing_bytes: size.saturating_sub(member.size),
            extra_bytes: member.size.saturating_sub(size),
            bad_headers: 2 - member.intact_headers,
            bad_sectors: Vec::new(),
            moved_sectors: 0,
            read_errors: 0,
            read_cause: None,
            write_cause: None,
        });
        Report {
            lost_nodes: (0..self.object.nodes).map(NodeId).filter(is_lost).collect(),
            files: files.collect(),
            lost_bytes: Vec::new(),
            spare_losses: None,
            bytes_read: 0,
            bytes_written: 0,
            helpers: Vec::new(),
            helper_bytes: 0,
            reed_solomon_bytes: 0,
        }
    }
}

impl<F> fmt::Debug for ShardSet<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut set = f.debug_struct("ShardSet");
        set.field("object", &self.object)
            .field("files", &self.members.len())
            .finish_non_exhaustive()
    }
}
