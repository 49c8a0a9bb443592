//! Resolves the names in expressions, and evaluates them within the limits.

pub(super) mod access;
pub(super) mod bag;
pub(super) mod code;
pub(super) mod compile;
pub(super) mod evaluate;
pub(super) mod ledger;
pub(super) mod machine;
pub(super) mod operators;
pub(super) mod quantities;
pub(super) mod scope;
pub(super) mod show;
pub(super) mod slices;
pub(super) mod sums;
pub(super) mod symbols;
pub(super) mod unknowns;
