//! The ways to make a code. One that is given by its numbers is the code of its spec, and is refused
//! as that would be.

use alloc::format;
use core::str::FromStr;

use super::Code;
use super::build::build;
use super::spec::{Spec, rectangle};
use crate::error::{Error, Result};

impl Code {
    /// Reed-Solomon with `k` data nodes and `m` parity nodes: `rs:k=,m=`.
    ///
    /// It survives the loss of any `m` nodes, and a repair reads `k`. There may be 256 nodes in all.
    /// The parity is that of ISA-L's Cauchy matrix.
    ///
    /// ```
    /// let code = subspace_ec::Code::reed_solomon(10, 4)?;
    /// assert_eq!((code.nodes(), code.to_string()), (14, "rs:k=10,m=4".into()));
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn reed_solomon(k: usize, m: usize) -> Result<Self> {
        format!("rs:k={k},m={m}").parse()
    }

    /// The fastest Reed-Solomon with `k` data nodes and `m` parity nodes, for new data.
    ///
    /// It is as safe as [`reed_solomon`](Self::reed_solomon), but may match no other library's parity.
    /// The choice depends on `k` and `m` alone, on every CPU and in every release, and the code prints
    /// as a spec that names it in full. Past 256 nodes, symbols must have an even length.
    /// Where it picks a packed code, correction without checksums is misled more often: see docs/codes.md.
    ///
    /// ```
    /// let code = subspace_ec::Code::fastest_reed_solomon(10, 4)?;
    /// assert_eq!(code.to_string(), "rs:k=10,m=4,matrix=fft,layout=packed");
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn fastest_reed_solomon(k: usize, m: usize) -> Result<Self> {
        // This rule is stored-data format: callers may keep nothing but k and m.
        let fft_points =
            m.checked_next_power_of_two().map_or(usize::MAX, |it| it.saturating_add(k));
        let choice = match k.saturating_add(m) {
            ..=16 if k > 1 && fft_points <= 16 => "matrix=fft,layout=packed",
            ..=16 if k > 1 => "matrix=cauchy,layout=packed",
            ..=256 if m < 2 * k && fft_points <= 256 => "matrix=fft",
            ..=256 => "matrix=backblaze",
            _ => "matrix=fft,q=65536",
        };
        format!("rs:k={k},m={m},{choice}").parse()
    }

    /// A locally repairable code with `k` data nodes in `l` groups: `lrc:k=,l=,g=`.
    ///
    /// Each group has a parity node of its own, and `g` more parity nodes cover all the data. A lost
    /// data node is rebuilt from its group.
    ///
    /// ```
    /// assert_eq!(subspace_ec::Code::lrc(12, 2, 2)?.to_string(), "lrc:k=12,l=2,g=2");
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn lrc(k: usize, l: usize, g: usize) -> Result<Self> {
        format!("lrc:k={k},l={l},g={g}").parse()
    }

    /// A code with `k` data nodes and `m` parity nodes of `b` rows each: `hub:k=,m=,b=`.
    ///
    /// It stores and survives as much as Reed-Solomon, and with `b` = `m` it rebuilds a node from
    /// about half the bytes, if all the other nodes answer. A second loss or a lone bad sector costs
    /// more. More rows make a *deep* hub, which reads still less, but in more and smaller pieces: `b` is
    /// then a power of 2, 3 or 4. Only some shapes exist, and the error for any other names the nearest.
    ///
    /// ```
    /// assert_eq!(subspace_ec::Code::hub(10, 4, 2)?.to_string(), "hub:k=10,m=4,b=2");
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn hub(k: usize, m: usize, b: usize) -> Result<Self> {
        format!("hub:k={k},m={m},b={b}").parse()
    }

    /// A code on `x` · `y` nodes of two rows, which survives any three losses: `grid:x=,y=`.
    ///
    /// A symbol is the XOR of `x` − 1 or of `y` − 1 others. `x` is from 3 to `y`, and their sum is
    /// at most 17.
    ///
    /// ```
    /// assert_eq!(subspace_ec::Code::grid(3, 4)?.to_string(), "grid:x=3,y=4");
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn grid(x: usize, y: usize) -> Result<Self> {
        format!("grid:x={x},y={y}").parse()
    }

    /// A code on `v` · (`v` − 1) / 2 nodes of two rows, which survives any four losses: `clique:v=`.
    ///
    /// A symbol is the XOR of `v` − 2 others. `v` is from 5 to 8.
    ///
    /// ```
    /// assert_eq!(subspace_ec::Code::clique(6)?.nodes(), 15);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn clique(v: usize) -> Result<Self> {
        format!("clique:v={v}").parse()
    }

    /// The spread code over GF(`q`), with `dim` data symbols and `b` rows: `spread:q=,b=,dim=`.
    ///
    /// It rebuilds a node from two others, in many ways, for twice the storage or more. `b` must
    /// divide `dim`.
    ///
    /// ```
    /// assert_eq!(subspace_ec::Code::spread(2, 3, 6)?.to_string(), "spread:q=2,b=3,dim=6");
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn spread(q: u32, b: usize, dim: usize) -> Result<Self> {
        format!("spread:q={q},b={b},dim={dim}").parse()
    }

    /// The code over GF(`q`) that a matrix generates, with `b` columns to a node.
    ///
    /// The base-p digits of an entry are its polynomial's coefficients. The code is brought to
    /// systematic form, so its [`generator`](Self::generator) spans the same rows but may differ.
    ///
    /// A matrix does not show its local groups, so this code has none, and the search for its plans
    /// can miss a cheap repair. The generator of `hub:k=10,m=4,b=4` gives a code that equals the
    /// hub, but rebuilds node 0 from 40 symbols and not 19. Open a code by its spec if it has one.
    ///
    /// A random matrix of 512 by 4,096, which is the limit, takes up to a second over GF(256) or
    /// GF(65536). Odd fields have no fast arithmetic here, and take ten or twenty seconds.
    ///
    /// ```
    /// let code = subspace_ec::Code::from_generator(2, 1, &[[1, 0, 1], [0, 1, 1]])?;
    /// assert_eq!(code.encode_elements(&[1, 1])?, [1, 1, 0]);
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn from_generator(q: u32, b: usize, rows: &[impl AsRef<[u16]>]) -> Result<Self> {
        build(Spec::custom(q as usize, b, rectangle(rows)?)?)
    }
}

impl FromStr for Code {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        build(spec.parse()?)
    }
}
