//! Names of items, combinations, candidates and weights.

use std::fmt::{self, Write};

use crate::problem::Number;

/// The words that are a name only between backticks.
pub(crate) const RESERVED: &[&str] = &["and", "else", "false", "for", "if", "in", "not", "or", "then", "true", "with"];

/// Stands for a count without a limit, unless the model declares the name.
pub(crate) const INFINITY: &str = "infinity";

/// One index of a family's member.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Index {
    Number(Number),
    Text(String),
    /// Any other value, as it would be typed.
    Other(String),
}

impl Index {
    /// An empty cell of a table.
    pub(crate) fn blank() -> Self {
        Self::Text(String::new())
    }

    pub(crate) fn number(&self) -> Option<&Number> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    /// As it would be typed, but a string without its quotes.
    pub(crate) fn plain(&self) -> String {
        if let Self::Text(text) = self { text.clone() } else { self.to_string() }
    }
}

/// A plain name such as `x6`, or a family's member such as `queen[1, 5]`.
/// It displays as it would be typed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Name {
    pub base: String,
    /// `None` for a plain name.
    pub indices: Option<Vec<Index>>,
}

impl Name {
    pub(crate) fn plain(base: impl Into<String>) -> Self {
        Self { base: base.into(), indices: None }
    }

    /// The name for other programs to read: a plain name loses its backticks.
    pub(crate) fn key(&self) -> String {
        if self.indices.is_none() { self.base.clone() } else { self.to_string() }
    }
}

/// An entry of a bag, as it would be typed.
pub(crate) fn times(amount: &Number, name: impl fmt::Display) -> String {
    if amount.is_one() { name.to_string() } else { format!("{amount} * {name}") }
}

/// Displays a word as it would be typed, between backticks if it needs them.
pub(crate) struct Word<'a>(pub &'a str);

/// Displays a string as it would be typed.
pub(crate) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Word<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut characters = self.0.chars();
        let is_word = characters.next().is_some_and(|first| first == '_' || unicode_ident::is_xid_start(first))
            && characters.all(unicode_ident::is_xid_continue);
        if is_word && !RESERVED.contains(&self.0) {
            formatter.write_str(self.0)
        } else {
            write!(formatter, "`{}`", self.0.replace('`', "``"))
        }
    }
}

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_char('"')?;
        for character in self.0.chars() {
            match character {
                '"' | '\\' | '\n' | '\r' | '\t' => write!(formatter, "{}", character.escape_default())?,
                _ if character.is_control() => write!(formatter, "{}", character.escape_unicode())?,
                _ => formatter.write_char(character)?,
            }
        }
        formatter.write_char('"')
    }
}

impl fmt::Display for Index {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(formatter, "{number}"),
            Self::Text(text) => Quoted(text).fmt(formatter),
            Self::Other(typed) => formatter.write_str(typed),
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Word(&self.base).fmt(formatter)?;
        if let Some(indices) = &self.indices {
            let typed: Vec<String> = indices.iter().map(Index::to_string).collect();
            write!(formatter, "[{}]", typed.join(", "))?;
        }
        Ok(())
    }
}
