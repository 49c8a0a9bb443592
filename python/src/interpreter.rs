//! A model, and the calls that ask about it.

use std::ops::Bound::{Included, Unbounded};
use std::path::PathBuf;
use std::sync::Mutex;

use kdp::{Builder, Control, Format, Number, Options, Sense, Value};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::details::Details;
use crate::watch::{Watch, guarded};
use crate::{DataError, InternalError, values};

#[pyclass(frozen, get_all, module = "kdp._kdp")]
pub struct Report {
    document: String,
    drawings: Vec<String>,
    details: Vec<Py<Details>>,
    is_interrupted: bool,
}

#[pyclass(frozen, module = "kdp._kdp")]
pub struct Interpreter(Mutex<kdp::Interpreter>);

#[derive(FromPyObject)]
pub struct Settings {
    threads: usize,
    limit_factor: u64,
    member_memory: Option<u64>,
}

impl Settings {
    fn options(&self) -> Options {
        let options = Options::new().with_details().threads(self.threads).limit_factor(self.limit_factor);
        self.member_memory.into_iter().fold(options, Options::member_memory)
    }
}

/// Combinations in bulk, laid out as the columns of a sparse matrix are.
#[derive(FromPyObject)]
pub struct Matrix<'py> {
    measure: String,
    items: Vec<String>,
    at_least: Bound<'py, PyAny>,
    at_most: Bound<'py, PyAny>,
    names: Vec<String>,
    worths: Bound<'py, PyAny>,
    up_to: Vec<u64>,
    starts: Vec<usize>,
    rows: Vec<usize>,
    amounts: Bound<'py, PyAny>,
}

/// A list in which some numbers may be missing.
fn numbers(name: &str, list: &Bound<'_, PyAny>) -> PyResult<Vec<Option<Number>>> {
    let Value::List(all) = values::read(name, list)? else {
        return Err(DataError::new_err(format!("{name}: expected a list of numbers")));
    };
    let number = |(place, value)| match value {
        Value::Number(number) => Ok(Some(number)),
        Value::Boolean(truth) => Ok(Some(i32::from(truth).into())),
        Value::Empty => Ok(None),
        _ => Err(DataError::new_err(format!("{name}, element {place}: expected a number"))),
    };
    (1usize..).zip(all).map(number).collect()
}

impl Matrix<'_> {
    fn builder(&self) -> PyResult<Builder> {
        let refuse = |error: kdp::Diagnostic| DataError::new_err(error.message);
        let mut builder = Builder::new(if self.measure == "cost" { Sense::Cost } else { Sense::Value });
        let limits = numbers("at_least", &self.at_least)?.into_iter().zip(numbers("at_most", &self.at_most)?);
        let mut items = Vec::new();
        for (name, (lower, upper)) in self.items.iter().zip(limits) {
            let limits = (lower.map_or(Unbounded, Included), upper.map_or(Unbounded, Included));
            items.push(builder.item::<Number>(name, limits).map_err(refuse)?);
        }
        let (worths, amounts) =
            (numbers(&format!("{}s", self.measure), &self.worths)?, numbers("amounts", &self.amounts)?);
        for (place, (name, worth)) in self.names.iter().zip(worths).enumerate() {
            let lack = |what: &str| DataError::new_err(format!("the combination `{name}` has an empty {what}"));
            let entry = |at: usize| Some((items[self.rows[at]], amounts[at].clone()?));
            let entries: Option<Vec<_>> = (self.starts[place]..self.starts[place + 1]).map(entry).collect();
            let (entries, worth) = (entries.ok_or_else(|| lack("amount"))?, worth.ok_or_else(|| lack(&self.measure))?);
            builder.combination(name, entries, worth, self.up_to[place]).map_err(refuse)?;
        }
        Ok(builder)
    }
}

impl Interpreter {
    fn call(
        &self,
        py: Python<'_>,
        (time_limit, listener): Limits,
        work: impl FnOnce(&mut kdp::Interpreter, &Control) -> kdp::Report + Send,
    ) -> PyResult<Report> {
        let mut held = self.0.try_lock().map_err(|_| PyRuntimeError::new_err("a callback cannot use its own model"))?;
        let interpreter = &mut *held;
        let watched = Watch { time_limit, listener }.over(py, |control| {
            let report = work(interpreter, control);
            (
                serde_json::to_string(&report),
                report.diagnostics.iter().map(ToString::to_string).collect(),
                report.details,
            )
        })?;
        let (document, drawings, details) = watched.outcome;
        Ok(Report {
            document: document.map_err(|error| InternalError::new_err(error.to_string()))?,
            drawings,
            details: details.into_iter().map(|own| Py::new(py, Details(own))).collect::<PyResult<_>>()?,
            is_interrupted: watched.is_interrupted,
        })
    }
}

/// A time limit and a listener.
type Limits = (Option<f64>, Option<Py<PyAny>>);

#[pymethods]
impl Interpreter {
    #[new]
    fn new(settings: Settings, data: Vec<(String, Bound<'_, PyAny>)>) -> PyResult<Self> {
        let add = |options: Options, (name, object): &(String, _)| Ok(options.value(name, values::read(name, object)?));
        let options = guarded(|| data.iter().try_fold::<_, _, PyResult<_>>(settings.options(), add))??;
        Ok(Self(kdp::Interpreter::new(options).into()))
    }

    #[staticmethod]
    fn from_matrix(settings: Settings, matrix: Matrix<'_>) -> PyResult<Self> {
        guarded(|| Ok(Self(matrix.builder()?.finish(settings.options()).into())))?
    }

    fn load(&self, py: Python<'_>, name: &str, text: &str, limits: Limits) -> PyResult<Report> {
        self.call(py, limits, |interpreter, control| interpreter.load(name, text, control))
    }

    fn load_file(&self, py: Python<'_>, path: PathBuf, format: Option<&str>, limits: Limits) -> PyResult<Report> {
        let format = format.map(str::parse::<Format>).transpose();
        let format = format.map_err(|error| PyValueError::new_err(error.to_string()))?;
        self.call(py, limits, |interpreter, control| interpreter.load_file(path, format, control))
    }

    fn run(&self, py: Python<'_>, name: &str, text: &str, limits: Limits) -> PyResult<Report> {
        self.call(py, limits, |interpreter, control| interpreter.run(name, text, control))
    }

    fn solve(&self, py: Python<'_>, limits: Limits) -> PyResult<Report> {
        self.call(py, limits, kdp::Interpreter::solve)
    }

    fn check(&self, py: Python<'_>, candidate: Option<&str>, limits: Limits) -> PyResult<Report> {
        self.call(py, limits, |interpreter, control| interpreter.check(candidate, control))
    }

    fn why(&self, py: Python<'_>, combination: &str, limits: Limits) -> PyResult<Report> {
        self.call(py, limits, |interpreter, control| interpreter.why(combination, control))
    }
}
