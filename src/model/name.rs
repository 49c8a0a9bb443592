//! Names of items, combinations, candidates and weights.

use std::fmt;

use crate::problem::Number;

/// One index of a family's member.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Index {
    Number(Number),
    Text(String),
    /// Any other value, as it would be typed.
    Other(String),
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

impl fmt::Display for Index {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(formatter, "{number}"),
            Self::Text(text) => write!(formatter, "{text:?}"),
            Self::Other(typed) => formatter.write_str(typed),
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut characters = self.base.chars();
        let is_word = characters.next().is_some_and(|first| first == '_' || unicode_ident::is_xid_start(first))
            && characters.all(unicode_ident::is_xid_continue);
        if is_word {
            formatter.write_str(&self.base)?;
        } else {
            write!(formatter, "`{}`", self.base)?;
        }
        if let Some(indices) = &self.indices {
            let typed: Vec<String> = indices.iter().map(Index::to_string).collect();
            write!(formatter, "[{}]", typed.join(", "))?;
        }
        Ok(())
    }
}
