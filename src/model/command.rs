//! Commands, with their names resolved.

use crate::problem::{CombinationId, Problem};
use crate::source::Span;

/// Where `check` takes its weights from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Weighting {
    Best,
    Stepwise,
    /// A place in the model's `weights`.
    Own(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Command {
    Solve,
    SolveBest(usize),
    SolveAll,
    /// `candidate` is a place in the model's `candidates`; without one, the optimum is checked.
    Check {
        candidate: Option<usize>,
        weighting: Weighting,
    },
    Why(CombinationId),
    Require(Vec<CombinationId>),
    Forbid(Vec<CombinationId>),
    Release(Vec<CombinationId>),
    /// The value, as it would be typed.
    Print(String),
}

/// A command at its place. It sees only the items and combinations declared before it.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub command: Command,
    /// Absent for a command that the file implies by having none.
    pub span: Option<Span>,
    pub item_count: usize,
    pub combination_count: usize,
}

impl Step {
    /// A command that sees all of a problem.
    pub(crate) fn new(command: Command, span: Option<Span>, problem: &Problem) -> Self {
        Self { command, span, item_count: problem.item_count(), combination_count: problem.combination_count() }
    }
}
