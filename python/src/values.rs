//! Python's values as kdp's, and back. `kdp._data` has already made those that come in plain.

use kdp::{Column, Number, Table, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyInt, PyList, PyString, PyTuple, PyType};
use serde::Serialize;

use crate::DataError;

/// Up to here, a whole float is its own shortest decimal.
const LARGEST_WHOLE: f64 = 1e15;

/// Why a value cannot be used. Its place is gathered on the way out.
struct Fault {
    reason: String,
    place: String,
}

impl Fault {
    fn new(reason: impl ToString) -> Self {
        Self { reason: reason.to_string(), place: String::new() }
    }

    fn within(self, outer: String) -> Self {
        Self { place: outer + &self.place, ..self }
    }
}

impl From<PyErr> for Fault {
    fn from(error: PyErr) -> Self {
        Self::new(error)
    }
}

#[derive(Default)]
struct Reader {
    digits: Vec<u8>,
}

pub fn read(name: &str, object: &Bound<'_, PyAny>) -> PyResult<Value> {
    let raise = |Fault { reason, place }| DataError::new_err(format!("{name}{place}: {reason}"));
    Reader::default().value(object).map_err(raise)
}

impl Reader {
    /// The shortest decimal that reads back as a finite float. Of two as near, serde takes the even one, as Python does.
    fn shortest(&mut self, float: impl Serialize) -> &str {
        self.digits.clear();
        let _ = serde_json::to_writer(&mut self.digits, &float);
        str::from_utf8(&self.digits).unwrap_or_default()
    }

    fn float(&mut self, float: f64) -> Result<Value, Fault> {
        match float {
            _ if float.is_nan() => Ok(Value::Empty),
            _ if float.is_infinite() => Err(Fault::new(format!("{float} is not a number that kdp can hold"))),
            _ if float.abs() <= LARGEST_WHOLE && float.fract() == 0.0 => Ok(Value::Number((float as i64).into())),
            // Prices are common, and this spares them the printing. No other decimal of 15 digits has the same float.
            _ if float.abs() < LARGEST_WHOLE / 1e4 && (float * 1e4).round() / 1e4 == float => {
                Ok(Value::Number(Number::from((float * 1e4).round() as i64) / Number::from(10_000)))
            }
            _ => self.shortest(float).parse().map(Value::Number).map_err(Fault::new),
        }
    }

    fn value(&mut self, object: &Bound<'_, PyAny>) -> Result<Value, Fault> {
        if object.is_none() {
            Ok(Value::Empty)
        } else if let Ok(truth) = object.cast::<PyBool>() {
            Ok(Value::Boolean(truth.is_true()))
        } else if let Ok(float) = object.cast::<PyFloat>() {
            self.float(float.value())
        } else if let Ok(string) = object.cast::<PyString>() {
            Ok(Value::Text(string.to_str()?.to_owned()))
        } else if let Some(whole) = object.cast::<PyInt>().ok().and_then(|own| own.extract::<i64>().ok()) {
            Ok(Value::Number(whole.into()))
        } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
            self.each(object, |place| format!(", element {place}")).map(Value::List)
        } else {
            self.rare(object)
        }
    }

    /// `words` names a place, counted from 1 as the language counts.
    fn each(&mut self, list: &Bound<'_, PyAny>, words: impl Fn(usize) -> String) -> Result<Vec<Value>, Fault> {
        let mut values = Vec::with_capacity(list.len()?);
        for element in list.try_iter()? {
            values.push(self.value(&element?).map_err(|fault| fault.within(words(values.len() + 1)))?);
        }
        Ok(values)
    }

    fn column(&mut self, name: &str, cells: &Bound<'_, PyAny>) -> Result<Column, Fault> {
        let words = |row: usize| format!(", row {row}, column `{name}`");
        if cells.get_type().name()? != "Coded" {
            return self.each(cells, words).map(|cells| Column::new(name, cells));
        }
        let bytes = cells.getattr("codes")?;
        let codes: Vec<u32> = bytes
            .cast::<PyBytes>()
            .map_err(Fault::new)?
            .as_bytes()
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(u32::from_ne_bytes)
            .collect();
        let first_row = |place: usize| codes.iter().take_while(|&&code| code as usize + 1 != place).count() + 1;
        let values = self.each(&cells.getattr("values")?, |place| words(first_row(place)))?;
        Column::coded(name, values, codes).ok_or_else(|| Fault::new("a code has no value"))
    }

    /// One of the records of `kdp._data`, or else a number that prints exactly.
    fn rare(&mut self, object: &Bound<'_, PyAny>) -> Result<Value, Fault> {
        match object.get_type().name()?.to_str()? {
            "Refusal" => Err(Fault::new(object.getattr("reason")?)),
            "Columns" => {
                let mut columns = Vec::new();
                for column in object.getattr("columns")?.try_iter()? {
                    let (name, cells): (String, Bound<'_, PyAny>) = column?.extract()?;
                    columns.push(self.column(&name, &cells)?);
                }
                Ok(Value::Table(Table::new(columns)))
            }
            "Pairs" => {
                let (keys, values) = (object.getattr("keys")?, object.getattr("values")?);
                let key_at = |place: usize| match keys.get_item(place - 1).and_then(|key| key.repr()) {
                    Ok(key) => format!(", key {key}"),
                    Err(_) => String::new(),
                };
                let values = self.each(&values, key_at)?;
                let keys = self.each(&keys, |place| format!(", key number {place}"))?;
                Ok(Value::Map(keys.into_iter().zip(values).collect()))
            }
            _ => object.str()?.to_str()?.parse().map(Value::Number).map_err(Fault::new),
        }
    }
}

/// The doubles that have the shortest decimals of some singles.
#[pyfunction]
pub fn widen(singles: Vec<Option<f32>>) -> Vec<Option<f64>> {
    let mut reader = Reader::default();
    let mut widened = |single: f32| reader.shortest(single).parse().unwrap_or(single.into());
    singles.into_iter().map(|single| single.map(&mut widened)).collect()
}

pub fn fraction<'py>(py: Python<'py>, number: &Number) -> PyResult<Bound<'py, PyAny>> {
    static FRACTION: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    FRACTION.import(py, "fractions", "Fraction")?.call1((number.to_string(),))
}

/// An `int` if it is whole, and else a `Fraction`.
pub fn number<'py>(py: Python<'py>, number: &Number) -> PyResult<Bound<'py, PyAny>> {
    if let Some(whole) = number.to_i64() {
        return whole.into_bound_py_any(py);
    }
    let fraction = fraction(py, number)?;
    if fraction.getattr("denominator")?.eq(1)? { fraction.getattr("numerator") } else { Ok(fraction) }
}

/// The cells of a result, none of which holds further values.
pub fn cells<'a, 'py>(py: Python<'py>, cells: impl IntoIterator<Item = &'a Value>) -> PyResult<Bound<'py, PyTuple>> {
    let cell = |value: &Value| match value {
        Value::Boolean(truth) => truth.into_bound_py_any(py),
        Value::Number(own) => number(py, own),
        Value::Text(text) => text.into_bound_py_any(py),
        _ => Ok(py.None().into_bound(py)),
    };
    PyTuple::new(py, cells.into_iter().map(cell).collect::<PyResult<Vec<_>>>()?)
}
