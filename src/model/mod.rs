//! A problem with the names and origins of its parts, and the commands to run on it.

mod catalog;
mod command;
mod name;

pub(crate) use catalog::{Catalog, Group, Origin};
pub(crate) use command::{Command, Step, Weighting};
pub(crate) use name::{Index, Name};

use crate::problem::{ItemId, Number, Problem, Selection};
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    pub problem: Problem,
    /// In the order of the problem's items.
    pub items: Catalog,
    /// In the order of the problem's combinations.
    pub combinations: Catalog,
    pub candidates: Vec<Candidate>,
    pub weights: Vec<NamedWeights>,
}

/// A selection that the user proposes. It need not be feasible.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub name: Name,
    pub selection: Selection,
    /// The name in its declaration.
    pub span: Span,
    /// The expression after `=`.
    pub body: Span,
}

/// The user's own weights. Items that are not listed weigh 1.
#[derive(Clone, Debug)]
pub(crate) struct NamedWeights {
    pub name: Name,
    pub weights: Vec<(ItemId, Number)>,
    /// The name in its declaration.
    pub span: Span,
}
