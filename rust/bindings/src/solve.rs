//! The native solvers. Each call takes several tables and several radii, as tuning needs.

use entrisk_core::parallel::Job;
use entrisk_core::solve::problems::insurance::{Demand, Offer, Pricing, Quote, Terms};
use entrisk_core::solve::problems::{self, Newsvendor, Portfolio, Regression};
use entrisk_core::solve::{Decision, Line, Norm, Region, Table};
use entrisk_core::{Error, Result};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::call::{Raised, run, run_with_callbacks};

/// Scenarios, and perhaps their weights.
type TableFields<'py> = (PyReadonlyArray2<'py, f64>, Option<PyReadonlyArray1<'py, f64>>);
/// The lower and the upper bounds, the budget, and the norm that scenarios move in.
type PortfolioFields = (Vec<f64>, Vec<f64>, Option<f64>, f64);
/// For each table and each radius, a decision and its gap.
type Paths = Vec<Vec<(Vec<f64>, f64)>>;
/// The insurer's aversion, the households', the least and most cover, and the scenarios' norm.
type TermFields = (f64, Vec<f64>, Vec<f64>, Vec<f64>, f64);
/// A table, and perhaps a function from covers to a (premium, slope, curvature) for each.
type Market<'py> = (TableFields<'py>, Option<Py<PyAny>>);
/// Cover, premium, risk and gap.
type OfferFields = (Vec<f64>, Vec<f64>, f64, f64);

fn table<'a>((rows, weights): &'a TableFields) -> PyResult<Table<'a>> {
    let weights = weights.as_ref().map(PyReadonlyArray1::as_slice).transpose()?;
    Ok(Table { rows: rows.as_array(), weights })
}

/// The norm of a decision, when scenarios move in the norm of this order.
fn dual_of(order: f64) -> Norm {
    match order {
        1.0 => Norm::Largest,
        2.0 => Norm::Length,
        _ => Norm::Sum,
    }
}

/// Solves on each table, side by side.
fn paths(
    py: Python,
    tables: &[TableFields],
    radii: &[f64],
    solve: impl Fn(&Job, Table) -> Result<Vec<Decision>> + Sync + Send,
) -> PyResult<Paths> {
    let tables = tables.iter().map(table).collect::<PyResult<Vec<_>>>()?;
    let cost = tables.iter().map(|table| table.rows.len()).sum::<usize>() * 16 * radii.len();
    run(py, |job| {
        job.map(cost, tables.iter(), |table| {
            Ok(solve(job, *table)?.into_iter().map(|best| (best.values, best.gap)).collect())
        })
    })
}

fn portfolio_paths(
    py: Python,
    tables: &[TableFields],
    radii: &[f64],
    (lower, upper, budget, norm): PortfolioFields,
    solve: impl Fn(&Job, Table, Portfolio) -> Result<Vec<Decision>> + Sync + Send,
) -> PyResult<Paths> {
    let portfolio = Portfolio { region: &Region { lower, upper, budget }, norm: dual_of(norm) };
    paths(py, tables, radii, |job, table| solve(job, table, portfolio))
}

#[pyfunction]
pub fn solve_linear(
    py: Python,
    tables: Vec<TableFields>,
    radii: Vec<f64>,
    portfolio: PortfolioFields,
    alpha: f64,
) -> PyResult<Paths> {
    portfolio_paths(py, &tables, &radii, portfolio, |job, table, portfolio| {
        problems::linear(job, table, portfolio, alpha, &radii)
    })
}

#[pyfunction]
pub fn solve_evar(
    py: Python,
    tables: Vec<TableFields>,
    radii: Vec<f64>,
    portfolio: PortfolioFields,
    level: f64,
) -> PyResult<Paths> {
    portfolio_paths(py, &tables, &radii, portfolio, |job, table, portfolio| {
        problems::minimum_evar(job, table, portfolio, level, &radii)
    })
}

#[pyfunction]
pub fn solve_piecewise(
    py: Python,
    tables: Vec<TableFields>,
    radii: Vec<f64>,
    portfolio: PortfolioFields,
    alpha: f64,
    lines: Vec<(f64, f64)>,
) -> PyResult<Paths> {
    let lines: Vec<_> =
        lines.into_iter().map(|(slope, intercept)| Line { slope, intercept }).collect();
    portfolio_paths(py, &tables, &radii, portfolio, |job, table, portfolio| {
        problems::piecewise_linear(job, table, portfolio, alpha, &lines, &radii)
    })
}

#[pyfunction]
pub fn solve_regression(
    py: Python,
    tables: Vec<TableFields>,
    radii: Vec<f64>,
    alpha: f64,
    norm: f64,
    intercept: bool,
) -> PyResult<Paths> {
    let regression = Regression { alpha, norm: dual_of(norm), intercept };
    paths(py, &tables, &radii, |job, table| regression.solve(job, table, &radii))
}

#[pyfunction]
pub fn solve_newsvendor(
    py: Python,
    tables: Vec<TableFields>,
    radii: Vec<f64>,
    alpha: f64,
    underage: f64,
    overage: f64,
) -> PyResult<Paths> {
    let newsvendor = Newsvendor { alpha, underage, overage };
    paths(py, &tables, &radii, |job, table| newsvendor.solve(job, table, &radii))
}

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
    let terms = Terms { alpha: *alpha, household_alpha, lower, upper, norm: dual_of(*norm) };
    let views = markets.iter().map(|(fields, demand)| Ok((table(fields)?, demand.as_ref())));
    let views = views.collect::<PyResult<Vec<_>>>()?;
    let sizes =
        views.iter().filter(|(_, demand)| demand.is_none()).map(|(table, _)| table.rows.len());
    let cost = sizes.sum::<usize>() * 16 * repeats;
    run_with_callbacks(py, |job: &Job, raised| {
        job.map(cost, views.iter(), |(table, demand)| {
            let callback = demand.map(|demand| move |cover: &[f64]| ask(demand, cover, raised));
            let demand = callback.as_ref().map(|callback| callback as Demand);
            work(&Pricing::new(job, *table, terms, demand)?)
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
