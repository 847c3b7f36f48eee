//! The three norms.

use super::linalg::inner;

/// A norm of a decision, which the radius multiplies: the dual of the one that scenarios move in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Norm {
    /// The sum of the sizes of the entries.
    Sum,
    /// Their Euclidean length.
    Length,
    /// The largest size.
    Largest,
}

impl Norm {
    /// The norm of a vector.
    pub fn of(self, vector: &[f64]) -> f64 {
        match self {
            Self::Sum => vector.iter().map(|z| z.abs()).sum(),
            Self::Length => inner(vector, vector).sqrt(),
            Self::Largest => vector.iter().fold(0.0, |top, z| top.max(z.abs())),
        }
    }

    /// The norm in which u·z ≤ ‖u‖·‖z‖ is tight.
    pub fn dual(self) -> Self {
        match self {
            Self::Sum => Self::Largest,
            Self::Length => Self::Length,
            Self::Largest => Self::Sum,
        }
    }
}
