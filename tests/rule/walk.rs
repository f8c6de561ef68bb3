//! One seed's sequence of steps.

use crate::check::{Case, Feat, Violation};
use crate::command::{self, Command, Verb};
use crate::dice::Dice;
use crate::disk::{Disk, HOME, SHARD_FOLDERS, folder_of, is_temporary};
use crate::lie::Lie;
use crate::mishap;
use crate::tool::Tool;
use crate::version::{Code, Version};

const STEPS: usize = 30;
/// In one walk of so many, shards are only ever lost, so that most repairs succeed.
const WALKS_FOR_ONE_OF_DISKS: u64 = 6;

#[derive(Default)]
pub struct Report {
    pub seed: u64,
    pub steps: Vec<String>,
    pub commands: usize,
    pub feats: Vec<Feat>,
    pub findings: Vec<Finding>,
}

pub struct Finding {
    pub violation: Violation,
    /// How many of the steps lead to it.
    pub steps: usize,
}

pub struct Walk<'a> {
    pub dice: Dice,
    pub disk: Disk,
    pub codes: &'a [Code],
    /// The code of most versions, so that their shards compete for the same names.
    pub usual_code: &'a Code,
    pub folders: Vec<&'static str>,
    /// All that may have shards on the disk.
    pub versions: Vec<Version<'a>>,
    /// The one that `encode` stored last.
    pub current: usize,
    report: Report,
}

/// Goes on past a violation, since each command is judged only by the disk that it found.
pub fn run(seed: u64, tool: &Tool, codes: &[Code]) -> Report {
    let mut dice = Dice::new(seed);
    let mut walk = Walk {
        usual_code: dice.pick(codes),
        folders: SHARD_FOLDERS[..1 + dice.below(3)].into(),
        dice,
        disk: Disk::new(tool),
        codes,
        versions: vec![],
        current: 0,
        report: Report { seed, ..Report::default() },
    };
    if seed.is_multiple_of(WALKS_FOR_ONE_OF_DISKS) {
        walk.change_disks(tool);
        return walk.report;
    }
    for _ in 0..STEPS {
        let throw = if walk.shard_paths().is_empty() { 0 } else { walk.dice.below(100) };
        let choose = match throw {
            0..12 => command::encode,
            12..40 => command::repair,
            40..53 => command::decode,
            53..56 => command::verify,
            _ => {
                mishap::strike(&mut walk);
                continue;
            }
        };
        let command = choose(&mut walk);
        walk.try_command(tool, &command);
    }
    walk.report
}

impl Walk<'_> {
    pub fn log(&mut self, step: String) {
        self.report.steps.push(step);
    }

    /// The files that are or were shards. Temporary names differ from run to run, so they must not
    /// decide the order.
    pub fn shard_paths(&self) -> Vec<String> {
        let mut files = Vec::from_iter(self.disk.files());
        files.retain(|(path, _)| folder_of(path) != HOME);
        files.sort_by_cached_key(|(path, file)| {
            is_temporary(path).then(|| (folder_of(path).to_owned(), file.bytes.clone()))
        });
        files.into_iter().map(|(path, _)| path).collect()
    }

    /// The index of a version, most often the current one, which is the likeliest to be on the disk.
    pub fn some_version(&mut self) -> usize {
        if self.dice.percent(65) { self.current } else { self.dice.below(self.versions.len()) }
    }

    /// A path that the tool may want for a shard.
    pub fn some_shard_path(&mut self) -> String {
        let version = self.some_version();
        let version = &self.versions[version];
        let name = version.file_name(self.dice.below(version.shards.len()));
        format!("{}/{name}", self.dice.pick(&self.folders))
    }

    fn change_disks(&mut self, tool: &Tool) {
        for _ in 0..STEPS / 3 {
            let command = command::keep_stored(self);
            self.try_command(tool, &command);
            (0..1 + self.dice.below(2)).for_each(|_| mishap::change_a_disk(self));
        }
    }

    fn try_command(&mut self, tool: &Tool, command: &Command) {
        let line = command.line(&self.versions);
        let lie = self.dice.percent(60).then(|| Lie::random(&mut self.dice));
        let lie = lie.filter(|_| tool.can_lie);
        let before = self.disk.files();
        let outcome =
            self.disk.lend(|root| tool.run(root, &line, command.stdin(), command.kill, lie));
        let after = self.disk.files();
        let stdin = command.stdin().map(|path| format!(" < {path}")).unwrap_or_default();
        let kill = command.kill.map(|kill| format!("kill {kill:?}, ")).unwrap_or_default();
        let lied = lie.map(|lie| format!("{lie:?}, ")).unwrap_or_default();
        self.log(format!("subspace-ec {line}{stdin}  # {kill}{lied}{}", outcome.status));
        if let (Verb::Encode { version, .. }, true) = (&command.verb, outcome.status.success()) {
            self.current = *version;
        }

        let versions = &self.versions;
        let closed = &self.disk.closed;
        let case = Case { versions, closed, command, lie, outcome, before, after };
        let steps = self.report.steps.len();
        let findings = case.violations().into_iter().map(|violation| Finding { violation, steps });
        self.report.findings.extend(findings);
        self.report.feats.extend(case.feats());
        self.report.commands += 1;
    }
}
