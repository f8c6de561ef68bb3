//! The limits and the figures that the manual and the rustdoc state for codes, plans and analysis.

use subspace_ec::limits::MAX_BATCH_READS;
use subspace_ec::{Code, Codec, Error, Goal, NodeId, Request, Requirements, Target, design};

use crate::support::{Random, Sample, code, codec, generator, symbols};

/// The limit that was passed, if that is what went wrong.
fn limit<T>(result: Result<T, Error>) -> Option<u64> {
    match result {
        Ok(_) => None,
        Err(Error::Limit { limit, .. }) => Some(limit),
        Err(other) => panic!("{other}"),
    }
}

#[test]
fn a_spec_may_reach_each_limit_and_not_pass_it() {
    for (within, past, stated) in [
        ("rs:k=512,m=1,q=65536", "rs:k=513,m=1,q=65536", 512),
        ("dual-rs:k=1,m=512,q=65536", "dual-rs:k=1,m=513,q=65536", 512),
        ("rs:k=1,m=4095,q=65536", "rs:k=1,m=4096,q=65536", 4096),
        ("rs:k=32768,m=32768,matrix=fft,q=65536", "rs:k=32769,m=32768,matrix=fft,q=65536", 65536),
        ("rs:k=200,m=56", "rs:k=200,m=57", 256),
        ("lrc:k=250,l=4,g=2", "lrc:k=250,l=4,g=3", 256),
    ] {
        assert_eq!(limit(within.parse::<Code>()), None, "{within}");
        assert_eq!(limit(past.parse::<Code>()), Some(stated), "{past}");
    }
    let kept = |count: usize| {
        let nodes: Vec<String> = (0..count).map(|node| node.to_string()).collect();
        limit(format!("simplex:q=2,dim=13,keep={}", nodes.join("+")).parse::<Code>())
    };
    assert_eq!([kept(4096), kept(4097)], [None, Some(4096)]);
}

#[test]
fn a_generator_may_reach_each_limit_and_not_pass_it() {
    let open = |[dim, b, nodes]: [usize; 3]| {
        let row = |row| (0..b * nodes).map(|at| u16::from(at % dim == row)).collect::<Vec<_>>();
        limit(Code::from_generator(2, b, &(0..dim).map(row).collect::<Vec<_>>()))
    };
    for (within, past, stated) in [
        ([512, 1, 512], [513, 1, 513], 512),
        ([1, 512, 1], [1, 513, 1], 512),
        ([1, 1, 4096], [1, 1, 4097], 4096),
        ([512, 2, 2048], [512, 2, 2049], 2_097_152),
    ] {
        assert_eq!([open(within), open(past)], [None, Some(stated)], "{past:?}");
    }
}

#[test]
fn a_recipe_a_batch_and_a_codec_are_refused_past_their_limits() {
    let lazy = code("simplex:q=2,dim=16");
    let too_many = Request::read((0..2_097_152 / 16 + 1).map(NodeId));
    assert_eq!(limit(code("spread:q=2,b=2,dim=32").recipe(&too_many)), Some(2_097_152));
    let batch = |reads: usize| limit(lazy.batch_recipes(&Request::read((0..reads).map(NodeId))));
    assert_eq!([batch(MAX_BATCH_READS), batch(MAX_BATCH_READS + 1)], [None, Some(256)]);
    let row = |row| (0..512 + 1025).map(|at| u16::from(at % 512 == row)).collect::<Vec<_>>();
    let large = Code::from_generator(65536, 1, &(0..512).map(row).collect::<Vec<_>>()).unwrap();
    assert_eq!(limit(Codec::new(&large)), Some(64 << 20));
}

#[test]
fn the_rules_of_a_spec_end_where_they_say() {
    for (within, past) in [
        ("hub:k=125,m=2,b=2", "hub:k=126,m=2,b=2"),
        ("hub:k=124,m=3,b=2", "hub:k=125,m=3,b=2"),
        ("hub:k=102,m=3,b=3", "hub:k=103,m=3,b=3"),
        ("hub:k=47,m=4,b=2", "hub:k=48,m=4,b=2"),
        ("hub:k=31,m=4,b=3", "hub:k=32,m=4,b=3"),
        ("rs:k=224,m=17,matrix=fft", "rs:k=225,m=17,matrix=fft"),
    ] {
        assert!(within.parse::<Code>().is_ok() && past.parse::<Code>().is_err(), "{past}");
    }
}

