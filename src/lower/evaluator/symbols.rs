//! Where each name is declared and used, for editors and completion.

use std::ops::Range;

use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SymbolKind {
    Item,
    Combination,
    Candidate,
    Weights,
    Rule,
    Goal,
    Tally,
    /// Declared by `paths` or `packs`.
    Unlisted,
    /// Declared by `let`.
    Value,
    Function,
    /// A loop's variable, a `with` or a parameter.
    Local,
}

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) struct Symbol {
    /// Without backticks.
    pub name: String,
    pub kind: SymbolKind,
    pub is_family: bool,
    /// The name in its first declaration, with its backticks.
    pub span: Span,
    /// The statement that declares it.
    pub statement: Span,
    /// Its uses, and a family's further declarations.
    pub references: Vec<Span>,
    /// Its places among the model's items, combinations, candidates, weights, rules, tallies or families, for each declaration.
    pub members: Vec<(Span, Range<usize>)>,
    /// A `let`'s value cut short, a function's head, or a single tally's limit.
    pub detail: Option<String>,
    /// The columns of the rows that a `let` holds.
    pub columns: Vec<String>,
}
