//! Text to tree through `grammar/kdp.pest`, and the formatter.

use std::ops::Range;

use crate::source::{Diagnostic, FileId, Sources};

/// The words that start a statement.
pub(crate) const STATEMENT_KEYWORDS: &[&str] = &[
    "item",
    "items",
    "combination",
    "combinations",
    "candidate",
    "weights",
    "let",
    "fn",
    "solve",
    "check",
    "why",
    "require",
    "forbid",
    "release",
    "print",
];

/// The words that have a meaning inside a statement.
pub(crate) const INNER_KEYWORDS: &[&str] = &[
    "at", "most", "least", "between", "exactly", "value", "cost", "up", "to", "for", "in", "if", "then", "else",
    "with", "and", "or", "not", "true", "false", "best", "all", "using", "stepwise",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    Comment,
    Keyword,
    Name,
    /// A name before `(`.
    Function,
    /// A name after a dot.
    Field,
    Number,
    Text,
    Operator,
    /// A bracket, comma, colon or dot.
    Punctuation,
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub kind: TokenKind,
    pub range: Range<usize>,
}

/// Classifies any text, broken or not. No token crosses a line end.
pub(crate) fn tokens(_text: &str) -> Vec<Token> {
    todo!()
}

/// Whether the last statement plainly goes on: a bracket is open, or it ends where more must follow.
pub(crate) fn is_incomplete(_text: &str) -> bool {
    todo!()
}

/// Whether a line can only be the rest of the statement before it, as `for g in guests` or `cost 3` are.
pub(crate) fn is_continuation(_line: &str) -> bool {
    todo!()
}

/// A statement's place and role.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub range: Range<usize>,
    /// It is a command or a bare expression, not a declaration.
    pub is_command: bool,
}

/// Cuts a text into its statements, broken or not.
pub(crate) fn pieces(_text: &str) -> Vec<Piece> {
    todo!()
}

/// Adds the declarations in `addition` to the text of a model. One that declares a name again replaces the old one.
pub(crate) fn merge(_model: &str, _addition: &str) -> String {
    todo!()
}

/// The file in the standard layout, or its syntax errors.
pub(crate) fn format(_sources: &Sources, _file: FileId) -> Result<String, Vec<Diagnostic>> {
    todo!()
}
