//! The layout of a deep hub as `docs/format.md` defines it, with the locators from that page's table.

use std::sync::LazyLock;

/// Where a node sits.
#[derive(Clone, Copy, Debug)]
pub struct Seat {
    pub dimension: usize,
    pub place: usize,
    pub class: usize,
}

#[derive(Debug)]
pub struct DeepHub {
    pub k: usize,
    pub m: usize,
    pub b: usize,
    pub s: usize,
    t: usize,
    /// Node by node.
    pub seats: Vec<Seat>,
}

impl DeepHub {
    /// `None` if the shape is not offered.
    pub fn new(k: usize, m: usize, b: usize) -> Option<Self> {
        let n = k + m;
        let is_in_range = k >= 1 && (m <= 4 && n <= 32 || m <= 8 && n <= 16);
        if !is_in_range || k * b > 512 || k * b * n * b > 1 << 21 {
            return None;
        }
        let digits = |s: usize| (0..10).find(|&t| s.pow(t) == b).map(|t| (s, t as usize));
        let (s, t) = [4, 3, 2].into_iter().filter(|&s| s <= m).find_map(digits)?;
        if t < 2 {
            return None;
        }
        let seat = |slot: usize| Seat { dimension: slot % t, place: slot / t, class: slot / t % s };
        let mut parity = Vec::from_iter(0..n);
        parity.sort_by_key(|&slot| (seat(slot).class, slot));
        parity.truncate(m);
        let data = (0..n).filter(|slot| !parity.contains(slot));
        Some(Self { k, m, b, s, t, seats: data.chain(parity.iter().copied()).map(seat).collect() })
    }

    /// The first places of one dimension, alone in s hubs of m checks.
    pub fn one_dimension(s: usize, places: usize, m: usize) -> Self {
        let seats = (0..places).map(|place| Seat { dimension: 0, place, class: place % s });
        Self { k: places - m, m, b: s, s, t: 1, seats: seats.collect() }
    }

    pub fn hub_digit(&self, hub: usize, dimension: usize) -> usize {
        hub / self.s.pow((self.t - 1 - dimension) as u32) % self.s
    }

    /// The two hubs of a stored symbol, which may be the same, and the logarithm of its locator.
    pub fn symbol(&self, node: usize, row: usize) -> ([usize; 2], usize) {
        let Seat { dimension, place, class } = self.seats[node];
        let digit = |d: usize| {
            let is_reflected = row / self.s.pow((self.t - d) as u32) % 2 == 1;
            if is_reflected { self.s - 1 - self.hub_digit(row, d) } else { self.hub_digit(row, d) }
        };
        let hub_with = |own: usize| {
            (0..self.t).fold(0, |hub, d| hub * self.s + if d == dimension { own } else { digit(d) })
        };
        let own = digit(dimension);
        ([own, class].map(hub_with), locator_logs(self.s, place)[own] + dimension)
    }
}

/// One for each digit.
pub fn locator_logs(s: usize, place: usize) -> &'static [usize] {
    static TABLE: LazyLock<Vec<Vec<Vec<usize>>>> = LazyLock::new(|| {
        let lines = include_str!("../../../docs/format.md").lines();
        let rows = lines.skip_while(|line| !line.starts_with("| place i |")).skip(2).take(16);
        let cell = |cell: &str| cell.split(',').map(|log| log.trim().parse().unwrap()).collect();
        rows.map(|row| row.split('|').skip(2).take(3).map(cell).collect()).collect()
    });
    &TABLE[place][s - 2]
}
