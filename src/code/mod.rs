//! A code: its shape, and the vector of each of its symbols.

mod build;
mod constructors;
mod fingerprint;
mod hub_shapes;
mod reed_solomon;
mod spec;
mod systematic;

use alloc::{borrow::Cow, sync::Arc, vec, vec::Vec};
use core::fmt;

pub(crate) use spec::{Kind, Spec};

use crate::construct::{Checks, Family, Index};
use crate::error::{Error, Result};
use crate::field::{Element, Field, Layout};
use crate::ids::{NodeId, SymbolId, Target};
use crate::kernels::Arithmetic;
use crate::limits;
use crate::linalg::{Cauchy, Matrix};

/// A systematic array code: `dim` data symbols stored on `nodes` nodes of `rows` symbols each.
///
/// Make one with [`Code::reed_solomon`], [`Code::hub`] and their like, or parse a spec string. It
/// prints as its spec. Cloning is cheap. Two codes are equal when
/// they have the same generator matrix and layout. They then store the same bytes, but their plans
/// [may differ](Code::from_generator).
///
/// The specs are `hub:k=,m=,b=`, `grid:x=,y=`, `clique:v=`, `grassmann:q=,b=,dim=`,
/// `simplex:q=,dim=`, `spread:q=,b=,dim=`,
/// `steiner:q=,t=,b=,dim=`, `parallel:q=,b=,dim=`, `transversal:q=,t=,b=,dim=`, `lrc:k=,l=,g=` and
/// `rs:k=,m=[,matrix=][,q=65536]`. `,keep=0+3+7` keeps only some nodes, and
/// `dual-` in front takes the dual. `,layout=packed` stores a code over GF(4) or GF(16) in nibbles, and
/// puts `rs` over GF(16). `docs/codes.md` says which to pick.
///
/// ```
/// use subspace_ec::{Code, NodeId};
///
/// let code: Code = "spread:q=2,b=2,dim=4".parse()?;
/// assert_eq!((code.rows(), code.nodes(), code.dim()), (2, 5, 4));
/// assert_eq!(code.data_symbols()[3], NodeId(1).row(1));
/// # Ok::<(), subspace_ec::Error>(())
/// ```
#[derive(Clone)]
pub struct Code(Arc<Inner>);

struct Inner {
    spec: Spec,
    field: Field,
    nodes: usize,
    /// The node count before `keep`.
    family_nodes: Index,
    data: Vec<SymbolId>,
    vectors: Vectors,
    checks: Option<Checks>,
    /// For Reed-Solomon it can take longer to work out than all the rest.
    #[cfg(feature = "std")]
    fingerprint: std::sync::OnceLock<u64>,
}

enum Vectors {
    /// The transposed generator matrix: a symbol a row.
    Held(Matrix),
    /// Reed-Solomon, with a point for each node.
    Points(Cauchy),
    Lazy {
        family: Family,
        change_of_basis: Matrix,
    },
}

/// Where a symbol is in the two lists that [`Codec::encode`](crate::Codec::encode) takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(clippy::exhaustive_enums, reason = "a symbol is data or it is not")]
pub enum Role {
    /// This position among the data symbols.
    Data(usize),
    /// This position among the parity symbols.
    Parity(usize),
}

impl Code {
    /// The size of the field.
    pub fn q(&self) -> u32 {
        self.field().size() as u32
    }

    /// The field's modulus, as the number whose base-p digits are its coefficients.
    pub fn modulus(&self) -> u32 {
        self.field().modulus() as u32
    }

    /// The symbols on each node: b.
    pub fn rows(&self) -> usize {
        self.0.spec.b
    }

    /// The number of nodes: n.
    pub fn nodes(&self) -> usize {
        self.0.nodes
    }

    /// The number of data symbols: M.
    pub fn dim(&self) -> usize {
        self.0.data.len()
    }

    /// The number of parity symbols: b·n − M.
    pub fn parity_count(&self) -> usize {
        self.symbol_count() - self.dim()
    }

