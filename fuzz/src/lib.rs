//! What the fuzz targets share.

#[path = "../../tests/it/reference/mod.rs"]
pub mod reference;

use libfuzzer_sys::arbitrary::{Error, Result, Unstructured};
use subspace_ec::{Backend, CacheHint, Code, NodeId, Options, SymbolId};

const FIELDS: [u32; 8] = [2, 2, 4, 8, 16, 256, 1024, 65536];
const MAX_SYMBOLS: usize = 24;
const HIGH_RATE: [&str; 6] = [
    "hub:k=4,m=2,b=2",
    "hub:k=5,m=3,b=3",
    "hub:k=6,m=4,b=2,keep=0+1+2+4+5+6+7+8+9",
    "grid:x=3,y=3",
    "grid:x=3,y=4",
    "clique:v=5",
];

/// A small code over a binary field: any family, punctured, dual or custom.
pub fn code(input: &mut Unstructured) -> Result<Code> {
    let q = *input.choose(&FIELDS)?;
    if input.ratio(1, 4)? {
        return input.choose(&HIGH_RATE)?.parse().map_err(|_| Error::IncorrectFormat);
    }
    let mut number = |most: usize| input.int_in_range(1..=most);
    let (b, dim, t, nodes) = (number(3)?, number(6)?, number(2)?, number(8)?);
    let family = match number(7)? {
        1 => format!("grassmann:q={q},b={b},dim={dim}"),
        2 => format!("spread:q={q},b={b},dim={}", b * (t + 1)),
        3 => format!("transversal:q={q},t={t},b={b},dim={}", b + dim),
        4 => "steiner:q=2,t=2,b=3,dim=13".into(),
        5 => format!("rs:k={dim},m={nodes},matrix={}", ["cauchy", "backblaze", "isal-rs"][b - 1]),
        6 => format!("lrc:k={},l={b},g={}", dim + b, nodes / 2),
        _ => {
            let rows = matrix(input, q, dim, b * nodes)?;
            Code::from_generator(q, b, &rows).map_err(|_| Error::IncorrectFormat)?.to_string()
        }
    };
    let parse = |spec: &str| spec.parse::<Code>().map_err(|_| Error::IncorrectFormat);
    // Listing a large family only to puncture it would take most of the time.
    let keep = (0..nodes)
        .map(|node| Ok(if node < 3 { node } else { input.int_in_range(3..=300)? }.to_string()));
    let keep = keep.collect::<Result<Vec<_>>>()?.join("+");
    let is_small = q == 2 && b * dim <= 6 || !family.contains("dim");
    let code = parse(&if is_small && input.arbitrary()? {
        family
    } else {
        format!("{family},keep={keep}")
    })?;
    if code.rows() * code.nodes() > MAX_SYMBOLS {
        return Err(Error::IncorrectFormat);
    }
    Ok(if input.arbitrary()? { code.dual().unwrap_or(code) } else { code })
}

/// With many zeros and ones, which take paths of their own.
pub fn matrix(
    input: &mut Unstructured,
    q: u32,
    height: usize,
    width: usize,
) -> Result<Vec<Vec<u16>>> {
    let mut entry = |_| {
        Ok(match input.int_in_range(0..=3)? {
            small @ 0..=1 => small,
            _ => input.int_in_range(0..=q - 1)? as u16,
        })
    };
    (0..height).map(|_| (0..width).map(&mut entry).collect()).collect()
}

pub fn options(input: &mut Unstructured, backend: Backend) -> Result<Options> {
    Ok(Options::new().backend(backend).cache(*input.choose(&[CacheHint::Warm, CacheHint::Cold])?))
}

pub fn symbols(code: &Code) -> Vec<SymbolId> {
    (0..code.nodes() * code.rows())
        .map(|at| NodeId(at / code.rows()).row(at % code.rows()))
        .collect()
}

/// Bytes that end where their allocation does, so that the sanitizer sees any overrun.
#[derive(Clone)]
pub struct Buffer {
    bytes: Box<[u8]>,
    start: usize,
}

impl Buffer {
    /// Noise, at any alignment.
    pub fn many(input: &mut Unstructured, count: usize, len: usize) -> Result<Vec<Self>> {
        let buffer = |index: usize| {
            let (start, seed) = (input.int_in_range(0..=63)?, input.arbitrary::<u8>()?);
            let step =
                0x9E37_79B9_7F4A_7C15_usize.wrapping_mul(2 * (index << 8 | usize::from(seed)) + 1);
            let bytes =
                (1..=start + len).map(|at| (step.wrapping_mul(at * at) >> 40) as u8).collect();
            Ok(Self { bytes, start })
        };
        (0..count).map(buffer).collect()
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        &self.bytes[self.start..]
    }
}

impl AsMut<[u8]> for Buffer {
    fn as_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[self.start..]
    }
}

impl PartialEq for Buffer {
    fn eq(&self, other: &Self) -> bool {
        self.as_ref() == other.as_ref()
    }
}

/// Any code that a parser accepts must print as a spec of itself, and hold its data verbatim.
pub fn check_parsed(code: &Code) {
    assert_eq!(code.to_string().parse().as_ref(), Ok(code));
    let (last, index) = (code.data_symbols()[code.dim() - 1], code.dim() - 1);
    let unit: Vec<u16> = (0..code.dim()).map(|at| u16::from(at == index)).collect();
    assert_eq!(code.subspace(last.node).unwrap()[last.row], unit);
    assert!(code.subspace(NodeId(code.nodes() - 1)).is_ok());
}
