//! The generating function of a layer under eight tails at once.
//!
//! By parts, E[exp(α·(Y − y₀)) − 1; Y > y₀] / α = ∫ exp(α·(y − y₀)) · P(Y > y) dy, from y₀ to the
//! limit. No term cancels at a small α, and the limit's atom is included. A shape is a straight
//! line between its nodes, so each piece is an exponential, and is integrated exactly.

use super::draw::Tails;
use super::prior::{FAR, HAZARDS, HORIZON, NODES, ratio_after};
use crate::simd::{LANES, Simd, V};

/// The integrand counts as 0 where its log is this far under its peak.
const NEGLIGIBLE: f64 = -600.0;
/// Over a piece whose log changes by less than this, a difference would lose digits.
const FLAT: f64 = 0.01;
/// Stands for the logarithm of 0, and can be subtracted from itself.
const LN_ZERO: f64 = -1e300;

/// Losses up to `end`, which may be infinite, and the log of the share of the book's policy limits
/// that lie above them.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub end: f64,
    pub ln_passing: f64,
    /// Whether no stretch follows.
    pub is_last: bool,
}

/// An integral, as factor × exp(exponent). An infinite exponent means that it has no end.
#[derive(Clone, Copy)]
pub(super) struct Integral<S: Simd> {
    pub factor: V<S>,
    pub exponent: V<S>,
}

impl<S: Simd> Integral<S> {
    #[inline(always)]
    pub fn zero(s: S) -> Self {
        Self { factor: s.splat(0.0), exponent: s.splat(LN_ZERO) }
    }

    /// As one number, which is right up to an exponent of 200.
    #[inline(always)]
    pub fn value(self) -> V<S> {
        let is_normal = self.exponent.above(V::<S>::EXP_FLOOR);
        self.factor * self.exponent.at_most(200.0).exp().only(is_normal)
    }

    /// Adds the pieces between `corners`, whose highest log is `peak`. Each is its width × the
    /// logarithmic mean of the integrand at its ends.
    #[inline(always)]
    fn add(&mut self, corners: &[Corner<S>], peak: V<S>) {
        let peak = peak.max(self.exponent);
        let (mut sum, mut start) =
            (self.factor * under(self.exponent, peak), under(corners[0].log, peak));
        for pair in corners.windows(2) {
            let (width, change) = (pair[1].rise - pair[0].rise, pair[1].log - pair[0].log);
            let end = under(pair[1].log, peak);
            let series = (change * change).polynomial(&[0.5, -1.0 / 24.0, 1.0 / 240.0]);
            let mean =
                ((start + end) * series).when(change.abs().below(FLAT), (end - start) / change);
            (sum, start) = (mean.mul_add(width, sum), end);
        }
        *self = Self { factor: sum, exponent: peak };
    }
}

/// exp(`log` − `peak`).
#[inline(always)]
fn under<S: Simd>(log: V<S>, peak: V<S>) -> V<S> {
    (log - peak).exp().only((log - peak).above(NEGLIGIBLE))
}

/// The end of a piece: y − y₀, and the log of the integrand there.
#[derive(Clone, Copy)]
pub(super) struct Corner<S: Simd> {
    rise: V<S>,
    log: V<S>,
}

/// Eight tails, which are integrated from the loss y₀ upward, a stretch at a time.
pub(super) struct Integrator<'a, S: Simd> {
    s: S,
    tails: Tails<'a>,
    from: f64,
    alpha: f64,
    scale: V<S>,
    /// Each shape's cumulative hazard and its value at the splice point.
    start: V<S>,
    base: V<S>,
    /// Where the integral has got to: y − y₀, the log of P(Y > y) over the tail's chance, and the
    /// node that follows.
    rise: V<S>,
    ln_survival: V<S>,
    next: [usize; LANES],
    /// Those of the present stretch. A tail that has fewer repeats its last.
    corners: &'a mut Vec<Corner<S>>,
}

