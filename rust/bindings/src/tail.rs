//! Digests of losses, and the tail posterior.

use std::sync::Arc;

use entrisk_core::tail::{self as core, Bucket, Layer, Question};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::call::run;
use crate::risk::{Doubles, Summary, on_view};

/// The floor, the ceiling and the origin.
type Bounds = (f64, f64, f64);
/// The layer, cutoff, smallest loss and exact risks; then the top and the rest, row after row.
type State<A> = (Bounds, f64, f64, Vec<(f64, f64)>, A, A);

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
    fn new(layer: Bounds, aversions: Vec<f64>) -> Self {
        let (floor, ceiling, origin) = layer;
        core::Digest::new(Layer { floor, ceiling, origin }, &aversions).into()
    }

    #[staticmethod]
    fn of_stream(summary: &Summary, largest: Doubles) -> PyResult<Self> {
        let (py, largest) = (largest.py(), largest.as_slice()?);
        run(py, |_| Ok(core::Digest::of_stream(&summary.0, largest).into()))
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

    fn with_ceiling(&self, ceiling: f64) -> Option<Self> {
        self.0.with_ceiling(ceiling).map(Self::from)
    }

    fn without_largest(&self) -> Self {
        self.0.without_largest().into()
    }

    fn risk(&self, alpha: f64) -> f64 {
        self.0.risk(alpha)
    }

    fn counts_in_layer(&self) -> Option<(f64, f64)> {
        self.0.counts_in_layer()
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
    fn median(&self) -> f64 {
        self.0.median()
    }

    #[getter]
    fn smallest(&self) -> f64 {
        self.0.smallest
    }

    #[getter]
    fn std(&self) -> f64 {
        self.0.std()
    }

    #[getter]
    fn pile(&self) -> f64 {
        core::pile(&self.0.top, self.0.layer.ceiling)
    }

    fn state<'py>(&self, py: Python<'py>) -> State<Bound<'py, PyArray1<f64>>> {
        let core::Digest { layer, top, cutoff, rest, exact, smallest } = &*self.0;
        let top: Vec<f64> = top.iter().flat_map(|run| [run.0, run.1]).collect();
        let rest: Vec<f64> = rest.iter().flat_map(|b| [b.count, b.mean, b.std]).collect();
        let bounds = (layer.floor, layer.ceiling, layer.origin);
        (bounds, *cutoff, *smallest, exact.clone(), top.into_pyarray(py), rest.into_pyarray(py))
    }

    #[staticmethod]
    fn from_state(state: State<Doubles>) -> PyResult<Self> {
        let ((floor, ceiling, origin), cutoff, smallest, exact, top, rest) = state;
        let top =
            top.as_slice()?.as_chunks().0.iter().map(|&[loss, count]| (loss, count)).collect();
        let bucket = |&[count, mean, std]: &[f64; 3]| Bucket { count, mean, std };
        let rest = rest.as_slice()?.as_chunks().0.iter().map(bucket).collect();
        let layer = Layer { floor, ceiling, origin };
        Ok(core::Digest { layer, top, cutoff, rest, exact, smallest }.into())
    }
}

#[pyclass(frozen, module = "entrisk._core")]
pub struct Posterior(core::Posterior);

#[pymethods]
impl Posterior {
    #[staticmethod]
    fn fit(py: Python, digest: &Digest, seed: u64) -> PyResult<Option<Self>> {
        run(py, |_| Ok(core::Posterior::fit(digest.0.clone(), seed).map(Self)))
    }

    fn under_limit(&self, py: Python, digest: &Digest) -> PyResult<Option<Self>> {
        run(py, |_| Ok(self.0.under_limit(digest.0.clone()).map(Self)))
    }

    fn families(&self) -> Vec<(&'static str, f64)> {
        self.0.families()
    }

    fn losses_at(&self, chances: Vec<f64>, levels: Vec<f64>) -> Vec<Vec<f64>> {
        self.0.losses_at(&chances, &levels)
    }

    fn risks(
        &self,
        py: Python,
        alpha: f64,
        rate: Option<f64>,
        confidence: Option<f64>,
    ) -> PyResult<(f64, f64, f64, f64, f64)> {
        let risks = run(py, |_| Ok(self.0.risks(Question { alpha, rate, confidence })))?;
        let (low, high) = risks.interval;
        Ok((risks.value, low, high, risks.within_sample, risks.infinite_probability))
    }
}

#[pyfunction]
pub fn yearly(risk: f64, alpha: f64, rate: f64) -> f64 {
    core::yearly(risk, alpha, rate)
}
