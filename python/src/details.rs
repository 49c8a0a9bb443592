//! What a result holds besides its JSON.

use kdp::Sense;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::values::{cells, number};
use crate::watch::{Watch, guarded};

type Column<'py> = (String, Bound<'py, PyTuple>);

#[pyclass(frozen, module = "kdp._kdp")]
pub struct Details(pub kdp::Details);

#[pymethods]
impl Details {
    fn diagnostics(&self) -> (usize, usize) {
        let places = self.0.diagnostics();
        (places.start, places.end)
    }

    fn text(&self) -> PyResult<String> {
        guarded(|| self.0.text())
    }

    fn measure(&self) -> &'static str {
        if self.0.sense() == Sense::Cost { "cost" } else { "value" }
    }

    fn table<'py>(&self, py: Python<'py>) -> PyResult<Vec<Column<'py>>> {
        let table = guarded(|| self.0.table())?;
        table
            .iter()
            .flat_map(kdp::Table::columns)
            .map(|own| Ok((own.name().to_owned(), cells(py, own.cells())?)))
            .collect()
    }

    fn families<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let families = guarded(|| self.0.families())?.into_iter();
        families.map(|(name, family)| (name, family.labels, family.is_described).into_bound_py_any(py)).collect()
    }

    fn members<'py>(&self, py: Python<'py>, rank: usize) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let fields = |own: kdp::Member| {
            let (index, moves) = (cells(py, &own.index)?, cells(py, &own.moves)?);
            (own.name, own.family, index, moves, number(py, &own.count)?, number(py, &own.value)?).into_bound_py_any(py)
        };
        guarded(|| self.0.members(rank))?.into_iter().flatten().map(fields).collect()
    }

    fn picture(&self, py: Python<'_>, time_limit: f64) -> PyResult<Option<String>> {
        let watch = Watch { time_limit: Some(time_limit), listener: None };
        let watched = watch.over(py, |control| self.0.picture(control))?;
        if watched.is_interrupted { Err(PyKeyboardInterrupt::new_err(())) } else { Ok(watched.outcome) }
    }
}
