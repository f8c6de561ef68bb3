//! Spec strings, custom codes, and the errors that name a broken rule or limit.

use subspace_ec::{Code, NodeId};

use crate::reference::Field;
use crate::support::dual;
use crate::support::plan_decode;
use crate::support::{SPECS, Sample, code, codec, generator};

#[test]
fn a_code_prints_as_its_spec() {
    for &spec in SPECS {
        assert_eq!(code(spec).to_string(), spec);
    }
}

#[test]
fn spellings_of_one_code() {
    for (one, other) in [
        ("spread:q=2,b=2,dim=4", " Spread : DIM = 4, q=2 ,B=2"),
        ("spread:q=2,b=2,dim=4", "steiner:q=2,t=1,b=2,dim=4"),
        ("spread:q=2,b=2,dim=4", "dual-dual-spread:q=2,b=2,dim=4"),
        ("spread:q=2,b=2,dim=4", "spread:q=2,b=2,dim=4,keep=0+1+2+3+4"),
        ("grassmann:q=2,b=2,dim=4", "steiner:q=2,t=2,b=2,dim=4"),
        ("simplex:q=2,dim=13", "spread:q=2,b=1,dim=13"),
        ("parallel:q=2,b=2,dim=19", "transversal:q=2,t=1,b=2,dim=19"),
        ("simplex:q=3,dim=3", "grassmann:q=3,b=1,dim=3"),
        ("parallel:q=2,b=2,dim=5", "transversal:q=2,t=1,b=2,dim=5"),
        ("rs:k=4,m=2", "rs:m=2,k=4,matrix=Cauchy,q=256"),
        ("rs:k=4,m=2,layout=packed", "rs:layout=Packed,q=16,k=4,m=2"),
    ] {
        assert_eq!(code(one), code(other));
    }
    assert_ne!(code("rs:k=4,m=2"), code("rs:k=4,m=2,matrix=backblaze"));
}

#[test]
fn a_layout_makes_another_code() {
    for spec in ["spread:q=4,b=2,dim=4", "simplex:q=16,dim=5"] {
        let plain = code(spec);
        let packed = code(&format!("{spec},layout=packed"));
        assert_eq!(plain.subspace(NodeId(9)), packed.subspace(NodeId(9)));
        assert!(plain != packed && plain.fingerprint() != packed.fingerprint());
    }
}

