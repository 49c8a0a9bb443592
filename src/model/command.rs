//! Commands, with their names resolved.

use std::sync::Arc;

use super::{Listing, Model, Table};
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
    /// `solve best COUNT differing by BY`.
    SolveDiffering {
        count: usize,
        by: i64,
    },
    SolveAll,
    /// `candidate` is a place in the model's `candidates`; without one, the optimum is checked.
    Check {
        candidate: Option<usize>,
        weighting: Weighting,
    },
    /// `check CANDIDATE completed`.
    CheckCompleted {
        candidate: usize,
        weighting: Weighting,
    },
    Why(CombinationId),
    Require(Vec<CombinationId>),
    Forbid(Vec<CombinationId>),
    Release(Vec<CombinationId>),
    /// The value, as it would be typed.
    Print(String),
    Show(Listing),
    /// A `show` of families that are not listed. The listing's members are places among the problem's families, and
    /// its `by` holds positions in the names of their members.
    ShowMembers(Listing),
    /// A `show` of rows.
    Table(Table),
    /// A `print` or a `show` that uses `taken`. The evaluator turns it into one of the above, given a selection.
    Deferred(usize),
}

impl Command {
    pub(crate) fn is_ranking(&self) -> bool {
        matches!(self, Self::SolveBest(_) | Self::SolveDiffering { .. } | Self::SolveAll)
    }

    pub(crate) fn is_check(&self) -> bool {
        matches!(self, Self::Check { .. } | Self::CheckCompleted { .. })
    }

    /// Whether it is a `solve` or a `check`, whose selection later commands show.
    pub(crate) fn gives_selection(&self) -> bool {
        *self == Self::Solve || self.is_ranking() || self.is_check()
    }

    /// Whether it needs a search.
    pub(crate) fn is_question(&self) -> bool {
        self.gives_selection() || matches!(self, Self::Why(_))
    }
}

/// A command at its place. It sees only the items and combinations declared before it.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub command: Command,
    /// Absent for a command that the file implies by having none.
    pub span: Option<Span>,
    pub item_count: usize,
    pub combination_count: usize,
    /// The model as the command sees it, if that is not just the start of the whole: rules, wishes or goals differ.
    pub model: Option<Arc<Model>>,
    /// The families of combinations that a later `show` lays out, so that this answer need not list them.
    pub shown_families: Vec<String>,
}

impl Step {
    /// A command that sees all of a problem.
    pub(crate) fn new(command: Command, span: Option<Span>, problem: &Problem) -> Self {
        Self {
            command,
            span,
            item_count: problem.item_count(),
            combination_count: problem.combination_count(),
            model: None,
            shown_families: Vec::new(),
        }
    }

    /// The part of its model's problem that the command sees.
    pub(crate) fn problem(&self, model: &Model) -> Problem {
        let mut problem = model.problem.clone();
        problem.truncate(self.item_count, self.combination_count);
        problem
    }
}
