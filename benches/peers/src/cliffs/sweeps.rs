//! Which calls are neighbours: by a few bytes, by one node, or as two ways to do the same work.

use super::Timed;
use super::calls::Call::{self, *};
use crate::codes;
use crate::interfaces::{self, Interface, Task};

const NEIGHBOURS: f64 = 2.5;
const SCATTERED_ERRORS: f64 = 5.0;
const INTERFACES: f64 = 5.0;
const SMALL_OBJECTS: f64 = 20.0;
const PLANS: f64 = 20.0;
const RECONSTRUCT: f64 = 1.4;

const CODES: [&str; 12] = [
    "rs:k=10,m=4",
    "rs:k=32,m=32",
    "rs:k=20,m=4,matrix=isal-rs",
    "rs:k=128,m=128,matrix=fft",
    "rs:k=10,m=4,q=65536",
    "rs:k=256,m=256,q=65536,matrix=fft",
    "rs:k=400,m=129,q=65536,matrix=fft",
    "rs:k=334,m=666,q=65536,matrix=fft",
    "hub:k=10,m=4,b=4",
    "lrc:k=12,l=2,g=2",
    "grid:x=4,y=4",
    "spread:q=4,b=2,dim=4",
];
/// Where vectors, strides, pieces and tables end.
const EDGES: [usize; 9] = [2, 4, 8, 16, 32, 64, 128, 256, 512];

pub struct Pair {
    pub calls: [Timed; 2],
    pub limit: f64,
    /// Whether the second must not be far costlier than the first, too.
    pub either_way: bool,
}

fn timed(spec: &str, call: Call, len: usize) -> Timed {
    let name = format!("{call:?} `{spec}` {len}");
    let spec = spec.to_owned();
    Timed(name, Box::new(move || call.seconds(&codes::known(&spec), len)))
}

pub fn all() -> impl Iterator<Item = Pair> {
    lengths().chain(methods()).chain(shapes()).chain(plans()).chain(through_interfaces())
}

fn lengths() -> impl Iterator<Item = Pair> {
    let each = |spec, call| {
        let edges = EDGES.into_iter().map(|edge| 8 * edge);
        let pairs = edges.flat_map(|edge| [[edge - 2, edge], [edge, edge + 2]]);
        pairs.map(move |lengths| Pair {
            calls: lengths.map(|len| timed(spec, call, len)),
            limit: NEIGHBOURS,
            either_way: true,
        })
    };
    let calls = [Encode, Verify, Update, RunRepair, Reconstruct, EncodeCrc(4096)];
    CODES.into_iter().flat_map(move |spec| calls.into_iter().flat_map(move |call| each(spec, call)))
}

fn methods() -> impl Iterator<Item = Pair> {
    let pairs = [
        (Verify, Encode, NEIGHBOURS),
        (EncodeShards, Encode, NEIGHBOURS),
        (VerifyShards, Verify, NEIGHBOURS),
        (CorrectClean, VerifyShards, NEIGHBOURS),
        (EncodeCrc(520), EncodeCrc(512), NEIGHBOURS),
        (EncodeCrc(4104), EncodeCrc(4096), NEIGHBOURS),
        (AddToParity, Update, NEIGHBOURS),
        (ReconstructInto, Reconstruct, NEIGHBOURS),
        (CorrectScattered, CorrectAligned, SCATTERED_ERRORS),
        (Reconstruct, ReconstructDataThenEncode, RECONSTRUCT),
    ];
    let cases = CODES.into_iter().flat_map(|spec| [256, 4096, 16640].map(|len| (spec, len)));
    cases.flat_map(move |(spec, len)| {
        pairs.map(|(call, other, limit)| {
            let calls = [call, other].map(|call| timed(spec, call, len));
            Pair { calls, limit, either_way: false }
        })
    })
}

fn shapes() -> impl Iterator<Item = Pair> {
    let matrices = ["cauchy", "fft", "backblaze", "cauchy,q=65536", "fft,q=65536"];
    let pairs = matrices.into_iter().flat_map(|matrix| {
        let edges = EDGES.into_iter().filter(move |&edge| matrix.contains('q') || edge <= 64);
        let spec = move |[k, m]: [usize; 2]| format!("rs:k={k},m={m},matrix={matrix}");
        let around = |edge: usize| {
            let square = [edge; 2];
            let below = edge - 1;
            let above = edge + 1;
            [[below, edge], [edge, below], [edge, above], [above, edge]].map(|it| [it, square])
        };
        let shapes = edges.skip(1).flat_map(around).filter(|[[k, _], _]| *k <= 512);
        shapes.map(move |shapes| shapes.map(spec))
    });
    pairs.flat_map(|specs| {
        [Encode, Verify, Reconstruct].map(|call| Pair {
            calls: specs.each_ref().map(|spec| timed(spec, call, 2048)),
            limit: NEIGHBOURS,
            either_way: true,
        })
    })
}

fn plans() -> impl Iterator<Item = Pair> {
    let families = [
        ("lrc:k=24,l=4,g=#", 2..8),
        ("lrc:k=12,l=2,g=#", 2..6),
        ("rs:k=20,m=#,matrix=isal-rs", 2..6),
        ("rs:k=#,m=4", 8..12),
        ("hub:k=#,m=4,b=4", 8..16),
    ];
    let pairs = families.into_iter().flat_map(|(pattern, values)| {
        values.map(move |at| [at, at + 1].map(|value| pattern.replace('#', &value.to_string())))
    });
    pairs.flat_map(|specs| {
        [1, 2].map(|lost| Pair {
            calls: specs.each_ref().map(|spec| timed(spec, Plan(lost), 2)),
            limit: PLANS,
            either_way: true,
        })
    })
}

fn through_interfaces() -> impl Iterator<Item = Pair> {
    let mut pairs = Vec::new();
    for spec in interfaces::CODES {
        for len in interfaces::SYMBOL_LENGTHS {
            for task in Task::ALL {
                let timed = |interface: Interface| {
                    let name = format!("{task:?} through {interface:?} `{spec}` {len}");
                    Timed(name, Box::new(move || interface.seconds(task, spec, len)))
                };
                let all = Interface::COMPARED.into_iter().filter(|it| it.has(task, spec));
                pairs.extend(all.map(|interface| Pair {
                    calls: [timed(interface), timed(interface.baseline())],
                    limit: if len < 4096 { SMALL_OBJECTS } else { INTERFACES },
                    either_way: false,
                }));
            }
        }
    }
    pairs.into_iter()
}
