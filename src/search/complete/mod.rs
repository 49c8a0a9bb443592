//! Methods that can finish a node alone.

pub(super) mod backtrack;
pub(super) mod knapsack;
pub(super) mod refine;
pub(super) mod sweep;