#[test]
fn a_design_lists_at_most_eight_codes() {
    assert!((1..=8).contains(&design(&Requirements::new(10)).unwrap().len()));
}

#[test]
fn a_lazy_code_lists_about_eight_ways_and_proves_none() {
    for spec in ["simplex:q=2,dim=13", "spread:q=16,b=2,dim=6"] {
        let code = code(spec);
        let request = Request::repair([NodeId(5000)]);
        assert!(!code.recipe(&request).unwrap().is_minimal(), "{spec}");
        let ways = code.disjoint_recipes(&request).unwrap().len();
        assert!((8..=12).contains(&ways), "{spec}: {ways}");
    }
}

/// The least, the mean and the most symbols that some repairs read, each with some other nodes down.
fn reads(code: &Code, repairs: impl Iterator<Item = (Target, Vec<NodeId>)>) -> [f64; 3] {
    let plan = |(target, down)| code.recipe(&Request::repair([target]).lost(down)).unwrap();
    let counts: Vec<usize> = repairs.map(|repair| plan(repair).reads().len()).collect();
    let mean = counts.iter().sum::<usize>() as f64 / counts.len() as f64;
    [*counts.iter().min().unwrap() as f64, mean, *counts.iter().max().unwrap() as f64]
}

fn rounded(figure: f64, scale: f64) -> f64 {
    (figure * scale).round() / scale
}

#[test]
fn the_page_of_codes_gives_what_a_hub_reads_in_each_condition() {
    let mut rows = [
        "| nodes asked to rebuild a node |",
        "| separate ranges read from them |",
        "| reads to rebuild a node |",
        "| the same, with one more node down |",
        "| disk reads for 4 KiB of a lost data node |",
        "| the same, with one more node down |",
    ]
    .map(String::from);
    let hubs = [16, 9, 4, 2].map(|b| Code::hub(10, 4, b).unwrap());
    for code in hubs.into_iter().chain([code("rs:k=10,m=4")]) {
        let all = || (0..14).map(NodeId);
        let others = |node| all().filter(move |&other| other != node);
        let data = || code.data_symbols().iter().copied();
        let helpers = |node| code.recipe(&Request::repair([node])).unwrap().helpers().len();
        assert!(all().all(|node| helpers(node) == helpers(NodeId(0))));
        let mean = |[_, mean, _]: [f64; 3]| rounded(mean / code.rows() as f64, 100.0).to_string();
        let range = |[least, _, most]: [f64; 3]| match least == most {
            true => format!("{most}"),
            false => format!("{least} to {most}"),
        };
        let cells = [
            helpers(NodeId(0)).to_string(),
            code.figures().node_reads.unwrap().ranges().round().to_string(),
            mean(reads(&code, all().map(|node| (node.into(), vec![])))),
            mean(reads(&code, all().flat_map(|n| others(n).map(move |o| (n.into(), vec![o]))))),
            range(reads(&code, data().map(|symbol| (symbol.into(), vec![symbol.node])))),
            range(reads(
                &code,
                data().flat_map(|s| others(s.node).map(move |o| (s.into(), vec![s.node, o]))),
            )),
        ];
        rows.iter_mut().zip(cells).for_each(|(row, cell)| *row += &format!(" {cell} |"));
    }
    for row in rows {
        assert!(include_str!("../../docs/codes.md").lines().any(|line| line == row), "{row}");
    }
}

#[test]
fn the_page_of_codes_gives_what_the_rows_of_a_deep_hub_cost() {
    let page = include_str!("../../docs/codes.md");
    let section = page.split("\n## ").find(|section| section.starts_with("Deep hubs")).unwrap();
    let rows: Vec<&str> = section.lines().filter(|line| line.starts_with("| `hub:")).collect();
    assert!(rows.len() >= 7);
    for row in rows {
        let code = code(row.split('`').nth(1).unwrap());
        let figures = code.figures();
        let k = code.dim() / code.rows();
        let [node, degraded, sector] =
            [figures.node_reads, figures.degraded_node_reads, figures.symbol_reads]
                .map(|reads| rounded(reads.unwrap().mean(), 100.0));
        let bound = rounded((code.nodes() - 1) as f64 / (code.nodes() - k) as f64, 100.0);
        let ranges = figures.node_reads.unwrap().ranges().round();
        let sector = sector.round();
        let counted =
            format!("| `{code}` | {node} | {bound} | {ranges} | {degraded} | {sector} | {k} |");
        assert_eq!(row, counted);
    }
}

