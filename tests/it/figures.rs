//! Distance, weights, locality, availability and survival, against brute force.

use subspace_ec::{Bounds, Code, Figures, NodeId, Recipe, Request, Target, gaussian_coefficient};

use crate::reference::{Generator, subsets};
use crate::support::Proven;
use crate::support::dual;
use crate::support::{NINE_NODES, Random, code, columns, generator};

/// The paper's two example matrices.
pub const ARRAY_CODE: [&str; 5] =
    ["10|00|01|01|00", "00|10|00|01|01", "01|00|10|00|01", "01|01|00|10|00", "00|01|01|00|10"];
const LIFTED_GABIDULIN: [&str; 6] = [
    "100|100|100|100|100|100|100|100",
    "010|010|010|010|010|010|010|010",
    "001|001|001|001|001|001|001|001",
    "000|100|001|010|101|011|111|110",
    "000|010|101|011|111|110|100|001",
    "000|001|010|101|011|111|110|100",
];

/// Counted by an independent brute-force program: b n M d, r_s r_n t_s t_n, weights.
const TABLE: &str = "
    array-code                     | 2 5 5 3     | 2 3 2 1   | 3:10 4:15 5:6
    lifted-gabidulin               | 3 8 6 7     | 2 2 3 3   | 7:56 8:7
    simplex:q=2,dim=3              | 1 7 3 4     | 2 2 3 3   | 4:7
    simplex:q=2,dim=4              | 1 15 4 8    | 2 2 7 7   | 8:15
    simplex:q=3,dim=3              | 1 13 3 9    | 2 2 4 4   | 9:26
    simplex:q=4,dim=3              | 1 21 3 16   | 2 2 10 10 | 16:63
    grassmann:q=2,b=2,dim=3        | 2 7 3 6     | 1 2 2 3   | 6:7
    grassmann:q=3,b=2,dim=3        | 2 13 3 12   | 1 2 3 6   | 12:26
    grassmann:q=2,b=2,dim=4        | 2 35 4 28   | 1 2 6 17  | 28:15
    grassmann:q=3,b=2,dim=4        | 2 130 4 117 | 1 2 12 64 | 117:80
    spread:q=2,b=2,dim=4           | 2 5 4 4     | 2 2 2 2   | 4:15
    spread:q=2,b=3,dim=6           | 3 9 6 8     | 2 2 4 4   | 8:63
    spread:q=2,b=2,dim=6           | 2 21 6 16   | 2 2 10 10 | 16:63
    spread:q=3,b=2,dim=4           | 2 10 4 9    | 2 2 4 4   | 9:80
    spread:q=4,b=2,dim=4           | 2 17 4 16   | 2 2 8 8   | 16:255
    parallel:q=2,b=1,dim=2         | 1 2 2 1     | - - 0 0   | 1:2 2:1
    parallel:q=2,b=1,dim=4         | 1 8 4 4     | 3 3 1 1   | 4:14 8:1
    parallel:q=2,b=2,dim=4         | 2 4 4 3     | 2 2 1 1   | 3:12 4:3
    parallel:q=2,b=2,dim=5         | 2 8 5 6     | 2 3 3 2   | 6:28 8:3
    parallel:q=2,b=2,dim=6         | 2 16 6 12   | 2 2 5 5   | 12:60 16:3
    parallel:q=3,b=2,dim=4         | 2 9 4 8     | 2 2 4 4   | 8:72 9:8
    transversal:q=2,t=2,b=2,dim=4  | 2 16 4 12   | 1 2 3 7   | 12:12 16:3
    transversal:q=3,t=2,b=2,dim=4  | 2 81 4 72   | 1 2 8 40  | 72:72 81:8
    dual-spread:q=2,b=2,dim=4      | 2 5 6 3     | 3 3 1 1   | 3:30 4:15 5:18
    dual-spread:q=2,b=3,dim=6      | 3 9 21 3    | 7 7 1 1   |
    dual-simplex:q=2,dim=3         | 1 7 4 3     | 3 3 1 1   | 3:7 4:7 7:1
    nine-nodes                     | 2 9 6 6     | 2 2 4 4   | 6:36 8:27
    simplex:q=2,dim=3,keep=0+1+2+3+4+6 | 1 6 3 3 | 2 2 2 2   | 3:4 4:3";

fn binary(b: usize, rows: &[&str]) -> Code {
    let bits = |row: &&str| row.chars().filter_map(|c| Some(c.to_digit(2)? as u16)).collect();
    Code::from_generator(2, b, &rows.iter().map(bits).collect::<Vec<Vec<u16>>>()).unwrap()
}

