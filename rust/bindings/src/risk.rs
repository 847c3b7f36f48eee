//! The plain risk, summaries and resampling.

use entrisk_core::risk::{self as core, Tilt};
use entrisk_core::{random, resample};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::call::run;

pub type Doubles<'py> = PyReadonlyArray1<'py, f64>;
pub type Output<'py> = PyResult<Bound<'py, PyArray1<f64>>>;

/// Runs `$body` on a view of a float64 or float32 array of the given dimension.
macro_rules! on_view {
    ($array:ident as $type:ident, |$job:ident| $body:expr) => {
        if let Ok(doubles) = $array.cast() {
            let doubles: $type<f64> = numpy::PyArrayMethods::try_readonly(doubles)?;
            let (py, $array) = ($array.py(), doubles.as_array());
            $crate::call::run_sized(py, $array.len(), |$job| $body)
        } else {
            let singles: $type<f32> = $array.extract()?;
            let (py, $array) = ($array.py(), singles.as_array());
            $crate::call::run_sized(py, $array.len(), |$job| $body)
        }
    };
}
pub(crate) use on_view;

#[pyfunction]
pub fn risk(losses: &Bound<PyAny>, alpha: f64) -> PyResult<f64> {
    on_view!(losses as PyReadonlyArray1, |job| Ok(core::tilt_of(job, losses, alpha)?.risk()))
}

#[pyfunction]
pub fn weighted_risk(losses: &Bound<PyAny>, weights: Doubles, alpha: f64) -> PyResult<f64> {
    let weights = weights.as_slice()?;
    on_view!(losses as PyReadonlyArray1, |job| core::weighted_risk(job, losses, weights, alpha))
}

#[pyfunction]
pub fn column_risks<'py>(table: &Bound<'py, PyAny>, alpha: f64) -> Output<'py> {
    let risks = on_view!(table as PyReadonlyArray2, |job| core::column_risks(job, table, alpha))?;
    Ok(risks.into_pyarray(table.py()))
}

#[pyfunction]
pub fn largest<'py>(losses: &Bound<'py, PyAny>, count: usize, floor: f64) -> Output<'py> {
    let top = on_view!(losses as PyReadonlyArray1, |job| core::largest(job, losses, count, floor))?;
    Ok(top.into_pyarray(losses.py()))
}

/// The EVaR and the aversion at which it is reached.
#[pyfunction]
pub fn evar(losses: Doubles, weights: Option<Doubles>, level: f64) -> PyResult<(f64, f64)> {
    let (py, losses) = (losses.py(), losses.as_slice()?);
    let weights = weights.as_ref().map(|weights| weights.as_slice()).transpose()?;
    run(py, |job| core::evar(job, losses, weights, level, None))
        .map(|evar| (evar.value, evar.alpha))
}

/// The probabilities tilted at `alpha`, or their mean along the path from 0 to it.
#[pyfunction]
pub fn probabilities<'py>(
    totals: Doubles<'py>,
    weights: Option<Doubles>,
    alpha: f64,
    along_path: bool,
) -> Output<'py> {
    let (py, totals) = (totals.py(), totals.as_slice()?);
    let weights = weights.as_ref().map(|weights| weights.as_slice()).transpose()?;
    let tilt = if along_path { core::path_probabilities } else { core::tilted_probabilities };
    Ok(run(py, |job| tilt(job, totals, weights, alpha))?.into_pyarray(py))
}

/// Defines a function from contiguous losses to a new array.
macro_rules! array_functions {
    ($($name:ident($($arg:ident: $type:ty),*) = $target:expr;)+) => {$(
        #[pyfunction]
        pub fn $name<'py>(losses: Doubles<'py>, $($arg: $type),*) -> Output<'py> {
            let (py, losses) = (losses.py(), losses.as_slice()?);
            Ok(run(py, |job| $target(job, losses, $($arg),*))?.into_pyarray(py))
        }
    )+};
}

array_functions! {
    block_risks(alpha: f64, blocks: usize) = core::block_risks;
    block_maxima(blocks: usize) = core::block_maxima;
    bootstrap(alpha: f64, resamples: usize, seed: u64) = resample::bootstrap;
    double_bootstrap(alpha: f64, resamples: usize, seed: u64) = resample::double_bootstrap;
    shuffled(seed: u64) = random::shuffled;
}

#[pyfunction]
pub fn leave_one_out(
    losses: Doubles,
    alpha: f64,
    mut risks: PyReadwriteArray1<f64>,
) -> PyResult<()> {
    let (py, losses, risks) = (losses.py(), losses.as_slice()?, risks.as_slice_mut()?);
    run(py, |job| core::leave_one_out(job, losses, alpha, risks))
}

#[pyfunction]
pub fn loocv(losses: Doubles, summary: &Summary) -> PyResult<f64> {
    let (py, losses) = (losses.py(), losses.as_slice()?);
    run(py, |job| core::loocv(job, losses, &summary.0))
}

#[pyfunction]
pub fn pareto_shape(descending: Doubles, alpha: f64) -> PyResult<Option<f64>> {
    let (py, descending) = (descending.py(), descending.as_slice()?);
    run(py, |job| core::pareto_shape(job, descending, alpha))
}

#[pyfunction]
pub fn substream(seed: u64, index: u64) -> u64 {
    random::substream(seed, index)
}

type State = (f64, [[f64; 7]; 3], f64, f64);

#[pyclass(frozen, module = "entrisk._core")]
pub struct Summary(pub core::Summary);

#[pymethods]
impl Summary {
    #[new]
    fn new(losses: &Bound<PyAny>, alpha: f64) -> PyResult<Self> {
        on_view!(losses as PyReadonlyArray1, |job| core::Summary::of(job, losses, alpha)).map(Self)
    }

    fn merged(&self, other: &Self) -> Self {
        let mut both = self.0;
        both.merge(&other.0);
        Self(both)
    }

    fn state(&self) -> State {
        (self.0.alpha, self.0.tilts.map(|tilt| tilt.parts()), self.0.squares, self.0.smallest)
    }

    #[staticmethod]
    fn from_state(state: State) -> Self {
        let (alpha, parts, squares, smallest) = state;
        let aversions = core::Summary::aversions(alpha);
        let tilts = std::array::from_fn(|i| Tilt::from_parts(aversions[i], parts[i]));
        Self(core::Summary { alpha, tilts, squares, smallest })
    }

    #[getter]
    fn alpha(&self) -> f64 {
        self.0.alpha
    }

    #[getter]
    fn n(&self) -> u64 {
        self.0.count() as u64
    }

    #[getter]
    fn mean(&self) -> f64 {
        self.0.tilts[0].risk()
    }

    #[getter]
    fn std(&self) -> f64 {
        self.0.std()
    }

    #[getter]
    fn smallest(&self) -> f64 {
        self.0.smallest
    }

    #[getter]
    fn largest(&self) -> f64 {
        self.0.tilts[0].peak()
    }

    #[getter]
    fn risk(&self) -> f64 {
        self.0.tilts[1].risk()
    }

    #[getter]
    fn optimism(&self) -> f64 {
        self.0.optimism()
    }

    #[getter]
    fn effective_n(&self) -> f64 {
        self.0.effective_count()
    }

    #[getter]
    fn top_share(&self) -> f64 {
        self.0.top_share()
    }
}
