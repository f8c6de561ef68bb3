//! `--racks`, and the chance of loss in a year.

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_has};

const RATES: &str = "--annual-failure-rate 0.10 --repair-hours 24";

fn numbers(list: &Value) -> Vec<usize> {
    serde_json::from_value(list.clone()).unwrap()
}

fn joined(numbers: impl IntoIterator<Item = usize>) -> String {
    numbers.into_iter().map(|number| number.to_string()).collect::<Vec<_>>().join(",")
}

fn mean(code: &Value) -> f64 {
    code["cross_rack_reads"]["mean"].as_f64().unwrap()
}

/// Checks that each rack reads only its own nodes, and that the parts add up. Returns what crosses.
fn crossing(plan: &Value, placement: &[usize]) -> usize {
    let mut sent = 0;
    let mut reads = Vec::new();
    for part in plan["racks"].as_array().unwrap() {
        for read in part["reads"].as_array().unwrap() {
            assert_eq!(part["rack"], placement[numbers(read)[0]], "{plan}");
            reads.push(numbers(read));
        }
        if part["rack"] != plan["rack"] {
            sent += part["symbols_sent"].as_u64().unwrap() as usize;
        }
    }
    reads.sort();
    assert_has(plan, json!({"reads": reads, "cross_rack_symbols": sent}));
    sent
}

#[test]
fn the_plans_on_a_placement_send_what_info_says() {
    let sandbox = Sandbox::new();
    let spec = "hub:k=10,m=4,b=4";
    let info = sandbox.json(&format!("info {spec} --racks 7"), 0);
    let placement = numbers(&info["placement"]);
    let of_node = |node: usize| {
        let line = format!("plan {spec} --want {node} --racks {}", joined(placement.clone()));
        let plan = &sandbox.json(&line, 0)["plans"][0];
        assert_eq!(plan["rack"], placement[node]);
        crossing(plan, &placement) as f64 / 4.0
    };
    let each: Vec<f64> = (0..14).map(of_node).collect();
    assert!((each.iter().sum::<f64>() / 14.0 - mean(&info)).abs() < 1e-9, "{info}");
    assert_eq!(info["cross_rack_reads"]["max"], each.into_iter().fold(0.0, f64::max));
}

#[test]
fn the_table_of_the_manual_is_what_info_gives() {
    let sandbox = Sandbox::new();
    let page = include_str!("../../docs/racks.md");
    let specs = ["rs:k=10,m=4", "hub:k=10,m=4,b=4", "hub:k=10,m=4,b=16", "lrc:k=10,l=2,g=2"];
    let columns = [4, 5, 7, 14]
        .map(|racks| specs.map(|spec| sandbox.json(&format!("info {spec} --racks {racks}"), 0)));
    assert!(page.contains("| 4 racks | 5 racks | 7 racks | 14 racks |"));
    for (index, spec) in specs.iter().enumerate() {
        let survived = columns[0][index]["distance"].as_u64().unwrap() - 1;
        let mut row = format!("| `{spec}` | {survived} |");
        for column in &columns {
            let sent = mean(&column[index]);
            let racks = &column[index]["tolerates_racks"];
            let bold = if column.iter().all(|other| sent <= mean(other)) { "**" } else { "" };
            row += &format!(" {bold}{}{bold} ({racks}) |", (sent * 100.0).round() / 100.0);
        }
        assert!(page.lines().any(|line| line == row), "{row}");
    }
}

#[test]
fn info_judges_a_placement_and_says_how_it_was_found() {
    let sandbox = Sandbox::new();
    let in_order = "info lrc:k=10,l=2,g=2 --racks 0,0,0,0,1,1,1,1,2,2,2,3,3,3";
    assert_has(
        &sandbox.json(in_order, 0),
        json!({"tolerates_racks": 0, "placement_optimal": null}),
    );
    sandbox.says(in_order, 0, "does NOT survive a rack");
    // One helper is at home, and the three others fill two racks.
    let expected = json!({
        "placement": [7, 7, 0, 0, 2, 2], "tolerates_racks": 1,
        "cross_rack_reads": {"mean": 2.0, "max": 2.0},
    });
    assert_has(&sandbox.json("info rs:k=4,m=2 --racks 7,7,0,0,2,2", 0), expected);
    sandbox.says("info rs:k=4,m=2 --racks 3", 0, "0,0,1,1,2,2 (no even placement is better)");
    sandbox.says("info grid:x=6,y=6 --racks 9", 0, "bounded search");
    let plain = sandbox.json("info rs:k=4,m=2", 0);
    assert!(plain.get("placement").or(plain.get("annual_loss")).is_none());
}

