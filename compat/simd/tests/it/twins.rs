//! Makes the same calls to this crate and to reed-solomon-simd, as some bytes direct. A fuzz target uses it too.

/// The choices that some bytes stand for. Once they run out, each is the first.
struct Script<'a>(std::slice::Iter<'a, u8>);

impl Script<'_> {
    fn below(&mut self, bound: usize) -> usize {
        usize::from(*self.0.next().unwrap_or(&0)) % bound
    }

    /// Mostly the number that it is given, and now and then one that is off.
    fn about(&mut self, number: usize) -> usize {
        match self.below(64) {
            61 => 0,
            62 => number.saturating_sub(1),
            63 => number + 1,
            _ => number,
        }
    }

    fn shape(&mut self) -> [usize; 3] {
        let most = [3, 9, 9, 70][self.below(4)];
        [1 + self.below(most), 1 + self.below(most), 2 + 2 * self.below(100)]
    }

    /// Shards with their indices, of which a few are missing, repeated, misnamed or cut.
    fn some_of(&mut self, shards: &[Vec<u8>]) -> Vec<(usize, Vec<u8>)> {
        let share = self.below(5);
        let is_sloppy = self.below(4) == 3;
        let mut some = Vec::new();
        for (index, shard) in shards.iter().enumerate() {
            if self.below(4) < share {
                // A shard that is misnamed keeps its true bytes, since the crates may read different ones.
                let index = if is_sloppy { self.about(index) } else { index };
                let mut shard = shards.get(index).unwrap_or(shard).clone();
                shard.resize(if is_sloppy { self.about(shard.len()) } else { shard.len() }, 0);
                some.push((index, shard));
            }
        }
        some
    }
}

macro_rules! calls {
    ($name:ident, $rs:ident) => {
        /// What each call gave, as text.
        fn $name(bytes: &[u8]) -> Vec<String> {
            use $rs::{ReedSolomonDecoder, ReedSolomonEncoder};
            let mut script = Script(bytes.iter());
            let mut log = Vec::new();
            let mut note = |result: &dyn std::fmt::Debug| log.push(format!("{result:?}"));
            let mut encoder = ReedSolomonEncoder::new(1, 1, 2).unwrap();
            let mut decoder = ReedSolomonDecoder::new(1, 1, 2).unwrap();
            for round in 0..3 {
                let [k, m, len] = script.shape();
                let asked = [k, m, len].map(|number| script.about(number));
                note(&ReedSolomonEncoder::new(asked[0], asked[1], asked[2]).err());
                note(&ReedSolomonDecoder::new(asked[0], asked[1], asked[2]).err());
                note(&ReedSolomonDecoder::supports(
                    asked[0] << script.below(17),
                    asked[1] << script.below(17),
                ));
                note(&(encoder.reset(k, m, len), decoder.reset(k, m, len)));

                let mut noise = fastrand::Rng::with_seed(round + script.below(256) as u64);
                let original: Vec<Vec<u8>> =
                    (0..k).map(|_| (0..len).map(|_| noise.u8(..)).collect()).collect();
                let recovery = $rs::encode(k, m, &original).unwrap();
                for _ in 0..2 {
                    let offered = original.iter().cycle().take(script.about(k));
                    let offered: Vec<&[u8]> =
                        offered.map(|shard| &shard[..script.about(len).min(len)]).collect();
                    note(&$rs::encode(asked[0], asked[1], &offered));
                    offered.iter().for_each(|shard| note(&encoder.add_original_shard(shard)));
                    note(&encoder.encode().map(|result| {
                        let all: Vec<_> = result.recovery_iter().collect();
                        format!(
                            "{all:?} {} {:?}",
                            result.recovery_iter().len(),
                            result.recovery(script.about(m - 1))
                        )
                    }));

                    let [originals, recoveries] =
                        [&original, &recovery].map(|shards| script.some_of(shards));
                    note(&$rs::decode(k, m, originals.clone(), recoveries.clone()));
                    recoveries.iter().for_each(|(index, shard)| {
                        note(&decoder.add_recovery_shard(*index, shard))
                    });
                    originals.iter().for_each(|(index, shard)| {
                        note(&decoder.add_original_shard(*index, shard))
                    });
                    note(&decoder.decode().map(|result| {
                        let all: Vec<_> = result.restored_original_iter().collect();
                        let one = result.restored_original(script.below(k + 1));
                        format!("{all:?} {} {one:?}", result.restored_original_iter().len())
                    }));
                }
            }
            log
        }
    };
}

calls!(ours, subspace_ec_compat_simd);
calls!(theirs, reed_solomon_simd);

/// It panics at the first result that differs, and otherwise returns them all.
pub fn compare(script: &[u8]) -> Vec<String> {
    let ours = ours(script);
    let theirs = theirs(script);
    ours.iter().zip(&theirs).for_each(|(ours, theirs)| assert_eq!(ours, theirs));
    assert_eq!(ours.len(), theirs.len());
    ours
}
