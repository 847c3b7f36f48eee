//! The smooth part of the objective, the insurer's risk less the premiums, and its derivatives.
//!
//! Columns are centred and all are divided by one scale, so tolerances are pure numbers.

use ndarray::{ArrayView2, Axis};

use super::demand::{Demand, Quote, retained};
use super::linalg::gram;
use crate::parallel::Job;
use crate::risk::{BLOCK, tilt_here};
use crate::simd::{LANES, Simd, dot, extremes, sweep};
use crate::{Result, dispatch};

/// A scenario with less of the insurer's weight than this is left out of the Hessian.
const NEGLIGIBLE: f64 = 1e-13;

struct Household {
    /// Centred and scaled.
    losses: Vec<f64>,
    peak: f64,
    /// The mean loss, in the user's unit.
    centre: f64,
    alpha: f64,
    /// Its risk with no cover.
    uninsured: f64,
}

pub(super) struct Objective<'a> {
    households: Vec<Household>,
    alpha: f64,
    demand: Option<Demand<'a>>,
    /// The unit of everything here: the widest distance of a loss from its column's mean.
    pub scale: f64,
    /// The largest size of a loss, in the user's unit.
    pub magnitude: f64,
}

/// The objective at one cover.
#[derive(Clone)]
pub(super) struct Point {
    pub cover: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
    /// Scaled, and less the cover times the mean loss.
    quotes: Vec<Quote>,
    /// The insurer's weight on each scenario, and each household's mean loss under it.
    weights: Vec<f64>,
    claims: Vec<f64>,
}

impl<'a> Objective<'a> {
    pub fn new(
        job: &Job,
        scenarios: ArrayView2<f64>,
        alpha: f64,
        household_alpha: &[f64],
        demand: Option<Demand<'a>>,
    ) -> Result<Self> {
        let cost = scenarios.len();
        let bands = job.map(4 * cost, scenarios.axis_chunks_iter(Axis(1), LANES), |band| {
            let mut columns = vec![Vec::with_capacity(band.nrows()); band.ncols()];
            for tile in band.axis_chunks_iter(Axis(0), BLOCK / 4) {
                job.check()?;
                for (column, values) in columns.iter_mut().zip(tile.columns()) {
                    column.extend((0..values.len()).map(|i| values[i]));
                }
            }
            let describe = |losses: Vec<f64>| {
                let centre = tilt_here(losses.as_slice().into(), 0.0).risk();
                (dispatch!(|s| extremes(s, &losses)), centre, losses)
            };
            Ok(columns.into_iter().map(describe).collect::<Vec<_>>())
        })?;
        let columns: Vec<_> = bands.into_iter().flatten().collect();
        let (mut scale, mut magnitude) = (0.0f64, 0.0f64);
        for ((low, high), centre, _) in &columns {
            scale = scale.max(high - centre).max(centre - low);
            magnitude = magnitude.max(high.abs()).max(low.abs());
        }
        let magnitude = if magnitude > 0.0 { magnitude } else { 1.0 };
        // A user's premiums carry the rounding of the uncentred losses.
        let scale = if scale > 0.0 && demand.is_none() { scale } else { scale.max(magnitude) };
        let tame = |alpha: f64| (alpha * scale).min(1e100);

        let tasks = columns.into_iter().zip(household_alpha);
        let households = job.map(cost, tasks, |(((_, high), centre, mut losses), alpha)| {
            let unit = scale.recip();
            losses.iter_mut().for_each(|loss| *loss = (*loss - centre) * unit);
            let (peak, alpha) = ((high - centre) * unit, tame(*alpha));
            let uninsured = retained(&losses, peak, alpha, 1.0)[0];
            Ok(Household { losses, peak, centre, alpha, uninsured })
        })?;
        Ok(Self { households, alpha: tame(alpha), demand, scale, magnitude })
    }

    fn rows(&self) -> usize {
        self.households[0].losses.len()
    }

    /// The best cover if the losses were independent.
    pub fn independent_cover(&self) -> impl Iterator<Item = f64> {
        let share = |own: f64| if own > 0.0 { own / (own + self.alpha) } else { 0.0 };
        self.households.iter().map(move |h| if h.peak > 0.0 { share(h.alpha) } else { 0.0 })
    }

    /// The premiums at a point, and their derivatives, in the user's unit.
    pub fn quotes(&self, point: &Point) -> Vec<Quote> {
        let restore = |((quote, z), household): ((&Quote, &f64), &Household)| Quote {
            premium: quote.premium * self.scale + z * household.centre,
            slope: quote.slope * self.scale + household.centre,
            curvature: quote.curvature * self.scale,
        };
        point.quotes.iter().zip(&point.cover).zip(&self.households).map(restore).collect()
    }

