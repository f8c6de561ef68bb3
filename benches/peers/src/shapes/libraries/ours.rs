//! `subspace-ec` with default options, through two pairs of calls, and with its code for new data.

use std::mem::take;

use subspace_ec::{Code, Codec, NodeId, Options, Request, Result};

use super::{Call, Decode, Entrant, Library, Name, Shape, Stripe};

pub fn entrants(shape: &Shape) -> Result<Vec<Entrant>> {
    // A codec each, so that none finds a plan that another has made.
    let open = |code| Codec::with_options(code, Options::new().backend(shape.backend));
    let with_code = |code: &Code, entrant| Entrant { code: Some(code.clone()), ..entrant };
    let code = &shape.code;
    let other = with_code(code, Entrant::new(Name::OurOtherCall, shape, Other(open(code)?)));
    if shape.is_wide() {
        return Ok(vec![
            with_code(code, Entrant::new(Name::Ours, shape, InPlace(open(code)?))),
            other,
        ]);
    }
    let fastest = &Code::fastest_reed_solomon(shape.k(), shape.m())?;
    Ok(vec![
        with_code(code, Entrant::new(Name::Ours, shape, Headline(open(code)?))),
        other,
        with_code(fastest, Entrant::new(Name::NewData, shape, Headline(open(fastest)?))),
    ])
}

/// `encode`, and `reconstruct_into`.
struct InPlace(Codec);

impl Library for InPlace {
    fn encoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Call<'a> {
        let (data, mut parity) = stripe.data_and_parity(self.0.code().dim());
        Box::new(move || self.0.encode(&data, &mut parity).is_ok())
    }

    fn decoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Decode<'a> {
        let mut shards = stripe.slices();
        let mut buffers = Vec::new();
        Box::new(move |losses| {
            let nodes = losses.survivors.iter().chain(&losses.lost_data);
            buffers.extend(nodes.map(|&node| (NodeId(node), take(&mut shards[node]))));
            let (present, wanted) = buffers.split_at_mut(losses.survivors.len());
            let succeeded = self.0.reconstruct_into(present, wanted).is_ok();
            buffers.drain(..).for_each(|(node, buffer)| shards[node.0] = buffer);
            succeeded
        })
    }
}

/// `encode`, and `reconstruct_data`, which allocates what it rebuilds.
struct Headline(Codec);

impl Library for Headline {
    fn encoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Call<'a> {
        let (data, mut parity) = stripe.data_and_parity(self.0.code().dim());
        Box::new(move || self.0.encode(&data, &mut parity).is_ok())
    }

    fn decoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Decode<'a> {
        Box::new(|losses| {
            stripe.without(&losses.lost, |shards| self.0.reconstruct_data(shards).is_ok())
        })
    }
}

/// `encode_shards`, and a new plan that runs into the buffers of the lost shards.
struct Other(Codec);

impl Library for Other {
    fn encoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Call<'a> {
        let mut shards = stripe.slices();
        Box::new(move || self.0.encode_shards(&mut shards).is_ok())
    }

    fn decoder<'a>(&'a mut self, stripe: &'a mut Stripe) -> Decode<'a> {
        let mut shards = stripe.slices();
        let mut buffers = Vec::new();
        Box::new(move |losses| {
            let wanted = losses.lost_data.iter().copied().map(NodeId);
            let request = Request::repair(wanted).lost(losses.lost.iter().copied().map(NodeId));
            let Ok(plan) = self.0.plan(&request) else { return false };
            let nodes = plan.reads().iter().chain(plan.writes()).map(|symbol| symbol.node.0);
            buffers.extend(nodes.clone().map(|node| take(&mut shards[node])));
            let (reads, writes) = buffers.split_at_mut(plan.reads().len());
            let succeeded = plan.run(reads, writes).is_ok();
            nodes.zip(buffers.drain(..)).for_each(|(node, buffer)| shards[node] = buffer);
            succeeded
        })
    }
}
