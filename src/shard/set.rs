//! The files that hold one object.

use std::cmp::Reverse;
use std::io::{Read, Seek, SeekFrom};
use std::{fmt, format, vec, vec::Vec};

use super::member::Member;
use super::original::Original;
use super::{FileReport, Object, Report, Result};
use crate::store::engine::Seal;
use crate::{Code, Codec, NodeId};

/// The files that hold one object, to decode, verify or repair. See the [module](super) for an
/// example.
///
/// Recovery is stripe by stripe: every file may be damaged, so long as each stripe keeps its rank.
/// The buffers take at most 8 MiB, or one stripe if that is more. Other memory grows only with the
/// list of damage, unless the set [searches](Self::search_for_moved_sectors) a damaged file or
/// [uses an original](Self::use_original).
pub struct ShardSet<F> {
    pub(super) object: Object,
    pub(super) codec: Codec,
    pub(super) members: Vec<Member<F>>,
    /// The members that hold each node, the soundest first.
    pub(super) copies: Vec<Vec<usize>>,
    pub(super) original: Option<Original<F>>,
    searches: bool,
}

impl<F: Read + Seek> ShardSet<F> {
    /// An empty set. It builds the object's code, and checks it against the fingerprint.
    pub fn new(object: &Object) -> Result<Self> {
        let (codec, copies) = (object.codec()?, vec![Vec::new(); object.nodes]);
        Ok(Self {
            object: object.clone(),
            codec,
            members: Vec::new(),
            copies,
            original: None,
            searches: false,
        })
    }

    /// The object that it holds.
    pub fn object(&self) -> &Object {
        &self.object
    }

    /// The object's code.
    pub fn code(&self) -> &Code {
        self.codec.code()
    }

    /// Adds a file and returns its node, or [`Error::NotAShard`](super::Error::NotAShard).
    ///
    /// A file that has lost both headers is known by its checksums. Several files for one node stand
    /// in for each other, and all are verified and repaired. A file that also has the header of
    /// another object becomes a [spare](Self::add_spare).
    pub fn add(&mut self, file: F) -> Result<NodeId> {
        Ok(self.insert(Member::identify(&self.object, file, None)?))
    }

    /// Like [`add`](Self::add), and also knows a file that has lost both headers and whose sectors
    /// have all moved. That search is slow, so keep it for files that are likely to be shards.
    pub fn add_by_search(&mut self, mut file: F) -> Result<NodeId> {
        let below = self.search_limit(file.seek(SeekFrom::End(0))?);
        Ok(self.insert(Member::identify(&self.object, file, Some(below))?))
    }

    /// [`add_by_search`](Self::add_by_search) for a [spare](Self::add_spare).
    pub fn add_spare_by_search(&mut self, mut file: F) -> Result<NodeId> {
        let below = self.search_limit(file.seek(SeekFrom::End(0))?);
        Ok(self.insert(Member::identify(&self.object, file, Some(below))?.into_spare()))
    }

    /// From now on, damaged files are searched for sectors that have moved because bytes were
    /// inserted or removed. A healthy file costs nothing more.
    ///
    /// To put one such sector in its place would overwrite another, so a repair does not write to a
    /// file that has [any](super::FileReport::moved_sectors). Give it a
    /// [replacement](Self::add_replacement), and repair its node.
    pub fn search_for_moved_sectors(&mut self) {
        self.searches = true;
    }

    /// Adds a file that is never written. It stands in for bad sectors, but its node is still lost
    /// if it has no other file.
    pub fn add_spare(&mut self, file: F) -> Result<NodeId> {
        Ok(self.insert(Member::identify(&self.object, file, None)?.into_spare()))
    }

    /// What is known of each file before any sector is read, in the order in which they were added.
    pub fn files(&self) -> Vec<FileReport> {
        self.opening_report().files
    }

    /// The nodes that need a [blank](Self::add_blank) file before they can be repaired.
    pub fn missing_nodes(&self) -> Vec<NodeId> {
        (0..self.object.nodes).map(NodeId).filter(|&node| self.holders(node).is_empty()).collect()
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
    /// where it is. That one, counted in the order of adding, becomes a [spare](Self::add_spare).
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
        Ok(Member::blank(file, Seal { id: self.object.id(), node }))
    }

    /// Gives the files back, in the order in which they were added.
    pub fn into_files(self) -> Vec<F> {
        self.members.into_iter().map(|member| member.file).collect()
    }

    fn insert(&mut self, member: Member<F>) -> NodeId {
        let (node, size) = (member.seal.node, self.object.shard_size());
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
        let members = self.members.iter_mut().filter(|m| self.searches && is_included(m.seal.node));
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
            write_error: None,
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
