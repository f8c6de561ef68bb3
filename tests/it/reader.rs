//! The layout and the reader, in a simulated store.

use crate::simulation::World;
use crate::support::{Random, SPECS, codec, generator};

#[test]
fn a_reader_gives_the_right_bytes_and_fails_only_where_they_are_gone() {
    let (mut unreadable, mut mended, mut hedged) = (0, 0, 0);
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
