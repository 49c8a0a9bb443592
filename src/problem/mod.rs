//! Problem AD: exact numbers, the sparse matrix and selections.

#[allow(dead_code, reason = "the commands do not take families yet")]
mod census;
mod extension;
mod families;
mod goals;
mod grid;
mod linear;
#[allow(dead_code, reason = "the commands do not take families yet")]
mod listed;
#[cfg(test)]
mod listing_tests;
mod matrix;
#[allow(dead_code, reason = "the commands do not take families yet")]
mod members;
#[allow(dead_code, reason = "the commands do not take families yet")]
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
#[allow(dead_code, reason = "the commands do not take families yet")]
mod walker;

#[allow(unused_imports, reason = "the commands do not take families yet")]
pub(crate) use census::Size;
pub(crate) use extension::Extension;
pub(crate) use families::{Effect, Families, Family, Flaw, Form, Member, Move, Source, Tally};
pub(crate) use goals::Aims;
pub(crate) use grid::{Footing, Grid, Grids};
pub(crate) use linear::{Linear, tidy};
#[allow(unused_imports, reason = "the commands do not take families yet")]
pub(crate) use listed::{Entry, Listed};
pub use matrix::Sense;
pub(crate) use matrix::{CombinationId, Counts, ItemId, Limits, Problem};
#[allow(unused_imports, reason = "the commands do not take families yet")]
pub(crate) use members::{Room, Unlistable};
pub use number::Number;
pub use parse::ParseNumberError;
pub(crate) use rules::{Definition, Goal, Helper, Measure, Rule, Rules, Shortfall, Subject, Wish};
pub(crate) use selection::Selection;
pub(crate) use standing::{Penalty, Reading, Standing};