    /// Bytes stored for each byte of data: b·n / M.
    pub fn overhead(&self) -> f64 {
        self.symbol_count() as f64 / self.dim() as f64
    }

    /// What a symbol's length in bytes must be a multiple of, or `None` if q is odd.
    ///
    /// Each aligned run of this many bytes is coded independently of the rest. With split words, as in
    /// `matrix=rs-simd`, it is 64, and the last run may be shorter: a symbol may have any even length.
    pub fn granule(&self) -> Option<usize> {
        self.arithmetic().ok().map(Arithmetic::granule)
    }

    /// Whether its spec has `layout=packed`, so that each nibble of a byte is coded on its own.
    pub(crate) fn is_packed(&self) -> bool {
        self.0.spec.is_packed
    }

    /// Whether it is a family of subspaces with more than [`MAX_HELD_NODES`](limits::MAX_HELD_NODES) nodes.
    ///
    /// A lazy code works out each node when asked. It encodes chosen nodes, plans and repairs, but
    /// refuses whatever needs the whole stripe at once. Its symbols must be few enough to count in a
    /// `usize`, whereas `keep=` picks from the same families on every machine.
    pub fn is_lazy(&self) -> bool {
        self.lazy_family().is_some()
    }

    /// The symbols that are the data verbatim, in the order of the data: node by node.
    pub fn data_symbols(&self) -> &[SymbolId] {
        &self.0.data
    }

    /// The other symbols, node by node.
    pub fn parity_symbols(&self) -> impl Iterator<Item = SymbolId> {
        let mut data = self.0.data.iter().peekable();
        self.symbols().filter(move |symbol| data.next_if_eq(&symbol).is_none())
    }

    /// Whether a symbol is data or parity, and where in that list.
    pub fn role(&self, symbol: SymbolId) -> Result<Role> {
        self.check(symbol.into())?;
        // The data mostly comes first, which spares the search.
        let index = self.flat_index(symbol);
        if self.0.data.get(index) == Some(&symbol) {
            return Ok(Role::Data(index));
        }
        Ok(match self.0.data.binary_search(&symbol) {
            Ok(index) => Role::Data(index),
            Err(data_before) => Role::Parity(self.flat_index(symbol) - data_before),
        })
    }

    /// A node's subspace: for each of its symbols, the coefficient of each data symbol in it.
    pub fn subspace(&self, node: NodeId) -> Result<Vec<Vec<u16>>> {
        self.check(node.into())?;
        Ok(Target::Node(node).symbols(self.rows()).map(self.to_vector()).map(Into::into).collect())
    }

    /// The systematic generator matrix: M rows of b·n entries.
    ///
    /// In the Leopard family of `matrix=` they are in a Cantor basis, so a code made from them has other bytes.
    pub fn generator(&self) -> Result<Vec<Vec<u16>>> {
        Ok(self.held()?.transposed().rows().map(<[_]>::to_vec).collect())
    }

    /// The parity symbols that change when a data symbol does, node by node.
    pub fn dependents(&self, data_symbol: SymbolId) -> Result<Vec<SymbolId>> {
        let index = self.data_index(data_symbol)?;
        self.check_whole()?;
        Ok(self.parity_symbols().filter(|&s| self.entry(self.flat_index(s), index) != 0).collect())
    }

    /// Encodes M field elements into all b·n symbols, node by node. This works for odd q too.
    pub fn encode_elements(&self, data: &[u16]) -> Result<Vec<u16>> {
        Error::check_count("data", self.dim(), data.len())?;
        self.field().check(data)?;
        Ok(self.held()?.apply(self.field(), data))
    }

    pub(crate) fn field(&self) -> &Field {
        &self.0.field
    }

    pub(crate) fn arithmetic(&self) -> Result<Arithmetic> {
        Layout::arithmetic(self.field(), self.is_packed(), self.0.spec.cantor_order())
    }

    /// What the length of a symbol must be a multiple of, for a code that has bytes.
    pub(crate) fn length_unit(&self) -> usize {
        self.arithmetic().map_or(1, Arithmetic::length_unit)
    }

