//! Problem AD: exact numbers, the sparse matrix and selections.

mod grid;
#[allow(dead_code)]
mod linear;
mod matrix;
mod number;
mod parse;
#[cfg(test)]
pub(crate) mod random;
#[allow(dead_code)]
mod rules;
mod selection;

pub(crate) use grid::{Footing, Grid, Grids};
pub(crate) use linear::Linear;
pub use matrix::Sense;
pub(crate) use matrix::{CombinationId, Counts, ItemId, Limits, Problem};
pub use number::Number;
pub use parse::ParseNumberError;
#[allow(unused_imports)]
pub(crate) use rules::{Definition, Goal, Helper, Measure, Rule, Rules, Shortfall, Subject, Wish};
pub(crate) use selection::Selection;
