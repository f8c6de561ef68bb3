//! Random commands, and the files that they need.

use std::time::Duration;

use crate::account::{Place, is_decodable};
use crate::disk::{HOME, SPARE, folder_of};
use crate::tool::Kill;
use crate::version::Version;
use crate::walk::Walk;

const NAMES: [&str; 2] = ["photo", "notes.txt"];
const SOURCE: &str = "home/source";

pub enum Verb {
    Encode { version: usize, piped: bool },
    Verify,
    Decode { out: String },
    Repair { node: Option<usize>, out: Option<&'static str> },
}

impl Verb {
    pub fn word(&self) -> &'static str {
        match self {
            Self::Encode { .. } => "encode",
            Self::Verify => "verify",
            Self::Decode { .. } => "decode",
            Self::Repair { .. } => "repair",
        }
    }
}

pub enum Object {
    Unsaid,
    Name(&'static str),
    Id(u64),
    All,
}

pub struct Command {
    pub verb: Verb,
    /// The folders and files that the tool is given; for `encode`, its `--out` folders.
    pub shown: Vec<String>,
    pub object: Object,
    pub force: bool,
    pub partial: bool,
    pub original: Option<String>,
    pub kill: Option<Kill>,
}

impl Command {
    fn new(verb: Verb, shown: Vec<String>, object: Object, kill: Option<Kill>) -> Self {
        Self { verb, shown, object, force: false, partial: false, original: None, kill }
    }

    pub fn stdin(&self) -> Option<&str> {
        matches!(self.verb, Verb::Encode { piped: true, .. }).then_some(SOURCE)
    }