impl<'a, S: Simd> Integrator<'a, S> {
    /// `from` is y₀, which is at least the splice point. `corners` is room to work in.
    #[inline(always)]
    pub fn new(
        s: S,
        tails: Tails<'a>,
        (from, alpha): (f64, f64),
        corners: &'a mut Vec<Corner<S>>,
    ) -> Self {
        let mut next = tails.spliced.each_ref().map(|spliced| spliced.node);
        let hazard = if from > tails.splice {
            s.gather(|lane| tails.at(lane).hazard_to(from, &mut next[lane]))
        } else {
            s.splat(0.0)
        };
        corners.resize(NODES + 2, Corner { rise: hazard, log: hazard });
        Self {
            s,
            tails,
            from,
            alpha,
            scale: s.gather(|lane| tails.spliced[lane].scale),
            start: s.gather(|lane| tails.spliced[lane].hazard),
            base: s.gather(|lane| tails.spliced[lane].base),
            rise: s.splat(0.0),
            ln_survival: (-hazard).at_least(LN_ZERO),
            next,
            corners,
        }
    }

    /// Adds the next stretch to `integral`, which is over the tail's chance.
    #[inline(always)]
    pub fn add(&mut self, stretch: Stretch, integral: &mut Integral<S>) {
        let (s, end) = (self.s, stretch.end);
        if end.is_finite() {
            let level = self.level(end);
            let (count, peak, _) = self.lay_out(level, NODES - 2, stretch);
            self.reach(end, level);
            let last = self.corner(stretch.ln_passing);
            self.corners[count] = last;
            integral.add(&self.corners[..=count], peak.max(last.log));
        } else {
            let endless = s.gather(|lane| self.tails.at(lane).is_endless(self.alpha).into());
            let level = s.splat(f64::NEG_INFINITY).when(endless.above(0.0), s.splat(end));
            let (count, peak, growth) = self.lay_out(level, HORIZON, stretch);
            integral.add(&self.corners[..count], peak);
            let ends = growth.when(endless.below(1.0), endless).below(0.0);
            integral.factor = integral.factor.when(ends, s.splat(1.0));
            integral.exponent = integral.exponent.when(ends, s.splat(f64::INFINITY));
        }
    }

    /// Each shape's value at this loss.
    #[inline(always)]
    fn level(&self, loss: f64) -> V<S> {
        self.base + (loss - self.tails.splice) / self.scale
    }

    #[inline(always)]
    fn corner(&self, ln_passing: f64) -> Corner<S> {
        Corner { rise: self.rise, log: self.rise * self.alpha + (self.ln_survival + ln_passing) }
    }

    /// A bit for each tail whose integrand falls for good, once it is [`FAR`] below its peak.
    #[inline(always)]
    fn fading(&self) -> u8 {
        let steepest = self.s.gather(|lane| self.tails.at(lane).steepest());
        self.s.mask_bits((steepest * self.alpha).below(0.9))
    }

    /// Lays out the corners from here to the last node below `level`, but not past the node `last`.
    /// Returns their number, their highest log, and how much the log grew over the final piece,
    /// which is negative if there is none.
    #[inline(always)]
    fn lay_out(&mut self, level: V<S>, last: usize, stretch: Stretch) -> (usize, V<S>, V<S>) {
        let (ln_passing, fading) =
            (stretch.ln_passing, if stretch.is_last { self.fading() } else { 0 });
        let (s, bottom, mut corner) = (self.s, self.level(self.from), self.corner(ln_passing));
        let (mut count, mut peak, mut growth) = (1, corner.log, s.splat(-1.0));
        let mut ahead = [&HAZARDS; LANES];
        for (lane, ahead) in ahead.iter_mut().enumerate() {
            *ahead = self.tails.at(lane).ahead(self.next[lane]);
        }
        let (mut node, mut hazard) = (
            s.gather(|lane| (self.next[lane] as u8).into()),
            s.gather(|lane| HAZARDS[self.next[lane]]),
        );
        let (mut height, mut passed) = (s.splat(f64::NEG_INFINITY), s.splat(0.0));
        self.corners[0] = corner;
        while count <= NODES {
            let own = s.gather(|lane| ahead[lane][count - 1]);
            height = height.max(s.splat(f64::INFINITY).when(node.above(last as f64), own));
            let moves = height.less(level);
            let faded = fading & s.mask_bits(corner.log.less(peak - FAR));
            if s.mask_bits(moves) & !faded == 0 {
                break;
            }
            self.rise = (self.scale * (height - bottom)).when(moves, self.rise);
            self.ln_survival = (self.start - hazard).when(moves, self.ln_survival);
            let before = std::mem::replace(&mut corner, self.corner(ln_passing));
            (peak, growth) = (peak.max(corner.log), (corner.log - before.log).when(moves, growth));
            (self.corners[count], count) = (corner, count + 1);
            (node, hazard) = (node + 1.0, hazard * ratio_after(s, node));
            passed += s.splat(1.0).only(moves);
        }
        for (next, passed) in self.next.iter_mut().zip(passed.to_array()) {
            *next += passed as u8 as usize;
        }
        (count, peak, growth)
    }

