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

#[test]
fn a_corrupt_fetch_does_not_land_on_bytes_that_have_been_decoded() {
    let codec = codec("steiner:q=2,t=2,b=3,dim=13,keep=0+1+2+3+4+50+9000+700000+1597244");
    let (generator, mut random) = (generator(codec.code()), Random::new(4109));
    let choose = &mut |bound| random.below(bound);
    let mut world = World::new(&codec, &generator, choose);
    assert!((0..3).map(|_| world.read(choose).failures).sum::<usize>() > 0);
}
