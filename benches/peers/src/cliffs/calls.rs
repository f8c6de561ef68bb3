//! The calls that the sweep times. The tests of the library check their bytes.

use std::hint::black_box;

use peers::reference::noise;
use subspace_ec::{Code, Codec, NodeId, Request};

use crate::Fallible;
use crate::timing::seconds_per_call;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Encode,
    EncodeShards,
    /// With checksums of blocks of this many bytes.
    EncodeCrc(usize),
    Verify,
    VerifyShards,
    CorrectClean,
    /// As many wrong nodes as can be located, at one offset or each at its own.
    CorrectAligned,
    CorrectScattered,
    Update,
    AddToParity,
    RunRepair,
    /// After the same loss of as many nodes as the code survives.
    Reconstruct,
    ReconstructInto,
    ReconstructDataThenEncode,
    /// For this many lost nodes, with nothing kept.
    Plan(usize),
}

type Shards = Vec<Option<Vec<u8>>>;

impl Call {
    /// `len` is that of a symbol.
    pub fn seconds(self, code: &Code, len: usize) -> Fallible<f64> {
        let codec = Codec::new(code)?;
        let nodes = code.nodes();
        let first = code.data_symbols()[0];
        let mut shards = codec.split(&noise(0, len * code.dim()))?;
        let data = vec![vec![1; len]; code.dim()];
        let mut parity = vec![vec![0; len]; code.parity_count()];
        let mut held: Shards = shards.iter().cloned().map(Some).collect();
        let spread = |count: usize| (0..count).map(move |index| index * nodes / count);
        let most_lost = || spread(code.distance().min() - 1).collect::<Vec<_>>();
        let lose =
            |held: &mut Shards, lost: &[usize]| lost.iter().for_each(|&node| held[node] = None);
        codec.encode(&data, &mut parity)?;
        match self {
            Self::Encode => time(|| codec.encode(&data, &mut parity)),
            Self::EncodeShards => time(|| codec.encode_shards(&mut shards)),
            Self::EncodeCrc(block) => {
                let mut sums = vec![0; len.div_ceil(block) * (data.len() + parity.len())];
                time(|| codec.encode_crc32c(&data, &mut parity, block, &mut sums))
            }
            Self::Verify => time(|| codec.verify(&data, &parity)),
            Self::VerifyShards => time(|| codec.verify_shards(&shards)),
            Self::CorrectClean => time(|| codec.correct_shards(&mut held)),
            Self::CorrectAligned | Self::CorrectScattered => {
                let wrong = (code.distance().min() - 1) / 2;
                let mut turn = 0;
                time(|| {
                    turn += 1;
                    for (index, node) in spread(wrong).enumerate() {
                        let at = if self == Self::CorrectAligned { 0 } else { index * len / wrong };
                        held[(node + turn) % nodes].as_mut().expect("it is there")[at] ^= 1;
                    }
                    codec.correct_shards(&mut held)
                })
            }
            Self::Update => {
                parity.truncate(code.dependents(first)?.len());
                time(|| codec.update(first, &data[0], &data[1], &mut parity))
            }
            Self::AddToParity => time(|| codec.add_to_parity(first, &data[0], &mut parity)),
            Self::RunRepair => {
                let plan = codec.plan_repair(NodeId(0))?;
                time(|| plan.run(&data[..plan.reads().len()], &mut parity[..code.rows()]))
            }
            Self::Reconstruct => {
                let lost = most_lost();
                time(|| {
                    lose(&mut held, &lost);
                    codec.reconstruct(&mut held)
                })
            }
            Self::ReconstructInto => {
                let lost = most_lost();
                let all = (0..nodes).map(NodeId).zip(shards);
                let (mut wanted, present): (Vec<_>, Vec<_>) =
                    all.partition(|it| lost.contains(&it.0.0));
                time(|| codec.reconstruct_into(&present, &mut wanted))
            }
            Self::ReconstructDataThenEncode => {
                let lost = most_lost();
                time(|| {
                    lose(&mut held, &lost);
                    codec.reconstruct_data(&mut held)?;
                    let new = || vec![0; len * code.rows()];
                    let mut whole: Vec<_> =
                        held.iter_mut().map(|it| it.get_or_insert_with(new)).collect();
                    codec.encode_shards(&mut whole)
                })
            }
            Self::Plan(count) => {
                let request = Request::repair((0..count).map(NodeId));
                time(|| codec.compile(code.recipe(&request)?))
            }
        }
    }
}

/// The first call is not timed, since it may make a plan that is then kept.
fn time<T>(mut call: impl FnMut() -> subspace_ec::Result<T>) -> Fallible<f64> {
    call()?;
    Ok(seconds_per_call(|| drop(black_box(call()))))
}