    /// Goes on from the last node to the loss `end`, where the shapes are at `level`. Past the last
    /// of all nodes a shape goes straight on, or has ended.
    #[inline(always)]
    fn reach(&mut self, end: f64, level: V<S>) {
        let ((low, lower), (high, higher)) = (self.at_node(1), self.at_node(0));
        let ended = self.s.splat(f64::INFINITY);
        let share = ((level - low) / (high - low)).when(low.less(high), ended);
        let hazard = lower + share * (higher - lower);
        self.rise = self.s.splat(end - self.from).when(hazard.less(ended), self.rise);
        self.ln_survival = (self.start - hazard).when(hazard.less(ended), self.ln_survival);
    }

    /// Each shape's value and cumulative hazard, so many nodes before its next.
    #[inline(always)]
    fn at_node(&self, back: usize) -> (V<S>, V<S>) {
        let heights = self.s.gather(|lane| self.tails.at(lane).shape()[self.next[lane] - back]);
        (heights, self.s.gather(|lane| HAZARDS[self.next[lane] - back]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dispatch;
    use crate::tail::draw::Spliced;
    use crate::tail::prior::{Node, table};

    /// The log of the integral, for tails of the family's shape in this place, spliced at 0.
    fn ln_integral(family: (&str, usize), from: f64, ends: &[(f64, f64)], alpha: f64) -> f64 {
        let tables = [table(family.0)];
        let spliced = Spliced::new(&tables, (0, family.1), (2.0, 4.0), (0.0, Node::at(9.0)));
        let tails = Tails { tables: &tables, spliced: &[spliced; LANES], splice: 0.0 };
        dispatch!(|s| {
            let corners = &mut vec![];
            let mut integrator = Integrator::new(s, tails, (from, alpha), corners);
            let mut integral = Integral::zero(s);
            for (i, &(end, ln_passing)) in ends.iter().enumerate() {
                integrator
                    .add(Stretch { end, ln_passing, is_last: i + 1 == ends.len() }, &mut integral);
            }
            integral.factor.to_array()[0].ln() + integral.exponent.to_array()[0]
        })
    }

    #[test]
    fn an_exponential_tail_is_integrated_exactly() {
        let excess = |from, ends: &[_], alpha| ln_integral(("exponential", 0), from, ends, alpha);
        for (from, to) in [(0.0, f64::INFINITY), (0.0, 0.01), (3.0, 50.0), (1.0, 1e9)] {
            for alpha in [0.0, 1e-9, 0.3, 0.49] {
                let rate: f64 = 0.5 - alpha;
                let exact = (-(-rate * (to - from)).exp_m1() / rate).ln() - from / 2.0;
                let found = excess(from, &[(to, 0.0)], alpha);
                assert!((found - exact).abs() < 1e-10, "{from} {to} {alpha}");
            }
        }
        assert_eq!(excess(0.0, &[(f64::INFINITY, 0.0)], 0.51), f64::INFINITY);
        assert!((excess(0.0, &[(1e9, 0.0)], 1.5) - 1e9).abs() < 1e-5);
        // A quarter of the book passes a limit of 3.
        let mixed = excess(0.0, &[(3.0, 0.0), (f64::INFINITY, 0.25f64.ln())], 0.0);
        assert!((mixed.exp() - 2.0 * (1.0 - 0.75 * (-1.5f64).exp())).abs() < 1e-12);
    }

    #[test]
    fn a_heavy_mean_keeps_its_wide_and_remote_pieces() {
        let mean = |from, end| ln_integral(("Pareto", 34), from, &[(end, 0.0)], 0.0).exp();
        let (whole, remote) = (mean(0.0, f64::INFINITY), mean(1e22, f64::INFINITY));
        assert!(remote > 1e-3 * whole, "{remote} of {whole}");
        assert!((mean(0.0, 1e22) + remote - whole).abs() < 1e-12 * whole);
    }
}
