//! Insurance prices.
//!
//! With each premium set to the most that its household accepts, what is left is a convex
//! problem in the cover z alone, on a box:
//!
//! minimise ρ(z·ξ) − Σ premiumₕ(zₕ) + radius·‖z‖.

mod objective;

use objective::{Book, Memo};
pub use objective::{Demand, Quote};

use crate::parallel::Job;
use crate::solve::newton::{Newton, Objective, Point, steepest};
use crate::solve::{Norm, Region, Table};
use crate::{Error, Result};

/// A solution is refused if its gap is above this share of the largest loss.
const ACCEPTED_GAP: f64 = 1e-8;

/// What defines a problem besides its scenarios. The slices have an entry for each household.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    /// The insurer's aversion.
    pub alpha: f64,
    /// The households' aversions.
    pub household_alpha: &'a [f64],
    /// The least cover, from 0 to 1.
    pub lower: &'a [f64],
    /// The most cover, from `lower` to 1.
    pub upper: &'a [f64],
    /// The norm of the cover that the radius multiplies.
    pub norm: Norm,
}

/// A cover with its premiums.
pub struct Offer {
    /// Each household's share of cover.
    pub cover: Vec<f64>,
    /// The most that each pays for it.
    pub premium: Vec<f64>,
    /// The insurer's worst-case risk.
    pub risk: f64,
    /// A proved bound on `risk` less the optimum.
    pub gap: f64,
}

/// A problem on one set of scenarios.
pub struct Pricing<'a> {
    job: &'a Job<'a>,
    objective: Book<'a>,
    region: Region,
    norm: Norm,
    /// The objective at the least cover.
    floor: Point<Memo>,
}

impl<'a> Pricing<'a> {
    /// Prepares the problem. Without a `demand`, households judge by their own plain risk.
    pub fn new(
        job: &'a Job<'a>,
        table: Table,
        terms: Terms,
        demand: Option<Demand<'a>>,
    ) -> Result<Self> {
        let objective = Book::new(job, table, terms.alpha, terms.household_alpha, demand)?;
        let region =
            Region { lower: terms.lower.to_vec(), upper: terms.upper.to_vec(), budget: None };
        let floor = objective.at(job, region.lower.clone())?;
        let mut pricing = Self { job, objective, region, norm: terms.norm, floor };
        if pricing.objective.may_pay_households() {
            pricing.cap_at_zero_premium()?;
        }
        Ok(pricing)
    }

    /// Lowers each most cover to where its premium, which is concave, would turn negative.
    fn cap_at_zero_premium(&mut self) -> Result<()> {
        let slack = -1e-13 * self.objective.magnitude;
        let at_floor = self.objective.quotes(&self.floor);
        if let Some(h) = at_floor.iter().position(|quote| quote.premium < slack) {
            return Err(Error::Input(format!(
                "the household in column {h} would pay a negative premium for its least cover of \
                 {}, so no contract is feasible. Lower min_coverage or leave that column out.",
                self.region.lower[h]
            )));
        }
        let (mut good, mut trial) = (self.region.lower.clone(), self.region.upper.clone());
        let mut bad = trial.clone();
        for _ in 0..56 {
            let quotes = self.objective.quotes(&self.objective.at(self.job, trial.clone())?);
            for (h, quote) in quotes.iter().enumerate() {
                if quote.premium >= 0.0 {
                    good[h] = trial[h];
                } else if at_floor[h].premium <= 0.0 && at_floor[h].slope <= 0.0 {
                    bad[h] = good[h];
                } else {
                    bad[h] = trial[h];
                }
                trial[h] = (good[h] + bad[h]) / 2.0;
            }
            if good == bad {
                break;
            }
        }
        self.region.upper = good;
        Ok(())
    }

    /// The radius from which no cover is best. Meaningful when the least cover is 0.
    pub fn prohibitive_radius(&self) -> f64 {
        let radius = self.norm.dual().of(&steepest(&self.floor, &self.region));
        // What is below the rounding of the slopes is no demand at all.
        if radius < 1e-13 { 0.0 } else { radius * self.objective.scale }
    }

    fn at_radius(&self, radius: f64) -> Newton<'_, Book<'a>> {
        let Self { job, objective, region, norm, .. } = self;
        let radius = (radius / objective.scale).min(1e100);
        Newton { job, objective, region, norm: *norm, radius }
    }

    fn offer(&self, point: &Point<Memo>, radius: f64) -> Offer {
        let (newton, scale) = (self.at_radius(radius), self.objective.scale);
        let quotes = self.objective.quotes(point);
        Offer {
            cover: point.decision.clone(),
            premium: quotes.iter().map(|quote| quote.premium.max(0.0)).collect(),
            risk: point.value * scale + radius * self.norm.of(&point.decision),
            gap: newton.gap(point) * scale,
        }
    }

    /// Prices a cover that was found elsewhere, after moving it into the bounds.
    pub fn appraise(&self, cover: &[f64], radius: f64) -> Result<Offer> {
        let point = self.objective.at(self.job, self.region.clamp(cover.iter().copied()))?;
        Ok(self.offer(&point, radius))
    }

    /// The best offer at each radius. Each starts from the one before.
    pub fn solve(&self, radii: &[f64]) -> Result<Vec<Offer>> {
        let guess = self.region.clamp(self.objective.independent_cover());
        let mut point = self.objective.at(self.job, guess)?;
        let mut offers = Vec::with_capacity(radii.len());
        for &radius in radii {
            let newton = self.at_radius(radius);
            if newton.value(&self.floor) <= newton.value(&point) + 1e-14 {
                point = self.floor.clone();
            }
            point = newton.solve(point)?;
            let offer = self.offer(&point, radius);
            if offer.gap.is_nan() || offer.gap > ACCEPTED_GAP * self.objective.magnitude {
                return Err(Error::Solver(format!(
                    "the native solver could only prove its answer at radius {radius} to within \
                     {:.1e}. Check that the aversions are in units of 1/loss (an aversion times \
                     the range of the losses should be far below 1e6), and that a demand model \
                     is concave and has the right derivatives.",
                    offer.gap
                )));
            }
            offers.push(offer);
        }
        Ok(offers)
    }
}
