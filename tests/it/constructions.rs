//! Each design against its definition, and each field against the reference.

use std::collections::{BTreeMap, BTreeSet};

use subspace_ec::{Code, NodeId, Request, Target};

use crate::reference::{Field, subsets};
use crate::support::{Random, code, columns, generator};

/// A subspace, as the set of its points, each scaled so that it starts with 1.
type Points = BTreeSet<Vec<u16>>;

fn points(field: Field, basis: &[Vec<u16>]) -> Points {
    field.span(basis).into_iter().filter(|v| v.iter().find(|&&c| c != 0) == Some(&1)).collect()
}

fn blocks(code: &Code) -> Vec<Points> {
    let field = Field::new(code.q());
    (0..code.nodes()).map(|node| points(field, &code.subspace(NodeId(node)).unwrap())).collect()
}

fn whole_space(code: &Code) -> Points {
    let axes = (0..code.dim()).map(|i| (0..code.dim()).map(|j| (i == j).into()).collect());
    points(Field::new(code.q()), &axes.collect::<Vec<_>>())
}

fn subspaces_within(field: Field, space: &Points, dim: usize) -> BTreeSet<Points> {
    let bases = subsets(&space.iter().collect::<Vec<_>>(), dim).into_iter();
    let bases = bases.map(|basis| basis.into_iter().cloned().collect::<Vec<_>>());
    bases
        .filter(|basis| field.rank(basis.clone()) == dim)
        .map(|basis| points(field, &basis))
        .collect()
}

fn is_partition(parts: &[Points], whole: &Points) -> bool {
    let mut all: Vec<&Vec<u16>> = parts.iter().flatten().collect();
    all.sort();
    all.into_iter().eq(whole)
}

#[test]
fn a_grassmannian_has_every_subspace_once() {
    for parameters in
        ["q=2,b=2,dim=5", "q=2,b=3,dim=5", "q=3,b=2,dim=4", "q=4,b=1,dim=3", "q=9,b=2,dim=3"]
    {
        let code = code(&format!("grassmann:{parameters}"));
        let mut blocks = blocks(&code);
        blocks.sort();
        let all = subspaces_within(Field::new(code.q()), &whole_space(&code), code.rows());
        assert!(blocks.iter().eq(&all), "{code}");
    }
}

#[test]
fn a_spread_partitions_the_space() {
    for parameters in [
        "q=2,b=2,dim=8",
        "q=2,b=3,dim=9",
        "q=2,b=4,dim=8",
        "q=3,b=3,dim=6",
        "q=4,b=2,dim=6",
        "q=9,b=2,dim=4",
    ] {
        let code = code(&format!("spread:{parameters}"));
        assert!(is_partition(&blocks(&code), &whole_space(&code)), "{code}");
    }
}

#[test]
fn a_transversal_design_meets_its_axioms_and_is_resolvable() {
    for (q, t, b, m) in [
        (2, 1, 2, 3),
        (2, 2, 2, 2),
        (2, 2, 2, 4),
        (2, 2, 3, 3),
        (2, 3, 3, 3),
        (3, 2, 2, 2),
        (4, 1, 2, 2),
    ] {
        let code = code(&format!("transversal:q={q},t={t},b={b},dim={}", b + m));
        let field = Field::new(q);
        let blocks = blocks(&code);
        let class = q.pow(m as u32) as usize;
        // The design's points are those outside one subspace of dimension m.
        let covered: Points = blocks.iter().flatten().cloned().collect();
        let hole: Vec<Vec<u16>> = whole_space(&code).difference(&covered).cloned().collect();
        assert_eq!(field.rank(hole.clone()), m, "{code}");
        assert_eq!(hole.len(), (class - 1) / (q as usize - 1));
        let rank_over_hole = |some: &[&Vec<u16>]| {
            field.rank(some.iter().copied().chain(&hole).cloned().collect()) - m
        };
        // They fall into groups of q^m, and each block meets each group once.
        let group =
            |point| covered.iter().filter(|p| rank_over_hole(&[point, p]) == 1).cloned().collect();
        let groups: Vec<Points> = blocks[0].iter().map(group).collect();
        assert!(is_partition(&groups, &covered) && groups.iter().all(|group| group.len() == class));
        assert_eq!(groups.len(), (q.pow(b as u32) as usize - 1) / (q as usize - 1));
        assert!(
            blocks.iter().all(|block| groups.iter().all(|g| g.intersection(block).count() == 1))
        );
        // Each t-subspace that meets no group twice is in exactly one block.
        let mut inside: Vec<Points> =
            blocks.iter().flat_map(|block| subspaces_within(field, block, t)).collect();
        inside.sort();
        let mut transversals = subspaces_within(field, &covered, t);
        transversals.retain(|space| rank_over_hole(&space.iter().collect::<Vec<_>>()) == t);
        assert!(inside.iter().eq(&transversals), "{code}");
        // Runs of q^m nodes are parallel classes.
        assert!(blocks.chunks(class).all(|class| is_partition(class, &covered)), "{code}");
    }
}

