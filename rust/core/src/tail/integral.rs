//! What one drawn tail adds to the risk.
//!
//! By parts, E[exp(α·(Y − y₀)) − 1; Y > y₀] / α = ∫ exp(α·(y − y₀)) · P(Y > y) dy, from y₀ to the
//! limit. No term cancels at a small α, and the limit's atom is included. A shape is a straight
//! line between its nodes, so each piece is an exponential, and is integrated exactly.

use super::draws::{Draw, height};
use super::families::Shape;
use super::rarity::{HORIZON, NODES, RARITIES};
use crate::simd::{LANES, Simd, V};

const ROOM: usize = NODES + 2 * LANES;

/// The integral, as factor × exp(exponent). An infinite exponent means that it has no end.
#[derive(Clone, Copy)]
pub(super) struct Excess {
    pub factor: f64,
    pub exponent: f64,
}

/// Buffers for the nodes of one tail: y − y₀, and the log of the integrand.
pub(super) struct Integrator {
    rises: [f64; ROOM],
    logs: [f64; ROOM],
}

impl Integrator {
    pub fn new() -> Self {
        Self { rises: [0.0; ROOM], logs: [0.0; ROOM] }
    }

    /// The integral between the losses `from` and `to`, which are measured from the anchor.
    #[inline(always)]
    pub fn excess<S: Simd>(
        &mut self,
        s: S,
        (shape, draw): (&Shape, Draw),
        (from, to): (f64, f64),
        alpha: f64,
    ) -> Excess {
        let base = height(shape, draw.rarity);
        let bottom = base + from / draw.scale;
        let start = if from > 0.0 { rarity_at(shape, bottom) } else { draw.rarity };
        if to <= from || start == f64::INFINITY {
            return Excess { factor: 0.0, exponent: 0.0 };
        }
        let stop = if to.is_finite() { rarity_at(shape, base + to / draw.scale) } else { to };
        let first = RARITIES.partition_point(|t| *t <= start);
        let end =
            if to.is_finite() { RARITIES.partition_point(|t| *t < stop) } else { HORIZON + 1 };
        let inner = first..end.max(first);

        let mut last = inner.len();
        (self.rises[0], self.logs[0]) = (0.0, 0.0);
        let nodes = shape[inner.clone()].iter().zip(&RARITIES[inner]);
        for ((rise, log), (q, t)) in self.rises[1..].iter_mut().zip(&mut self.logs[1..]).zip(nodes)
        {
            *rise = draw.scale * (q - bottom);
            *log = alpha * *rise - (t - start);
        }
        if stop.is_finite() {
            last += 1;
            (self.rises[last], self.logs[last]) = (to - from, alpha * (to - from) - (stop - start));
        } else if to.is_infinite() && last > 0 && self.logs[last] >= self.logs[last - 1] {
            return Excess { factor: 1.0, exponent: f64::INFINITY };
        }
        let (factor, peak) = self.sum_pieces(s, last);
        Excess { factor: factor * draw.chance, exponent: peak - (start - draw.rarity) }
    }

    /// Σ width × the logarithmic mean of the integrand at both ends, and the log that it is scaled by.
    #[inline(always)]
    fn sum_pieces<S: Simd>(&mut self, s: S, last: usize) -> (f64, f64) {
        // Pieces of no width fill the last vector.
        let (rise, log) = (self.rises[last], self.logs[last]);
        self.rises[last..][..=LANES].fill(rise);
        self.logs[last..][..=LANES].fill(log);
        let mut peak = s.splat(0.0);
        for i in (0..=last).step_by(LANES) {
            peak = peak.max(at(s, &self.logs, i));
        }
        let (peak, mut sum) = (peak.reduce(f64::max), s.splat(0.0));
        for i in (0..last).step_by(LANES) {
            let (a, b) = (at(s, &self.logs, i), at(s, &self.logs, i + 1));
            let higher = a.max(b) - peak;
            if s.mask_bits(higher.above(-60.0)) != 0 {
                let decay = (-(a - b).abs()).at_most(-1e-100);
                let width = at(s, &self.rises, i + 1) - at(s, &self.rises, i);
                sum += width * higher.exp() * (decay.exp_and_m1().1 / decay);
            }
        }
        (sum.sum(), peak)
    }
}

#[inline(always)]
fn at<S: Simd>(s: S, values: &[f64; ROOM], start: usize) -> V<S> {
    s.load(&values[start..start + LANES].as_chunks().0[0])
}

/// Where a shape reaches `level`. Past the last node it goes straight on, or has ended.
fn rarity_at(shape: &Shape, level: f64) -> f64 {
    let node = shape.partition_point(|q| *q < level).clamp(1, NODES - 1);
    let (rise, run) = (shape[node] - shape[node - 1], RARITIES[node] - RARITIES[node - 1]);
    if rise > 0.0 {
        RARITIES[node - 1] + (level - shape[node - 1]) / rise * run
    } else {
        f64::INFINITY
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dispatch;

    #[test]
    fn an_exponential_tail_is_integrated_exactly() {
        let draw = Draw { shape: 0, scale: 2.0, rarity: 4.0, chance: 0.02 };
        let excess = |span, alpha| {
            let found = dispatch!(|s| Integrator::new().excess(s, (&RARITIES, draw), span, alpha));
            found.factor.ln() + found.exponent
        };
        for (from, to) in [(0.0, f64::INFINITY), (0.0, 0.01), (3.0, 50.0), (1.0, 1e9)] {
            for alpha in [0.0, 1e-9, 0.3, 0.49] {
                let rate: f64 = 0.5 - alpha;
                let exact = (0.02 * -(-rate * (to - from)).exp_m1() / rate).ln() - from / 2.0;
                assert!((excess((from, to), alpha) - exact).abs() < 1e-10, "{from} {to} {alpha}");
            }
        }
        assert_eq!(excess((0.0, f64::INFINITY), 0.51), f64::INFINITY);
        assert!((excess((0.0, 1e9), 1.5) - (1e9 + 0.02f64.ln())).abs() < 1e-5);
    }
}
