//! Times the calls in which a fixed cost would show: a sector's repair, and a short stripe.

use std::hint::black_box;

use peers::reference;
use subspace_ec::{Backend, Code, Codec, NodeId, Options};

use crate::racers::Name;
use crate::shapes::{self, Operation, Shape};
use crate::timing::{Score, interleave, seconds_per_call};
use crate::{Fallible, codes};

/// Each rebuilds its first sector as a short XOR.
const SECTOR_CODES: [&str; 4] =
    ["9-node", "grid:x=4,y=4", "clique:v=6", "custom:q=2,b=1,rows=1+0+0+1/0+1+0+1/0+0+1+1"];
/// A sector's bytes, and whether the plan is looked up in each call.
pub const SECTORS: [(usize, bool); 4] = [(512, false), (4096, false), (4096, true), (65536, false)];

/// Our speed over the yardstick's, for each column of a table.
pub struct Row<const N: usize> {
    pub title: String,
    pub scores: [Vec<Score>; N],
}

/// The best back end, and AVX2 too.
pub fn backends() -> Vec<Backend> {
    let mut backends = vec![peers::backends::best(), Backend::Avx2];
    backends.dedup();
    backends.into_iter().filter(|&backend| peers::backends::is_available(backend)).collect()
}

fn all_of<const N: usize>(results: [Fallible<Vec<Score>>; N]) -> Fallible<[Vec<Score>; N]> {
    let scores: Vec<_> = results.into_iter().collect::<Fallible<_>>()?;
    scores.try_into().map_err(|_| "a result is missing".into())
}

/// `Plan::run` against the loop that a user would write, on the same plain `Vec`s.
pub fn sectors(rounds: Option<usize>) -> Fallible<Vec<Row<4>>> {
    let mut rows = Vec::new();
    for backend in backends() {
        for name in SECTOR_CODES {
            let codec = Codec::with_options(&codes::parse(name)?, Options::new().backend(backend))?;
            let scores =
                all_of(SECTORS.map(|(len, looks_up)| sector(&codec, len, looks_up, rounds)))?;
            let name = name.split_once(":q=").map_or(name, |(family, _)| family);
            rows.push(Row { title: format!("`{name}`, {backend}"), scores });
        }
    }
    Ok(rows)
}

fn sector(
    codec: &Codec,
    len: usize,
    looks_up: bool,
    rounds: Option<usize>,
) -> Fallible<Vec<Score>> {
    let code = codec.code();
    let lost = NodeId(0).row(0);
    let plan = codec.plan_repair(lost)?;
    let data = reference::noisy_symbols(code.dim(), len);
    let reads = reference::encode(code, &data, plan.reads());
    let mut rebuilt = [vec![0; len]];
    let mut is_right = true;
    let scores = interleave(&[(Name::Ours, ""), (Name::Floor, "")], rounds, |entry| {
        rebuilt[0].fill(0xEE);
        let mut run = |plan: &subspace_ec::Plan| plan.run(black_box(&reads), &mut rebuilt).is_ok();
        let seconds = match (entry, looks_up) {
            (0, false) => seconds_per_call(|| is_right &= run(&plan)),
            (0, true) => seconds_per_call(|| {
                is_right &= codec.plan_repair(black_box(lost)).is_ok_and(|plan| run(&plan));
            }),
            _ => {
                let bare = bare_loop(reads.len());
                // SAFETY: `bare_loop` gives a loop that this CPU can run.
                seconds_per_call(|| unsafe { bare(black_box(&reads), &mut rebuilt[0]) })
            }
        };
        is_right &= rebuilt[0] == data[0];
        seconds.recip()
    });
    is_right.then_some(scores).ok_or_else(|| format!("{code} is rebuilt wrongly").into())
}

type BareLoop = unsafe fn(&[Vec<u8>], &mut [u8]);

fn bare_loop(sources: usize) -> BareLoop {
    macro_rules! xor_of {
        ($($source:ident)*) => {{
            #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
            #[inline(never)]
            unsafe fn xor(sources: &[Vec<u8>], target: &mut [u8]) {
                let [$($source),*] = sources else { panic!("a wrong count of sources") };
                $(let $source = &$source[..target.len()];)*
                for at in 0..target.len() {
                    target[at] = $($source[at])^*;
                }
            }
            xor as BareLoop
        }};
    }
    assert!(
        !cfg!(target_arch = "x86_64") || peers::backends::is_available(Backend::Avx2),
        "the floor needs AVX2"
    );
    [xor_of!(a b), xor_of!(a b c), xor_of!(a b c d)][sources - 2]
}

/// Against ISA-L with the same instructions: `rs` 10+4 encodes 64 and 256 bytes, and 10+3 rebuilds
/// 1,400 bytes after a new loss at each call.
pub fn short_stripes(rounds: Option<usize>) -> Fallible<Vec<Row<3>>> {
    let row = |backend: Backend| {
        let race = |(m, len, operation)| {
            let shape = Shape { backend, ..Shape::new(Code::reed_solomon(10, m)?, len)? };
            let mut scores =
                shapes::race(&shape, &[operation], &["isal".into()], rounds)?.remove(0).scores;
            scores.retain(|score| matches!(score.name, Name::Ours | Name::Isal));
            Ok(scores)
        };
        let calls =
            [(4, 64, Operation::Encode), (4, 256, Operation::Encode), (3, 1400, Operation::Decode)];
        Ok(Row { title: backend.to_string(), scores: all_of(calls.map(race))? })
    };
    backends().into_iter().map(row).collect()
}