    pub(crate) fn layout(&self) -> Result<Layout> {
        Layout::new(self.field(), self.arithmetic()?)
    }

    pub(crate) fn spec(&self) -> &Spec {
        &self.0.spec
    }

    /// How many nodes `keep` left out.
    pub(crate) fn punctured(&self) -> Index {
        self.0.family_nodes - self.0.nodes as Index
    }

    pub(crate) fn symbol_count(&self) -> usize {
        self.rows() * self.nodes()
    }

    pub(crate) fn symbols(&self) -> impl Iterator<Item = SymbolId> + use<> {
        let rows = self.rows();
        (0..self.nodes()).flat_map(move |node| Target::Node(NodeId(node)).symbols(rows))
    }

    /// How many nodes hold the data, if those are the first and hold nothing else.
    pub(crate) fn leading_data_nodes(&self) -> Option<usize> {
        let nodes = self.0.data.last()?.node.0 + 1;
        (nodes * self.rows() == self.dim()).then_some(nodes)
    }

    pub(crate) fn flat_index(&self, symbol: SymbolId) -> usize {
        symbol.node.0 * self.rows() + symbol.row
    }

    /// Undoes [`flat_index`](Self::flat_index).
    #[inline]
    pub(crate) fn symbol_at(&self, index: usize) -> SymbolId {
        match self.rows() {
            1 => NodeId(index).row(0),
            rows => NodeId(index / rows).row(index % rows),
        }
    }

    #[inline]
    pub(crate) fn data_index(&self, symbol: SymbolId) -> Result<usize> {
        // The data mostly comes first, which spares an update the search.
        let index = symbol.node.0.wrapping_mul(self.rows()).wrapping_add(symbol.row);
        if self.0.data.get(index) == Some(&symbol) {
            return Ok(index);
        }
        match self.role(symbol)? {
            Role::Data(index) => Ok(index),
            Role::Parity(_) => Err(Error::NotData(symbol)),
        }
    }

    pub(crate) fn check(&self, target: Target) -> Result<()> {
        match target {
            _ if target.node().0 >= self.nodes() => {
                Err(Error::NoSuchNode { node: target.node(), nodes: self.nodes() })
            }
            Target::Symbol(symbol) if symbol.row >= self.rows() => {
                Err(Error::NoSuchRow { symbol, rows: self.rows() })
            }
            _ => Ok(()),
        }
    }

    /// Refuses a lazy code, for what needs all the symbols of a stripe.
    pub(crate) fn check_whole(&self) -> Result<()> {
        if self.is_lazy() { Err(self.too_many_to_hold()) } else { Ok(()) }
    }

    /// Also refuses Reed-Solomon that is too wide, for what needs the whole generator matrix.
    pub(crate) fn check_dense(&self) -> Result<()> {
        self.check_whole()?;
        self.check_eliminable()
    }

    /// Refuses only that, for what eliminates over some vectors.
    pub(crate) fn check_eliminable(&self) -> Result<()> {
        if self.cauchy().is_some() {
            limits::check(
                "nodes of a generator matrix",
                Some(self.nodes()),
                limits::MAX_HELD_NODES,
            )?;
            limits::check_entries(self.dim(), self.nodes())?;
        }
        Ok(())
    }

