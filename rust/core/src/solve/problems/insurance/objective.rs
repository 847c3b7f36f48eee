//! The smooth part of the objective, the insurer's risk less the premiums, and its derivatives.
//!
//! Columns are centred and all are divided by one scale, so tolerances are pure numbers.

use std::rc::Rc;

use crate::Result;
use crate::parallel::Job;
use crate::solve::Table;
use crate::solve::aligned::Aligned;
use crate::solve::newton::{NEGLIGIBLE, Objective, Point};
use crate::solve::scenarios::{Pooled, Scenarios};
use crate::solve::tilt::moments;

/// A premium, with its first and second derivative in the cover.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Quote {
    pub premium: f64,
    pub slope: f64,
    pub curvature: f64,
}

/// A user's demand model: a quote for each household at the given covers.
pub type Demand<'a> = &'a (dyn Fn(&[f64]) -> Result<Vec<Quote>> + Sync);

struct Household {
    /// The largest loss, centred and scaled.
    peak: f64,
    /// The mean loss, in the user's unit.
    centre: f64,
    alpha: f64,
    /// Its risk with no cover.
    uninsured: f64,
}

pub(super) struct Book<'a> {
    scenarios: Scenarios,
    households: Vec<Household>,
    alpha: f64,
    demand: Option<Demand<'a>>,
    /// The unit of everything here: the widest distance of a loss from its column's mean.
    pub scale: f64,
    /// The largest size of a loss, in the user's unit.
    pub magnitude: f64,
}

#[derive(Clone)]
pub(super) struct Memo {
    /// Scaled, and less the cover times the mean loss.
    quotes: Vec<Quote>,
    /// The insurer's weight on each scenario, and each household's mean loss under it.
    weights: Rc<Aligned>,
    claims: Vec<f64>,
}

impl<'a> Book<'a> {
    pub fn new(
        job: &Job,
        table: Table,
        alpha: f64,
        household_alpha: &[f64],
        demand: Option<Demand<'a>>,
    ) -> Result<Self> {
        let mut scenarios = Scenarios::new(job, table)?;
        let ranges = scenarios.ranges();
        let centres = scenarios.centres();
        let (mut scale, mut magnitude) = (0.0f64, 0.0f64);
        for ((low, high), centre) in ranges.iter().zip(&centres) {
            scale = scale.max(high - centre).max(centre - low);
            magnitude = magnitude.max(high.abs()).max(low.abs());
        }
        let magnitude = if magnitude > 0.0 { magnitude } else { 1.0 };
        // A user's premiums carry the rounding of the uncentred losses.
        let scale = if scale > 0.0 && demand.is_none() { scale } else { scale.max(magnitude) };
        let tame = |alpha: f64| (alpha * scale).min(1e100);
        scenarios.standardise(job, &centres, scale)?;

        let households = job.map(table.rows.len(), 0..centres.len(), |h| {
            let (centre, alpha) = (centres[h], tame(household_alpha[h]));
            let peak = (ranges[h].1 - centre) * scale.recip();
            let uninsured =
                moments(&scenarios.columns[h], &scenarios.probabilities, peak, alpha).risk;
            Ok(Household { peak, centre, alpha, uninsured })
        })?;
        Ok(Self { scenarios, households, alpha: tame(alpha), demand, scale, magnitude })
    }

    /// The best cover if the losses were independent.
    pub fn independent_cover(&self) -> impl Iterator<Item = f64> {
        let share = |own: f64| if own > 0.0 { own / (own + self.alpha) } else { 0.0 };
        self.households.iter().map(move |h| if h.peak > 0.0 { share(h.alpha) } else { 0.0 })
    }

    /// The premiums at a point, and their derivatives, in the user's unit.
    pub fn quotes(&self, point: &Point<Memo>) -> Vec<Quote> {
        let restore = |((quote, z), household): ((&Quote, &f64), &Household)| Quote {
            premium: quote.premium * self.scale + z * household.centre,
            slope: quote.slope * self.scale + household.centre,
            curvature: quote.curvature * self.scale,
        };
        point.memo.quotes.iter().zip(&point.decision).zip(&self.households).map(restore).collect()
    }

    /// Whether a premium can be negative: only gains, or a user's demand, can make one so.
    pub fn may_pay_households(&self) -> bool {
        self.demand.is_some() || self.households.iter().any(|household| household.centre < 0.0)
    }

    /// What each household pays at most: its risk with no cover, less that of what it keeps.
    fn indifferent_quotes(&self, job: &Job, cover: &[f64]) -> Result<Vec<Quote>> {
        let Scenarios { columns, probabilities, .. } = &self.scenarios;
        job.map(2 * self.scenarios.len() * cover.len(), 0..cover.len(), |h| {
            let (Household { peak, alpha, uninsured, .. }, kept) =
                (&self.households[h], 1.0 - cover[h]);
            let own = moments(&columns[h], probabilities, *peak, alpha * kept);
            let premium = uninsured - kept * own.risk;
            Ok(Quote { premium, slope: own.mean, curvature: -alpha * own.variance })
        })
    }

    fn users_quotes(&self, demand: Demand, cover: &[f64]) -> Result<Vec<Quote>> {
        let rescale = |((quote, z), household): ((Quote, &f64), &Household)| Quote {
            premium: (quote.premium - z * household.centre) / self.scale,
            slope: (quote.slope - household.centre) / self.scale,
            curvature: quote.curvature / self.scale,
        };
        Ok(demand(cover)?.into_iter().zip(cover).zip(&self.households).map(rescale).collect())
    }
}

impl Objective for Book<'_> {
    type Memo = Memo;

    fn at(&self, job: &Job, cover: Vec<f64>) -> Result<Point<Memo>> {
        let Pooled { risk, weights, means: claims } =
            self.scenarios.pooled(job, &cover, self.alpha)?;
        let quotes = match self.demand {
            Some(demand) => self.users_quotes(demand, &cover)?,
            None => self.indifferent_quotes(job, &cover)?,
        };
        Ok(Point {
            decision: cover,
            value: risk - quotes.iter().map(|quote| quote.premium).sum::<f64>(),
            gradient: claims
                .iter()
                .zip(&quotes)
                .map(|(claim, quote)| claim - quote.slope)
                .collect(),
            scale: 1.0,
            memo: Memo { quotes, weights, claims },
        })
    }

    /// α times a covariance, less the premiums' curvature.
    fn hessian(&self, job: &Job, point: &Point<Memo>, chosen: &[usize]) -> Result<Vec<f64>> {
        let Memo { quotes, weights, claims } = &point.memo;
        let mut hessian = self.scenarios.products(job, chosen, claims, weights, NEGLIGIBLE)?;
        hessian.iter_mut().for_each(|entry| *entry *= self.alpha);
        for (entry, h) in hessian.iter_mut().step_by(chosen.len() + 1).zip(chosen) {
            *entry -= quotes[*h].curvature.min(0.0);
        }
        Ok(hessian)
    }

    /// There is no other method to hand over to, so the limit is generous.
    fn is_promising(&self, point: &Point<Memo>, steps: usize) -> bool {
        steps < 500 + 20 * point.decision.len()
    }
}
