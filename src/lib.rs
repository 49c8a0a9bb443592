//! kdp picks the best set of combinations, exactly, and explains its answer.

mod control;
mod source;

mod problem;

mod aggregate;
mod proof;
mod search;
mod simplex;

mod explain;
mod model;

mod formats;
mod lower;
mod syntax;

mod interpreter;
mod report;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod lsp;
#[cfg(feature = "cli")]
mod repl;
