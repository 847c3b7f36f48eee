//! The losses below the anchor, which speak for themselves, and their sampling noise.
//!
//! The noise is a Bayesian bootstrap of groups of neighbours. So every draw is a true law: its risk
//! stays between the least and the greatest payment, and rises with the aversion.

use std::ops::Range;

use super::Digest;
use super::digest::weighted_tilt;
use crate::risk::Tilt;
use crate::simd::{Simd, V};

/// A group holds up to this share of the losses between it and the nearer end of the sample.
const GROUP_SHARE: f64 = 0.5;

pub(super) struct Body {
    payments: Vec<f64>,
    counts: Vec<f64>,
    /// Ranges of the atoms. The first `exact_groups` hold losses that were kept exactly.
    groups: Vec<Range<usize>>,
    exact_groups: usize,
}

impl Body {
    /// The losses of `digest` after its `skipped` largest distinct ones.
    pub fn new(digest: &Digest, skipped: usize) -> Self {
        let (payments, counts): (Vec<_>, Vec<_>) = digest.atoms().skip(skipped).unzip();
        let exact = digest.top.len() - skipped;
        let mut above: f64 = digest.top[..skipped].iter().map(|run| run.1).sum();
        let (mut groups, mut start, mut held, n) = (vec![], 0, 0.0, digest.count());
        for (i, count) in counts.iter().enumerate() {
            // Groups are small at both ends, where neighbours differ most.
            let room = GROUP_SHARE * above.min(2.0 * (n - above - held - count)) + 0.25;
            if i > start && (held + count > room || i == exact) {
                groups.push(start..i);
                (start, above, held) = (i, above + held, 0.0);
            }
            held += count;
        }
        groups.push(start..counts.len());
        let exact_groups = groups.partition_point(|group| group.end <= exact);
        Self { payments, counts, groups, exact_groups }
    }

    /// The state of each group, and of the whole body.
    pub fn tilts(&self, digest: &Digest, alpha: f64) -> (Vec<Tilt>, Tilt) {
        let tilt = |group: &Range<usize>| {
            weighted_tilt(&self.payments[group.clone()], &self.counts[group.clone()], alpha)
        };
        let groups: Vec<Tilt> = self.groups.iter().map(tilt).collect();
        let mut whole = digest.tilt_of_rest(alpha);
        groups[..self.exact_groups].iter().for_each(|group| whole.merge(*group));
        (groups, whole)
    }
}

/// Gamma variables of this shape, over the shape, at the normal scores `z` (Wilson and Hilferty).
#[inline(always)]
pub(super) fn gamma_factor<S: Simd>(shape: f64, z: V<S>) -> V<S> {
    let spread = 1.0 / (3.0 * shape.max(1.0).sqrt());
    let root = ((z - spread) * spread + 1.0).at_least(1e-3);
    root * root * root
}
