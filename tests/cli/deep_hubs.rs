//! Deep hubs in `design`, in `info` and in files.

use serde_json::{Value, json};

use crate::stored::{Stored, noise};
use crate::support::{Sandbox, assert_has};

const SECTOR: usize = 64;
const RECORD: usize = SECTOR + 8;
const STRIPES: usize = 3;

/// Each k, m and b, with the most that a node's repair may read on average.
const SHAPES: [([usize; 3], f64); 7] = [
    ([10, 4, 16], 3.895),
    ([12, 4, 16], 4.5),
    ([6, 3, 27], 2.67),
    ([4, 2, 8], 2.5),
    ([8, 4, 64], 2.75),
    ([9, 6, 16], 3.7),
    ([8, 8, 16], 3.5),
];

fn stored([k, m, b]: [usize; 3]) -> Stored {
    let options = format!("--code hub:k={k},m={m},b={b} --sector-size {SECTOR}");
    Stored::new(noise(STRIPES * k * b * SECTOR - 5, k), &options)
}

#[test]
fn a_lost_shard_is_rebuilt_from_the_few_sectors_that_its_plan_names() {
    for (shape @ [k, m, b], most) in SHAPES {
        let stored = stored(shape);
        let mut bytes_read = 0;
        for node in 0..k + m {
            stored.remove(node);
            let report = stored.json(&format!("repair shards --node {node}"), 0);
            bytes_read += report["bytes_read"].as_u64().unwrap();
        }
        let reads = bytes_read as f64 / ((k + m) * STRIPES * b * RECORD) as f64;
        let bound = (k + m - 1) as f64 / m as f64;
        assert!((bound..=most).contains(&reads), "{shape:?}: {reads}");
        stored.assert_intact();
    }
}

#[test]
fn m_lost_shards_or_scattered_rot_is_mended_and_one_loss_more_is_not() {
    for (shape @ [k, m, b], _) in SHAPES {
        let stored = stored(shape);
        (0..m).for_each(|lost| stored.remove(2 * lost));
        stored.assert_repairs();

        // With the lost shard, at most m nodes of each stripe are damaged.
        stored.remove(1);
        for node in (2..k + m).take(STRIPES * (m - 1)) {
            let header = (stored.shards[node].len() - STRIPES * b * RECORD) / 2;
            let sector = node % STRIPES * b + node * 5 % b;
            stored.edit(node, |bytes| bytes[header + sector * RECORD] ^= 1);
        }
        stored.assert_repairs();

        (0..=m).for_each(|lost| stored.remove(lost));
        stored.run("decode shards --out copy", 3);
    }
}

#[test]
fn the_largest_stripe_takes_the_usual_sectors() {
    let stored = Stored::new(noise(2_200_000, 0), "--code hub:k=8,m=4,b=64");
    stored.remove(0);
    let part = stored.run("decode shards --range 5000:100 --out -", 0).stdout;
    assert_eq!(part, stored.original[5000..5100]);
    stored.assert_repairs();
}

#[test]
fn design_points_to_deep_hubs_and_lists_them_if_rows_are_allowed() {
    let sandbox = Sandbox::new();
    let line = "design --nodes 14 --max-overhead 1.4 --tolerate 4";
    let pointer = "--max-rows 16  hub:k=10,m=4,b=16";
    sandbox.says(line, 0, pointer);
    sandbox.says(&format!("{line} --max-reads 5.4 --json"), 0, pointer);
    for limit in ["--max-rows 15", "--max-reads 3", "--locality 10"] {
        assert!(!sandbox.text(&format!("{line} {limit}"), 0).contains("b=16"), "{limit}");
    }
    let found = sandbox.json(&format!("{line} --max-rows 16"), 0);
    assert_has(&found[0], json!({"spec": "hub:k=10,m=4,b=16", "mds": true}));
    assert!(found.as_array().unwrap().iter().any(|code| code["b"] == 4));
    assert_eq!(sandbox.json(&format!("{line} --max-rows 2"), 0)[0]["b"], 2);
    sandbox.says(&format!("{line} --max-rows 0"), 2, "a node has at least 1");
}

#[test]
fn info_and_design_show_what_the_rows_cost() {
    let sandbox = Sandbox::new();
    let spec = "hub:k=4,m=2,b=8";
    let reads = |options: String| -> Vec<[u64; 2]> {
        let mut plans = sandbox.json(&format!("plan {spec} {options}"), 0);
        serde_json::from_value(plans["plans"][0]["reads"].take()).unwrap()
    };
    let starts = |reads: Vec<[u64; 2]>| {
        reads.iter().filter(|&&[node, row]| row == 0 || !reads.contains(&[node, row - 1])).count()
    };
    let ranges = (0..6).map(|node| starts(reads(format!("--want {node}")))).sum::<usize>();
    // With m nodes down, an MDS code has just enough left.
    let expected = json!({
        "node_ranges": ranges as f64 / 6.0,
        "node_reads": {"mean": 2.5, "max": 2.5},
        "degraded_node_reads": {"mean": 4.0, "max": 4.0},
    });
    assert_has(&sandbox.json(&format!("info {spec}"), 0), expected.clone());
    sandbox.says(&format!("info {spec}"), 0, "with one more node down: 4 for each byte rebuilt");
    sandbox.says("info hub:k=8,m=8,b=64", 0, "with one more node down: too many plans to count");

    let line = "design --nodes 6 --max-overhead 1.5 --max-rows 8";
    assert_has(&sandbox.json(line, 0)[0], expected);
    let text = sandbox.text(line, 0);
    let row: Vec<&str> = text.lines().nth(1).unwrap().split_whitespace().collect();
    assert_eq!([row[6], row[8], row[9]], ["8", "4", spec]);
    assert!((row[7].parse::<f64>().unwrap() - ranges as f64 / 6.0).abs() < 0.01, "{text}");
    assert_eq!(sandbox.json("info rs:k=4,m=1", 0)["degraded_node_reads"], Value::Null);
}
