//! Spec strings: their grammar, and the rules on each construction's parameters.

use alloc::{collections::BTreeMap, format, string::String, vec::Vec};
use core::{fmt, str::FromStr};

use super::hub_shapes;
use crate::construct::{DeepHub, Graph, Hub, Index, RsMatrix};
use crate::error::{Error, Result};
use crate::field::Element;
use crate::kernels::WordOrder;
use crate::limits::{self, MAX_DIM, MAX_GENERATOR_ENTRIES, MAX_HELD_NODES};
use crate::linalg::Matrix;
use crate::sorting;
use crate::text::Quoted;

/// Each construction's name, and the keys that it takes besides `keep` and `layout`.
const GRAMMAR: [(&str, &[&str]); 12] = [
    ("grassmann", &["q", "b", "dim"]),
    ("simplex", &["q", "dim"]),
    ("spread", &["q", "b", "dim"]),
    ("steiner", &["q", "t", "b", "dim"]),
    ("parallel", &["q", "b", "dim"]),
    ("transversal", &["q", "t", "b", "dim"]),
    ("rs", &["k", "m", "matrix", "q"]),
    ("lrc", &["k", "l", "g"]),
    ("hub", &["k", "m", "b"]),
    ("grid", &["x", "y"]),
    ("clique", &["v"]),
    ("custom", &["q", "b", "rows"]),
];

/// What a spec builds. Names that are special cases of each other share a kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Grassmann,
    Spread,
    Steiner,
    Transversal { t: usize },
    ReedSolomon { m: usize, matrix: RsMatrix },
    Lrc { l: usize, g: usize },
    Hub(Hub),
    DeepHub(DeepHub),
    Graph(Graph),
    Custom { generator: Matrix },
}

#[derive(Clone, Debug)]
pub struct Spec {
    name: &'static str,
    pub kind: Kind,
    pub q: usize,
    pub b: usize,
    /// The dimension before any dual is taken.
    pub dim: usize,
    t: Option<usize>,
    pub keep: Option<Vec<Index>>,
    pub dual: bool,
    pub is_packed: bool,
}

impl Spec {
    pub(super) fn new(name: &'static str, kind: Kind, [q, b, dim]: [usize; 3]) -> Self {
        Self { name, kind, q, b, dim, t: None, keep: None, dual: false, is_packed: false }
    }

    pub fn custom(q: usize, b: usize, generator: Matrix) -> Result<Self> {
        let dim = generator.height();
        let symbols = generator.width();
        if dim == 0 || symbols == 0 {
            return Err(Error::invalid("generator", "the matrix is empty"));
        }
        if b == 0 || !symbols.is_multiple_of(b) {
            let reason = format!("b must divide the {symbols} columns of the matrix");
            return Err(Error::invalid(format_args!("b={b}"), reason));
        }
        limits::check_generator(dim, b, symbols / b)?;
        Ok(Self::new("custom", Kind::Custom { generator }, [q, b, dim]))
    }

    /// Whether the construction alone shows that any dim/b nodes hold all the data.
    pub fn is_known_mds(&self) -> bool {
        match self.kind {
            Kind::ReedSolomon { m, matrix } => matrix.is_known_mds(self.dim, m),
            Kind::Hub(_) | Kind::DeepHub(_) => true,
            _ => false,
        }
    }

    /// How it stores words, if its elements are in a Cantor basis.
    pub fn cantor_order(&self) -> Option<WordOrder> {
        if let Kind::ReedSolomon { matrix, .. } = self.kind { matrix.format().cantor } else { None }
    }

    /// Whether no two nodes share a vector, and each has more than one row.
    pub fn is_spread(&self) -> bool {
        self.kind == Kind::Spread && !self.dual
    }

    /// What tells apart families of one shape, under whichever name.
    pub fn family_tag(&self) -> usize {
        match self.kind {
            Kind::Transversal { t } => 2 + t,
            Kind::Steiner => 2,
            Kind::Spread => 1,
            _ => 0,
        }
    }

    fn subspaces(name: &'static str, keys: &Keys) -> Result<Self> {
        let q = keys.number("q")?;
        let dim = keys.positive("dim")?;
        let b = if name == "simplex" { 1 } else { keys.positive("b")? };
        let t = keys.allowed.contains(&"t").then(|| keys.positive("t")).transpose()?;
        let require = |holds: bool, rule: &str| {
            let t = t.map_or(String::new(), |t| format!("t={t},"));
            let place = format_args!("{name}:q={q},{t}b={b},dim={dim}");
            if holds { Ok(()) } else { Err(Error::invalid(place, rule)) }
        };
        limits::check("dimension", Some(dim), MAX_DIM)?;
        require(b <= dim, "b must be at most dim")?;
        require(t.is_none_or(|t| t <= b), "t must be at most b")?;
        let kind = match (name, t) {
            ("parallel" | "transversal", _) => {
                require(2 * b <= dim, "dim must be at least 2b")?;
                Kind::Transversal { t: t.unwrap_or(1) }
            }
            ("spread", _) | ("steiner", Some(1)) if 1 < b && b < dim => {
                require(dim.is_multiple_of(b), "b must divide dim")?;
                Kind::Spread
            }
            ("steiner", Some(t)) if t < b && b < dim => {
                require(
                    (q, t, b, dim) == (2, 2, 3, 13),
                    "no such q-Steiner system is known: there are only t=1, t=b, and \
                     q=2,t=2,b=3,dim=13",
                )?;
                Kind::Steiner
            }
            _ => Kind::Grassmann,
        };
        Ok(Self { t, ..Self::new(name, kind, [q, b, dim]) })
    }

