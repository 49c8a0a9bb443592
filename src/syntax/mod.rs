//! Text to tree through `grammar/kdp.pest`, and the formatter.

mod cache;
mod errors;
mod expression;
#[cfg(feature = "cli")]
mod format;
#[cfg(feature = "cli")]
mod merge;
mod pieces;
mod statement;
mod tokens;
pub(crate) mod tree;

pub(crate) use cache::Cache;
#[cfg(feature = "cli")]
pub(crate) use format::format;
#[cfg(feature = "cli")]
pub(crate) use merge::merge;
pub(crate) use pieces::{Piece, pieces};
#[cfg(feature = "cli")]
pub(crate) use pieces::{is_continuation, is_incomplete};
pub(crate) use statement::{parse, parse_setting};
pub(crate) use tokens::TokenKind;
#[cfg(feature = "cli")]
pub(crate) use tokens::{INNER_KEYWORDS, STATEMENT_KEYWORDS, Token, tokens, unescape};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/kdp.pest"]
struct Grammar;
