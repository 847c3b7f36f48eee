//! The normal whose block maxima match those of the losses.

use crate::simd::{Arrays, Simd};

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

/// The quantiles of the maximum of a random block of `block_size` out of `n` losses, over all
/// such blocks. `descending` holds the largest losses; `None` if it holds too few.
pub fn all_block_quantiles(descending: &[f64], n: f64, block_size: f64) -> Option<[f64; 2]> {
    let quantile = |level: f64| {
        // The chance that the block's maximum is at most the loss of the current rank.
        let mut chance = 1.0;
        for (rank, pair) in descending.windows(2).enumerate() {
            let next = chance * (1.0 - block_size / (n - rank as f64));
            if next <= level {
                return Some(pair[1] + (pair[0] - pair[1]) * (level - next) / (chance - next));
            }
            chance = next;
        }
        None
    };
    Some([quantile(LEVELS[0])?, quantile(LEVELS[1])?])
}
