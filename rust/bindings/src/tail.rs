//! Digests of losses, and the tail posterior.

use std::sync::Arc;

use entrisk_core::tail::{self as core, Bucket, Layer, Prior, Run};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::call::{run, run_sized};
use crate::risk::{Doubles, Output, Summary, on_view};

/// The deductible and the exhaustion point.
type Bounds = (f64, f64);

fn layer((deductible, exhaustion): Bounds) -> Layer {
    Layer { deductible, exhaustion }
}

#[pyclass(frozen, module = "entrisk._core")]
pub struct Digest(Arc<core::Digest>);

impl From<core::Digest> for Digest {
    fn from(digest: core::Digest) -> Self {
        Self(Arc::new(digest))
    }
}

#[pymethods]
impl Digest {
    #[new]
    fn new(bounds: Bounds, aversions: Vec<f64>) -> Self {
        core::Digest::new(layer(bounds), &aversions).into()
    }

    #[staticmethod]
    fn whole(losses: Doubles) -> PyResult<Self> {
        let (py, losses) = (losses.py(), losses.as_slice()?);
        run(py, |_| Ok(core::Digest::whole(losses).into()))
    }

    #[staticmethod]
    fn of_stream(summary: &Summary, largest: Doubles) -> PyResult<Self> {
        let (py, largest) = (largest.py(), largest.as_slice()?);
        run(py, |_| Ok(core::Digest::of_stream(&summary.0, largest).into()))
    }

    /// From the getters of the same names.
    #[staticmethod]
    fn restored(
        bounds: Bounds,
        exact: Vec<(f64, f64)>,
        cutoff: f64,
        smallest: f64,
        top: Doubles,
        rest: Doubles,
    ) -> PyResult<Self> {
        let top = top.as_slice()?.as_chunks().0.iter().map(|&[loss, n]| (loss, n)).collect();
        let bucket = |&[count, mean, std]: &[f64; 3]| Bucket { count, mean, std };
        let rest = rest.as_slice()?.as_chunks().0.iter().map(bucket).collect();
        Ok(core::Digest { top, cutoff, rest, smallest, layer: layer(bounds), exact }.into())
    }

    fn absorbed(&self, losses: &Bound<PyAny>) -> PyResult<Self> {
        let mut digest = (*self.0).clone();
        on_view!(losses as PyReadonlyArray1, |job| digest.absorb(job, losses))?;
        Ok(digest.into())
    }

    fn absorbed_weighted(&self, losses: Doubles, weights: Doubles) -> PyResult<Self> {
        let (py, losses, weights) = (losses.py(), losses.as_slice()?, weights.as_slice()?);
        run(py, |_| {
            let mut digest = (*self.0).clone();
            digest.absorb_weighted(losses, weights);
            Ok(digest.into())
        })
    }

    fn merged(&self, py: Python, other: &Self) -> PyResult<Self> {
        run(py, |_| {
            let mut digest = (*self.0).clone();
            digest.merge(&other.0);
            Ok(digest.into())
        })
    }

    fn without_largest(&self) -> Self {
        self.0.without_largest().into()
    }

    fn risk(&self, bounds: Bounds, alpha: f64) -> f64 {
        self.0.risk(layer(bounds), alpha)
    }

    fn count_at(&self, amount: f64) -> f64 {
        self.0.count_at(amount)
    }

    fn passed_by(&self, share: f64) -> f64 {
        self.0.passed_by(share)
    }

    fn counts_in(&self, bounds: Bounds) -> Option<(f64, f64)> {
        self.0.counts_in(layer(bounds))
    }

    #[getter]
    fn count(&self) -> f64 {
        self.0.count()
    }

    #[getter]
    fn largest(&self) -> f64 {
        self.0.largest()
    }

    #[getter]
    fn smallest(&self) -> f64 {
        self.0.smallest
    }

    #[getter]
    fn cutoff(&self) -> f64 {
        self.0.cutoff
    }

    #[getter]
    fn bounds(&self) -> Bounds {
        (self.0.layer.deductible, self.0.layer.exhaustion)
    }

    #[getter]
    fn exact(&self) -> Vec<(f64, f64)> {
        self.0.exact.clone()
    }

    /// Loss and count, run after run.
    #[getter]
    fn top<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_iter(py, self.0.top.iter().flat_map(|run| [run.0, run.1]))
    }

    /// Count, mean and deviation, bucket after bucket.
    #[getter]
    fn rest<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_iter(py, self.0.rest.iter().flat_map(|b| [b.count, b.mean, b.std]))
    }
}

#[pyclass(frozen, module = "entrisk._core")]
pub struct Sample(core::Sample);

#[pymethods]
impl Sample {
    #[new]
    fn new(
        digest: &Digest,
        censored: Option<Doubles>,
        thresholds: Doubles,
        limits: Vec<Run>,
        cap: f64,
    ) -> PyResult<Self> {
        let (py, thresholds) = (thresholds.py(), thresholds.as_slice()?);
        let censored = censored.as_ref().map(|censored| censored.as_slice()).transpose()?;
        let digest = digest.0.clone();
        run_sized(py, digest.top.len(), |_| {
            Ok(Self(core::Sample::new(digest, censored, thresholds, &limits, cap)))
        })
    }

