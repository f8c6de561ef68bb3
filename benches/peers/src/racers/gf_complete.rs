//! gf-complete on our own GF(2^16) matrix, a region at a time as Jerasure drives it.

use peers::gf_complete::{Field, to_altmap};
use subspace_ec::Result;

use super::{Call, Name, Racer, Runner, Tiled, tile_lens};
use crate::buffers::Buffers;
use crate::job::{Action, Expected, Job};

pub fn racers(job: &Job) -> Result<Vec<Racer>> {
    let mut racers = Vec::new();
    if job.code.q() != 65536 || !matches!(job.action, Action::Encode | Action::Rebuild(_)) {
        return Ok(racers);
    }
    // It builds its tables in every call, so the smallest tiles never pay.
    for tile_len in tile_lens(job).filter(|&len| len > 4096 || len == job.symbol_len) {
        for (method, field, expected) in [
            ("default", Field::standard(), job.expected()),
            ("ALTMAP", Field::altmap(), in_altmap(job.expected())),
        ] {
            let runner = Tiled { runner: GfComplete { field, matrix: job.matrix()? }, tile_len };
            let racer = Racer::expecting(expected, Name::GfComplete, job, runner);
            racers.push(racer.variant(format!("{method}, tiles of {tile_len}")));
        }
    }
    Ok(racers)
}

fn in_altmap(mut expected: Expected) -> Expected {
    let patterns = expected.reads.iter_mut().chain(&mut expected.writes_after);
    patterns.for_each(|pattern| *pattern = to_altmap(pattern));
    expected
}

struct GfComplete {
    field: Field,
    matrix: Vec<Vec<u16>>,
}

impl Runner for GfComplete {
    fn bind<'a>(&'a self, Buffers { reads, mut writes, .. }: Buffers<'a>) -> Call<'a> {
        Box::new(move || {
            for (row, output) in self.matrix.iter().zip(&mut writes) {
                let terms = row.iter().zip(&reads).filter(|&(&factor, _)| factor != 0);
                for (index, (&factor, input)) in terms.enumerate() {
                    self.field.multiply_region(factor, input, output, index > 0);
                }
            }
            true
        })
    }
}
