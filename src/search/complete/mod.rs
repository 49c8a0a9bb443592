//! Methods that can finish a node alone, in integers. Each offers what is wanted there before it says so.

mod backtrack;
pub(crate) mod knapsack;
pub(crate) mod refine;
pub(crate) mod sweep;

pub(crate) use backtrack::Backtracker;

/// What a method has shown of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// Nothing that is wanted is left in it.
    Finished,
    Open,
}

impl Verdict {
    fn finished_if(condition: bool) -> Self {
        if condition { Self::Finished } else { Self::Open }
    }
}
