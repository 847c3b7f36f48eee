//! The extension module `entrisk._core`: borrows arrays, releases the GIL and maps errors.
//! The Python package checks all input first.

mod aggregate;
mod call;
mod files;
mod fit;
mod risk;
mod solve;
mod tail;

use entrisk_core::{parallel, simd};
use pyo3::prelude::*;

#[pyfunction]
fn simd_name() -> &'static str {
    simd::level().name()
}

#[pyfunction]
fn cap_simd(py: Python, name: &str) -> PyResult<()> {
    simd::cap_level(name).map_err(|error| call::to_python(py, error))
}

#[pyfunction]
fn threads() -> usize {
    parallel::threads()
}

#[pyfunction]
fn set_threads(count: usize) {
    parallel::set_threads(count);
}

#[pyfunction]
fn work_alone(alone: bool) -> bool {
    parallel::work_alone(alone)
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::aggregate::{Year, frequency};
    #[pymodule_export]
    use super::files::{Cells, Parquet, distinct_cells, is_ordinary, split};
    #[pymodule_export]
    use super::fit::{
        Descent, advance, all_block_quantiles, em_fit, em_starts, em_steps, extreme_mixture,
        gamma_shortfalls, match_loss, match_quantiles, median_with_error, mixture_risk, project,
        relaxed_distance, shortfalls, wasserstein,
    };
    #[pymodule_export]
    use super::risk::{
        Summary, block_maxima, block_risks, bootstrap, column_risks, double_bootstrap, evar,
        largest, leave_one_out, loocv, pareto_shape, probabilities, risk, shuffled, substream,
        weighted_risk,
    };
    #[pymodule_export]
    use super::solve::{
        appraise, price, prohibitive_radius, solve_evar, solve_linear, solve_newsvendor,
        solve_piecewise, solve_regression,
    };
    #[pymodule_export]
    use super::tail::{Digest, Posterior, Sample, Scores, finite_quantiles, posteriors};
    #[pymodule_export]
    use super::{cap_simd, set_threads, simd_name, threads, work_alone};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const DRAWS: usize = entrisk_core::tail::DRAWS;
    #[pymodule_export]
    const EXTREME_LEVELS: [f64; 2] = entrisk_core::fit::extremes::LEVELS;
    #[pymodule_export]
    const MIN_STD: f64 = entrisk_core::fit::MIN_STD;
    #[pymodule_export]
    const MAX_SIZE: f64 = entrisk_core::fit::MAX_SIZE;
}
