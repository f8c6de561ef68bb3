//! `--original` locates its own rot by the parity, however wide the code.

use serde_json::json;

use crate::stored::{SECTOR, Stored, noise};

/// An object whose data shards are gone, and a copy of its original.
struct Wide {
    stored: Stored,
    data: usize,
    copy: Vec<u8>,
}

impl Wide {
    fn new(spec: &str, data: usize, stripes: usize) -> Self {
        let options = format!("--code {spec} --sector-size {SECTOR}");
        let stored = Stored::new(noise(stripes * data * SECTOR, 0), &options);
        stored.remove_all(&Vec::from_iter(0..data));
        Self { copy: stored.original.clone(), stored, data }
    }

    fn start(&self, stripe: usize, sector: usize) -> usize {
        (stripe * self.data + sector) * SECTOR
    }

    fn overwrite(&mut self, stripe: usize, sectors: impl IntoIterator<Item = usize>) {
        for sector in sectors {
            let start = self.start(stripe, sector);
            self.copy[start..][..SECTOR].copy_from_slice(&noise(SECTOR, 1 + start));
        }
    }

    fn flip(&mut self, stripe: usize, sector: usize, offset: usize, bits: u8) {
        let start = self.start(stripe, sector);
        self.copy[start + offset] ^= bits;
    }

    #[track_caller]
    fn assert_mended(&self) {
        self.stored.write("file", &self.copy);
        self.stored.run("repair shards --original file", 0);
        self.stored.assert_intact();
    }

    /// The rest is stored in the shards, and is right.
    #[track_caller]
    fn assert_only_this_is_lost(&self, stripe: usize) {
        let lost = [self.start(stripe, 0), self.data * SECTOR];
        self.stored.write("file", &self.copy);
        let report = self.stored.json("repair shards --original file --partial", 3);
        assert_eq!(report["lost_ranges"], json!([lost]));
        self.stored.run("decode shards --partial --out copy", 3);
        assert!(self.stored.read("copy") == self.stored.original_without(&[lost]));
    }
}

#[test]
fn eight_bytes_across_two_sectors_are_mended() {
    for (k, m) in [(100, 10), (17, 4), (40, 4)] {
        let stored = Stored::new(noise(1_000_000, 0), &format!("--code rs:k={k},m={m}"));
        stored.remove_all(&Vec::from_iter(0..k));
        let mut copy = stored.original.clone();
        copy[4092..4100].iter_mut().for_each(|byte| *byte ^= 0x5A);
        Wide { stored, data: k, copy }.assert_mended();
    }
}

#[test]
fn one_bad_sector_fewer_than_there_are_checks_is_mended_in_every_stripe() {
    for (spec, data, bad) in [
        ("rs:k=100,m=10", 100, 9),
        ("rs:k=17,m=4", 17, 3),
        ("rs:k=40,m=4,q=65536", 40, 3),
        ("rs:k=40,m=4,matrix=backblaze", 40, 3),
        ("simplex:q=4,dim=3", 3, 1),
        ("lrc:k=40,l=2,g=3", 40, 3),
    ] {
        let mut wide = Wide::new(spec, data, 3);
        (0..3).for_each(|stripe| wide.overwrite(stripe, (0..bad).map(|at| stripe + 3 * at)));
        wide.assert_mended();
    }
}

#[test]
fn half_as_many_errors_as_checks_are_mended_at_each_offset_of_any_number_of_sectors() {
    for (spec, data, radius) in [
        ("rs:k=100,m=10", 100, 5),
        ("rs:k=40,m=4,q=65536", 40, 2),
        ("rs:k=40,m=4,matrix=backblaze", 40, 2),
        ("rs:k=40,m=4,matrix=fft", 40, 2),
    ] {
        let mut wide = Wide::new(spec, data, 2);
        (0..radius).for_each(|at| wide.flip(0, 7 * at, 99, 1));
        (0..data).for_each(|sector| wide.flip(1, sector, sector / radius * 10, 0x81));
        wide.assert_mended();
    }
}

#[test]
fn a_stripe_that_is_past_mending_costs_no_other() {
    for (spec, data) in [("rs:k=40,m=4", 40), ("rs:k=100,m=10", 100), ("lrc:k=40,l=2,g=3", 40)] {
        let mut wide = Wide::new(spec, data, 4);
        wide.overwrite(1, 0..data);
        wide.overwrite(2, [3, 30]);
        wide.assert_only_this_is_lost(1);
    }
}

/// With two checks, two errors at one offset often pass for one error in a third sector.
#[test]
fn a_stripe_that_misleads_the_parity_is_not_stored_and_costs_no_other() {
    for bits in 1..=8 {
        let mut wide = Wide::new("rs:k=100,m=2", 100, 3);
        wide.flip(1, 5, 0, 1);
        wide.flip(1, 50, 0, bits);
        wide.assert_only_this_is_lost(1);
    }
}

/// One check cannot tell which sector is bad, so each stripe multiplies the readings to hash.
#[test]
fn the_content_hash_picks_among_256_readings_and_no_more() {
    for (data, is_mended) in [(16, true), (17, false)] {
        let mut wide = Wide::new(&format!("rs:k={data},m=1"), data, 2);
        (0..2).for_each(|stripe| wide.overwrite(stripe, [9]));
        wide.stored.write("file", &wide.copy);
        wide.stored.run("verify shards --original file", if is_mended { 1 } else { 3 });
    }
}

#[test]
fn without_the_content_hash_one_check_to_spare_proves_only_a_narrow_stripe() {
    for (data, is_kept) in [(8, true), (9, false)] {
        let mut wide = Wide::new(&format!("rs:k={data},m=4"), data, 2);
        wide.overwrite(0, 0..3);
        wide.overwrite(1, 0..data);
        wide.stored.write("file", &wide.copy);
        let start = if is_kept { wide.start(1, 0) } else { 0 };
        let report = wide.stored.json("verify shards --original file", 3);
        assert_eq!(report["lost_ranges"], json!([[start, wide.copy.len() - start]]));
    }
}
