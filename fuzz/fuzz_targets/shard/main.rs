//! Shards that are damaged, shifted, spliced and forged. They never give a wrong byte, and they lose
//! only what the files no longer determine.

#![no_main]

mod account;
mod damage;
mod objects;

use std::io::{self, Cursor};
use std::ops::Range;

use account::Account;
use damage::{File, History};
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use objects::Encoded;
use subspace_ec::NodeId;
use subspace_ec::shard::{self, Error, Header, Object, Report, ShardSet};

type Set = ShardSet<Cursor<Vec<u8>>>;

struct Trial<'a> {
    encoded: &'a Encoded,
    set: Set,
    /// Each file of the set as it was added.
    before: Vec<Vec<u8>>,
    account: Account<'a>,
    has_intact_original: bool,
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = run(&mut Unstructured::new(bytes));
});

fn run(input: &mut Unstructured) -> Result<()> {
    let encoded = Encoded::choose(input)?;
    let operation = input.int_in_range(0..=4)?;
    let is_stranger = input.arbitrary()?;
    let start = input.int_in_range(0..=encoded.original.len())?;
    let part =
        start..encoded.original.len() - input.int_in_range(0..=encoded.original.len() - start)?;
    let copy = if input.ratio(2, 3)? { None } else { Some(damage::rotten_copy(input, encoded)?) };
    let node = NodeId(input.choose_index(encoded.shards.len())?);
    let files = damage::damaged_shards(input, encoded)?;

    if let Some(forged) = forged_object(encoded, &files) {
        open_forged(&forged, files);
        return Ok(());
    }
    let mut trial = Trial::new(encoded, files, is_stranger);
    if let Some(copy) = copy {
        trial.has_intact_original = copy == encoded.original;
        trial.set.use_original(Cursor::new(copy)).unwrap();
    }
    match operation {
        0 => trial.decode(),
        1 => trial.decode_partial(part),
        2 => trial.verify(),
        3 => trial.repair(None),
        _ => trial.repair(Some(node)),
    }
    Ok(())
}

/// What the first file says that it is a part of, if that is a forgery.
fn forged_object(encoded: &Encoded, files: &[File]) -> Option<Object> {
    let first = files.first().filter(|file| file.history == History::Forged)?;
    let header = Header::read(&mut Cursor::new(&first.bytes)).ok()?.remove(0);
    (![&encoded.object, &encoded.stale_object].contains(&&header.object)).then_some(header.object)
}

/// Every checksum is bound to the true header, so no sector can count for a forged one.
fn open_forged(object: &Object, files: Vec<File>) {
    let Ok(mut set) = Set::new(object) else { return };
    files.into_iter().for_each(|file| _ = set.add(Cursor::new(file.bytes)));
    let outcomes =
        [set.decode_range(0..object.size(), io::sink(), shard::AtLoss::WriteZeros), set.repair()];
    assert!(
        object.size() == 0 || outcomes.iter().all(|outcome| outcome.is_err()),
        "{object:?}: {outcomes:?}"
    );
}

impl<'a> Trial<'a> {
    fn new(encoded: &'a Encoded, files: Vec<File>, is_stranger: bool) -> Self {
        let mut set = Set::new(&encoded.object).unwrap();
        let mut account = Account::new(encoded);
        let mut options = shard::AddOptions::default();
        options.is_stranger = is_stranger;
        let mut before = Vec::new();
        for file in files {
            let outcome = set.add_with(Cursor::new(file.bytes.clone()), options);
            if file.history <= History::Damaged {
                let header = &encoded.shards[file.node][..encoded.header_len()];
                let has_header = file.bytes.starts_with(header) || file.bytes.ends_with(header);
                assert!(outcome.as_ref().map_or(!has_header, |node| node.0 == file.node));
            }
            if let Ok(node) = outcome {
                account.add(&file, node);
                before.push(file.bytes);
            }
        }
        Self { encoded, set, before, account, has_intact_original: false }
    }