    fn hub(keys: &Keys) -> Result<Self> {
        let k = keys.positive("k")?;
        let m = keys.number("m")?;
        let b = keys.number("b")?;
        let kind = Hub::new(k, m, b).map(Kind::Hub).or(DeepHub::new(k, m, b).map(Kind::DeepHub));
        let kind = kind.ok_or_else(|| hub_shapes::refusal(k, m, b))?;
        Ok(Self::new("hub", kind, [256, b, k * b]))
    }

    fn graph(name: &'static str, keys: &Keys) -> Result<Self> {
        let (graph, rule) = if name == "grid" {
            let x = keys.number("x")?;
            let y = keys.number("y")?;
            (Graph::Grid { x, y }, "x must be from 3 to y, and x + y at most 17")
        } else {
            (Graph::Clique { v: keys.number("v")? }, "v must be from 5 to 8")
        };
        let spec = |dim| Self::new(name, Kind::Graph(graph), [256, 2, dim]);
        if graph.is_allowed() { Ok(spec(graph.dim())) } else { Err(Error::invalid(spec(0), rule)) }
    }

    fn lrc(keys: &Keys) -> Result<Self> {
        let k = keys.positive("k")?;
        let l = keys.positive("l")?;
        let g = keys.number("g")?;
        if l > k {
            return Err(keys.refuse("l", "l must be at most k"));
        }
        let nodes = l.checked_add(g).and_then(|parities| parities.checked_add(k));
        limits::check("nodes over GF(256)", nodes, 256)?;
        Ok(Self::new("lrc", Kind::Lrc { l, g }, [256, 1, k]))
    }
}

impl FromStr for Spec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.split_whitespace().collect::<String>().to_lowercase();
        let (mut name, pairs) = text.split_once(':').unwrap_or((&text, ""));
        let mut dual = false;
        while let Some(rest) = name.strip_prefix("dual-") {
            (name, dual) = (rest, !dual);
        }
        let Some(&(name, allowed)) = GRAMMAR.iter().find(|(known, _)| *known == name) else {
            let names = GRAMMAR.map(|(name, _)| name).join(", ");
            let reason = format!(
                "no such construction; a spec looks like spread:q=2,b=2,dim=4 and starts with one \
                 of {names}, or with dual- and one of them"
            );
            return Err(Error::invalid(Quoted(name), reason));
        };
        let keys = Keys::parse(name, allowed, pairs)?;
        let spec = match name {
            "rs" => Self::reed_solomon(&keys)?,
            "lrc" => Self::lrc(&keys)?,
            "hub" => Self::hub(&keys)?,
            "grid" | "clique" => Self::graph(name, &keys)?,
            "custom" => Self::custom(keys.number("q")?, keys.positive("b")?, keys.rows()?)?,
            _ => Self::subspaces(name, &keys)?,
        };
        let is_packed = keys.is_packed()?;
        if is_packed && !matches!(spec.q, 4 | 16) {
            let reason = format_args!(
                "only a code over GF(4) or GF(16) can be packed, and this one is over GF({})",
                spec.q
            );
            return Err(keys.refuse("layout", reason));
        }
        Ok(Self { keep: keys.keep()?, dual, is_packed, ..spec })
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, q, b, dim, .. } = self;
        write!(f, "{}{name}:", if self.dual { "dual-" } else { "" })?;
        match (&self.kind, self.t) {
            (Kind::ReedSolomon { m, matrix }, _) => {
                write!(f, "k={dim},m={m}")?;
                if *matrix != RsMatrix::Cauchy {
                    write!(f, ",matrix={}", matrix.format().name)?;
                }
                if *q == 65536 && matrix.format().fields[0] != 65536 {
                    write!(f, ",q={q}")?;
                }
            }
            (Kind::Lrc { l, g }, _) => write!(f, "k={dim},l={l},g={g}")?,
            (Kind::Hub(hub), _) => write!(f, "k={},m={},b={b}", dim / b, hub.m)?,
            (Kind::DeepHub(DeepHub { k, m, .. }), _) => write!(f, "k={k},m={m},b={b}")?,
            (Kind::Graph(Graph::Grid { x, y }), _) => write!(f, "x={x},y={y}")?,
            (Kind::Graph(Graph::Clique { v }), _) => write!(f, "v={v}")?,
            (Kind::Custom { generator }, _) => {
                write!(f, "q={q},b={b},rows=")?;
                for (index, row) in generator.rows().enumerate() {
                    write!(f, "{}{}", if index == 0 { "" } else { "/" }, Joined(row))?;
                }
            }
            _ if *name == "simplex" => write!(f, "q={q},dim={dim}")?,
            (_, Some(t)) => write!(f, "q={q},t={t},b={b},dim={dim}")?,
            (_, None) => write!(f, "q={q},b={b},dim={dim}")?,
        }
        f.write_str(if self.is_packed { ",layout=packed" } else { "" })?;
        self.keep.iter().try_for_each(|keep| write!(f, ",keep={}", Joined(keep)))
    }
}

