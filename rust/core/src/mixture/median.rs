//! The median of replicates, with its Monte Carlo error.

use rand::Rng;

use crate::Result;
use crate::parallel::Job;
use crate::random::generator;

/// The median of `values` and its standard error. Entries 2i and 2i + 1 may depend on each other.
///
/// The error is the spread between 64 batches, each a random half of the whole pairs. A half
/// varies about the whole as much as the whole does about the truth. It is NaN for one pair.
pub fn median_with_error(job: &Job, values: &[f64]) -> Result<(f64, f64)> {
    // Bit b of a pair's word says whether it is in batch b.
    let (mut rng, mut ranked) = (generator(0), Vec::with_capacity(values.len()));
    for pair in values.chunks(2) {
        let batches = rng.next_u64();
        ranked.extend(pair.iter().map(|value| (*value, batches)));
    }
    // Only ranks near the middle can be the median of a batch, so only those are sorted.
    let (len, order) = (values.len(), |a: &(f64, u64), b: &(f64, u64)| a.0.total_cmp(&b.0));
    let outer = (len / 2).saturating_sub(16 + 6 * len.isqrt());
    ranked.select_nth_unstable_by(outer, order);
    ranked[outer..].select_nth_unstable_by(len - 1 - 2 * outer, order);
    let (below, rest) = ranked.split_at_mut(outer);
    let (middle, above) = rest.split_at_mut(len - 2 * outer);
    middle.sort_unstable_by(order);

    let halfway = |a: f64, b: f64| a / 2.0 + b / 2.0;
    let median = halfway(middle[(middle.len() - 1) / 2].0, middle[middle.len() / 2].0);
    if !median.is_finite() || len <= 2 {
        return Ok((median, if len <= 2 { f64::NAN } else { 0.0 }));
    }
    let (mut medians, mut members) = (Vec::new(), vec![0.0; middle.len()]);
    for batch in 0..u64::BITS {
        job.check()?;
        let within = |entry: &(f64, u64)| (entry.1 >> batch & 1) as usize;
        let mut count = 0;
        for entry in middle.iter() {
            members[count] = entry.0;
            count += within(entry);
        }
        let [before, after] = [&*below, &*above].map(|side| side.iter().map(within).sum::<usize>());
        if count > 0 {
            let at = |rank: usize| members[rank.saturating_sub(before).min(count - 1)];
            let size = before + count + after;
            medians.push(halfway(at((size - 1) / 2), at(size / 2)) - median);
        }
    }
    let mean = medians.iter().sum::<f64>() / medians.len() as f64;
    let squares = medians.iter().map(|value| (value - mean).powi(2)).sum::<f64>();
    Ok((median, (squares / (medians.len() - 1) as f64).sqrt()))
}
