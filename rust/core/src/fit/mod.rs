//! Three ways to fit a Gaussian mixture. EM and matching take standardised losses (mean 0,
//! deviation 1).

pub mod em;
pub mod extremes;
mod groups;
pub mod matching;
pub mod relaxed;

pub use groups::Groups;

use crate::mixture::{Component, mean};

/// e⁻⁵, the least deviation of a fitted normal, in deviations of the losses.
pub const MIN_STD: f64 = 0.006_737_946_999_085_467;
/// The largest size of a fitted mean or deviation.
pub const MAX_SIZE: f64 = 1000.0;
/// Keeps logarithms of weights finite.
const MIN_WEIGHT: f64 = 1e-300;

/// Makes the weights sum to 1, and puts the deviations within their bounds.
fn normalise(mixture: &mut [Component]) {
    let total: f64 = mixture.iter().map(|part| part.weight).sum();
    for part in mixture {
        part.weight = (part.weight / total).max(MIN_WEIGHT);
        part.std = part.std.clamp(MIN_STD, MAX_SIZE);
    }
}

/// Makes the weights sum to 1 and the mean 0, and puts the parameters within their bounds.
pub fn project(mixture: &mut [Component]) {
    normalise(mixture);
    let centre = mean(mixture);
    mixture.iter_mut().for_each(|part| part.mean = (part.mean - centre).clamp(-MAX_SIZE, MAX_SIZE));
}
