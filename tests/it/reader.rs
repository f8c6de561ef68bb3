//! The writer and the readers, in simulated stores.

use crate::simulation::World;
use crate::support::{Random, SPECS, codec, generator};
use crate::versions::Store;

#[test]
fn a_reader_gives_the_right_bytes_and_fails_only_where_they_are_gone() {
    let mut unreadable = 0;
    let mut mended = 0;
    let mut hedged = 0;
    let seeds: u64 = std::env::var("SUBSPACE_EC_READER_SEEDS").map_or(4, |it| it.parse().unwrap());
    for (index, spec) in SPECS.iter().enumerate() {
        let codec = codec(spec);
        let generator = generator(codec.code());
        for seed in (0..seeds).map(|seed| seed << 8 | index as u64) {
            println!("{spec}, seed {seed}");
            let mut random = Random::new(seed);
            let choose = &mut |bound| random.below(bound);
            let mut world = World::new(&codec, &generator, choose);
            world.check_layout();
            for story in [(); 3].map(|()| world.read(choose)) {
                unreadable += usize::from(story.was_unreadable);
                mended += usize::from(!story.was_unreadable && story.failures > 0);
                hedged += usize::from(story.cancelled > 0);
            }
        }
    }
    assert!(unreadable > 20 && mended > 20 && hedged > 20, "{unreadable} {mended} {hedged}");
}

/// Blocks of 5 bytes straddle stripes of 18. The last stripe is cut where a failed fetch ends, and the
/// block before the cut has already come.
#[test]
fn a_read_ends_if_some_columns_are_held_before_their_slice_starts() {
    let codec = codec("spread:q=2,b=2,dim=4");
    let generator = generator(codec.code());
    let mut choices =
        [8, 116, 116, 4, 2, 1, 1, 1, 3, 3, 4, 0, 0, 0, 0, 1, 10, 1, 73, 1, 1, 1, 1].into_iter();
    let choose = &mut |_| choices.next().unwrap_or(0);
    let story = World::new(&codec, &generator, choose).read(choose);
    assert!(story.failures == 3 && !story.was_unreadable);
}

#[test]
fn a_stream_gives_the_last_version_whatever_its_nodes_have_missed() {
    let mut seen = [0; 3];
    let seeds: u64 = std::env::var("SUBSPACE_EC_READER_SEEDS").map_or(3, |it| it.parse().unwrap());
    for (index, spec) in SPECS.iter().enumerate() {
        let codec = codec(spec);
        let generator = generator(codec.code());
        for seed in (0..seeds).map(|seed| seed << 8 | index as u64) {
            println!("{spec}, seed {seed}");
            let mut random = Random::new(seed);
            let choose = &mut |bound| random.below(bound);
            let mut store = Store::new(&codec, &generator, choose);
            for _ in 0..3 {
                store.overwrite(choose);
                store.damage(choose);
                for story in [(); 2].map(|()| store.read(choose)) {
                    let was_mended = !story.was_unreadable && story.failures > 0;
                    let kinds = [story.was_unreadable, was_mended, story.cancelled > 0];
                    seen.iter_mut().zip(kinds).for_each(|(seen, is)| *seen += usize::from(is));
                }
            }
            store.scrub();
        }
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}