    /// The vectors of all symbols, a row each.
    pub(crate) fn held(&self) -> Result<Cow<'_, Matrix>> {
        self.check_dense()?;
        Ok(match &self.0.vectors {
            Vectors::Held(vectors) => Cow::Borrowed(vectors),
            _ => Cow::Owned(self.vectors(self.symbols())),
        })
    }

    /// The factor of a data symbol in the symbol that has this flat index. The code must not be lazy.
    #[inline]
    pub(crate) fn entry(&self, symbol: usize, data: usize) -> Element {
        match &self.0.vectors {
            Vectors::Held(vectors) => vectors[symbol][data],
            Vectors::Points(all) if symbol < all.width => (symbol == data).into(),
            Vectors::Points(all) => {
                Cauchy::entry(self.field(), all.points[symbol], all.points[data])
            }
            Vectors::Lazy { .. } => unreachable!("a lazy code has no entries"),
        }
    }

    /// The checks with their local groups, if the construction has any.
    pub(crate) fn checks(&self) -> Option<&Checks> {
        self.0.checks.as_ref()
    }

    /// The parity of a Reed-Solomon code, with a point for each node.
    pub(crate) fn cauchy(&self) -> Option<&Cauchy> {
        if let Vectors::Points(all) = &self.0.vectors { Some(all) } else { None }
    }

    /// The construction's checks that involve only these symbols, with a column for each in turn.
    /// They are over GF(256). `None` if there are none, or if a symbol comes twice.
    pub(crate) fn relations(&self, symbols: impl Iterator<Item = SymbolId>) -> Option<Matrix> {
        let checks = &self.checks()?.matrix;
        let columns: Vec<usize> = symbols.map(|symbol| self.flat_index(symbol)).collect();
        let mut is_listed = vec![false; checks.width()];
        if columns.iter().any(|&column| core::mem::replace(&mut is_listed[column], true)) {
            return None;
        }
        let is_inside = |check: &&[Element]| {
            check.iter().zip(&is_listed).all(|(&c, &is_listed)| c == 0 || is_listed)
        };
        let inside = Matrix::from_rows(checks.width(), checks.rows().filter(is_inside));
        (inside.height() > 0).then(|| inside.select_columns(&columns))
    }

    pub(crate) fn too_many_to_hold(&self) -> Error {
        let found = Some(self.nodes() as u64);
        let limit = limits::MAX_HELD_NODES as u64;
        Error::Limit { what: "nodes held at once", found, limit }
    }

    pub(crate) fn lazy_family(&self) -> Option<&Family> {
        match &self.0.vectors {
            Vectors::Held(_) | Vectors::Points(_) => None,
            Vectors::Lazy { family, .. } => Some(family),
        }
    }

    /// Maps a symbol that exists to the coefficients of the data in it. A lazy code works out a
    /// node's basis once for each run of its symbols.
    #[inline]
    pub(crate) fn to_vector<'a>(&'a self) -> impl FnMut(SymbolId) -> Cow<'a, [Element]> {
        let mut node = None;
        let mut basis = Matrix::default();
        move |symbol| match &self.0.vectors {
            Vectors::Held(vectors) => vectors[self.flat_index(symbol)].into(),
            Vectors::Points(all) => {
                (0..all.width).map(|data| self.entry(symbol.node.0, data)).collect()
            }
            Vectors::Lazy { family, change_of_basis } => {
                if node.replace(symbol.node) != Some(symbol.node) {
                    basis = family.basis(symbol.node.0 as Index);
                }
                change_of_basis.combine_rows(self.field(), &basis[symbol.row]).into()
            }
        }
    }

    pub(crate) fn vectors(&self, symbols: impl IntoIterator<Item = SymbolId>) -> Matrix {
        Matrix::from_rows(self.dim(), symbols.into_iter().map(self.to_vector()))
    }

    /// A parity-check matrix, if it is no larger than a generator may be.
    pub(crate) fn parity_checks(&self) -> Option<Matrix> {
        limits::check_entries(self.parity_count(), self.symbol_count()).ok()?;
        let vectors = self.held().ok()?;
        let field = self.field();
        let mut checks = Matrix::zero(self.parity_count(), self.symbol_count());
        for (check, parity) in self.parity_symbols().map(|s| self.flat_index(s)).enumerate() {
            checks[check][parity] = field.neg(1);
            for (&data, &factor) in self.data_symbols().iter().zip(&vectors[parity]) {
                checks[check][self.flat_index(data)] = factor;
            }
        }
        Some(checks)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.spec.fmt(f)
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Code({self})")
    }
}

impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || self.fingerprint() == other.fingerprint() && self.held().ok() == other.held().ok()
    }
}

impl Eq for Code {}
