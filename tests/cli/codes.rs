//! `info`, `design`, `plan`, and what all commands share.

use std::process::Stdio;

use serde_json::json;

use crate::support::{Sandbox, assert_has};

#[test]
fn info_gives_numbers_bounds_and_nulls() {
    let sandbox = Sandbox::new();
    let expected = json!({
        "spec": "grassmann:q=2,b=2,dim=4", "q": 2, "modulus": 3, "b": 2, "n": 35, "dim": 4,
        "overhead": 17.5, "distance": 28, "symbol_locality": 1, "node_locality": 2,
        "symbol_availability": 6, "node_availability": 17, "weights": [[28, 15]],
    });
    assert_has(&sandbox.json("info GRASSMANN:dim=4,b=2,q=2", 0), expected);
    let unrepairable =
        json!({"node_locality": null, "node_availability": 0, "generator": [[1, 0], [0, 1]]});
    assert_has(&sandbox.json("info parallel:q=2,b=1,dim=2 --generator", 0), unrepairable);
    let bounded = &sandbox.json("info steiner:q=2,t=2,b=3,dim=13", 0)["node_availability"];
    assert!(bounded["min"].as_u64().unwrap() < bounded["max"].as_u64().unwrap());
}

#[test]
fn info_draws_the_stripe() {
    let grid = "node    0  1  2  3  4\nrow 0  D0 D2  P  P  P\nrow 1  D1 D3  P  P  P\n";
    Sandbox::new().says("info spread:q=2,b=2,dim=4", 0, grid);
}

#[test]
fn design_puts_the_nine_node_code_first_beside_its_rivals() {
    let sandbox = Sandbox::new();
    let line = "design --nodes 9 --max-overhead 3 --locality 2";
    let best = &sandbox.json(line, 0)[0];
    assert_has(best, json!({"n": 9, "distance": 6, "node_locality": 2, "node_availability": 4}));
    assert_has(&best["same_cost"]["reed_solomon"], json!({"spec": "rs:k=3,m=6", "tolerates": 6}));
    assert_has(&best["same_cost"]["replication"], json!({"overhead": 3.0, "tolerates": 2}));
    assert_eq!(sandbox.json(&format!("info {}", best["spec"].as_str().unwrap()), 0)["distance"], 6);
    sandbox.says(line, 0, "rs:k=3,m=6 (Reed-Solomon)");
}

#[test]
fn design_says_when_a_plain_scheme_is_better() {
    let sandbox = Sandbox::new();
    sandbox.says(
        "design --nodes 30 --max-overhead 1.25 --tolerate 6",
        0,
        "Reed-Solomon meets these limits",
    );
    sandbox.says("design --nodes 3 --max-overhead 3 --locality 1", 0, "Replication");
    assert_eq!(sandbox.json("design --nodes 4 --max-overhead 1.1", 0), json!([]));
}

#[test]
fn design_names_a_code_that_fits_only_when_its_storage_is_rounded() {
    let sandbox = Sandbox::new();
    let line = "design --nodes 16 --max-overhead 1.45 --max-reads 4";
    sandbox.says(line, 0, "grid:x=4,y=4 just misses the limit: it stores 1.4545x");
    assert_eq!(sandbox.json(line, 0), json!([]));
}

#[test]
fn plan_lists_reads_and_honours_losses_and_costs() {
    let sandbox = Sandbox::new();
    let plans = |options: &str| {
        sandbox.json(&format!("plan spread:q=2,b=2,dim=4 {options}"), 0)["plans"].take()
    };
    let forced =
        json!({"helpers": [0, 2], "reads": [[0, 0], [0, 1], [2, 0], [2, 1]], "symbols_sent": 4});
    assert_has(&plans("--want 3 --lost 1,4.0")[0], forced);
    assert_has(
        &plans("--want 3.1 --cost 0=9,2=9")[0],
        json!({"helpers": [1, 4], "symbols_sent": 2}),
    );
    assert_eq!(plans("--want 3 --disjoint").as_array().unwrap().len(), 2);
    sandbox.says("plan spread:q=2,b=2,dim=4 --want 3 --lost 0,1,2", 3, "symbols 3.0, 3.1");
}