#[test]
fn plan_shows_each_racks_part_with_losses_sectors_and_disjoint_plans() {
    let sandbox = Sandbox::new();
    let line = "plan rs:k=4,m=2 --want 0 --lost 1 --racks 3";
    sandbox.says(line, 0, "sends 2 symbols across racks, into rack 0");
    sandbox.says(line, 0, "rack 2 reads 4.0, 5.0; sends 1 symbol\n");
    for (line, plans) in [
        ("hub:k=10,m=4,b=4 --want 3.1 --lost 2,4.0 --racks 4", 1),
        ("lrc:k=10,l=2,g=2 --want 0,7 --racks 4", 1),
        ("spread:q=2,b=2,dim=4 --want 3 --racks 3 --disjoint", 2),
        ("spread:q=2,b=2,dim=4 --want 3 --lost 0 --racks 3 --disjoint", 1),
    ] {
        let found = sandbox.json(&format!("plan {line}"), 0);
        let mut helpers = Vec::new();
        assert_eq!(found["plans"].as_array().unwrap().len(), plans, "{line}");
        for plan in found["plans"].as_array().unwrap() {
            assert!(crossing(plan, &numbers(&found["placement"])) > 0, "{line}");
            assert!(numbers(&plan["helpers"]).iter().all(|node| !helpers.contains(node)), "{line}");
            helpers.extend(numbers(&plan["helpers"]));
        }
    }
}

#[test]
fn design_ranks_by_what_crosses_and_says_when_reed_solomon_wins() {
    let sandbox = Sandbox::new();
    for (options, winner) in [
        ("--racks 4 --tolerate 4", "rs:k=10,m=4"),
        ("--racks 0,1,2,3,0,1,2,3,0,1,2,3,0,1 --tolerate 4", "rs:k=10,m=4"),
        ("--racks 7 --tolerate 4", "hub:k=10,m=4,b=4"),
        ("--racks 5 --tolerate 3", "lrc:k=10,l=2,g=2"),
    ] {
        let found = sandbox.json(&format!("design --nodes 14 --max-overhead 1.4 {options}"), 0);
        let found = found.as_array().unwrap();
        assert_eq!(found[0]["spec"], winner, "{options}");
        assert!(found.iter().map(mean).is_sorted(), "{options}");
        assert!(found.iter().all(|code| code["tolerates_racks"].as_u64() >= Some(1)), "{options}");
        assert!(found.iter().any(|code| code["spec"] == "rs:k=10,m=4"), "{options}");
        let advice = found[0]["same_cost"]["advice"].as_str().unwrap();
        assert_eq!(advice.contains("Reed-Solomon wins"), winner.starts_with("rs"), "{advice}");
    }
    // Codes that send less and survive less do not crowd out the best of those that survive four nodes.
    sandbox.says("design --nodes 14 --max-overhead 1.4 --racks 5", 0, "hub:k=10,m=4,b=4");
    sandbox.says(
        "design --nodes 6 --max-overhead 1.5 --max-rows 2 --racks 3",
        0,
        "Plain Reed-Solomon wins",
    );
    // A third of the nodes is more than this storage can make up for.
    for line in
        ["--nodes 6 --max-overhead 1.2 --racks 3", "--nodes 6 --racks 1", "--nodes 1 --racks 2"]
    {
        assert_eq!(sandbox.json(&format!("design {line}"), 0), json!([]));
        sandbox.says(&format!("design {line}"), 0, "No code was found that survives a rack");
    }
}

