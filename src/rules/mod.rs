//! Turns rules, wishes and goals into items and helper combinations. It knows no names and no places.
//!
//! A rule is kept as it was stated, and lowered afresh for each extent of the model that a command sees, since a later
//! combination changes the loads of items and what their limits imply. All that is added follows what was declared.
//!
//! Each helper has an exact definition, but gets only the items that its uses need: one that is never a gain when it
//! is too large is only held from below.

mod assemble;
mod bounds;
mod conditions;
mod families;
mod helpers;
mod linear;
mod lowering;
mod stated;
mod wishes;

pub(crate) use families::{Use, Uses};
pub(crate) use lowering::{Budget, Cause, Linearised, Owner, Refusal, linearise};
pub(crate) use stated::{
    Bound, Comparison, Condition, Extent, Goal, Prices, Rule, Shape, Stated, Sum, Term, Valuation, WishedItem,
};
