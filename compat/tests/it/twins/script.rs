//! Turns bytes into shapes, shards, losses and mistakes. Zeros choose what is small and right.

pub type Shards = Vec<Vec<u8>>;

/// A stripe is cut short at this size, which is enough for the engine to plan its repairs.
const MAX_STRIPE_BYTES: usize = 1 << 19;

pub struct Script<'a> {
    choices: &'a [u8],
    contents: fastrand::Rng,
}

impl<'a> Script<'a> {
    pub fn new(choices: &'a [u8]) -> Self {
        let seed = choices.first().copied().unwrap_or(0);
        Self { choices, contents: fastrand::Rng::with_seed(seed.into()) }
    }

    pub fn is_over(&self) -> bool {
        self.choices.is_empty()
    }

    pub fn byte(&mut self) -> u8 {
        self.choices.split_off_first().copied().unwrap_or(0)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        usize::from(self.byte()) % bound
    }

    /// Wide shapes are rare, since the peer takes long to open them.
    pub fn shape(&mut self) -> (usize, usize) {
        match self.byte() {
            0..200 => (1 + self.below(10), 1 + self.below(6)),
            200..236 => (1 + self.below(48), 1 + self.below(48)),
            236..252 => (self.below(3), [0, 1, 254, 255, 256, 1000][self.below(6)]),
            252..255 => (self.below(256), self.below(256)),
            255 => {
                let data = self.below(256);
                (data, 256 - data)
            }
        }
    }

    pub fn shard_len(&mut self, shards: usize) -> usize {
        let len = match self.byte() {
            0..200 => 1 + self.below(140),
            200..250 => 900 + self.below(256),
            250.. => 1 + 311 * self.below(256),
        };
        len.min(MAX_STRIPE_BYTES / shards)
    }

    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        let mut bytes = vec![0; len];
        self.contents.fill(&mut bytes);
        bytes
    }

    pub fn shards(&mut self, count: usize, len: usize) -> Shards {
        (0..count).map(|_| self.bytes(len)).collect()
    }

    /// A copy of some shards. Half the time it has one or more mistakes.
    pub fn spoiled(&mut self, shards: &[Vec<u8>]) -> Shards {
        let mut shards = shards.to_vec();
        while !shards.is_empty() && self.byte() >= 128 {
            let at = self.below(shards.len());
            let len = shards[0].len();
            match self.below(12) {
                0 => drop(shards.remove(at)),
                1 => shards.push(self.bytes(len)),
                2 => shards.clear(),
                3 => shards[at].clear(),
                4 => shards[0].clear(),
                5 => shards[at].push(1),
                6 => drop(shards[at].pop()),
                7 => shards.iter_mut().for_each(|shard| shard.push(1)),
                8 => shards.iter_mut().for_each(Vec::clear),
                _ if shards[at].is_empty() => {}
                _ => *self.contents.choice(&mut shards[at]).unwrap() ^= self.contents.u8(1..),
            }
        }
        shards
    }

    /// Which of `count` shards are present. At most `most_lost` are not.
    pub fn presence(&mut self, count: usize, most_lost: usize) -> Vec<bool> {
        let lost = self.below(most_lost + 1);
        let mut present: Vec<bool> = (0..count).map(|at| at >= lost).collect();
        fastrand::Rng::with_seed(self.byte().into()).shuffle(&mut present);
        present
    }
}
