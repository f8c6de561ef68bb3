//! A code under test, with the stripe that the reference gives it. Both are built once.

use std::sync::OnceLock;

use subspace_ec::{Code, NodeId, SymbolId};

use crate::codecs::Codecs;
use crate::pattern::Pattern;
use crate::rank::Ranks;

pub struct Subject {
    pub code: Code,
    pub codecs: Codecs,
    /// Node by node.
    pub symbols: Vec<SymbolId>,
    pub parity: Vec<SymbolId>,
    /// Each symbol's column of the generator.
    pub vectors: Vec<Vec<u16>>,
    stripe: OnceLock<Vec<Pattern>>,
    ranks: OnceLock<Ranks>,
}

impl Subject {
    pub fn new(code: Code) -> Self {
        assert!(!code.is_lazy(), "{code} has too many nodes to fuzz: choose some with keep=");
        assert!(code.granule().is_some(), "{code} cannot code bytes");
        let symbols = (0..code.nodes()).flat_map(|node| symbols_of(&code, NodeId(node))).collect();
        let codecs = Codecs::new(&code);
        let parity = code.parity_symbols().collect();
        let rows = code.generator().unwrap();
        let vector = |column: usize| rows.iter().map(|row| row[column]).collect();
        let vectors = (0..rows[0].len()).map(vector).collect();
        let (stripe, ranks) = Default::default();
        Self { code, codecs, symbols, parity, vectors, stripe, ranks }
    }

    /// What some symbols hold.
    pub fn stored(&self, symbols: &[SymbolId]) -> impl Iterator<Item = &Pattern> {
        let sum = |vector: &Vec<u16>| Pattern::sum(&self.code, vector.iter().copied());
        let stripe = self.stripe.get_or_init(|| self.vectors.iter().map(sum).collect());
        symbols.iter().map(|&symbol| &stripe[self.column(symbol)])
    }

    pub fn ranks(&self) -> &Ranks {
        self.ranks.get_or_init(|| Ranks::new(self.code.q(), self.vectors.clone()))
    }

    /// Where a symbol is among all.
    pub fn column(&self, symbol: SymbolId) -> usize {
        symbol.node.0 * self.code.rows() + symbol.row
    }
}

pub fn symbols_of(code: &Code, node: NodeId) -> impl Iterator<Item = SymbolId> + use<> {
    (0..code.rows()).map(move |row| node.row(row))
}
