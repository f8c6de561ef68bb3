//! `--original`: what proves right in the original serves as data.

use serde_json::json;

use crate::six::{SIX, offset};
use crate::stored::{SECTOR, Stored, noise};

/// Flips a bit of the original in each of these sectors, given as stripe and node.
fn rot_original(stored: &Stored, sectors: &[(usize, usize)]) {
    let mut bytes = stored.original.clone();
    sectors.iter().for_each(|&(stripe, node)| bytes[offset(stripe, node) + 99] ^= 1);
    stored.write("file", bytes);
}

#[track_caller]
fn assert_rescued(stored: &Stored) {
    let state = || (stored.read("file"), stored.path("file").metadata().unwrap().modified().ok());
    let original = state();
    let shards = stored.snapshot("shards");
    stored.run("verify shards", 3);
    stored.run("verify shards --original file", 1);
    assert!(stored.snapshot("shards") == shards);
    stored.run("repair shards --original file", 0);
    stored.assert_intact();
    assert_eq!(stored.list("shards"), stored.paths);
    assert!(state() == original);
}

#[test]
fn a_whole_original_restores_all_from_any_shard() {
    let stored = Stored::new(noise(20_001, 0), SIX);
    for gone in [&[0, 1, 2][..], &[3, 4, 5], &[0, 1, 2, 3, 4], &[1, 2, 3, 4, 5]] {
        stored.remove_all(gone);
        assert_rescued(&stored);
    }
}

#[test]
fn five_rotten_bytes_do_not_spoil_the_rest() {
    let stored = Stored::six(40);
    rot_original(&stored, &[(0, 0), (7, 1), (18, 2), (25, 3), (39, 0)]);
    // Two parities tell which sector is wrong. With one, only the content hash can.
    for gone in [[0, 1, 2], [1, 2, 3], [0, 1, 4], [2, 3, 5]] {
        stored.remove_all(&gone);
        assert_rescued(&stored);
    }
}

#[test]
fn without_parity_the_content_hash_proves_the_sectors() {
    let stored = Stored::six(10);
    rot_original(&stored, &[(0, 0), (2, 1), (2, 2), (5, 0), (9, 2)]);
    stored.remove_all(&[3, 4, 5]);
    assert_rescued(&stored);
}

#[test]
fn it_serves_a_code_of_several_rows() {
    let stored = Stored::small(10);
    rot_original(&stored, &[(1, 0), (4, 1)]);
    stored.remove_all(&[1, 2, 3, 4]);
    assert_rescued(&stored);
}

#[test]
fn a_stored_checksum_proves_a_sector_beside_one_that_stays_lost() {
    let stored = Stored::six(10);
    stored.remove_all(&[4, 5]);
    stored.rot(0, 2);
    stored.rot(1, 6);
    rot_original(&stored, &[(6, 1)]);
    for command in ["verify", "repair"] {
        let report = stored.json(&format!("{command} shards --original file"), 3);
        assert_eq!(report["lost_ranges"], json!([[offset(6, 1), SECTOR]]));
    }
    assert!(stored.is_restored(0));
}

/// Whatever the shards now give is right.
#[track_caller]
fn assert_nothing_wrong(stored: &Stored) {
    let mut report = stored.json("decode shards --partial --out copy --force", 3);
    let lost: Vec<[usize; 2]> = serde_json::from_value(report["lost_ranges"].take()).unwrap();
    assert!(!lost.is_empty() && stored.read("copy") == stored.original_without(&lost));
}

#[test]
fn rot_that_nothing_else_covers_stays_lost() {
    let stored = Stored::six(10);
    stored.remove_all(&[3, 4, 5]);
    rot_original(&stored, &[(4, 3)]);
    for command in ["verify", "repair", "repair --partial"] {
        stored.run(&format!("{command} shards --original file"), 3);
        assert_nothing_wrong(&stored);
    }
}

#[test]
fn a_wrong_original_never_leads_to_wrong_shards() {
    for gone in [[0, 1, 2], [0, 1, 4], [3, 4, 5]] {
        let stored = Stored::six(10);
        let len = stored.original.len();
        let shifted = [&[0], &stored.original[..len - 1]].concat();
        for wrong in [noise(len, 1), vec![0; len], shifted, noise(100, 1), noise(2 * len, 1)] {
            stored.paths.iter().zip(&stored.shards).for_each(|(path, shard)| {
                std::fs::write(path, shard).unwrap();
            });
            stored.remove_all(&gone);
            stored.write("file", wrong);
            let output = stored.command("repair shards --original file --partial").output();
            assert!(matches!(output.unwrap().status.code(), Some(2 | 3)), "{gone:?}");
            assert!((0..6).all(|node| gone.contains(&node) || stored.is_restored(node)));
            assert_nothing_wrong(&stored);
        }
    }
}

#[test]
fn a_wrong_original_does_not_hinder_shards_that_suffice() {
    let stored = Stored::six(10);
    stored.write("file", noise(stored.original.len(), 1));
    stored.run("verify shards --original file", 0);
    stored.remove_all(&[0, 4]);
    stored.says("repair shards --original absent", 2, "absent");
    stored.run("repair shards --original file", 0);
    stored.assert_intact();
}

/// Every check of a binary code has two of these four sectors, or none.
#[test]
fn equal_errors_that_cancel_in_the_parity_are_not_sealed_into_shards() {
    let stored = Stored::new(vec![0xFF; 24 * SECTOR], "--sector-size 512");
    stored.remove_all(&[0, 1, 2, 3, 4, 5, 7]);
    stored.write("cut", [vec![0; 4 * SECTOR], vec![0xFF; 14 * SECTOR]].concat());
    stored.run("repair shards --original cut --partial", 3);
    stored.run("decode shards --range 0:2k --out part", 3);
    stored.run("repair shards --original file", 0);
    stored.assert_intact();
}

#[test]
fn an_original_that_differs_is_said_to() {
    let stored = Stored::new(b"v1\n".into(), "");
    for command in ["verify", "repair"] {
        for (bytes, matches) in [("v1\n", true), ("v2\n", false), ("v1\n\0", false), ("v1", false)]
        {
            stored.write("file", bytes);
            let line = format!("{command} shards --original file");
            assert_eq!(stored.text(&line, 0).contains("original, file, differs"), !matches);
            assert_eq!(stored.json(&line, 0)["original_matches"], matches, "{line}: {bytes:?}");
        }
        assert_eq!(stored.json(&format!("{command} shards"), 0).get("original_matches"), None);
    }
}
