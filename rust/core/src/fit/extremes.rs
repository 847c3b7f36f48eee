//! The normal whose block maxima match those of the losses.

use super::{MAX_SIZE, MIN_STD};
use crate::mixture::Component;
use crate::simd::{Arrays, Simd};
use crate::{Error, Result};

/// The probabilities at which the quantiles of a block's maximum are matched.
pub const LEVELS: [f64; 2] = [0.5, 0.9];

/// The median and the 90% quantile of the maximum of `block_size` standard normals.
fn standard_quantiles(block_size: f64) -> [f64; 2] {
    LEVELS.map(|level| {
        let s = Arrays::<false>;
        let ln_probability = level.ln() / block_size;
        let upper = s.splat(-ln_probability.exp_m1());
        let z = s.splat(ln_probability.exp()).normal_quantile(upper);
        // One Newton step on ln Φ gives all the digits.
        let (ln_cdf, z) = (z.ln_normal_cdf().to_array()[0], z.to_array()[0]);
        let slope = (-z * z / 2.0 - ln_cdf).exp() / std::f64::consts::TAU.sqrt();
        z - (ln_cdf - ln_probability) / slope
    })
}

/// The mean and deviation of the normal whose maximum of `block_size` draws has these quantiles.
/// If the deviation must be raised to `min_std`, the median still matches.
pub fn match_quantiles([q50, q90]: [f64; 2], block_size: f64, min_std: f64) -> (f64, f64) {
    let [z50, z90] = standard_quantiles(block_size);
    let std = ((q90 - q50) / (z90 - z50)).max(min_std);
    (q50 - std * z50, std)
}

/// Half the normal that matches these quantiles, and half a point mass that restores the `mean`
/// of the losses. `std` is their deviation, and `reach` a bound on that of those which matter.
pub fn mixture(
    quantiles: [f64; 2],
    block_size: f64,
    [mean, std, reach]: [f64; 3],
) -> [Component; 2] {
    let (centre, spread) = match_quantiles(quantiles, block_size, MIN_STD * std.min(reach));
    let centre = centre.clamp(mean - MAX_SIZE * std, mean + MAX_SIZE * std);
    let normal = Component { weight: 0.5, mean: centre, std: spread.min(MAX_SIZE * std) };
    [normal, Component { weight: 0.5, mean: 2.0 * mean - centre, std: 0.0 }]
}

/// The quantiles of the maximum of a random block of `block_size` out of `n` losses, over all
/// such blocks. `descending` holds the largest losses.
pub fn all_block_quantiles(descending: &[f64], n: f64, block_size: f64) -> Result<[f64; 2]> {
    let quantile = |level: f64| {
        // The chance that the block's maximum is at most the loss of the current rank.
        let mut chance = 1.0;
        for (rank, pair) in descending.windows(2).enumerate() {
            let next = chance * (1.0 - block_size / (n - rank as f64));
            if next <= level {
                return Ok(pair[1] + (pair[0] - pair[1]) * (level - next) / (chance - next));
            }
            chance = next;
        }
        Err(Error::Input("too few of the largest losses were kept".into()))
    };
    Ok([quantile(LEVELS[0])?, quantile(LEVELS[1])?])
}