fn table() -> impl Iterator<Item = (Code, Vec<&'static str>)> {
    TABLE.trim().lines().map(|line| {
        let cells: Vec<&str> = line.split('|').map(str::trim).collect();
        let code = match cells[0] {
            "array-code" => binary(2, &ARRAY_CODE),
            "lifted-gabidulin" => binary(3, &LIFTED_GABIDULIN),
            "nine-nodes" => code(NINE_NODES),
            spec => code(spec),
        };
        (code, cells[1..].to_vec())
    })
}

/// The same matrix, about which no theorem is known.
fn anonymous(code: &Code) -> Code {
    Code::from_generator(code.q(), code.rows(), &code.generator().unwrap()).unwrap()
}

fn listed(figures: Figures) -> [Option<Bounds>; 5] {
    let Figures {
        distance,
        symbol_locality,
        node_locality,
        symbol_availability,
        node_availability,
        ..
    } = figures;
    [
        Some(distance),
        symbol_locality,
        node_locality,
        Some(symbol_availability),
        Some(node_availability),
    ]
}

#[test]
fn the_table_by_theorem_and_by_search() {
    for (named, expected) in table() {
        for code in [anonymous(&named), named.clone()] {
            let [d, rest @ ..] =
                listed(code.figures()).map(|f| f.map_or("-".into(), |f| f.to_string()));
            let shape = format!("{} {} {} {d}", code.rows(), code.nodes(), code.dim());
            assert_eq!([shape, rest.join(" ")], expected[..2], "{named}");
            let weights =
                code.weights().unwrap().into_iter().map(|(w, count)| format!("{w}:{count}"));
            let weights = weights.collect::<Vec<_>>().join(" ");
            assert!(expected[2].is_empty() || weights == expected[2], "{named}: {weights}");
        }
    }
}

/// Every family member of up to this many nodes.
fn small_families(max_nodes: usize) -> Vec<Code> {
    let mut specs = Vec::new();
    for (q, dim) in [2, 3, 4, 5, 7, 8].into_iter().flat_map(|q| (1..=8).map(move |dim| (q, dim))) {
        for b in 1..=dim {
            specs.push(format!("grassmann:q={q},b={b},dim={dim}"));
            specs.extend((1 < b && b < dim).then(|| format!("spread:q={q},b={b},dim={dim}")));
            specs.extend((1..=b).map(|t| format!("transversal:q={q},t={t},b={b},dim={dim}")));
        }
    }
    let codes = specs.iter().filter_map(|spec| spec.parse::<Code>().ok());
    codes.filter(|code| code.nodes() <= max_nodes).collect()
}

#[test]
fn theorems_agree_with_search() {
    let duals = small_families(16).into_iter().filter_map(|code| dual(&code).ok());
    let others = [
        "lrc:k=6,l=2,g=2",
        "lrc:k=7,l=3,g=3",
        "lrc:k=4,l=2,g=0",
        "rs:k=3,m=7",
        "dual-rs:k=3,m=2",
        "rs:k=9,m=3,matrix=isal-rs",
    ];
    for code in small_families(66).into_iter().chain(duals).chain(others.map(code)) {
        let unnamed = anonymous(&code);
        for pair in listed(code.figures()).into_iter().zip(listed(unnamed.figures())) {
            match pair {
                (Some(a), Some(b)) => {
                    assert!(a.min() <= b.max() && b.min() <= a.max(), "{code}: {a}, {b}")
                }
                (a, b) => assert_eq!(a, b, "{code}"),
            }
        }
        if let Some(weights) = unnamed.weights() {
            assert_eq!(code.weights(), Some(weights), "{code}");
        }
    }
}

fn survived(reference: &Generator, lost: usize) -> u128 {
    let nodes: Vec<usize> = (0..reference.nodes()).collect();
    let decodes =
        |kept: &&Vec<usize>| reference.rank(&reference.columns_of(kept)) == reference.rows.len();
    subsets(&nodes, nodes.len() - lost).iter().filter(decodes).count() as u128
}