#[test]
fn bad_input_exits_with_2_and_names_the_cause() {
    let sandbox = Sandbox::new();
    for (line, cause) in [
        ("info spread:q=2,b=3,dim=4", "b must divide dim"),
        ("info @absent", "absent"),
        ("info steiner:q=2,t=2,b=3,dim=13 --generator", "limit of 4096"),
        ("design --nodes 500", "limit of 128"),
        ("design --nodes 5 --max-overhead lots", "such as 1.5"),
        ("plan rs:k=2,m=1 --want 3", "there is no node 3"),
        ("plan rs:k=2,m=1 --want 0.1", "there is no symbol 0.1"),
        ("plan rs:k=2,m=1 --want one", "a symbol such as 3.1"),
    ] {
        sandbox.says(line, 2, cause);
    }
    assert_has(
        &sandbox.json("info simplex:q=6,dim=2", 2),
        json!({"error": "q=6: 6 is not a prime power"}),
    );
}

#[test]
fn a_closed_pipe_is_quiet() {
    let sandbox = Sandbox::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output =
        sandbox.command("info rs:k=2,m=1").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    let sandbox = Sandbox::new();
    for command in ["", "encode", "decode", "verify", "repair", "info", "design", "plan"] {
        sandbox.says(
            &format!("{command} --help"),
            0,
            &format!("Examples:\n  subspace-ec {command}"),
        );
    }
    for shell in ["bash", "zsh", "fish"] {
        sandbox.says(&format!("completions {shell}"), 0, "max-overhead");
    }
}

#[test]
fn reads_are_shown_limited_and_minimized() {
    let sandbox = Sandbox::new();
    let reads =
        json!({"node_reads": {"mean": 4.0, "max": 4.0}, "symbol_reads": {"mean": 4.0, "max": 5.0}});
    assert_has(&sandbox.json("info grid:x=4,y=6", 0), reads);
    let best =
        &sandbox.json("design --nodes 14 --max-overhead 1.4 --tolerate 4 --max-reads 6", 0)[0];
    assert_has(best, json!({"spec": "hub:k=10,m=4,b=4", "node_reads": {"mean": 4.75, "max": 5.5}}));
    for (flag, reads) in [("", 19), ("--minimize reads", 19), ("--minimize helpers", 40)] {
        let plans = sandbox.json(&format!("plan hub:k=10,m=4,b=4 --want 0 {flag}"), 0);
        assert_eq!(plans["plans"][0]["reads"].as_array().unwrap().len(), reads);
    }
    sandbox.says("info hub:k=10,m=5,b=4", 2, "m=4,b=4 up to 34 nodes");
}

#[test]
fn figures_that_are_shown_together_are_of_one_plan() {
    let sandbox = Sandbox::new();
    // A hub has k + b − 1 helpers. With only k, an MDS code must read them whole.
    let plans = json!([
        {"minimize": null, "helpers": 11, "reads": {"mean": 4.0, "max": 5.0}},
        {"minimize": "helpers", "helpers": 8, "reads": {"mean": 8.0, "max": 8.0}},
    ]);
    assert_eq!(sandbox.json("info hub:k=8,m=4,b=4", 0)["node_plans"], plans);
    for line in ["at most 5, from up to 11 helpers", "at most 8, from up to 8 helpers"] {
        sandbox.says("info hub:k=8,m=4,b=4", 0, line);
    }
    let only = json!([{"minimize": null, "helpers": 8, "reads": {"mean": 8.0, "max": 8.0}}]);
    assert_eq!(sandbox.json("info rs:k=8,m=4", 0)["node_plans"], only);

    for (limits, expected) in [
        ("", &["4/5 from 11", "8 from 8"][..]),
        ("--locality 8", &["8 from 8"]),
        ("--max-reads 5", &["4/5 from 11"]),
        ("--locality 8 --max-reads 5", &[]),
    ] {
        let line = format!("design --nodes 12 --max-overhead 1.5 --tolerate 3 {limits}");
        let text = sandbox.text(&line, 0);
        let rows = text.lines().filter(|row| row.contains("hub:k=8,m=4,b=4"));
        let rows = rows.map(|row| row.split_whitespace().collect::<Vec<_>>());
        let shown: Vec<_> = rows.map(|row| format!("{} from {}", row[2], row[4])).collect();
        assert_eq!(shown, expected, "{text}");
        assert_eq!(text.contains("reads 4 bytes"), expected.contains(&"4/5 from 11"), "{text}");
    }
}