    /// Each one's amount and count, and whether it is a cap.
    #[getter]
    fn ties(&self) -> Vec<(f64, f64, bool)> {
        self.0.ties.iter().map(|tie| (tie.amount, tie.count, tie.is_cap)).collect()
    }

    #[getter]
    fn bound(&self) -> f64 {
        self.0.bound()
    }

    fn survival<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        self.0.survival().into_flattened().into_pyarray(py)
    }
}

/// The posterior of each sample, which comes with its dependence. `weights` take the place of those
/// of the prior's families, to learn better ones.
#[pyfunction]
#[pyo3(signature = (samples, prior, seed, *, light=false, weights=None))]
pub fn posteriors(
    py: Python,
    samples: Vec<(Bound<Sample>, f64)>,
    prior: &str,
    seed: u64,
    light: bool,
    weights: Option<Vec<f64>>,
) -> PyResult<Vec<Option<Posterior>>> {
    let mut prior = if prior == "claims" { Prior::claims() } else { Prior::general() };
    let own = prior.weights.iter_mut();
    own.zip(weights.unwrap_or_default()).for_each(|(family, weight)| family.1 = weight);
    let prior = if light { prior.light() } else { prior };
    let samples: Vec<_> = samples.iter().map(|(sample, own)| (&sample.get().0, *own)).collect();
    let fits = run(py, |job| core::Posterior::fit_each(job, &samples, &prior, seed))?;
    Ok(fits.into_iter().map(|fit| fit.map(Posterior)).collect())
}

#[pyclass(frozen, module = "entrisk._core")]
pub struct Posterior(core::Posterior);

impl Posterior {
    /// An array with `each` values for every draw.
    fn array<'py>(
        &self,
        py: Python<'py>,
        each: usize,
        of: impl FnOnce(&core::Posterior) -> Vec<f64> + Send,
    ) -> Output<'py> {
        Ok(run_sized(py, each * core::DRAWS, |_| Ok(of(&self.0)))?.into_pyarray(py))
    }
}

#[pymethods]
impl Posterior {
    fn families(&self) -> Vec<(&'static str, f64)> {
        self.0.families()
    }

    fn drawn_families(&self) -> Vec<usize> {
        self.0.drawn_families()
    }

    #[pyo3(signature = (bounds, caps, alpha, limit=None))]
    fn risks<'py>(
        &self,
        py: Python<'py>,
        bounds: Bounds,
        caps: bool,
        alpha: f64,
        limit: Option<f64>,
    ) -> Output<'py> {
        let terms = (layer(bounds), limit.unwrap_or(f64::INFINITY));
        self.array(py, 1, |draws| draws.risks(terms, caps, alpha))
    }

    fn exceedances<'py>(&self, py: Python<'py>, amount: f64) -> Output<'py> {
        self.array(py, 1, |draws| draws.exceedances(amount))
    }

    fn rate_factors<'py>(&self, py: Python<'py>, count: f64) -> Output<'py> {
        self.array(py, 1, |_| core::Posterior::rate_factors(count))
    }

    fn survival<'py>(&self, amounts: Doubles<'py>) -> Output<'py> {
        let (py, amounts) = (amounts.py(), amounts.as_slice()?);
        self.array(py, amounts.len(), |draws| draws.survival(amounts))
    }

    fn passed_with<'py>(&self, chances: Doubles<'py>, caps: bool) -> Output<'py> {
        let (py, chances) = (chances.py(), chances.as_slice()?);
        self.array(py, chances.len(), |draws| draws.passed_with(chances, caps))
    }

    fn layer_means<'py>(&self, edges: Doubles<'py>, caps: bool) -> Output<'py> {
        let (py, edges) = (edges.py(), edges.as_slice()?);
        self.array(py, edges.len(), |draws| draws.layer_means(edges, caps))
    }

    fn sample(&self, mut losses: PyReadwriteArray1<f64>, seed: u64) -> PyResult<()> {
        let (py, losses) = (losses.py(), losses.as_slice_mut()?);
        run(py, |job| self.0.sample(job, losses, seed))
    }
}

#[pyclass(frozen, module = "entrisk._core")]
pub struct Scores(core::Scores);

#[pymethods]
impl Scores {
    #[staticmethod]
    fn of(rows: Doubles) -> PyResult<Option<Self>> {
        let (py, rows) = (rows.py(), rows.as_slice()?);
        run_sized(py, rows.len(), |_| Ok(core::Scores::of(rows).map(Self)))
    }

    fn lag_one(&self) -> [f64; 2] {
        self.0.lag_one()
    }

    fn levels_and_swings<'py>(&self, py: Python<'py>) -> [Bound<'py, PyArray1<f64>>; 2] {
        [&self.0.levels, &self.0.swings].map(|scores| PyArray1::from_slice(py, scores))
    }
}

#[pyfunction]
pub fn finite_quantiles(values: Doubles, levels: Vec<f64>) -> PyResult<(Vec<f64>, f64)> {
    Ok(core::finite_quantiles(values.as_slice()?, &levels))
}
