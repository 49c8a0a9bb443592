//! Methods that can finish a node alone, in integers. Each offers what is wanted there before it says so.

mod backtrack;
mod decompose;
pub(crate) mod knapsack;
pub(crate) mod lattice;
mod learning;
mod nested;
pub(crate) mod parts;
pub(crate) mod refine;
pub(crate) mod sweep;

pub(crate) use backtrack::Backtracker;
pub(crate) use decompose::Decomposer;
pub(crate) use learning::Learner;
use nested::{nested_query, solve_nested};

use super::Technique;
use super::context::{Context, Culprit, Held};

/// What a method has shown of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// Nothing that is wanted is left in it.
    Finished,
    Open,
}

impl Verdict {
    /// `held` are the node's witnesses.
    fn of(technique: Technique, is_finished: bool, held: &Held, context: &Context<'_>) -> Self {
        if !is_finished {
            return Self::Open;
        }
        context.audit().finished(Culprit::Technique(technique), held);
        Self::Finished
    }
}
