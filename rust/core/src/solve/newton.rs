//! Newton's method on a box, with the penalty handled norm by norm.

use super::certificate::{gap, steepest};
use super::linalg::inner;
use super::objective::{Objective, Point};
use super::{Bounds, Penalty, quadratic};
use crate::Result;
use crate::parallel::Job;

/// The gap aimed for, in units of the objective's scale.
const TARGET: f64 = 1e-11;

/// One problem at one radius.
#[derive(Clone, Copy)]
pub(super) struct Newton<'a> {
    pub job: &'a Job<'a>,
    pub objective: &'a Objective<'a>,
    pub bounds: &'a Bounds,
    pub penalty: Penalty,
    pub radius: f64,
}

impl Newton<'_> {
    pub fn value(&self, point: &Point) -> f64 {
        point.value + self.radius * self.penalty.of(&point.cover)
    }

    pub fn gap(&self, point: &Point) -> f64 {
        gap(point, self.bounds, self.penalty, self.radius)
    }

    /// The best point found from `start`. The caller judges it by its gap.
    pub fn solve(&self, start: Point) -> Result<Point> {
        match self.penalty {
            Penalty::Largest if self.radius > 0.0 => self.search_cap(start),
            _ => self.descend(start),
        }
    }

    /// A subgradient, penalty included.
    fn gradient(&self, point: &Point) -> Vec<f64> {
        let length = Penalty::Length.of(&point.cover);
        let penalty = |z: f64| match self.penalty {
            Penalty::Length => z / length.max(f64::MIN_POSITIVE),
            _ => 1.0,
        };
        point
            .gradient
            .iter()
            .zip(&point.cover)
            .map(|(g, z)| g + self.radius * penalty(*z))
            .collect()
    }

    fn descend(&self, mut point: Point) -> Result<Point> {
        let mut best = (self.gap(&point), point.clone());
        let mut stalls = 0;
        for _ in 0..500 + 20 * point.cover.len() {
            self.job.check()?;
            if best.0 <= TARGET || stalls > 8 {
                break;
            }
            let (step, slope) = self.direction(&point)?;
            let Some(next) = self.search_line(&point, &step, slope)? else { break };
            let lower = self.value(&next) < self.value(&point) - self.noise(&point);
            point = next;
            let gap = self.gap(&point);
            stalls = if lower || gap < 0.9 * best.0 { 0 } else { stalls + 1 };
            if gap < best.0 {
                best = (gap, point.clone());
            }
        }
        Ok(best.1)
    }

    /// The rounding error of a value.
    fn noise(&self, point: &Point) -> f64 {
        1e-15 * (point.cover.len() as f64 + self.value(point).abs())
    }

    /// A step that stays in the box, and the slope of the objective along it.
    fn direction(&self, point: &Point) -> Result<(Vec<f64>, f64)> {
        let (z, Bounds { lower, upper }) = (&point.cover, self.bounds);
        let length = Penalty::Length.of(z);
        let curved = self.penalty == Penalty::Length && self.radius > 0.0;
        if curved && length == 0.0 {
            // The kink. Values only fall from here on, so no later point is on it.
            let pull = steepest(point, self.bounds);
            let reach = pull.iter().zip(upper).map(|(p, u)| u / p).fold(f64::INFINITY, f64::min);
            let step: Vec<f64> = pull.iter().map(|p| p * reach).collect();
            let slope = inner(&point.gradient, &step) + self.radius * Penalty::Length.of(&step);
            return Ok((step, slope));
        }
        let gradient = self.gradient(point);
        let held = |h: usize| {
            (z[h] <= lower[h] && gradient[h] >= 0.0) || (z[h] >= upper[h] && gradient[h] <= 0.0)
        };
        let free: Vec<usize> = (0..z.len()).filter(|h| !held(*h)).collect();
        let mut step = vec![0.0; z.len()];
        if free.is_empty() {
            return Ok((step, 0.0));
        }
        let pick = |of: &dyn Fn(usize) -> f64| free.iter().map(|h| of(*h)).collect::<Vec<_>>();
        let slopes = pick(&|h| gradient[h]);
        // Gives flat directions a curvature that sends them to a bound, and fades at the optimum.
        let damping = 1e-4 * slopes.iter().fold(1e-30, |top: f64, g| top.max(g.abs()));
        let mut hessian = self.objective.hessian(self.job, point, &free)?;
        for (i, row) in hessian.chunks_mut(free.len()).enumerate() {
            if curved {
                let (bend, own) = (self.radius / length, z[free[i]] / length);
                row.iter_mut().zip(&free).for_each(|(x, h)| *x -= bend * own * z[*h] / length);
                row[i] += bend;
            }
            row[i] = row[i].max(0.0) + damping;
        }
        let room = Bounds { lower: pick(&|h| lower[h] - z[h]), upper: pick(&|h| upper[h] - z[h]) };
        let moves = quadratic::minimise(self.job, &hessian, &slopes, &room)?;
        free.iter().zip(&moves).for_each(|(h, change)| step[*h] = *change);
        Ok((step, inner(&slopes, &moves)))
    }

    /// A point along `step` near the minimum of that line. It is steered by slopes, which keep
    /// their digits long after differences of values have lost theirs.
    fn search_line(&self, from: &Point, step: &[f64], slope: f64) -> Result<Option<Point>> {
        if slope.is_nan() || slope >= 0.0 {
            return Ok(None);
        }
        let (start, noise) = (self.value(from), self.noise(from));
        let Bounds { lower, upper } = self.bounds;
        // Each end of the bracket is a length with the value and the slope there.
        let (mut near, mut far) = ([0.0, start, slope], [1.0; 3]);
        let (mut length, mut fallback) = (1.0, None);
        for _ in 0..60 {
            let moved =
                from.cover.iter().zip(step).enumerate().map(|(h, (z, d))| match length * d {
                    // Rounding must not leave a cover just short of the bound that it was sent to.
                    change if change == upper[h] - z => upper[h],
                    change if change == lower[h] - z => lower[h],
                    change => z + change,
                });
            let point = self.objective.at(self.job, self.bounds.clamp(moved))?;
            let (value, here) = (self.value(&point), inner(&self.gradient(&point), step));
            let fell = value <= start + 1e-4 * length * slope + noise;
            let flat = here.abs() <= -0.5 * slope;
            if fell && (flat || (here <= 0.0 && length == 1.0)) {
                return Ok(Some(point));
            }
            if fell && here < 0.0 {
                (near, fallback) = ([length, value, here], Some(point));
            } else {
                far = [length, value, here];
            }
            // Where the two tangents cross, which is exact for a kink.
            let width = far[0] - near[0];
            let crossing = (near[1] - far[1] + far[2] * width) / (far[2] - near[2]) / width;
            let trusted = crossing.is_finite() && (far[2] - near[2]) * width > 100.0 * noise;
            length = near[0] + width * if trusted { crossing.clamp(0.02, 0.98) } else { 0.5 };
        }
        Ok(fallback)
    }

    /// For the largest-cover penalty: a cap on all covers makes the problem smooth, and the
    /// best value is convex in the cap, so this finds the root of its derivative.
    fn search_cap(&self, mut point: Point) -> Result<Point> {
        let Bounds { lower, upper } = self.bounds;
        let ends = [Penalty::Largest.of(lower), Penalty::Largest.of(upper)];
        let mut kinks: Vec<f64> = upper.iter().copied().chain(ends).collect();
        kinks.sort_by(f64::total_cmp);
        kinks.dedup();
        // The ends of the bracket, each with the derivative there once it is known.
        let mut bracket = [(ends[0], None), (ends[1], None)];
        let (mut cap, mut last_side) = (Penalty::Largest.of(&point.cover), 2);
        let mut best = (self.gap(&point), point.clone());
        for round in 0..200 {
            if best.0 <= TARGET {
                break;
            }
            let old_cap = Penalty::Largest.of(&point.cover);
            let capped = upper.iter().map(|upper| upper.min(cap)).collect();
            let bounds = Bounds { lower: lower.clone(), upper: capped };
            let follow = point.cover.iter().zip(&point.gradient);
            let start =
                bounds.clamp(follow.map(|(z, g)| if *z >= old_cap && *g < 0.0 { cap } else { *z }));
            let smooth = Newton { bounds: &bounds, penalty: Penalty::Sum, radius: 0.0, ..*self };
            point = smooth.descend(self.objective.at(self.job, start)?)?;
            if self.gap(&point) < best.0 {
                best = (self.gap(&point), point.clone());
            }

            let derivative = |is_capped: &dyn Fn(f64) -> bool| {
                let pulls =
                    point.gradient.iter().zip(upper).filter(|(_, upper)| is_capped(**upper));
                self.radius + pulls.map(|(g, _)| g.min(0.0)).sum::<f64>()
            };
            let (left, right) =
                (derivative(&|upper| upper >= cap), derivative(&|upper| upper > cap));
            let (side, slope) = if right < 0.0 { (0, right) } else { (1, left) };
            if side == 1 && (left <= 0.0 || cap == ends[0]) {
                break;
            }
            bracket[side] = (cap, Some(slope));
            if std::mem::replace(&mut last_side, side) == side {
                // The Illinois rule, which keeps one end from standing still.
                bracket[1 - side].1 = bracket[1 - side].1.map(|slope: f64| slope / 2.0);
            }
            let [(low, _), (high, _)] = bracket;
            let inside: Vec<_> =
                kinks.iter().filter(|kink| low < **kink && **kink < high).collect();
            cap = match bracket {
                _ if !inside.is_empty() => *inside[inside.len() / 2],
                [(_, None), _] => low,
                [_, (_, None)] => high,
                _ if high - low <= f64::EPSILON * high => break,
                [(_, Some(a)), (_, Some(b))] if round % 4 != 3 => low + (high - low) * a / (a - b),
                _ => (low + high) / 2.0,
            };
        }
        Ok(best.1)
    }
}
