//! Insurance pricing.

use entrisk_core::parallel::Job;
use entrisk_core::solve::{Demand, Offer, Penalty, Pricing, Quote, Terms};
use entrisk_core::{Error, Result};
use numpy::PyReadonlyArray2;
use numpy::ndarray::ArrayView2;
use pyo3::prelude::*;

use crate::call::{Raised, run_with_callbacks};

/// The insurer's aversion, the households', the least and most cover, and the scenarios' norm.
type TermFields = (f64, Vec<f64>, Vec<f64>, Vec<f64>, f64);
/// Scenarios, and perhaps a function from covers to a (premium, slope, curvature) for each.
type Market<'py> = (PyReadonlyArray2<'py, f64>, Option<Py<PyAny>>);
/// Cover, premium, risk and gap.
type OfferFields = (Vec<f64>, Vec<f64>, f64, f64);

fn fields(offer: Offer) -> OfferFields {
    (offer.cover, offer.premium, offer.risk, offer.gap)
}

fn ask(demand: &Py<PyAny>, cover: &[f64], raised: &Raised) -> Result<Vec<Quote>> {
    let rows = Python::attach(|py| demand.call1(py, (cover,))?.extract::<Vec<[f64; 3]>>(py));
    let rows = rows.map_err(|error| {
        let _ = raised.set(error);
        Error::Interrupted
    })?;
    Ok(rows
        .into_iter()
        .map(|[premium, slope, curvature]| Quote { premium, slope, curvature })
        .collect())
}

/// Runs `work` on the problem of each market. They run side by side unless they call Python.
fn on_each<T: Send>(
    py: Python,
    markets: &[Market],
    (alpha, household_alpha, lower, upper, norm): &TermFields,
    repeats: usize,
    work: impl Fn(&Pricing) -> Result<T> + Sync + Send,
) -> PyResult<Vec<T>> {
    let penalty = match norm {
        1.0 => Penalty::Largest,
        2.0 => Penalty::Length,
        _ => Penalty::Sum,
    };
    let terms = Terms { alpha: *alpha, household_alpha, lower, upper, penalty };
    let views: Vec<(ArrayView2<f64>, _)> =
        markets.iter().map(|(scenarios, demand)| (scenarios.as_array(), demand.as_ref())).collect();
    let sizes = views.iter().filter(|(_, demand)| demand.is_none()).map(|(view, _)| view.len());
    let cost = sizes.sum::<usize>() * 16 * repeats;
    run_with_callbacks(py, |job: &Job, raised| {
        job.map(cost, views.iter(), |(scenarios, demand)| {
            let callback = demand.map(|demand| move |cover: &[f64]| ask(demand, cover, raised));
            let demand = callback.as_ref().map(|callback| callback as Demand);
            work(&Pricing::new(job, *scenarios, terms, demand)?)
        })
    })
}

#[pyfunction]
pub fn price(
    py: Python,
    markets: Vec<Market>,
    terms: TermFields,
    radii: Vec<f64>,
) -> PyResult<Vec<Vec<OfferFields>>> {
    on_each(py, &markets, &terms, radii.len(), |pricing| {
        Ok(pricing.solve(&radii)?.into_iter().map(fields).collect())
    })
}

#[pyfunction]
pub fn appraise(
    py: Python,
    market: Market,
    terms: TermFields,
    cover: Vec<f64>,
    radius: f64,
) -> PyResult<OfferFields> {
    let offers = on_each(py, &[market], &terms, 1, |pricing| pricing.appraise(&cover, radius));
    Ok(fields(offers?.remove(0)))
}

#[pyfunction]
pub fn prohibitive_radius(py: Python, market: Market, terms: TermFields) -> PyResult<f64> {
    Ok(on_each(py, &[market], &terms, 1, |pricing| Ok(pricing.prohibitive_radius()))?[0])
}
