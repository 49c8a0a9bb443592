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
pub struct Table(Arc<[(String, Vec<Value>)]>);

impl Table {
    /// A model refuses a table whose columns differ in length, or share a name.
    pub fn new(columns: impl IntoIterator<Item = (String, Vec<Value>)>) -> Self {
        Self(columns.into_iter().collect())
    }

    /// Each column's name, with its cells.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&str, &[Value])> {
        self.0.iter().map(|(name, cells)| (&name[..], &cells[..]))
    }

    pub(crate) fn height(&self) -> usize {
        self.columns().next().map_or(0, |(_, cells)| cells.len())
    }
}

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
        self.columns().map(|(name, _)| name).collect()
    }

    fn lay_out(&self) -> Layout {
        let labels: Vec<String> =
            self.columns().map(|(name, _)| format!("{}: ", Word(&name.replace(['\n', '\r'], " ")))).collect();
        let Layout { mut text, mut cells } = Layout::default();
        for row in 0..self.height() {
            for (place, (label, (_, column))) in labels.iter().zip(self.columns()).enumerate() {
                text += if place == 0 { "" } else { ", " };
                let start = text.len();
                text += label;
                column[row].sketch(&mut text, true);
                cells.push(start..text.len());
            }
            text.push('\n');
        }
        Layout { text, cells }
    }
}
