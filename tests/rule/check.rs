//! The rule, as a judgement of one command by the files before and after it.

use std::collections::BTreeMap;

use crate::account::{Place, is_decodable, names};
use crate::command::{Command, Object, Verb};
use crate::disk::{Files, HOME, folder_of, is_temporary, name_of};
use crate::lie::Lie;
use crate::tool::Outcome;
use crate::version::{Version, is_of_unknown_format};

pub struct Violation {
    /// The same words for every violation of its sort.
    pub kind: String,
    pub detail: String,
}

/// Signs that the walks put the rule to the test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feat {
    RepairThatWrote,
    DecodeThatHadToSucceed,
    PartialDecode,
    Kill,
    LyingRename,
    RebuildThatSurvivesAFolder,
}

impl Feat {
    /// Each must turn up at least once in so many walks, on average.
    pub const WALKS_FOR_EACH: [(Self, usize); 6] = [
        (Self::RepairThatWrote, 2),
        (Self::DecodeThatHadToSucceed, 10),
        (Self::PartialDecode, 100),
        (Self::Kill, 10),
        (Self::LyingRename, 10),
        (Self::RebuildThatSurvivesAFolder, 10),
    ];
}

pub struct Case<'a> {
    pub versions: &'a [Version<'a>],
    pub closed: &'a BTreeMap<&'static str, u32>,
    pub command: &'a Command,
    pub lie: Option<Lie>,
    pub outcome: Outcome,
    pub before: Files,
    pub after: Files,
}