#[test]
fn each_pair_of_vectors_is_in_one_steiner_block() {
    let code = code("steiner:q=2,t=2,b=3,dim=13");
    let mut seen = vec![false; 1 << 26];
    for node in (0..code.nodes()).map(NodeId) {
        let number = |vector: &Vec<u16>| vector.iter().fold(0, |n, &bit| n << 1 | usize::from(bit));
        let [a, b, c] = code.subspace(node).unwrap().iter().map(number).collect::<Vec<_>>()[..]
        else {
            panic!()
        };
        // The seven 2-subspaces of the block, each known by its two smallest vectors.
        for (x, y) in [(a, b), (a, c), (b, c), (a, b ^ c), (b, a ^ c), (c, a ^ b), (a ^ b, a ^ c)] {
            let mut line = [x, y, x ^ y];
            line.sort_unstable();
            assert!(line[0] != 0 && !std::mem::replace(&mut seen[line[0] << 13 | line[1]], true));
        }
    }
    assert_eq!(7 * code.nodes(), 8191 * 8190 / 6);
}

#[test]
fn a_dual_spread_is_perfect() {
    for parameters in ["q=2,b=2,dim=4", "q=2,b=3,dim=6", "q=2,b=2,dim=6", "q=3,b=2,dim=4"] {
        let code = code(&format!("dual-spread:{parameters}"));
        let reference = generator(&code);
        let mut cosets = BTreeMap::new();
        // Each coset of the code must hold exactly one word that is non-zero in at most one node.
        for node in 0..code.nodes() {
            for error in reference.field.vectors(code.rows()).skip(node.min(1)) {
                let mut word = vec![0; code.rows() * code.nodes()];
                word[node * code.rows()..][..code.rows()].copy_from_slice(&error);
                let data: Vec<u16> =
                    columns(&code, code.data_symbols()).iter().map(|&c| word[c]).collect();
                let differences = reference.codeword(&data).into_iter().zip(&word);
                let syndrome: Vec<u16> =
                    differences.map(|(a, &b)| reference.field.sub(a, b)).collect();
                assert_eq!(cosets.insert(syndrome, word), None, "{code}");
            }
        }
        assert_eq!(cosets.len(), code.q().pow(code.parity_count() as u32) as usize);
    }
}

#[test]
fn every_kind_of_field_codes_and_repairs_elements() {
    let mut random = Random::new(1);
    for q in
        [3, 5, 9, 25, 27, 49, 81, 125, 251, 729, 65521].into_iter().chain((1..=16).map(|w| 1 << w))
    {
        let code = code(&format!("spread:q={q},b=2,dim=4,keep=0+1+2+3+4"));
        let reference = generator(&code);
        let data = random.elements(q, 4);
        assert_eq!(code.modulus(), reference.field.modulus);
        let word = reference.codeword(&data);
        assert_eq!(code.encode_elements(&data).as_ref(), Ok(&word));
        let pick = |symbols| columns(&code, symbols).iter().map(|&c| word[c]).collect::<Vec<_>>();
        let request =
            Request::repair([Target::from(NodeId(1)), NodeId(4).row(1).into()]).lost([NodeId(0)]);
        let recipe = code.recipe(&request).unwrap();
        assert_eq!(recipe.apply(&pick(recipe.reads())), Ok(pick(recipe.writes())), "{code}");
    }
    assert!(code("simplex:q=3,dim=2").encode_elements(&[0, 3]).is_err());
}
