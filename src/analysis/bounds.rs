//! A figure that is exact, or openly a bound.

use core::fmt;

/// What is proven about a figure: it lies from `min` to `max`, both included.
///
/// They are equal unless a search hit its limit. A later release may narrow them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds<T = usize> {
    min: T,
    max: T,
}

impl<T: Copy + PartialOrd> Bounds<T> {
    pub(crate) fn new(min: T, max: T) -> Self {
        debug_assert!(min <= max, "the bounds contradict each other");
        Self { min, max }
    }

    pub(crate) fn exactly(value: T) -> Self {
        Self::new(value, value)
    }

    /// The figure is at least this.
    pub fn min(self) -> T {
        self.min
    }

    /// The figure is at most this.
    pub fn max(self) -> T {
        self.max
    }

    /// The figure itself, if it is proven.
    pub(crate) fn exact(self) -> Option<T> {
        (self.min == self.max).then_some(self.min)
    }
}

impl Bounds {
    /// What two proofs about one figure show together.
    pub(crate) fn and(self, other: Self) -> Self {
        Self::new(self.min.max(other.min), self.max.min(other.max))
    }

    /// Bounds on the larger of two figures.
    pub(crate) fn larger(self, other: Self) -> Self {
        Self::new(self.min.max(other.min), self.max.max(other.max))
    }

    /// Bounds on the smaller of two figures.
    pub(crate) fn smaller(self, other: Self) -> Self {
        Self::new(self.min.min(other.min), self.max.min(other.max))
    }
}

impl<T: Copy + PartialOrd + fmt::Display> fmt::Display for Bounds<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.min.fmt(f)?;
        if self.exact().is_none() {
            f.write_str(" to ")?;
            self.max.fmt(f)?;
        }
        Ok(())
    }
}