/// Callers may store nothing but k and m, so no line here can change.
#[test]
fn the_fastest_reed_solomon_is_a_fixed_choice() {
    for spec in [
        "rs:k=1,m=1,matrix=fft",
        "rs:k=1,m=2,matrix=backblaze",
        "rs:k=2,m=0,matrix=fft,layout=packed",
        "rs:k=2,m=8,matrix=fft,layout=packed",
        "rs:k=2,m=9,layout=packed",
        "rs:k=10,m=4,matrix=fft,layout=packed",
        "rs:k=12,m=3,matrix=fft,layout=packed",
        "rs:k=13,m=3,layout=packed",
        "rs:k=8,m=8,matrix=fft,layout=packed",
        "rs:k=13,m=4,matrix=fft",
        "rs:k=10,m=19,matrix=fft",
        "rs:k=10,m=20,matrix=backblaze",
        "rs:k=192,m=50,matrix=fft",
        "rs:k=193,m=50,matrix=backblaze",
        "rs:k=128,m=128,matrix=fft",
        "rs:k=253,m=3,matrix=backblaze",
        "rs:k=253,m=4,matrix=fft,q=65536",
        "rs:k=2,m=300,matrix=fft,q=65536",
    ] {
        let named = code(spec);
        let fastest = Code::fastest_reed_solomon(named.dim(), named.parity_count());
        assert_eq!(fastest.unwrap().to_string(), spec);
    }
    for (k, m, message) in [
        (0, 2, "k must be at least 1"),
        (65_536, 1, "limit of 65536"),
        (2, usize::MAX, "overflows"),
    ] {
        let error = Code::fastest_reed_solomon(k, m).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn mistakes_name_the_place_and_the_rule() {
    for (spec, message) in [
        ("", "no such construction"),
        ("sprad:q=2", "`sprad`: no such construction"),
        ("spread:q=2,b=2", "the key dim is missing"),
        ("spread:q=2,b=2,dim=4,k=1", "`k=1`: spread takes the keys q, b, dim and keep"),
        ("spread:q=2,q=2,b=2,dim=4", "given twice"),
        ("spread:q=2,b=-2,dim=4", "`b=-2`: `-2` is not a whole number"),
        ("spread:q=2,b=3,dim=4", "b must divide dim"),
        ("spread:q=6,b=2,dim=4", "q=6: 6 is not a prime power"),
        ("simplex:q=1,dim=4", "1 is not a prime power"),
        ("simplex:q=0,dim=4", "0 is not a prime power"),
        ("simplex:q=131072,dim=2", "limit of 65536"),
        ("grassmann:q=2,b=5,dim=4", "b must be at most dim"),
        ("parallel:q=2,b=3,dim=5", "dim must be at least 2b"),
        ("transversal:q=2,t=3,b=2,dim=4", "t must be at most b"),
        ("steiner:q=2,t=2,b=3,dim=7", "no such q-Steiner system is known"),
        ("spread:q=2,b=2,dim=4,keep=0", "rank 2, not 4: the kept nodes must span"),
        ("spread:q=2,b=2,dim=4,keep=0+5", "there is no node 5"),
        ("spread:q=2,b=2,dim=4,keep=0+1+0", "node 0 is kept twice"),
        ("spread:q=2,b=2,dim=4,keep=0,1", "joined by +"),
        ("dual-rs:k=3,m=0", "its dual holds no data"),
        ("rs:k=0,m=2", "k must be at least 1"),
        ("rs:k=253,m=4", "257 is past the limit of 256"),
        ("rs:k=4,m=2,q=65536,matrix=backblaze", "over GF(256) alone"),
        ("rs:k=4,m=2,q=16", "q=256 or q=65536"),
        ("rs:k=13,m=4,layout=packed", "17 is past the limit of 16"),
        ("rs:k=13,m=3,matrix=fft,layout=packed", "k + 4 = 17 is past the 16 elements"),
        (
            "rs:k=4,m=2,q=256,layout=packed",
            "`q=256`: with layout=packed, Reed-Solomon is over GF(16)",
        ),
        ("rs:k=4,m=2,matrix=isal-rs,layout=packed", "layout=packed takes cauchy or fft"),
        ("rs:k=4,m=2,layout=nibbles", "`layout=nibbles`: it is layout=packed, or else left out"),
        ("spread:q=2,b=2,dim=4,layout=packed", "GF(16) can be packed, and this one is over GF(2)"),
        ("simplex:q=8,dim=2,layout=packed", "this one is over GF(8)"),
        ("hub:k=4,m=2,b=2,layout=packed", "this one is over GF(256)"),
        ("lrc:k=4,l=2,g=1,layout=packed", "this one is over GF(256)"),
        ("rs:k=4,m=2,matrix=vandermonde", "cauchy, fft, backblaze, isal-rs, rs-simd"),
        ("rs:k=18446744073709551615,m=1", "overflows"),
        ("rs:k=99999999999999999999999,m=1", "past the limit"),
        ("lrc:k=2,l=3,g=1", "l must be at most k"),
        ("simplex:q=2,dim=513", "dimension: 513 is past the limit of 512"),
        ("grassmann:q=65536,b=100,dim=500", "nodes of a family: the count overflows"),
        ("dual-steiner:q=2,t=2,b=3,dim=13", "1597245 is past the limit of 4096"),
        ("custom:q=2,b=1,rows=1+1/1+1", "rank 1, not 2"),
        ("custom:q=2,b=1,rows=1+2", "2 is not an element of GF(2)"),
        ("custom:q=2,b=2,rows=1+0+1", "b must divide the 3 columns"),
        ("custom:q=2,b=1,rows=1+0/1", "row 1: it has 1 entries, but the first has 2"),
    ] {
        let error = spec.parse::<Code>().expect_err(spec).to_string();
        assert!(error.contains(message), "{spec}: {error}");
    }
}

#[test]
fn extreme_counts_work() {
    for spec in [
        "rs:k=1,m=0",
        "rs:k=3,m=0",
        "rs:k=2,m=9",
        "rs:k=15,m=1,layout=packed",
        "rs:k=1,m=15,layout=packed",
        "rs:k=8,m=8,matrix=fft,layout=packed",
        "rs:k=251,m=4",
        "rs:k=252,m=4",
        "rs:k=253,m=4,q=65536",
    ] {
        let codec = codec(spec);
        let sample = Sample::new(codec.code(), 520, 1);
        let mut parity = sample.dirty(codec.code().parity_count());
        codec.encode(&sample.data(), &mut parity).unwrap();
        assert!(parity == sample.parity(), "{spec}");
        sample.check(&plan_decode(&codec, (0..parity.len()).map(NodeId)).unwrap());
    }
}

#[test]
fn reed_solomon_matrices_follow_their_definitions() {
    let (k, m) = (7, 5);
    let field = Field::new(256);
    let wide = Field::new(65536);
    let [cauchy, wide_cauchy, isal, backblaze] =
        ["q=256", "q=65536", "matrix=isal-rs", "matrix=backblaze"]
            .map(|option| generator(&code(&format!("rs:k={k},m={m},{option}"))));
    for (i, j) in (0..m).flat_map(|i| (0..k).map(move |j| (i, j))) {
        assert_eq!(field.mul(cauchy.rows[j][k + i], ((k + i) ^ j) as u16), 1);
        assert_eq!(wide.mul(wide_cauchy.rows[j][k + i], ((k + i) ^ j) as u16), 1);
        assert_eq!(isal.rows[j][k + i], field.pow(2, i * j));
    }
    for power in 0..k {
        let vandermonde: Vec<u16> = (0..k + m).map(|r| field.pow(r as u16, power)).collect();
        assert_eq!(backblaze.codeword(&vandermonde[..k]), vandermonde);
    }
}

#[test]
fn a_custom_code_keeps_its_words_and_fills_whole_nodes() {
    // Node 0 meets both of the others, and only those two are independent.
    let subspaces =
        [[[1, 0, 0, 0], [0, 0, 1, 0]], [[2, 1, 0, 0], [0, 1, 0, 0]], [[0, 0, 1, 1], [0, 0, 0, 2]]];
    let row = |i: usize| subspaces.iter().flatten().map(|vector| vector[i]).collect::<Vec<u16>>();
    let code = Code::from_generator(3, 2, &[0, 1, 2, 3].map(row)).unwrap();
    assert_eq!(
        code.data_symbols(),
        [(1, 0), (1, 1), (2, 0), (2, 1)].map(|(n, row)| NodeId(n).row(row))
    );
    let mut rows = code.generator().unwrap();
    rows.extend((0..4).map(row));
    assert_eq!(Field::new(3).rank(rows), 4);
}

#[test]
fn a_dual_is_orthogonal_and_has_the_other_dimensions() {
    for code in
        SPECS.iter().chain(&["spread:q=3,b=2,dim=4", "simplex:q=25,dim=2"]).map(|spec| code(spec))
    {
        let primal = generator(&code);
        let dual = generator(&dual(&code).unwrap());
        assert_eq!(primal.field.rank(dual.rows.clone()), code.parity_count());
        for (word, check) in primal.rows.iter().flat_map(|w| dual.rows.iter().map(move |c| (w, c)))
        {
            assert_eq!(primal.field.dot(word.iter().copied(), check), 0, "{code}");
        }
    }
}