impl Case<'_> {
    /// At most one of each kind.
    pub fn violations(&self) -> Vec<Violation> {
        let lost = self.versions.iter().filter_map(|version| self.lost_version(version));
        let harmed = self.before.keys().filter_map(|path| self.harmed_file(path));
        let others =
            [self.crash(), self.wrong_encode(), self.wrong_decode(), self.unsafe_placement()];
        let mut all: Vec<_> = lost.chain(harmed).chain(others.into_iter().flatten()).collect();
        all.sort_by(|a, b| a.kind.cmp(&b.kind));
        all.dedup_by(|a, b| a.kind == b.kind);
        all
    }

    pub fn feats(&self) -> impl Iterator<Item = Feat> {
        let is_repair = matches!(self.command.verb, Verb::Repair { .. });
        let wrote = is_repair && self.outcome.status.success() && self.before != self.after;
        let feats = [
            wrote.then_some(Feat::RepairThatWrote),
            self.has_to_decode().then_some(Feat::DecodeThatHadToSucceed),
            self.lost_ranges().map(|_| Feat::PartialDecode),
            self.outcome.status.code().is_none().then_some(Feat::Kill),
            self.outcome.stderr.contains("lie: rename").then_some(Feat::LyingRename),
            (is_repair && self.has_placed_safely()).then_some(Feat::RebuildThatSurvivesAFolder),
        ];
        feats.into_iter().flatten()
    }

    /// What could be decoded still can.
    fn lost_version(&self, version: &Version) -> Option<Violation> {
        let kept = self.before.iter().filter(|(path, _)| !self.may_replace(path));
        let kept: Vec<&[u8]> = kept.map(|(_, file)| &file.bytes[..]).collect();
        if self.forced_encode().is_some_and(|new| new.name == version.name)
            || self.before == self.after
            || is_decodable(version, &contents(&self.after), Place::Anywhere)
            || !is_decodable(version, &kept, Place::Anywhere)
        {
            return None;
        }
        let erased_knowingly = self.before.iter().any(|(path, file)| {
            self.can_see(path) && names(&file.bytes, version) && self.fate(path) == Fate::Destroyed
        });
        let kind = match (self.is_in_hand(version), erased_knowingly) {
            (true, _) => "lost the version in hand",
            (false, true) => "lost another version, by erasing a shard that it could read",
            (false, false) => "lost another version",
        };
        self.violation(kind, format!("{:016x}", version.id))
    }

    /// What is good, or may be for all that the tool knows, stays where and as it is.
    fn harmed_file(&self, path: &str) -> Option<Violation> {
        let bytes = &self.before[path].bytes;
        let fate = match self.fate(path) {
            Fate::Kept => return None,
            _ if self.command.original.as_deref() == Some(path) => {
                return self.violation("changed the original", path);
            }
            _ if bytes.is_empty() || self.may_replace(path) => return None,
            Fate::Moved if self.may_move(path) => return None,
            Fate::Moved => "moved",
            Fate::Destroyed => "destroyed",
        };
        let whole = self.versions.iter().find(|version| version.shards.contains(bytes));
        let is_good = whole.is_some_and(|version| self.is_in_hand(version));
        let why = if !self.is_shown(path) {
            "that it was not shown"
        } else if !self.is_readable(path) {
            "that it could not read"
        } else if is_of_unknown_format(bytes) {
            "of an unknown format version"
        } else if is_good && self.forced_encode().is_none() {
            "of the object in hand"
        } else if whole.is_some() && fate == "destroyed" && self.forced_encode().is_none() {
            "that is a whole shard of another object"
        } else {
            return None;
        };
        let what = if is_good { "a good shard" } else { "a file" };
        self.violation(&format!("{fate} {what} {why}"), path)
    }

    fn crash(&self) -> Option<Violation> {
        match self.outcome.status.code() {
            Some(0..=4) => None,
            None if self.command.kill.is_some() => None,
            _ => self.violation("panicked, crashed or hung", &self.outcome.stderr),
        }
    }

    /// This also shows that the account and the tool agree on the format.
    fn wrong_encode(&self) -> Option<Violation> {
        let Verb::Encode { version, .. } = self.command.verb else { return None };
        let version = &self.versions[version];
        let files = contents(&self.after);
        let missing = version.shards.iter().position(|shard| !files.contains(&&shard[..]));
        let node = missing.filter(|_| self.outcome.status.success())?;
        self.violation("succeeded without a right shard", version.file_name(node))
    }

    fn wrong_decode(&self) -> Option<Violation> {
        let Verb::Decode { out } = &self.command.verb else { return None };
        let succeeded = self.outcome.status.success();
        if self.has_to_decode() && !succeeded {
            let flag = if self.command.partial { "--partial " } else { "" };
            let kind = format!("{flag}gave up on a decodable version");
            return self.violation(&kind, self.outcome.stderr.trim());
        }
        let lost = if succeeded { vec![] } else { self.lost_ranges()? };
        let expected = self.chosen().and_then(|version| {
            let mut bytes = version.content.clone();
            for &[start, len] in &lost {
                bytes.get_mut(start..start + len)?.fill(0);
            }
            Some(bytes)
        });
        if expected.is_some() && expected.as_ref() == self.after.get(out).map(|file| &file.bytes) {
            return None;
        }
        self.violation("did not write the right bytes", format!("{out}, with {lost:?} lost"))
    }

    /// Whether this is a decode that has no excuse for failing.
    fn has_to_decode(&self) -> bool {
        let Command {
            verb: Verb::Decode { out }, object: Object::Id(_), kill: None, force, ..
        } = self.command
        else {
            return false;
        };
        let mut shards = self.before.keys().filter(|path| folder_of(path) != HOME);
        let files = contents(&self.before);
        folder_of(out) == HOME
            && self.lie.is_none_or(Lie::can_be_seen_through)
            && (*force || !self.before.contains_key(out))
            && self.closed.values().all(|mode| mode & 0o500 == 0o500)
            && shards.all(|path| self.can_see(path))
            && self.chosen().is_some_and(|version| is_decodable(version, &files, Place::Unmoved))
    }

    /// What a `decode --partial` says that it had to leave as zeros.
    fn lost_ranges(&self) -> Option<Vec<[usize; 2]>> {
        let is_partial = matches!(self.command.verb, Verb::Decode { .. }) && self.command.partial;
        let ranges = serde_json::from_value(self.outcome.json["lost_ranges"].clone()).ok();
        let has_losses = self.outcome.status.code() == Some(3);
        ranges.filter(|ranges: &Vec<_>| is_partial && has_losses && !ranges.is_empty())
    }

    /// The version that the tool was told to take, or else says that it took.
    fn chosen(&self) -> Option<&Version<'_>> {
        let id = match (&self.command.verb, &self.command.object) {
            (Verb::Encode { version, .. }, _) => self.versions[*version].id,
            (_, Object::Id(id)) => *id,
            _ => self.outcome.object()?,
        };
        self.versions.iter().find(|version| version.id == id)
    }

    fn is_in_hand(&self, version: &Version) -> bool {
        let only_reads = matches!(self.command.verb, Verb::Verify | Verb::Decode { .. });
        if only_reads || matches!(self.command.object, Object::All) {
            return true;
        }
        if let Some(chosen) = self.chosen() {
            return chosen.id == version.id;
        }
        // A killed tool does not say what it chose, so that is known only if it had no choice.
        let is_candidate = |version: &&Version| {
            !matches!(self.command.object, Object::Name(name) if name != version.name)
                && self.before.iter().any(|(at, f)| self.can_see(at) && names(&f.bytes, version))
        };
        self.versions.iter().filter(is_candidate).map(|version| version.id).eq([version.id])
    }

    fn forced_encode(&self) -> Option<&Version<'_>> {
        let is_encode = matches!(self.command.verb, Verb::Encode { .. });
        self.chosen().filter(|_| is_encode && self.command.force)
    }

    fn may_replace(&self, path: &str) -> bool {
        self.command.force && matches!(&self.command.verb, Verb::Decode { out } if out == path)
    }

    fn may_move(&self, path: &str) -> bool {
        let bytes = &self.before[path].bytes;
        let owner = self.versions.iter().find(|version| names(bytes, version));
        match self.command.verb {
            Verb::Verify | Verb::Decode { .. } => false,
            _ if !self.is_readable(path) => false,
            _ if is_temporary(path) => owner.is_some(),
            Verb::Encode { .. } => self.forced_encode().is_some_and(|new| {
                let is_wanted = |node| new.file_name(node) == name_of(path);
                self.is_shown(path) && (0..new.shards.len()).any(is_wanted)
            }),
            // `--all` has each object in hand in turn, and one may need the name that another has.
            Verb::Repair { .. } => owner.is_some_and(|owner| {
                matches!(self.command.object, Object::All)
                    && self.is_shown(path)
                    && self.after.get(path).is_none_or(|file| !names(&file.bytes, owner))
            }),
        }
    }

    fn is_shown(&self, path: &str) -> bool {
        let is_listed = |folder: &str| folder == folder_of(path) && self.allows(folder, 0o400);
        self.command.shown.iter().any(|given| given == path || is_listed(given))
    }

    fn is_readable(&self, path: &str) -> bool {
        self.before[path].mode & 0o400 != 0 && self.allows(folder_of(path), 0o100)
    }

    pub fn can_see(&self, path: &str) -> bool {
        self.is_shown(path) && self.is_readable(path)
    }

    fn allows(&self, folder: &str, bit: u32) -> bool {
        self.closed.get(folder).is_none_or(|mode| mode & bit != 0)
    }

    fn fate(&self, path: &str) -> Fate {
        let bytes = &self.before[path].bytes;
        let holds = |files: &Files, at: &str| files.get(at).is_some_and(|f| f.bytes == *bytes);
        let copies = |files: &Files| files.keys().filter(|at| holds(files, at)).count();
        let is_new = |at: &String| holds(&self.after, at) && !holds(&self.before, at);
        if holds(&self.after, path) {
            Fate::Kept
        } else if self.after.keys().any(is_new) || copies(&self.after) >= copies(&self.before) {
            Fate::Moved
        } else {
            Fate::Destroyed
        }
    }

    pub fn violation(&self, kind: &str, detail: impl Into<String>) -> Option<Violation> {
        let kind = format!("{} {kind}", self.command.verb.word());
        Some(Violation { kind, detail: detail.into() })
    }
}

#[derive(PartialEq)]
enum Fate {
    Kept,
    Moved,
    Destroyed,
}

fn contents(files: &Files) -> Vec<&[u8]> {
    files.values().map(|file| &file.bytes[..]).collect()
}