    fn decode(mut self) {
        let mut bytes = Vec::new();
        let outcome = self.set.decode(&mut bytes);
        let is_whole = self.judge(outcome).lost_bytes.is_empty();
        assert!(!is_whole || bytes == self.encoded.original);
    }

    fn decode_partial(mut self, part: Range<usize>) {
        let mut bytes = Vec::new();
        let outcome = self.set.decode_range(
            part.start as u64..part.end as u64,
            &mut bytes,
            shard::AtLoss::WriteZeros,
        );
        let report = self.judge(outcome);
        let mut expected = self.encoded.original.clone();
        for lost in report.lost_bytes {
            expected[lost.start as usize..lost.end as usize].fill(0);
        }
        // The last zeros are left to the caller.
        bytes.resize(bytes.len().max(part.len()), 0);
        assert_eq!(bytes, expected[part]);
    }

    fn verify(mut self) {
        let outcome = self.set.verify();
        let report = self.judge(outcome);
        for (file, bytes) in report.files.iter().zip(&self.before).filter(|(f, _)| !f.is_spare) {
            let is_intact = *bytes == self.encoded.shards[file.node.0];
            assert_eq!(file.is_healthy(), is_intact, "{file:?}");
        }
    }

    /// A file in which sectors have moved is left as it is, and then given a replacement.
    fn repair(mut self, only: Option<NodeId>) {
        let files = self.set.files();
        let is_held = |node: &NodeId| files.iter().any(|it| it.node == *node && !it.is_spare);
        for node in (0..self.encoded.shards.len()).map(NodeId).filter(|node| !is_held(node)) {
            self.set.add_blank(node, Cursor::default()).unwrap();
            self.before.push(Vec::new());
        }
        let repair = |set: &mut Set| match only {
            Some(node) => set.repair_node(node),
            None => set.repair(),
        };
        let is_included = |node| only.is_none_or(|only| only == node);
        let outcome = repair(&mut self.set);
        let mut report = self.judge(outcome);
        for (index, file) in report.files.iter().enumerate() {
            if file.moved_sectors > 0 && !file.is_spare && is_included(file.node) {
                self.set.add_replacement(index, Cursor::default()).unwrap();
                self.before.push(Vec::new());
            }
        }
        if self.before.len() > report.files.len() {
            let outcome = repair(&mut self.set);
            report = self.judge(outcome);
        }

        let sectors = self.encoded.stripes() * self.encoded.subject.code.rows();
        let afterwards = self.set.into_files().into_iter().map(Cursor::into_inner);
        for ((file, before), after) in report.files.iter().zip(self.before).zip(afterwards) {
            let whole = &self.encoded.shards[file.node.0];
            if file.is_spare || !is_included(file.node) {
                assert!(after == before, "{file:?} was written");
            } else if report.lost_bytes.is_empty() {
                assert!(after.starts_with(whole), "{file:?} was not mended");
            }
            for place in (0..sectors).map(|sector| self.encoded.record(sector)) {
                let is_good = |bytes: &[u8]| bytes.get(place.clone()) == whole.get(place.clone());
                assert!(is_good(&after) || !is_good(&before), "{file:?} lost a good sector");
            }
        }
    }

    /// The one failure that damage excuses is to lose what cannot be had.
    #[track_caller]
    fn judge(&self, outcome: shard::Result<Report>) -> Report {
        let report = match outcome {
            Ok(report) if report.lost_bytes.is_empty() => report,
            Err(Error::Lost(report)) if !report.lost_bytes.is_empty() => *report,
            Err(Error::Unmended(report)) if report.files.iter().any(|it| it.moved_sectors > 0) => {
                *report
            }
            other => panic!("{other:?}"),
        };
        let is_excused = |lost| !self.has_intact_original && self.account.has_lost(lost);
        assert!(report.lost_bytes.iter().all(is_excused), "{report:?}");
        report
    }
}
