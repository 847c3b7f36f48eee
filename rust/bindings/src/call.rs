//! Running the core without the GIL, and turning whatever goes wrong into a Python exception.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use entrisk_core::parallel::Job;
use entrisk_core::{Error, Result};
use pyo3::prelude::*;

/// So many numbers take some tens of microseconds.
const BRIEF: usize = 2048;

/// Holds the first exception raised by a signal handler or a callback.
pub type Raised = OnceLock<PyErr>;

fn exception(py: Python, class: &str, message: String) -> PyErr {
    let errors = py.import("entrisk._base.errors");
    errors
        .and_then(|errors| errors.call_method1(class, (message,)))
        .map_or_else(|e| e, PyErr::from_value)
}

pub fn to_python(py: Python, error: Error) -> PyErr {
    let class = match error {
        Error::Input(_) => "InputError",
        Error::Solver(_) => "SolverError",
        Error::Interrupted => "EntriskError",
    };
    exception(py, class, error.to_string())
}

/// Runs `work` with the GIL released, and lets Ctrl-C stop it.
pub fn run<T: Send>(py: Python, work: impl FnOnce(&Job) -> Result<T> + Send) -> PyResult<T> {
    run_with_callbacks(py, |job, _| work(job))
}

/// Like [`run`], for work that calls back into Python and leaves any exception in [`Raised`].
pub fn run_with_callbacks<T: Send>(
    py: Python,
    work: impl FnOnce(&Job, &Raised) -> Result<T> + Send,
) -> PyResult<T> {
    let raised = Raised::new();
    let outcome = py.detach(|| {
        let signalled = || {
            let error = Python::try_attach(|py| py.check_signals().err()).flatten();
            error.map(|error| raised.set(error)).is_some()
        };
        catch_unwind(AssertUnwindSafe(|| work(&Job::watched(&signalled), &raised)))
    });
    match raised.into_inner() {
        Some(error) => Err(error),
        None => answer(py, outcome),
    }
}

/// Like [`run`], for work on `size` numbers. Brief work keeps the GIL, since waking another thread
/// to take it over would cost as much.
pub fn run_sized<T: Send>(
    py: Python,
    size: usize,
    work: impl FnOnce(&Job) -> Result<T> + Send,
) -> PyResult<T> {
    if size <= BRIEF {
        answer(py, catch_unwind(AssertUnwindSafe(|| work(&Job::default()))))
    } else {
        run(py, work)
    }
}

fn answer<T>(py: Python, outcome: std::thread::Result<Result<T>>) -> PyResult<T> {
    match outcome {
        Ok(result) => result.map_err(|error| to_python(py, error)),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
            let message = format!("internal error in entrisk ({cause}). Please report it.");
            Err(exception(py, "EntriskError", message))
        }
    }
}
