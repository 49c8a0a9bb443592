//! Problem AD: exact numbers, the sparse matrix and selections.

mod census;
mod extension;
mod families;
mod goals;
mod graph;
mod grid;
mod linear;
mod listed;
#[cfg(test)]
mod listing_tests;
mod matrix;
mod members;
mod naming;
mod number;
mod parse;
#[cfg(test)]
pub(crate) mod random;
#[cfg(test)]
pub(crate) mod random_families;
mod rules;
mod selection;
mod standing;
mod uses;
mod walker;

pub(crate) use census::Size;
pub(crate) use extension::Extension;
pub(crate) use families::{Effect, Families, Family, Flaw, Form, Member, Move, Source, Tally};
pub(crate) use goals::Aims;
pub(crate) use graph::{Ways, has_loop, ranks};
pub(crate) use grid::{Footing, Grid, Grids};
pub(crate) use linear::{Linear, tidy};
pub(crate) use listed::{Entry, Listed};
pub use matrix::Sense;
pub(crate) use matrix::{CombinationId, Counts, ItemId, Limits, Problem};
pub(crate) use members::{Room, Unlistable};
pub use number::Number;
pub use parse::ParseNumberError;
pub(crate) use rules::{Definition, Goal, Helper, Measure, Rule, Rules, Shortfall, Subject, Wish};
pub(crate) use selection::Selection;
pub(crate) use standing::{Penalty, Reading, Standing};
