//! Data that a program hands over as values, and the text that shows such a table in a diagnostic.

use std::fmt::Write;
use std::sync::Arc;

use crate::model::{Index, Quoted, Word};
use crate::problem::Number;
use crate::source::{Cells, Layout};

/// The most elements that a diagnostic shows of a list or a map in a cell.
const MOST_SHOWN: usize = 8;

/// Data on its way into a model, or out of an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// An empty cell. The language sees `""`, and never 0.
    Empty,
    /// `true` or `false`.
    Boolean(bool),
    /// A number.
    Number(Number),
    /// A string, which means what it would in a JSON file. So `2026-03-01` is also a date.
    Text(String),
    /// A list.
    List(Vec<Value>),
    /// Keys, each with its value.
    Map(Vec<(Value, Value)>),
    /// The language sees a list of rows, as `csv` gives.
    Table(Table),
}

/// Named columns of one length. Clones share them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Table(Arc<[Column]>);

/// A column of a [`Table`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Column {
    name: String,
    pub(crate) values: Vec<Value>,
    /// For each row, the place of its cell among the values. Without them, the values are the cells.
    pub(crate) codes: Option<Vec<u32>>,
}

impl Table {
    /// A model refuses a table whose columns differ in length, or share a name.
    pub fn new(columns: impl IntoIterator<Item = Column>) -> Self {
        Self(columns.into_iter().collect())
    }

    /// In their order.
    pub fn columns(&self) -> &[Column] {
        &self.0
    }

    pub(crate) fn height(&self) -> usize {
        self.0.first().map_or(0, |column| column.cells().len())
    }
}

impl Column {
    /// A column with these cells.
    pub fn new(name: impl Into<String>, cells: Vec<Value>) -> Self {
        Self { name: name.into(), values: cells, codes: None }
    }

    /// A column whose cells are given as places among some values, from 0. Each value is then read only once.
    /// `None` if a code is no such place.
    pub fn coded(name: impl Into<String>, values: Vec<Value>, codes: Vec<u32>) -> Option<Self> {
        let is_sound = codes.iter().all(|&code| (code as usize) < values.len());
        is_sound.then(|| Self { name: name.into(), values, codes: Some(codes) })
    }

    /// Its heading.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One for each row.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &Value> {
        (0..self.codes.as_ref().map_or(self.values.len(), Vec::len)).map(|row| &self.values[self.place(row)])
    }

    pub(crate) fn place(&self, row: usize) -> usize {
        self.codes.as_ref().map_or(row, |codes| codes[row] as usize)
    }
}

impl PartialEq for Column {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.cells().eq(other.cells())
    }
}

impl Eq for Column {}

impl From<Index> for Value {
    fn from(index: Index) -> Self {
        match index {
            Index::Number(number) => Self::Number(number),
            Index::Other(typed) if let Ok(truth) = typed.parse() => Self::Boolean(truth),
            Index::Text(text) | Index::Other(text) if text.is_empty() => Self::Empty,
            Index::Text(text) | Index::Other(text) => Self::Text(text),
        }
    }
}

impl Value {
    /// Writes it briefly, and on one line. Only the outermost list shows its elements.
    pub(crate) fn sketch(&self, text: &mut String, is_outermost: bool) {
        match self {
            Self::Empty => *text += "\"\"",
            Self::Boolean(truth) => _ = write!(text, "{truth}"),
            Self::Number(number) => _ = write!(text, "{number}"),
            Self::Text(string) => _ = write!(text, "{}", Quoted(string)),
            Self::List(elements) if is_outermost => {
                text.push('[');
                for (place, element) in elements.iter().take(MOST_SHOWN).enumerate() {
                    *text += if place == 0 { "" } else { ", " };
                    element.sketch(text, false);
                }
                *text += if elements.len() > MOST_SHOWN { ", …]" } else { "]" };
            }
            Self::List(_) | Self::Table(_) => *text += "[…]",
            Self::Map(_) => *text += "{…}",
        }
    }
}

impl Cells for Table {
    fn column_names(&self) -> Vec<&str> {
        self.0.iter().map(Column::name).collect()
    }

    fn lay_out(&self) -> Layout {
        let labels: Vec<String> =
            self.0.iter().map(|own| format!("{}: ", Word(&own.name.replace(['\n', '\r'], " ")))).collect();
        let Layout { mut text, mut cells } = Layout::default();
        for row in 0..self.height() {
            for (place, (label, column)) in labels.iter().zip(self.columns()).enumerate() {
                text += if place == 0 { "" } else { ", " };
                let start = text.len();
                text += label;
                column.values[column.place(row)].sketch(&mut text, true);
                cells.push(start..text.len());
            }
            text.push('\n');
        }
        Layout { text, cells }
    }
}
