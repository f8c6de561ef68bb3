//! How much longer each interface takes than the calls that it ends in.

use super::{geometric_mean, table};
use crate::Fallible;
use crate::interfaces::{CODES, Interface, SYMBOL_LENGTHS, Task};

const ROUNDS: usize = 3;

pub fn interfaces() -> Fallible<String> {
    let mut rows = Vec::new();
    for interface in Interface::COMPARED {
        let [encode, repair, read, scrub] = Task::ALL.map(|task| cell(interface, task));
        rows.push([format!("{interface:?}"), encode?, repair?, read?, scrub?]);
    }
    let header = ["times as long", "encode", "repair", "degraded read", "scrub"];
    let legend =
        format!("A cell has the mean over the codes, for symbols of {SYMBOL_LENGTHS:?} bytes.");
    Ok(format!("{legend}\n\n{}", table(header, rows.into_iter())))
}

fn cell(interface: Interface, task: Task) -> Fallible<String> {
    let mut means = Vec::new();
    for len in SYMBOL_LENGTHS {
        let mut ratios = Vec::new();
        for spec in CODES.into_iter().filter(|spec| interface.has(task, spec)) {
            let mut least = [f64::MAX; 2];
            for _ in 0..ROUNDS {
                for (least, way) in least.iter_mut().zip([interface, interface.baseline()]) {
                    *least = least.min(way.seconds(task, spec, len)?);
                }
            }
            ratios.push(least[0] / least[1]);
        }
        means.extend(geometric_mean(ratios.into_iter()).map(|mean| format!("{mean:.1}")));
    }
    Ok(means.join(", "))
}
