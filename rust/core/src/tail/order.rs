//! Order statistics of short arrays.

/// An integer in the order of the floats, since those sort several times as fast.
fn key(value: f64) -> i64 {
    flip(value.to_bits() as i64)
}

fn flip(bits: i64) -> i64 {
    bits ^ (bits >> 63 & i64::MAX)
}

/// The `values`, rising.
pub(super) fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut keys: Vec<i64> = values.map(key).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| f64::from_bits(flip(key) as u64)).collect()
}

/// The share of the `values` that lie below each, where an equal one counts half.
pub(super) fn mid_ranks(values: &[f64]) -> Vec<f64> {
    // Adding 0 makes the two zeros one.
    let mut keys: Vec<(i64, usize)> = values.iter().map(|x| key(x + 0.0)).zip(0..).collect();
    keys.sort_unstable_by_key(|pair| pair.0);
    let (mut ranks, mut below, each) = (vec![0.0; values.len()], 0.0, 1.0 / values.len() as f64);
    for equal in keys.chunk_by(|a, b| a.0 == b.0) {
        let count = equal.len() as f64;
        equal.iter().for_each(|pair| ranks[pair.1] = (below + count / 2.0) * each);
        below += count;
    }
    ranks
}

/// The quantiles of the finite `values`, which are infinite if there are none, and the share of the
/// other values.
pub fn finite_quantiles(values: &[f64], levels: &[f64]) -> (Vec<f64>, f64) {
    let finite = sorted(values.iter().copied().filter(|value| value.is_finite()));
    let quantile = |level: &f64| {
        let position = level * finite.len().checked_sub(1)? as f64;
        let [low, high] = [position, position.ceil()].map(|i| finite[i as usize]);
        Some((low + position.fract() * (high - low)).min(high))
    };
    let quantiles = levels.iter().map(|level| quantile(level).unwrap_or(f64::INFINITY)).collect();
    (quantiles, 1.0 - finite.len() as f64 / values.len() as f64)
}