#[test]
fn the_annual_loss_is_backblazes_and_says_when_it_is_a_bound() {
    let sandbox = Sandbox::new();
    // Three or more of six nodes fail on one of 365 days.
    let fails = 1.0 - (-0.10_f64 / 365.0).exp();
    let terms = [(3, 20.0), (4, 15.0), (5, 6.0), (6, 1.0)]
        .map(|(lost, ways)| ways * fails.powi(lost) * (1.0 - fails).powi(6 - lost));
    let expected = 365.0 * terms.iter().sum::<f64>();
    for line in [
        "info rs:k=4,m=2",
        "design --nodes 6 --max-overhead 1.5 --tolerate 2",
        "design --nodes 6 --max-overhead 1.5 --max-rows 2 --racks 3",
    ] {
        let found = sandbox.json(&format!("{line} {RATES}"), 0);
        let code = found.get(0).unwrap_or(&found);
        assert!((code["annual_loss"].as_f64().unwrap() / expected - 1.0).abs() < 1e-5, "{code}");
        assert_eq!(code["annual_loss_sampled"], false);
        let words = if line.starts_with("info") { "6 nines" } else { "nines  spec\n" };
        sandbox.says(&format!("{line} {RATES}"), 0, words);
    }
    let wide = format!("info lrc:k=48,l=8,g=4 {RATES}");
    let found = sandbox.json(&wide, 0);
    assert_eq!(found["annual_loss_sampled"], true);
    let text = sandbox.text(&wide, 0);
    let (_, rest) = text.split_once("in a year is at most ").unwrap();
    let (printed, _) = rest.split_once(',').unwrap();
    let ratio = printed.parse::<f64>().unwrap() / found["annual_loss"].as_f64().unwrap();
    assert!((1.0..1.1).contains(&ratio), "{text}");
}

#[test]
fn the_nines_say_that_they_leave_racks_out() {
    let sandbox = Sandbox::new();
    let rates = "--annual-failure-rate 0.02 --repair-hours 24";
    let text = sandbox.text(&format!("info rs:k=10,m=4 --racks 2 {rates}"), 0);
    assert!(text.contains("does NOT survive a rack"), "{text}");
    let nines = text.lines().find(|line| line.contains("15 nines")).unwrap();
    assert!(nines.contains("leaves out the loss of a rack"), "{nines}");
    let design = format!("design --nodes 6 --max-overhead 1.5 --racks 3 {rates}");
    sandbox.says(&design, 0, "leaves out the loss of a rack");
}

#[test]
fn senseless_racks_rates_and_times_are_refused() {
    let sandbox = Sandbox::new();
    // This design finds no code, and must refuse them all the same.
    let info = "info rs:k=4,m=2";
    let design = "design --nodes 6 --max-overhead 1";
    for (options, cause) in [
        ("--racks 0,0,1,1", "one for each node: expected 6, found 4"),
        ("--racks 0", "racks: there must be at least 1"),
        ("--racks=", "it names no racks"),
        ("--racks -2", "'-2' is not a count or a rack"),
        ("--racks 0,0,1,,2,2", "'' is not a count or a rack"),
        ("--racks 99999999", "past the limit"),
    ] {
        for command in [info, design, "plan rs:k=4,m=2 --want 0"] {
            sandbox.says(&format!("{command} {options}"), 2, cause);
        }
    }
    for (options, cause) in [
        ("--annual-failure-rate 0.02", "not provided:\n  --repair-hours"),
        ("--repair-hours 24", "not provided:\n  --annual-failure-rate"),
        ("--annual-failure-rate 2% --repair-hours 24", "such as 0.02"),
        ("--annual-failure-rate -0.1 --repair-hours 24", "annual failure rate -0.1"),
        ("--annual-failure-rate nan --repair-hours 24", "annual failure rate NaN"),
        ("--annual-failure-rate 0.02 --repair-hours 0", "repair time 0"),
        ("--annual-failure-rate 0.02 --repair-hours inf", "repair time inf"),
    ] {
        for command in [info, design] {
            sandbox.says(&format!("{command} {options}"), 2, cause);
        }
    }
}
