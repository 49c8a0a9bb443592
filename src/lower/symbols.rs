//! Where each name is declared and used, for editors and completion.

use std::ops::Range;

use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SymbolKind {
    Item,
    Combination,
    Candidate,
    Weights,
    /// Declared by `let`.
    Value,
    Function,
    /// A loop's variable, a `with` or a parameter.
    Local,
}

#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    /// Without backticks.
    pub name: String,
    pub kind: SymbolKind,
    pub is_family: bool,
    /// The name in its declaration, with its backticks.
    pub span: Span,
    /// The whole declaration; for a local, the stretch in which it can be used.
    pub statement: Span,
    pub references: Vec<Span>,
    /// Its places among the model's items, combinations, candidates or weights.
    pub members: Range<usize>,
    /// A `let`'s value cut short, or a function's head.
    pub detail: Option<String>,
    /// The columns of the rows that a `let` holds.
    pub columns: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    /// In the order of declaration. A family that several statements declare has a symbol for each.
    pub all: Vec<Symbol>,
}

impl Symbols {
    /// The columns to offer at `offset`, just after a dot or in the word that follows one.
    pub(crate) fn columns_at(&self, _text: &str, _offset: usize) -> Vec<String> {
        todo!()
    }
}
