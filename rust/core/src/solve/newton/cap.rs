//! The penalty on the largest decision, when none is negative and there is no budget.
//!
//! A cap on all decisions makes the problem smooth. The best value under a cap, plus
//! radius × cap, is convex in the cap, so this finds the root of its derivative.

use super::objective::{Objective, Point};
use super::penalised::Newton;
use crate::Result;
use crate::solve::{Norm, Region};

const ROUNDS: usize = 200;

impl<O: Objective> Newton<'_, O> {
    /// The best point found from `start`. The caller judges it by its gap.
    pub fn solve(&self, start: Point<O::Memo>) -> Result<Point<O::Memo>> {
        match self.norm {
            Norm::Largest if self.radius > 0.0 => self.search_cap(start),
            _ => self.descend(start),
        }
    }

    fn search_cap(&self, mut point: Point<O::Memo>) -> Result<Point<O::Memo>> {
        let mut bracket = Bracket::new(self.region);
        let (least_cap, mut cap) = (bracket.ends[0].cap, Norm::Largest.of(&point.decision));
        let (mut best, mut best_gap) = (point.clone(), self.gap(&point));
        for round in 0..ROUNDS {
            if self.is_solved(&best, best_gap) {
                break;
            }
            point = self.solve_under(cap, &point)?;
            let gap = self.gap(&point);
            if gap < best_gap {
                (best, best_gap) = (point.clone(), gap);
            }
            // Where the cap passes a decision's own bound, the derivative jumps.
            let from_below = self.derivative(&point, |upper| upper >= cap);
            let from_above = self.derivative(&point, |upper| upper > cap);
            if from_above < 0.0 {
                bracket.narrow(0, cap, from_above);
            } else if from_below > 0.0 && cap > least_cap {
                bracket.narrow(1, cap, from_below);
            } else {
                break;
            }
            let Some(next) = bracket.next(round) else { break };
            cap = next;
        }
        Ok(best)
    }

    /// The best point under `cap`. The decisions that pressed on the last cap start on this one.
    fn solve_under(&self, cap: f64, last: &Point<O::Memo>) -> Result<Point<O::Memo>> {
        let upper = self.region.upper.iter().map(|upper| upper.min(cap)).collect();
        let region = Region { upper, ..self.region.clone() };
        let last_cap = Norm::Largest.of(&last.decision);
        let follow = |(z, g): (&f64, &f64)| if *z >= last_cap && *g < 0.0 { cap } else { *z };
        let start = region.clamp(last.decision.iter().zip(&last.gradient).map(follow));
        let smooth = Newton { region: &region, radius: 0.0, ..*self };
        smooth.descend(self.objective.at(self.job, start)?)
    }

    /// The radius, less the pull of the decisions whose own bound lets the cap hold them.
    fn derivative(&self, point: &Point<O::Memo>, is_capped: impl Fn(f64) -> bool) -> f64 {
        let capped = point.gradient.iter().zip(&self.region.upper).filter(|(_, u)| is_capped(**u));
        self.radius + capped.map(|(g, _)| g.min(0.0)).sum::<f64>()
    }
}

#[derive(Clone, Copy)]
struct End {
    cap: f64,
    derivative: Option<f64>,
}

/// Caps below and above the best one.
struct Bracket {
    ends: [End; 2],
    last_moved: Option<usize>,
    kinks: Vec<f64>,
}

impl Bracket {
    fn new(Region { lower, upper, .. }: &Region) -> Self {
        let ends = [lower, upper].map(|side| End { cap: Norm::Largest.of(side), derivative: None });
        let mut kinks = upper.clone();
        kinks.sort_by(f64::total_cmp);
        kinks.dedup();
        Self { ends, last_moved: None, kinks }
    }

    fn narrow(&mut self, side: usize, cap: f64, derivative: f64) {
        self.ends[side] = End { cap, derivative: Some(derivative) };
        if self.last_moved.replace(side) == Some(side) {
            // The Illinois rule, which keeps the other end from standing still.
            let other = &mut self.ends[1 - side].derivative;
            *other = other.map(|derivative| derivative / 2.0);
        }
    }

    /// The cap to try: a kink, then an untried end, then the secant's root or the middle.
    fn next(&self, round: usize) -> Option<f64> {
        let [End { cap: low, derivative: at_low }, End { cap: high, derivative: at_high }] =
            self.ends;
        let kinks: Vec<_> = self.kinks.iter().filter(|cap| low < **cap && **cap < high).collect();
        match (at_low, at_high) {
            _ if !kinks.is_empty() => Some(*kinks[kinks.len() / 2]),
            (None, _) => Some(low),
            (_, None) => Some(high),
            _ if high - low <= f64::EPSILON * high => None,
            (Some(a), Some(b)) if round % 4 != 3 => Some(low + (high - low) * a / (a - b)),
            _ => Some((low + high) / 2.0),
        }
    }
}
