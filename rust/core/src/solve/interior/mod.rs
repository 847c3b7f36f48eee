//! A primal-dual interior-point method for a [`Program`], with Mehrotra's predictor and corrector.
//!
//! The risk of losses t is the largest q·t − τ·KL(q, p) over weights q, where the temperature τ
//! is 1/α; for EVaR it is a variable, and costs the allowed divergence. At the best q,
//! tᵢ = ν + τ·ln(qᵢ/pᵢ) for some level ν. So the conditions for an optimum are those of a linear
//! program, with that in place of each scenario's ceiling, and stay regular as τ goes to 0.
//!
//! `lines` eliminates everything that belongs to one scenario, which leaves a system in the
//! decision and a few more variables. A step costs O(N·d²).

mod cone;
mod layout;
mod lines;
mod pairs;
mod sides;
mod state;

use state::{Pace, State};

use super::Region;
use super::program::{Answer, Program};
use crate::Result;
use crate::parallel::Job;

/// The gap aimed for, as a share of the losses' scale.
const TARGET: f64 = 1e-11;
const MAX_STEPS: usize = 300;
/// Steps in a row that may leave the gap as it is, once it lags the complementarity.
const STALLS: usize = 4;
/// The complementarity, as a share of the losses' scale, below which rounding needs care.
const LATE: f64 = 1e-7;
const EARLY_PACE: Pace = Pace { least_share: 0.0, passes: 1 };
const LATE_PACE: Pace = Pace { least_share: 0.0, passes: 2 };
/// For degenerate problems, whose multipliers are thrown out of balance by rounding.
const CAREFUL_PACE: Pace = Pace { least_share: 0.1, passes: 4 };

/// The best answer found in a finite `region` that contains `origin`. The caller judges it.
pub(super) fn minimise(
    job: &Job,
    program: &Program,
    region: &Region,
    origin: &[f64],
    steps: &[f64],
    is_careful: bool,
) -> Result<Answer> {
    let mut state = State::start(job, program, region, origin, steps)?;
    let mut best = Answer { point: state.point()?, plane: state.plane()? };
    let gap_of = |answer: &Answer| answer.point.value - answer.plane.floor(region);
    let scale_of = |answer: &Answer| answer.point.scale + 1e-4 * program.unit(steps);
    let (mut stalls, mut is_late) = (0, false);
    for count in 0..MAX_STEPS {
        job.check()?;
        let before = gap_of(&best);
        let pace = match (is_careful, is_late) {
            (true, _) => CAREFUL_PACE,
            (false, true) => LATE_PACE,
            (false, false) => EARLY_PACE,
        };
        if before <= TARGET * scale_of(&best) || stalls > STALLS || !state.step(pace)? {
            break;
        }
        // Judging costs a third of a step, and early points are not worth it.
        let complementarity = state.complementarity();
        is_late = complementarity <= LATE * (best.point.scale + program.unit(steps));
        if is_late || count % 10 == 9 {
            best.absorb(Answer { point: state.point()?, plane: state.plane()? }, region);
            let lags = complementarity < 1e-2 * before && gap_of(&best) > 0.5 * before;
            stalls = if lags { stalls + 1 } else { 0 };
        }
    }
    let snapped = program.at(job, snap(&best.point.decision, region, steps))?;
    if snapped.value <= best.point.value + TARGET * scale_of(&best) {
        best.point = snapped;
    }
    Ok(best)
}

/// The decision with what is nearly on a bound, or nearly 0, moved there.
fn snap(decision: &[f64], region: &Region, steps: &[f64]) -> Vec<f64> {
    let snapped = |(j, z): (usize, &f64)| {
        let marks = [region.lower[j], region.upper[j], 0.0];
        marks.into_iter().find(|mark| (z - mark).abs() <= 1e-8 * steps[j]).unwrap_or(*z)
    };
    let mut point = region.clamp(decision.iter().enumerate().map(snapped));
    let unmoved: Vec<bool> = point.iter().zip(decision).map(|(new, old)| new == old).collect();
    let is_feasible = region.rebalance(&mut point, |j| if unmoved[j] { steps[j] } else { 0.0 });
    if is_feasible { point } else { decision.to_vec() }
}