struct Joined<'a, T>(&'a [T]);

impl<T: fmt::Display> fmt::Display for Joined<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut items = self.0.iter().enumerate();
        items.try_for_each(|(index, item)| write!(f, "{}{item}", if index == 0 { "" } else { "+" }))
    }
}

/// The `key=value` pairs of a spec.
pub(super) struct Keys<'a> {
    name: &'static str,
    allowed: &'static [&'static str],
    pub values: BTreeMap<&'a str, &'a str>,
}

impl<'a> Keys<'a> {
    fn parse(name: &'static str, allowed: &'static [&'static str], pairs: &'a str) -> Result<Self> {
        let mut values = BTreeMap::new();
        for pair in pairs.split(',').filter(|pair| !pair.is_empty()) {
            let refuse = |reason: &str| Err(Error::invalid(Quoted(pair), reason));
            let Some((key, value)) = pair.split_once('=') else {
                return refuse("expected key=value (the nodes of keep are joined by +)");
            };
            if !matches!(key, "keep" | "layout") && !allowed.contains(&key) {
                let keys = allowed.join(", ");
                let may_pack =
                    if allowed.contains(&"q") { "; and layout, to be packed" } else { "" };
                return refuse(&format!("{name} takes the keys {keys} and keep{may_pack}"));
            }
            if values.insert(key, value).is_some() {
                return refuse("this key is given twice");
            }
        }
        Ok(Self { name, allowed, values })
    }

    pub(super) fn refuse(&self, key: &str, reason: impl fmt::Display) -> Error {
        Error::invalid(Quoted(&format!("{key}={}", self.values[key])), reason)
    }

    fn text(&self, key: &str) -> Result<&'a str> {
        self.values.get(key).copied().ok_or_else(|| {
            let keys = self.allowed.join(", ");
            Error::invalid(self.name, format_args!("the key {key} is missing; it takes {keys}"))
        })
    }

    fn whole<T: FromStr>(&self, key: &str, digits: &str) -> Result<T> {
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.refuse(key, format_args!("{} is not a whole number", Quoted(digits))));
        }
        let too_large = |_| format!("{} is past the limit of its type", Quoted(digits));
        digits.parse().map_err(too_large).map_err(|reason| self.refuse(key, reason))
    }

    pub(super) fn number(&self, key: &str) -> Result<usize> {
        self.whole(key, self.text(key)?)
    }

    pub(super) fn positive(&self, key: &str) -> Result<usize> {
        match self.number(key)? {
            0 => Err(self.refuse(key, format_args!("{key} must be at least 1"))),
            number => Ok(number),
        }
    }

    pub(super) fn is_packed(&self) -> Result<bool> {
        match self.values.get("layout") {
            None => Ok(false),
            Some(&"packed") => Ok(true),
            Some(_) => Err(self.refuse("layout", "it is layout=packed, or else left out")),
        }
    }

    fn keep(&self) -> Result<Option<Vec<Index>>> {
        let Some(list) = self.values.get("keep") else { return Ok(None) };
        limits::check("nodes held at once", Some(list.split('+').count()), MAX_HELD_NODES)?;
        let nodes = list.split('+').map(|node| self.whole("keep", node));
        let nodes: Vec<Index> = nodes.collect::<Result<_>>()?;
        let mut sorted = nodes.clone();
        sorting::by(&mut sorted, Ord::cmp);
        match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(self.refuse("keep", format_args!("node {} is kept twice", pair[0]))),
            None => Ok(Some(nodes)),
        }
    }

    fn rows(&self) -> Result<Matrix> {
        let text = self.text("rows")?;
        let entries = text.split(['+', '/']).count();
        limits::check("generator entries", Some(entries), MAX_GENERATOR_ENTRIES)?;
        let row = |row: &str| row.split('+').map(|entry| self.whole("rows", entry)).collect();
        let rows: Vec<Vec<Element>> = text.split('/').map(row).collect::<Result<_>>()?;
        rectangle(&rows)
    }
}

/// A matrix from rows that must all have one length.
pub fn rectangle(rows: &[impl AsRef<[Element]>]) -> Result<Matrix> {
    let width = rows.first().map_or(0, |row| row.as_ref().len());
    limits::check_entries(rows.len(), width)?;
    let mut matrix = Matrix::zero(0, width);
    for (index, row) in rows.iter().map(AsRef::as_ref).enumerate() {
        if row.len() != width {
            let reason = format_args!("it has {} entries, but the first has {width}", row.len());
            return Err(Error::invalid(format_args!("row {index}"), reason));
        }
        matrix.push_row(row);
    }
    Ok(matrix)
}
