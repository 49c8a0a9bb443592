//! `kdp._kdp`, the compiled part of the Python package. `python/kdp/_kdp.pyi` says what it offers.
//!
//! It only carries values across and keeps Python awake. What they mean, and how they look, is decided in Python.

mod details;
mod interpreter;
mod values;
mod watch;

use std::ffi::OsString;
use std::io::Write;

use pyo3::prelude::*;

pyo3::import_exception!(kdp._errors, DataError);
pyo3::import_exception!(kdp._errors, InternalError);

/// Runs the command line, and gives its exit status.
#[pyfunction]
fn main(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| {
        let status = kdp::cli::main_with(&words);
        // Python's exit knows nothing of this buffer.
        let _ = std::io::stdout().flush();
        status
    })
}

/// Panics where a search would, so that tests can see what users would.
#[pyfunction]
fn rehearse_panic(py: Python<'_>) -> PyResult<()> {
    watch::Watch::default().over(py, |_| panic!("a rehearsal")).map(|watched| watched.outcome)
}

#[pymodule]
fn _kdp(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<details::Details>()?;
    module.add_class::<interpreter::Interpreter>()?;
    module.add_class::<interpreter::Report>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(rehearse_panic, module)?)?;
    module.add_function(wrap_pyfunction!(values::widen, module)?)
}
