//! Sweeps lengths, shapes and methods, and finds the calls that cost far more than their neighbours.

mod calls;
mod sweeps;

use crate::Fallible;

/// Two calls that should cost about the same.
pub struct Jump {
    pub costlier: String,
    pub cheaper: String,
    pub seconds: f64,
    pub ratio: f64,
    /// The highest ratio that the manual allows.
    pub limit: f64,
}

/// A call, its name, and a way to time it.
struct Timed(String, Box<dyn FnMut() -> Fallible<f64>>);

/// The jumps, and the worst first. A filter keeps the pairs whose names contain it.
pub fn sweep(filter: &str) -> Fallible<Vec<Jump>> {
    let mut jumps = Vec::new();
    for sweeps::Pair { mut calls, limit, either_way } in sweeps::all() {
        if !calls.iter().any(|call| call.0.contains(filter)) {
            continue;
        }
        let mut seconds = [f64::MAX; 2];
        let costlier = |seconds: [f64; 2]| usize::from(either_way && seconds[1] > seconds[0]);
        let ratio = |seconds: [f64; 2]| seconds[costlier(seconds)] / seconds[1 - costlier(seconds)];
        // A pair that comes near its limit is timed again, lest the machine was busy.
        for round in 0..3 {
            if round == 0 || ratio(seconds) > 0.7 * limit {
                for (least, call) in seconds.iter_mut().zip(&mut calls) {
                    *least = least.min(call.1().map_err(|error| format!("{}: {error}", call.0))?);
                }
            }
        }
        let [costlier, cheaper] = [costlier(seconds), 1 - costlier(seconds)];
        jumps.push(Jump {
            costlier: calls[costlier].0.clone(),
            cheaper: calls[cheaper].0.clone(),
            seconds: seconds[costlier],
            ratio: ratio(seconds),
            limit,
        });
    }
    jumps.sort_by(|a, b| (b.ratio / b.limit).total_cmp(&(a.ratio / a.limit)));
    Ok(jumps)
}
