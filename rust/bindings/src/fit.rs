//! Mixtures and their fits. A mixture crosses as a list of (weight, mean, deviation).

use entrisk_core::fit::matching::{self, Stepping};
use entrisk_core::fit::relaxed::{Design, Gradient, Noise};
use entrisk_core::fit::{self as core, Groups, em, extremes};
use entrisk_core::mixture::{self, Component, Sampler};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::call::run;
use crate::risk::{Doubles, Output};

type Rows = Vec<[f64; 3]>;
/// Aversion, blocks, block size and temperature.
type DesignFields = (f64, usize, usize, f64);

fn components(rows: Rows) -> Vec<Component> {
    rows.into_iter().map(|[weight, mean, std]| Component { weight, mean, std }).collect()
}

fn rows(mixture: &[Component]) -> Rows {
    mixture.iter().map(|part| [part.weight, part.mean, part.std]).collect()
}

fn to_design((alpha, blocks, block_size, temperature): DesignFields) -> Design {
    Design { alpha, blocks, block_size, temperature }
}

#[pyfunction]
pub fn mixture_risk(mixture: Rows, alpha: f64) -> f64 {
    mixture::risk(&components(mixture), alpha)
}

#[pyfunction]
pub fn project(mixture: Rows) -> Rows {
    let mut mixture = components(mixture);
    core::project(&mut mixture);
    rows(&mixture)
}

#[pyfunction]
pub fn shortfalls(
    py: Python<'_>,
    mixture: Rows,
    alpha: f64,
    n: u64,
    replicates: usize,
    full: bool,
    seed: u64,
) -> Output<'_> {
    let (parts, sampler) = (components(mixture), if full { Sampler::Full } else { Sampler::Tail });
    let values =
        run(py, |job| mixture::shortfalls(job, &parts, alpha, n, replicates, sampler, seed));
    Ok(values?.into_pyarray(py))
}

#[pyfunction]
pub fn gamma_shortfalls(
    py: Python<'_>,
    gamma: (f64, f64),
    alpha: f64,
    n: u64,
    replicates: usize,
    seed: u64,
) -> Output<'_> {
    let values = run(py, |job| mixture::gamma_shortfalls(job, gamma, alpha, n, replicates, seed));
    Ok(values?.into_pyarray(py))
}

#[pyfunction]
pub fn median_with_error(values: Doubles) -> PyResult<(f64, f64)> {
    let (py, values) = (values.py(), values.as_slice()?);
    run(py, |job| mixture::median_with_error(job, values))
}

#[pyfunction]
pub fn match_quantiles(quantiles: [f64; 2], block_size: f64) -> (f64, f64) {
    extremes::match_quantiles(quantiles, block_size, 0.0)
}

#[pyfunction]
pub fn extreme_mixture(quantiles: [f64; 2], block_size: f64, scales: [f64; 3]) -> Rows {
    rows(&extremes::mixture(quantiles, block_size, scales))
}

#[pyfunction]
pub fn all_block_quantiles(descending: Doubles, n: f64, size: f64) -> PyResult<[f64; 2]> {
    let (py, descending) = (descending.py(), descending.as_slice()?);
    run(py, |_| extremes::all_block_quantiles(descending, n, size))
}

#[pyfunction]
pub fn em_fit(losses: Doubles, fewest: usize, most: usize) -> PyResult<Rows> {
    let (py, losses) = (losses.py(), losses.as_slice()?);
    Ok(rows(&run(py, |job| em::fit(job, &Groups::new(job, losses)?, fewest..=most))?))
}

#[pyfunction]
pub fn em_starts(losses: Doubles, fewest: usize, most: usize) -> PyResult<Vec<Rows>> {
    let (py, losses) = (losses.py(), losses.as_slice()?);
    let fits = run(py, |job| em::rough_fits(job, &Groups::new(job, losses)?, fewest..=most))?;
    Ok(fits.iter().map(|(mixture, _)| rows(mixture)).collect())
}

/// Plain EM steps on ungrouped losses, for comparing with other implementations.
#[pyfunction]
pub fn em_steps(losses: Doubles, mixture: Rows, steps: usize) -> PyResult<Rows> {
    let (py, losses) = (losses.py(), losses.as_slice()?);
    run(py, |_| {
        let groups = Groups::exact(losses);
        Ok(rows(&(0..steps).fold(components(mixture), |now, _| em::step(&groups, &now).0)))
    })
}

#[pyfunction]
pub fn wasserstein(values: Vec<f64>, target: Vec<f64>) -> f64 {
    matching::wasserstein(&values, &target).0
}

/// The matching loss and its gradient on given noise, for comparing with autograd.
#[pyfunction]
pub fn match_loss(
    mixture: Rows,
    target: Vec<f64>,
    design: DesignFields,
    gumbel: Doubles,
    normal: Doubles,
) -> PyResult<(f64, Vec<Gradient>)> {
    let noise = Noise::Given { gumbel: gumbel.as_slice()?, normal: normal.as_slice()? };
    let (py, mixture) = (gumbel.py(), components(mixture));
    run(py, |job| matching::loss(job, &mixture, &target, to_design(design), noise))
}

#[pyfunction]
pub fn relaxed_distance(
    py: Python,
    mixture: Rows,
    target: Vec<f64>,
    design: DesignFields,
    seed: u64,
) -> PyResult<f64> {
    let (mixture, noise) = (components(mixture), Noise::Seeded(seed));
    run(py, |job| Ok(matching::loss(job, &mixture, &target, to_design(design), noise)?.0))
}

#[pyclass(module = "entrisk._core")]
pub struct Descent(matching::Descent);

#[pymethods]
impl Descent {
    #[new]
    fn new(
        start: Rows,
        target: Vec<f64>,
        design: DesignFields,
        stepping: (f64, bool, f64),
        seed: u64,
    ) -> Self {
        let (rate, adam, tolerance) = stepping;
        let stepping = Stepping { rate, adam, tolerance };
        Self(matching::Descent::new(components(start), target, to_design(design), stepping, seed))
    }
}

/// Advances the descents side by side. Gives each one's mean iterate, distance and total steps.
#[pyfunction]
pub fn advance(
    py: Python,
    mut descents: Vec<PyRefMut<Descent>>,
    steps: usize,
) -> PyResult<Vec<(Rows, f64, usize)>> {
    let descents: Vec<_> = descents.iter_mut().map(|descent| &mut descent.0).collect();
    let cost = descents.iter().map(|descent| descent.cost()).sum::<usize>().saturating_mul(steps);
    run(py, |job| {
        job.map(cost, descents.into_iter(), |descent| {
            let stretch = descent.advance(job, steps)?;
            Ok((rows(&stretch.mixture), stretch.distance, descent.steps))
        })
    })
}
