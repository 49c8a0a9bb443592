//! Problem AD: exact numbers, the sparse matrix and selections.

mod grid;
mod matrix;
mod number;
mod parse;
#[cfg(test)]
pub(crate) mod random;
mod selection;

pub(crate) use grid::{Footing, Grid, Grids};
pub use matrix::Sense;
pub(crate) use matrix::{CombinationId, Counts, ItemId, Limits, Problem};
pub use number::Number;
pub use parse::ParseNumberError;
pub(crate) use selection::Selection;
