//! Problem AD: exact numbers, the sparse matrix and selections.

mod extension;
#[expect(dead_code, reason = "the language does not make families yet")]
mod families;
mod goals;
mod grid;
mod linear;
mod matrix;
mod number;
mod parse;
#[cfg(test)]
pub(crate) mod random;
mod rules;
mod selection;
mod standing;

pub(crate) use extension::Extension;
#[expect(unused_imports, reason = "the language does not make families yet")]
pub(crate) use families::{Effect, Families, Family, Flaw, Form, Member, Move, Source, Tally};
pub(crate) use goals::Aims;
pub(crate) use grid::{Footing, Grid, Grids};
pub(crate) use linear::{Linear, tidy};
pub use matrix::Sense;
pub(crate) use matrix::{CombinationId, Counts, ItemId, Limits, Problem};
pub use number::Number;
pub use parse::ParseNumberError;
pub(crate) use rules::{Definition, Goal, Helper, Measure, Rule, Rules, Shortfall, Subject, Wish};
pub(crate) use selection::Selection;
pub(crate) use standing::{Penalty, Reading, Standing};
