//! The native solver for insurance prices.
//!
//! With each premium set to the most that its household accepts, what is left is a convex
//! problem in the cover z alone, on a box:
//!
//! minimise ρ(zᵀξ) − Σ premiumₕ(zₕ) + radius·‖z‖.

mod certificate;
mod demand;
mod linalg;
mod newton;
mod objective;
mod pricing;
mod quadratic;

pub use demand::{Demand, Quote};
pub use pricing::{Offer, Pricing, Terms};

/// The norm of the cover that the radius multiplies: the dual of the one that scenarios move in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Penalty {
    /// The sum of the covers.
    Sum,
    /// Their Euclidean length.
    Length,
    /// The largest of them.
    Largest,
}

impl Penalty {
    /// The norm of a cover, which is never negative.
    fn of(self, cover: &[f64]) -> f64 {
        match self {
            Self::Sum => cover.iter().sum(),
            Self::Length => linalg::inner(cover, cover).sqrt(),
            Self::Largest => cover.iter().fold(0.0, |top, z| top.max(*z)),
        }
    }
}

/// The least and the most cover of each household.
#[derive(Clone)]
struct Bounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Bounds {
    fn clamp(&self, point: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let ends = self.lower.iter().zip(&self.upper);
        point.into_iter().zip(ends).map(|(z, (low, high))| z.max(*low).min(*high)).collect()
    }
}
