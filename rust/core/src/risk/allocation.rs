//! Probabilities of the scenarios under which the mean total is its risk.
//! A column's contribution to that risk is its own mean under them.

use std::f64::consts::PI;

use super::tilted::{Moments, Scenarios};
use crate::Result;
use crate::parallel::Job;

/// Points of the Gauss rule. They integrate any exp(−c·u) from u to 4u to the last digit.
const POINTS: usize = 16;
/// A stretch of the path from 0 to 1 that is shorter than this cannot change a digit.
const NEGLIGIBLE: f64 = 1e-17;

/// The probabilities tilted at `alpha`, which may be infinite. They allocate an EVaR.
pub fn tilted_probabilities(
    job: &Job,
    totals: &[f64],
    weights: Option<&[f64]>,
    alpha: f64,
) -> Result<Vec<f64>> {
    let (scenarios, alpha) = (Scenarios::new(job, totals, weights)?, alpha.min(f64::MAX));
    scenarios.blend(job, &[(alpha, scenarios.moments(job, alpha)?.total.recip())])
}

/// The mean over u from 0 to 1 of the probabilities tilted at u·`alpha`: Aumann and Shapley's.
///
/// At a high aversion they pass from one scenario to the next in what is nearly a step, so each
/// stretch of the path is halved until the rule gets two known integrals right.
pub fn path_probabilities(
    job: &Job,
    totals: &[f64],
    weights: Option<&[f64]>,
    alpha: f64,
) -> Result<Vec<f64>> {
    let scenarios = Scenarios::new(job, totals, weights)?;
    let reach = alpha * (scenarios.outline.peak - scenarios.outline.low);
    let (mut stretches, mut end) = (Vec::new(), 1.0);
    while end * reach > 4.0 && end > NEGLIGIBLE {
        stretches.push((end / 4.0, end));
        end /= 4.0;
    }
    stretches.push((0.0, end));

    let (rule, mut tilts) = (gauss_rule(), Vec::new());
    let at = |u: f64| job.check().and_then(|()| scenarios.moments(job, u * alpha));
    while let Some((from, to)) = stretches.pop() {
        let width = to - from;
        let nodes = rule.iter().map(|(place, weight)| {
            let u = from + width * place;
            Ok(Node { u, weight: width * weight, moments: at(u)? })
        });
        let nodes = nodes.collect::<Result<Vec<_>>>()?;
        let is_last = width * reach < 0.5 || width < NEGLIGIBLE.max(1e-4 * to);
        if is_last || is_resolved(&nodes, at(from)?, at(to)?) {
            tilts.extend(nodes.iter().map(|n| (n.u * alpha, n.weight / n.moments.total)));
        } else {
            stretches.extend([(from, from + width / 2.0), (from + width / 2.0, to)]);
        }
    }
    scenarios.blend(job, &tilts)
}

struct Node {
    u: f64,
    weight: f64,
    moments: Moments,
}

/// With K(u) = ln E[exp(t)], the mean of t is u·K′ and its variance is u²·K″.
/// So ∫K′ = K and ∫u·K″ = u·K′ − K. The second sees a step that symmetry hides from the first.
fn is_resolved(nodes: &[Node], from: Moments, to: Moments) -> bool {
    let integral = |of: fn(&Moments) -> f64| -> f64 {
        nodes.iter().map(|node| node.weight * of(&node.moments) / node.u).sum()
    };
    let rise = to.ln_mass - from.ln_mass;
    let rounding = 16.0 * f64::EPSILON * (1.0 - to.ln_mass);
    let entropy = to.mean - from.mean - rise;
    (integral(|m| m.mean) - rise).abs() <= rounding
        && (integral(|m| m.variance) - entropy).abs() <= 100.0 * rounding * (1.0 - to.ln_mass)
}

/// The places and weights of the Gauss-Legendre rule on [0, 1].
fn gauss_rule() -> [(f64, f64); POINTS] {
    let n = POINTS as f64;
    let legendre_and_slope = |x: f64| {
        let (value, before) = (1..POINTS).fold((x, 1.0), |(value, before), k| {
            let k = k as f64;
            (((2.0 * k + 1.0) * x * value - k * before) / (k + 1.0), value)
        });
        (value, n * (x * value - before) / (x * x - 1.0))
    };
    std::array::from_fn(|i| {
        let mut x = (PI * (i as f64 + 0.75) / (n + 0.5)).cos();
        for _ in 0..6 {
            let (value, slope) = legendre_and_slope(x);
            x -= value / slope;
        }
        ((1.0 - x) / 2.0, ((1.0 - x * x) * legendre_and_slope(x).1.powi(2)).recip())
    })
}
