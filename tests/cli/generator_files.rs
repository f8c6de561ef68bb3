//! `@FILE`, in the forms that people and programs write.

use serde_json::json;

use crate::support::{Sandbox, assert_has};

const TYPED: &str =
    "# a comment\nq=3\n1 0 | 0 0 | 1 2\n\n0 1 | 0 0 | 2 2  // another\n0 0 | 1 0 | 0 1\n";

const JSON: &str =
    r#"{"q": 3, "b": 2, "generator": [[1,0,0,0,1,2], [0,1,0,0,2,2], [0,0,1,0,0,1]]}"#;

#[test]
fn one_matrix_in_many_forms() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{FEFF}{}", TYPED.replace('\n', "\r\n"));
    let forms: [Vec<u8>; 17] = [
        "q=3,b=2\n1,0,,0,0,,1,2\n0,1,,0,0,,2,2\n0,0,,1,0,,0,1".into(),
        "q=3 b=2\n[ [1,0,0,0,1,2]\n, [0,1,0,0,2,2]\n, [0,0,1,0,0,1] ]".into(),
        "q=3 b=2\n1\t0 0 0 1 2\n\t0\t1 0 0 2 2\n0\t\t0 1 0 0 1".into(),
        format!("// exported today\n\n{JSON}").into(),
        format!("Here it is:\r\n\r\n```json\r\n{JSON}\r\n```\r\nThat is all.").into(),
        TYPED.into(),
        TYPED.replace(" 2", " 2.0e+00").replace("1 0", "1. 0.").into(),
        TYPED.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into(),
        [b"# caf\xE9\n", TYPED.as_bytes()].concat(),
        "GF(3)\n10|00|12\n01|00|22\n00|10|01".into(),
        "Q: 3, b = 2\n1,0,0,0,1,2,\n0,1,0,0,2,2,\n0,0,1,0,0,1,\n,,,,,\n".into(),
        "q=3 b=2\n[[1,0,0,0,1,2],[0,1,0,0,2,2],[0,0,1,0,0,1]]".into(),
        "q=3;b=2\n[1 0 0 0 1 2; 0 1 0 0 2 2; 0 0 1 0 0 1]".into(),
        "| 1\t0 | 0 0 | 1 2 |\n|---|---|---|\n| 0 1 | 0 0 | 2 2 |\n| 0 0 | 1 0 | 0 1 |\nq=3".into(),
    ];
    let sandbox = Sandbox::new();
    for bytes in forms {
        sandbox.write("matrix", &bytes);
        let generator = [[1, 0, 0, 0, 1, 2], [0, 1, 0, 0, 2, 2], [0, 0, 1, 0, 0, 1]];
        let expected = json!({"q": 3, "b": 2, "generator": generator});
        assert_has(&sandbox.json("info @matrix --generator", 0), expected);
    }
}

#[test]
fn the_example_of_the_paper_loads() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "matrix",
        "10|00|01|01|00\n00|10|00|01|01\n01|00|10|00|01\n01|01|00|10|00\n00|01|01|00|10",
    );
    assert_has(
        &sandbox.json("info @matrix", 0),
        json!({"q": 2, "n": 5, "distance": 3, "node_locality": 3}),
    );
}

#[test]
fn what_info_writes_is_read_back() {
    let sandbox = Sandbox::new();
    for spec in ["dual-spread:q=3,b=2,dim=4", "rs:k=3,m=2,q=65536"] {
        let written = sandbox.json(&format!("info {spec} --generator"), 0);
        sandbox.write("code.json", format!("{written:#}"));
        assert_eq!(sandbox.json("info @code.json --generator", 0), written);
        let text = sandbox.text(&format!("info {spec} --generator"), 0);
        sandbox.write("code.txt", text.rsplit("\n\n").next().unwrap());
        assert_eq!(
            sandbox.json("info @code.txt --generator", 0)["generator"],
            written["generator"]
        );
    }
}

#[test]
fn an_edited_generator_outranks_the_spec_beside_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "code.json",
        r#"{"spec": "simplex:q=2,dim=2", "q": 2, "b": 1, "generator": [[1,0,1],[0,1,0]]}"#,
    );
    assert_eq!(sandbox.json("info @code.json", 0)["distance"], 1);
}

#[test]
fn mistakes_name_the_line_and_the_rule() {
    let sandbox = Sandbox::new();
    for (text, cause) in [
        ("", "the matrix is empty"),
        ("1 0 1\r\n\r\n0 1", "line 3: the row has 2 entries, but the first has 3"),
        ("1 0 | 1 1\n0 1 | 1", "line 2: node 1 has 1 entries, but b is 2"),
        ("1,,1,1\n,1,1,2", "line 1: cell 2 is blank"),
        ("q=3\n1;0;1;1\n\"\";1;1;2", "line 3: cell 1 is blank"),
        ("1\t\t1\t1\n\t1\t1\t1", "line 1: cell 2 is blank"),
        ("| 1 |   | 1 |\n|   | 1 | 1 |", "line 1: cell 3 is blank"),
        ("1 & & 1 \\\\\n & 1 & 1", "line 1: cell 2 is blank"),
        ("1 0\n0 1\n1 1", "with 3 rows and 2 columns it looks transposed"),
        (r#"{"q": 2, "b": 2, "generator": [[1], [1]]}"#, "looks transposed"),
        ("text\n~~~\n{\n\"q\": two}\n~~~", "line 4"),
        ("1 0 2", "line 1: `2` is not an element of GF(2); name the field"),
        ("q=16\n1 16", "line 2: `16` is not an element of GF(16)"),
        ("q=3\n1 -1", "line 2: `-1` is not a whole number"),
        ("#REF!,0,1\n0,1,1", "line 1: `#REF!` is not a whole number"),
        ("1 0.5", "line 1: `0.5` is not a whole number"),
        ("my matrix\n1 1", "line 1: `my matrix`: expected numbers"),
        ("q=2\nq=4\n1 1", "line 2: q is 4 here, but 2 above"),
        ("q=6\n1 1", "6 is not a prime power"),
        ("1 1 0\n0 1 1\n1 0 1", "the matrix has rank 2, not 3"),
        (r#"{"q": 2, "b": 1}"#, "--generator"),
        (r#"{"q": 256, "b": 1, "modulus": 283, "generator": [[1, 2]]}"#, "has the modulus 285"),
        ("{\n\"q\": two}", "line 2"),
    ] {
        sandbox.write("matrix", text);
        sandbox.says("info @matrix", 2, cause);
    }
}

#[test]
fn a_packed_code_keeps_its_layout_in_a_file() {
    let sandbox = Sandbox::new();
    let mut info = sandbox.json("info rs:k=2,m=1,layout=packed --generator", 0);
    // In GF(16), 1/2 is 9 and 1/3 is 14.
    sandbox.write("typed", b"q=16, b=1, layout=packed\n1 | 0 | 9\n0 | 1 | 14");
    assert_eq!(sandbox.json("info @typed", 0)["fingerprint"], info["fingerprint"]);
    sandbox.says("info @typed --generator", 0, "q=16, b=1, layout=packed");
    info["generator"][0][2] = json!(3);
    sandbox.write("edited", info.to_string().as_bytes());
    let edited = "custom:q=16,b=1,rows=1+0+3/0+1+14,layout=packed";
    assert_eq!(sandbox.json("info @edited", 0)["spec"], edited);
}

#[test]
fn utf_16_without_its_mark_is_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("code", TYPED.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    sandbox.says("info @code", 2, "byte order mark");
}
