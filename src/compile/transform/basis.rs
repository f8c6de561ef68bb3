//! The constants of the basis in which the transforms keep a polynomial.
//!
//! Let sᵢ be s for blocks of 2^i points. A polynomial is a sum of products of the sᵢ(x) / sᵢ(2^i).

use crate::field::{Element, Field};

pub const MAX_LAYERS: usize = Element::BITS as usize;

pub struct Basis<'a> {
    field: &'a Field,
    /// sᵢ(2^i).
    norms: [Element; MAX_LAYERS],
}

impl<'a> Basis<'a> {
    /// For blocks of up to 2^`layers` points.
    pub fn new(field: &'a Field, layers: usize) -> Self {
        let mut basis = Self { field, norms: [1; MAX_LAYERS] };
        // That is what makes a Cantor basis.
        for layer in (0..layers).filter(|_| !field.is_cantor()) {
            basis.norms[layer] = basis.vanishing(layer, 1 << layer);
        }
        basis
    }

    /// s'(0) / s(B ⊕ C), for two different blocks, each given by one of its points.
    pub fn between(&self, layers: usize, from: usize, to: usize) -> Element {
        self.field.div(self.slope(layers), self.vanishing(layers, from ^ to))
    }

    /// The derivative of sᵢ(x) / sᵢ(2^i).
    pub fn derivative(&self, layer: usize) -> Element {
        self.field.div(self.slope(layer), self.norms[layer])
    }

    /// The twiddle of the butterflies of a layer that start at a point.
    pub fn twiddle(&self, layer: usize, start: usize) -> Element {
        self.field.div(self.vanishing(layer, start), self.norms[layer])
    }

    /// sᵢ(x). It is linear, so sᵢ₊₁(x) = sᵢ(x) · (sᵢ(x) ⊕ sᵢ(2^i)).
    fn vanishing(&self, layer: usize, x: usize) -> Element {
        if self.field.is_cantor() {
            return (x >> layer) as Element;
        }
        self.norms[..layer].iter().fold(x as Element, |s, &norm| self.field.mul(s, s ^ norm))
    }

    /// sᵢ'(x), which is a constant.
    fn slope(&self, layer: usize) -> Element {
        let norms = self.norms[..layer].iter().filter(|&&norm| norm != 1);
        norms.fold(1, |slope, &norm| self.field.mul(slope, norm))
    }
}