    /// Whether a premium can be negative: only gains, or a user's demand, can make one so.
    pub fn may_pay_households(&self) -> bool {
        self.demand.is_some() || self.households.iter().any(|household| household.centre < 0.0)
    }

    pub fn at(&self, job: &Job, cover: Vec<f64>) -> Result<Point> {
        let cost = self.rows() * cover.len();
        let mut weights = vec![0.0; self.rows()];
        job.for_each(cost, weights.chunks_mut(2 * BLOCK).enumerate(), |(block, pooled)| {
            dispatch!(|_s| for (household, z) in self.households.iter().zip(&cover) {
                if *z != 0.0 {
                    let losses = &household.losses[block * 2 * BLOCK..];
                    pooled.iter_mut().zip(losses).for_each(|(sum, loss)| *sum += z * loss);
                }
            });
            Ok(())
        })?;
        let tilt = tilt_here(weights.as_slice().into(), self.alpha);
        let weights = dispatch!(|s| normalised_weights(s, &weights, tilt.peak(), self.alpha));

        let tasks = self.households.iter().zip(&cover);
        let parts = job.map(2 * cost, tasks, |(household, z)| {
            let Household { losses, peak, alpha, uninsured, .. } = household;
            let mut quote = Quote::default();
            if self.demand.is_none() {
                let [risk, mean, variance] = retained(losses, *peak, *alpha, 1.0 - z);
                quote =
                    Quote { premium: uninsured - risk, slope: mean, curvature: -alpha * variance };
            }
            Ok((quote, dispatch!(|s| dot(s, losses, &weights))))
        })?;
        let (mut quotes, claims): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        if let Some(demand) = self.demand {
            let rescale = |((quote, z), household): ((Quote, &f64), &Household)| Quote {
                premium: (quote.premium - z * household.centre) / self.scale,
                slope: (quote.slope - household.centre) / self.scale,
                curvature: quote.curvature / self.scale,
            };
            quotes = demand(&cover)?
                .into_iter()
                .zip(&cover)
                .zip(&self.households)
                .map(rescale)
                .collect();
        }
        let value = tilt.risk() - quotes.iter().map(|quote| quote.premium).sum::<f64>();
        let gradient =
            claims.iter().zip(&quotes).map(|(claim, quote)| claim - quote.slope).collect();
        Ok(Point { cover, value, gradient, quotes, weights, claims })
    }

    /// The Hessian among the `chosen` households: a covariance, less the premiums' curvature.
    pub fn hessian(&self, job: &Job, point: &Point, chosen: &[usize]) -> Result<Vec<f64>> {
        let rows: Vec<usize> =
            (0..self.rows()).filter(|i| point.weights[*i] > NEGLIGIBLE).collect();
        let dense = rows.len() > self.rows() / 2;
        let roots: Vec<f64> = match dense {
            true => dispatch!(|_s| point.weights.iter().map(|w| (w * self.alpha).sqrt()).collect()),
            false => rows.iter().map(|i| (point.weights[*i] * self.alpha).sqrt()).collect(),
        };
        let mut hessian = gram(job, chosen.len(), roots.len(), |column, range, slots| {
            let (losses, claim) =
                (&self.households[chosen[column]].losses, point.claims[chosen[column]]);
            let slots = slots.iter_mut().zip(&roots[range.clone()]);
            if dense {
                slots.zip(&losses[range]).for_each(|((slot, root), x)| *slot = root * (x - claim));
            } else {
                slots
                    .zip(&rows[range])
                    .for_each(|((slot, root), i)| *slot = root * (losses[*i] - claim));
            }
        })?;
        for (i, h) in chosen.iter().enumerate() {
            hessian[i * chosen.len() + i] -= point.quotes[*h].curvature.min(0.0);
        }
        Ok(hessian)
    }
}

/// exp(α·(loss − peak)), scaled to sum to 1.
#[inline(always)]
fn normalised_weights<S: Simd>(s: S, losses: &[f64], peak: f64, alpha: f64) -> Vec<f64> {
    let mut weights = vec![[0.0; LANES]; losses.len().div_ceil(LANES)];
    let (mut slots, mut total) = (weights.iter_mut(), s.splat(0.0));
    sweep(
        s,
        losses,
        #[inline(always)]
        |loss, live| {
            // The floor keeps later products out of the slow subnormal range.
            let weight = ((loss - peak) * alpha).at_least(-300.0).exp().only(live);
            total += weight;
            if let Some(slot) = slots.next() {
                *slot = weight.to_array();
            }
        },
    );
    let (mut weights, share) = (weights.into_flattened(), total.sum().recip());
    weights.truncate(losses.len());
    weights.iter_mut().for_each(|weight| *weight *= share);
    weights
}