#[test]
fn the_figure_for_a_second_loss_is_the_mean_over_all_pairs() {
    for code in ["hub:k=10,m=4,b=16", "hub:k=6,m=3,b=3", "grid:x=3,y=4", "rs:k=5,m=2"].map(code) {
        let all = || (0..code.nodes()).map(NodeId);
        let pairs = all().flat_map(|n| all().filter(move |&o| o != n).map(move |o| (n, o)));
        let [_, mean, most] = reads(&code, pairs.map(|(node, down)| (node.into(), vec![down])));
        let figure = code.figures().degraded_node_reads.unwrap();
        let rows = code.rows() as f64;
        assert!(
            (figure.mean() - mean / rows).abs() < 1e-9 && figure.max() == most / rows,
            "{code}"
        );
    }
}

#[test]
fn a_hub_asks_and_reads_no_more_than_its_page_says() {
    for [k, m, b] in [[6, 3, 3], [8, 3, 3], [8, 4, 4], [10, 4, 2], [10, 4, 4], [12, 4, 4]] {
        let code = Code::hub(k, m, b).unwrap();
        let helpers = |node| code.recipe(&Request::repair([NodeId(node)])).unwrap().helpers().len();
        assert_eq!((0..k + m).map(helpers).max(), Some(k + b - 1), "{code}");
        let [_, sector, _] = reads(&code, symbols(&code).into_iter().map(|s| (s.into(), vec![])));
        assert!((1.4..=1.8).contains(&rounded(sector / k as f64, 10.0)), "{code}: {sector}");
    }
}

#[test]
fn a_custom_code_has_the_bytes_of_its_generator_and_none_of_its_groups() {
    let hub = code("hub:k=10,m=4,b=4");
    let custom = Code::from_generator(256, 4, &hub.generator().unwrap()).unwrap();
    assert!(custom == hub && custom.fingerprint() == hub.fingerprint());
    let request = Request::repair([NodeId(0)]).minimize(Goal::Reads);
    let [named, searched] = [&hub, &custom].map(|code| code.recipe(&request).unwrap());
    assert_eq!([named.reads().len(), searched.reads().len()], [19, 40]);
    assert!(!searched.is_minimal());
}

#[test]
fn a_brief_search_of_a_wide_lrc_still_saves_reads() {
    let codec = codec("lrc:k=24,l=4,g=6");
    let sample = Sample::new(codec.code(), 8, 1);
    for lost in [&[0, 1][..], &[33]] {
        let plan = codec.plan(&Request::repair(lost.iter().copied().map(NodeId))).unwrap();
        assert!(plan.reads().len() < 24, "{lost:?}");
        sample.check(&plan);
    }
}

#[test]
fn a_step_for_one_sector_is_a_few_dozen_bytes() {
    let codec = codec("hub:k=10,m=4,b=4");
    let split = codec.split_plan(&codec.plan_repair(NodeId(0).row(0)).unwrap()).unwrap();
    assert!(split.steps().iter().all(|step| step.to_bytes().len() <= 60));
}

/// These are large enough for their products to come from tables.
#[test]
fn a_large_custom_code_keeps_its_words() {
    let mut random = Random::new(1);
    for q in [8, 256, 65536] {
        // The random bits are linear in 64 bits of state, so an odd modulus is needed for full rank.
        let mut entry = || (random.below(65521) % q as usize) as u16;
        let rows: Vec<Vec<u16>> = (0..80).map(|_| (0..530).map(|_| entry()).collect()).collect();
        let code = Code::from_generator(q, 1, &rows).unwrap();
        let data: Vec<u16> = code.data_symbols().iter().map(|s| rows[79][s.node.0]).collect();
        assert_eq!(generator(&code).codeword(&data), rows[79], "GF({q})");
    }
}
