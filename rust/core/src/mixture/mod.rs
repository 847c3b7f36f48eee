//! Gaussian mixtures, and the parametric bootstrap from one.

mod correction;
mod full;
mod median;
mod tail;

pub use correction::{Sampler, shortfalls};
pub use median::median_with_error;

use crate::risk::Tilt;

/// One normal of a mixture. A deviation of 0 makes it a point mass.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub struct Component {
    pub weight: f64,
    pub mean: f64,
    pub std: f64,
}

/// The mean of a mixture whose weights sum to 1.
pub fn mean(mixture: &[Component]) -> f64 {
    mixture.iter().map(|part| part.weight * part.mean).sum()
}

/// The exact entropic risk of a mixture.
pub fn risk(mixture: &[Component], alpha: f64) -> f64 {
    let mut tilt = Tilt::new(alpha);
    for part in mixture.iter().filter(|part| part.weight > 0.0) {
        let own_risk = part.mean + alpha * part.std / 2.0 * part.std;
        if own_risk == f64::INFINITY {
            return own_risk;
        }
        tilt.merge(Tilt::point(alpha, own_risk, part.weight));
    }
    tilt.risk()
}
