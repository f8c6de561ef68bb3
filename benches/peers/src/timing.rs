//! Interleaved rounds, and the ratios that they give.

use std::time::{Duration, Instant};

use peers::reference::noise;

use crate::racers::Name;

/// Untimed calls come first, to clear away what the last racer left in the caches.
const WARM_UP: Duration = Duration::from_millis(4);
const SAMPLE: Duration = Duration::from_millis(3);
/// A call this long dwarfs the caches, and needs no warm-up.
const LONG_CALL: Duration = Duration::from_millis(8);

/// Unless a count is asked for, a case stops between these counts once its time is up.
const ROUNDS: [usize; 2] = [5, 15];
const TIME_PER_CASE: Duration = Duration::from_millis(350);

/// After this many rounds, a racer's variants that are this much behind its best drop out.
const HEAT_ROUNDS: usize = 2;
const HEAT_MARGIN: f64 = 0.9;

pub fn seconds_per_call(mut call: impl FnMut()) -> f64 {
    let mut time = |count: u32| {
        let start = Instant::now();
        (0..count).for_each(|_| call());
        start.elapsed()
    };
    let mut count = 1_u32;
    let mut spent = time(1);
    if spent >= LONG_CALL {
        return spent.as_secs_f64();
    }
    while spent < WARM_UP {
        let more = count.div_ceil(2);
        (count, spent) = (count + more, spent + time(more));
    }
    let count = (SAMPLE.div_duration_f64(spent) * f64::from(count)).ceil();
    time(count as u32).as_secs_f64() / count
}

/// One racer's result, from the fastest of its variants.
pub struct Score {
    pub name: Name,
    pub variant: String,
    /// The median, in bytes, plans or calls a second.
    pub speed: f64,
    /// The median over the rounds of our speed divided by this racer's.
    pub ratio: f64,
}

/// Races entries, of which the first is ours. `speed_of` takes one sample of one entry.
pub fn interleave(
    entries: &[(Name, &str)],
    rounds: Option<usize>,
    mut speed_of: impl FnMut(usize) -> f64,
) -> Vec<Score> {
    let [least, most] = rounds.map_or(ROUNDS, |rounds| [rounds; 2]);
    let mut speeds = vec![Vec::new(); entries.len()];
    let mut running: Vec<usize> = (0..entries.len()).collect();
    let variants_of = |entry: usize| {
        (0..entries.len()).filter(move |&other| entries[other].0 == entries[entry].0)
    };
    let start = Instant::now();
    for round in (0..most).take_while(|&round| round < least || start.elapsed() < TIME_PER_CASE) {
        if round == HEAT_ROUNDS {
            let peak = |entry: usize| speeds[entry].iter().copied().fold(0.0, f64::max);
            running.retain(|&e| variants_of(e).all(|other| peak(e) >= HEAT_MARGIN * peak(other)));
        }
        running.iter().for_each(|&entry| speeds[entry].push(speed_of(entry)));
        // A new order each round, so that no racer always follows the same one.
        let lots = noise(round, entries.len());
        running.sort_by_key(|&entry| lots[entry]);
    }
    running.sort_unstable();
    let score = |&entry: &usize| Score {
        name: entries[entry].0,
        variant: entries[entry].1.into(),
        speed: median(speeds[entry].iter().copied()),
        ratio: median(speeds[0].iter().zip(&speeds[entry]).map(|(ours, theirs)| ours / theirs)),
    };
    let mut scores: Vec<Score> = running.iter().map(score).collect();
    scores.sort_by(|a, b| a.name.cmp(&b.name).then(b.speed.total_cmp(&a.speed)));
    scores.dedup_by_key(|score| score.name);
    scores
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}