    pub fn line(&self, versions: &[Version]) -> String {
        let mut words = vec![self.verb.word().to_owned()];
        if !matches!(self.verb, Verb::Encode { .. }) {
            words.extend(self.shown.clone());
        }
        match &self.verb {
            Verb::Encode { version, piped } => {
                let Version { name, code, sector_size, .. } = &versions[*version];
                let source = if *piped { "-" } else { SOURCE };
                let spec = &code.spec;
                words.push(format!("{source} --name {name} --code {spec}"));
                words.push(format!("--sector-size {sector_size}"));
                words.extend(self.shown.iter().map(|folder| format!("--out {folder}")));
            }
            Verb::Verify => {}
            Verb::Decode { out } => words.push(format!("--out {out}")),
            Verb::Repair { node, out } => {
                words.extend(node.map(|node| format!("--node {node}")));
                words.extend(out.map(|out| format!("--out {out}")));
            }
        }
        match self.object {
            Object::Unsaid => {}
            Object::Name(name) => words.push(format!("--object {name}")),
            Object::Id(id) => words.push(format!("--object {id:016x}")),
            Object::All => words.push("--all".into()),
        }
        words.extend(self.original.iter().map(|path| format!("--original {path}")));
        words.extend(self.force.then(|| "--force".into()));
        words.extend(self.partial.then(|| "--partial".into()));
        words.join(" ")
    }
}

pub fn encode(walk: &mut Walk) -> Command {
    let is_again = !walk.versions.is_empty() && walk.dice.percent(15);
    let version = if is_again { walk.some_version() } else { new_version(walk) };
    let Version { content, id, .. } = &walk.versions[version];
    walk.disk.write(SOURCE, content, 0o644);
    walk.log(format!("write {SOURCE}: the {} bytes of {id:016x}", content.len()));

    // Fewer folders than before leave shards of the old version behind.
    let folders =
        if walk.dice.percent(60) { &walk.folders[..] } else { &[*walk.dice.pick(&walk.folders)] };
    let shown = folders.iter().map(|&folder| folder.into()).collect();
    let verb = Verb::Encode { version, piped: walk.dice.percent(15) };
    Command {
        force: walk.dice.percent(60),
        ..Command::new(verb, shown, Object::Unsaid, kill(walk))
    }
}

pub fn verify(walk: &mut Walk) -> Command {
    let version = walk.some_version();
    let mut command = Command::new(Verb::Verify, shown(walk), object(walk, version), None);
    add_all_or_original(walk, &mut command, version);
    command
}

pub fn decode(walk: &mut Walk) -> Command {
    let out = match walk.dice.below(10) {
        0 => walk.some_shard_path(),
        _ => format!("{HOME}/decoded-{}", walk.dice.below(8)),
    };
    let version = walk.some_version();
    Command {
        force: walk.dice.percent(50),
        partial: walk.dice.percent(30),
        ..Command::new(Verb::Decode { out }, shown(walk), object(walk, version), kill(walk))
    }
}

pub fn repair(walk: &mut Walk) -> Command {
    let version = walk.some_version();
    let node = walk.dice.percent(15).then(|| walk.dice.below(walk.versions[version].shards.len()));
    let out =
        walk.dice.percent(20).then(|| *walk.dice.pick(&[&walk.folders[..], &[SPARE]].concat()));
    let mut command = Command {
        force: walk.dice.percent(50),
        partial: walk.dice.percent(40),
        ..Command::new(Verb::Repair { node, out }, shown(walk), object(walk, version), kill(walk))
    };
    add_all_or_original(walk, &mut command, version);
    command
}

/// What an owner does after a change of disks: a repair of them all, or an encode if that is too late.
pub fn keep_stored(walk: &mut Walk) -> Command {
    let shown: Vec<String> = walk.folders.iter().map(|&folder| folder.into()).collect();
    let files = walk.disk.files();
    let files: Vec<&[u8]> = files.values().map(|file| &file.bytes[..]).collect();
    let current = walk.versions.get(walk.current);
    let Some(version) = current.filter(|it| is_decodable(it, &files, Place::Unmoved)) else {
        return Command { shown, force: true, kill: None, ..encode(walk) };
    };
    let object = if walk.dice.percent(50) { Object::All } else { Object::Id(version.id) };
    let node = walk.dice.percent(15).then(|| walk.dice.below(version.shards.len()));
    let out = walk.dice.percent(15).then(|| *walk.dice.pick(&walk.folders));
    Command::new(Verb::Repair { node, out }, shown, object, None)
}

/// Returns its index.
pub fn new_version(walk: &mut Walk) -> usize {
    let dice = &mut walk.dice;
    let name = NAMES[usize::from(dice.percent(25))];
    let code = if dice.percent(85) { walk.usual_code } else { dice.pick(walk.codes) };
    let sector_size = *dice.pick(&[32, 128, 128, 200]);
    let stripe = code.data.len() * sector_size;
    let len = match dice.below(20) {
        0 => 0,
        1..7 => 100, // mostly one sector, so that a single shard can hold all of it
        7..9 => stripe * (1 + dice.below(3)),
        _ => 1 + dice.below(4 * stripe),
    };
    let mut content = dice.bytes(len);
    // Real versions share most of their sectors, which only the checksums tell apart.
    if let Some(previous) = walk.versions.last().filter(|_| dice.percent(30)) {
        let shared = previous.content.len().min(len).saturating_sub(10);
        content[..shared].copy_from_slice(&previous.content[..shared]);
    }
    let version = Version::new(name, code, sector_size, content);
    walk.versions.iter().position(|old| old.id == version.id).unwrap_or_else(|| {
        walk.versions.push(version);
        walk.versions.len() - 1
    })
}

fn shown(walk: &mut Walk) -> Vec<String> {
    let paths = walk.shard_paths();
    let mut folders: Vec<String> = walk.folders.iter().map(|&folder| folder.into()).collect();
    folders.extend(paths.iter().any(|path| folder_of(path) == SPARE).then(|| SPARE.into()));
    let choices = match walk.dice.below(20) {
        0..12 => return folders,
        12..14 => folders,
        14 => [folders, paths].concat(), // some files are then given twice
        _ => paths,
    };
    let count = 1 + walk.dice.below(choices.len());
    walk.dice.some(&choices, count)
}

fn object(walk: &mut Walk, version: usize) -> Object {
    match walk.dice.below(10) {
        0..4 => Object::Unsaid,
        4 => Object::Name(walk.versions[version].name),
        _ => Object::Id(walk.versions[version].id),
    }
}

fn add_all_or_original(walk: &mut Walk, command: &mut Command, version: usize) {
    match walk.dice.below(8) {
        0 => command.object = Object::All,
        1 => command.original = Some(write_original(walk, version)),
        _ => {}
    }
}

/// It may have rotted, be of another version, or lie where a shard belongs.
fn write_original(walk: &mut Walk, version: usize) -> String {
    let version = if walk.dice.percent(85) { version } else { walk.some_version() };
    let path =
        if walk.dice.percent(20) { walk.some_shard_path() } else { format!("{HOME}/original") };
    let Version { content, id, .. } = &walk.versions[version];
    let mut bytes = content.clone();
    let count = walk.dice.below(4).min(bytes.len());
    let rotten: Vec<usize> = (0..count).map(|_| walk.dice.below(bytes.len())).collect();
    rotten.iter().for_each(|&at| bytes[at] ^= 0xFF);
    walk.disk.write(&path, &bytes, 0o644);
    walk.log(format!("write {path}: the content of {id:016x}, flipped at {rotten:?}"));
    path
}

fn kill(walk: &mut Walk) -> Option<Kill> {
    match walk.dice.below(14) {
        0 => Some(Kill::After(Duration::from_micros(walk.dice.below(10_000) as u64))),
        1 => Some(Kill::PastBlocks(walk.dice.below(3))),
        _ => None,
    }
}
