//! The draws. They depend on neither the aversion nor the terms.

use std::sync::Arc;

use super::body::Body;
use super::evidence::Evidence;
use super::strata::{Lattice, Strata, gamma_factor};
use super::tails::{Pick, Splice, farthest, pick};
use crate::parallel::Job;
use crate::simd::{LANES, Simd};
use crate::tail::draw::{Spliced, Tail, Tails};
use crate::tail::prior::{Node, Prior, Table, table};
use crate::tail::sample::{Limits, Sample, Spacings};
use crate::{Result, dispatch};

const STEPS_OF_A_FIT: usize = 100_000;

/// The distributions that could have produced a sample, from the flattest to the steepest.
pub struct Posterior {
    tables: Vec<Arc<Table>>,
    family_weights: Vec<f64>,
    tails: Vec<Spliced>,
    pub(in crate::tail) body: Body,
    /// The stated limits; and those with the caps that were found.
    pub(in crate::tail) limits: [Limits; 2],
}

impl Posterior {
    /// `None` if the sample has too few distinct losses to show a tail. In a series, `dependence`
    /// rows tell as much as one.
    pub fn fit(sample: &Sample, prior: &Prior, dependence: f64, seed: u64) -> Option<Self> {
        let (spacings, strata) = (Spacings::of(sample)?, Strata::new());
        let tables: Vec<_> = prior.weights.iter().map(|(name, _)| table(name)).collect();
        let evidence = Evidence::of(prior, &tables, &spacings, dependence);
        let mut family_weights = vec![0.0; tables.len()];
        for (block, totals) in evidence.blocks.iter().zip(&evidence.totals) {
            family_weights[block.0] += totals.0.iter().sum::<f64>();
        }

        let mut picks = pick(prior, &tables, &evidence, spacings.unit, &strata);
        let splice = Splice::of(prior, sample, &spacings, (&tables, &picks));
        splice.sort(&tables, &mut picks);
        let body = Body::new(
            sample,
            (splice.rows, splice.loss),
            (&strata, prior.together),
            (dependence, seed),
        );

        let mut hazards = Vec::with_capacity(picks.len());
        dispatch!(|s| for chances in body.reached(body.groups()) {
            let chances = s.load(&chances.0).at_least(1e-300);
            hazards.extend(((body.own_chance / chances).ln() + splice.hazard).to_array());
        });
        let rise = sample.digest.largest() - splice.loss;
        let reach = (rise, Node::at(farthest(&spacings)));
        let spliced = |(Pick { family, shape, scale }, hazard)| {
            Spliced::new(&tables, (family, shape), (scale, hazard), reach)
        };
        let tails = picks.into_iter().zip(hazards).map(spliced).collect();
        Some(Self { tables, family_weights, tails, body, limits: sample.limits.clone() })
    }

    /// [`Posterior::fit`] for each sample and its dependence, side by side.
    pub fn fit_each(
        job: &Job,
        samples: &[(&Sample, f64)],
        prior: &Prior,
        seed: u64,
    ) -> Result<Vec<Option<Self>>> {
        job.map(STEPS_OF_A_FIT * samples.len(), samples.iter(), |(sample, dependence)| {
            Ok(Self::fit(sample, prior, *dependence, seed))
        })
    }

    /// The posterior weight of each family.
    pub fn families(&self) -> Vec<(&'static str, f64)> {
        self.tables.iter().map(|table| table.name).zip(self.family_weights.clone()).collect()
    }

    /// Each draw's family, as a place in [`Posterior::families`].
    pub fn drawn_families(&self) -> Vec<usize> {
        self.tails.iter().map(|tail| tail.family).collect()
    }

    /// The loss from which the draws follow their shapes.
    pub fn splice_point(&self) -> f64 {
        self.body.losses[self.body.losses.len() - 1]
    }

    /// For each draw, the rate of a Poisson process over what `count` of its events would suggest.
    pub fn rate_factors(count: f64) -> Vec<f64> {
        let mut factors = Strata::new().lattice(Lattice::Count);
        dispatch!(|s| for scores in factors.as_chunks_mut().0 {
            *scores = gamma_factor(count.recip(), s.load(scores)).to_array();
        });
        factors
    }

    /// The tails of the eight draws of this vector.
    #[inline(always)]
    pub(in crate::tail) fn tails(&self, vector: usize) -> Tails<'_> {
        let spliced = &self.tails.as_chunks().0[vector];
        Tails { tables: &self.tables, spliced, splice: self.splice_point() }
    }

    /// The part of a draw from the splice point up, and its probability.
    pub(in crate::tail) fn tail(&self, draw: usize) -> (Tail<'_>, f64) {
        (self.tails(draw / LANES).at(draw % LANES), self.body.reached_in(draw, self.body.groups()))
    }
}