#[test]
fn search_agrees_with_brute_force() {
    let mut random = Random::new(1);
    let random_code = |_| {
        let q = [2, 2, 3, 4][random.below(4)];
        let b = 1 + random.below(3);
        let nodes = 2 + random.below(7);
        let dim = 1 + random.below(5);
        let rows: Vec<Vec<u16>> = (0..dim).map(|_| random.elements(q, b * nodes)).collect();
        Code::from_generator(q, b, &rows).ok()
    };
    let families = small_families(9);
    let duals = families.iter().filter_map(|code| dual(code).ok());
    let codes = (0..200).filter_map(random_code).chain(duals).chain(families.clone());
    for code in codes.filter(|code| f64::from(code.q()).powi(code.dim() as i32) < 1e5) {
        let reference = generator(&code);
        let figures = code.figures();
        let survival = code.survival();
        let weights = reference.weights();
        let all: Vec<usize> = (0..code.rows() * code.nodes()).collect();
        let [symbol, node] = [1, code.rows()]
            .map(|run| reference.recovery(&all.chunks(run).map(<[_]>::to_vec).collect::<Vec<_>>()));
        let [r_s, r_n] = [symbol, node].map(|found| found.map(|(r, _)| r));
        let [t_s, t_n] = [symbol, node].map(|found| Some(found.map_or(0, |(_, t)| t)));
        let exact =
            listed(figures).map(|f| f.map(|f| f.proven().unwrap_or_else(|| panic!("{code}: {f}"))));
        assert_eq!(exact, [Some(weights[0].0), r_s, r_n, t_s, t_n], "{code}");
        let is_mds = (code.nodes() + 1 - weights[0].0) * code.rows() == code.dim();
        assert_eq!((figures.is_mds, code.weights()), (Some(is_mds), Some(weights)), "{code}");
        for lost in 0..=code.nodes() {
            assert_eq!(survival.survived(lost), Some(survived(&reference, lost)), "{code}");
        }
    }
}

/// Each recipe is a recovery set by the reference's rank, and no two share a helper.
pub fn check_disjoint(code: &Code, recipes: &[Recipe]) {
    let reference = generator(code);
    let mut helpers = Vec::new();
    for recipe in recipes {
        assert!(
            reference.determines(&columns(code, recipe.reads()), &columns(code, recipe.writes()))
        );
        assert!(recipe.helpers().iter().all(|helper| !helpers.contains(helper)), "{code}");
        helpers.extend_from_slice(recipe.helpers());
    }
}

#[test]
fn availability_has_witnesses() {
    for (code, expected) in table().filter(|(_, expected)| !expected[1].starts_with('-')) {
        let figures: Vec<usize> = expected[1].split(' ').map(|n| n.parse().unwrap()).collect();
        for node in [0, code.nodes() - 1].map(NodeId) {
            for (scale, target) in [Target::from(node.row(0)), node.into()].into_iter().enumerate()
            {
                let recipes = code.disjoint_recipes(&Request::repair([target])).unwrap();
                check_disjoint(&code, &recipes);
                assert!(recipes.len() >= figures[2 + scale], "{code}: {target}");
                let is_local = |recipe: &Recipe| {
                    recipe.helpers().len() <= figures[scale] && !recipe.helpers().contains(&node)
                };
                assert!(recipes.iter().all(is_local), "{code}: {target}");
            }
        }
    }
}

#[test]
fn the_lrc_decodes_all_that_its_layout_allows() {
    let code = code("lrc:k=12,l=2,g=2");
    assert_eq!(code.distance().proven(), Some(4));
    assert_eq!(survived(&generator(&code), 4), 1568);
    assert_eq!(code.survival().share(4).proven(), Some(1568.0 / 1820.0));
}

#[test]
fn the_isal_matrix_is_not_claimed_to_be_mds() {
    let figures = code("rs:k=10,m=10,matrix=isal-rs").figures();
    assert_eq!(figures.is_mds, Some(false));
    assert!(figures.distance.max() <= 10);
}

#[test]
fn a_figure_out_of_reach_is_a_bound_round_the_truth() {
    let figures = anonymous(&code("rs:k=40,m=40")).figures();
    assert!(figures.distance.min() < 41 && figures.distance.max() == 41);
    assert_eq!(figures.is_mds, None);
    assert!(figures.node_locality.is_some_and(|r| r.min() < 40 && r.max() == 40));
}

#[test]
fn gaussian_coefficients_obey_the_pascal_rule() {
    for (q, n) in [2_u32, 3, 16].into_iter().flat_map(|q| (1..10).map(move |n| (q, n))) {
        let count = |n, k| gaussian_coefficient(q, n, k).unwrap();
        assert_eq!((count(n, 0), count(n, n + 1)), (1, 0));
        for k in 1..=n {
            assert_eq!(
                count(n, k),
                count(n - 1, k - 1) + u128::from(q).pow(k as u32) * count(n - 1, k)
            );
        }
    }
    assert_eq!(gaussian_coefficient(65536, 100, 50), None);
}
