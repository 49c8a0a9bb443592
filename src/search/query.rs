//! What can be asked of the search, and what it answers.

use super::Techniques;
use crate::problem::{Number, Selection};

/// Which selections are wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Want {
    /// One optimal selection.
    #[default]
    Optimum,
    /// Any feasible selection; the objective is ignored.
    Any,
    /// This many of the best distinct selections.
    Best(usize),
    /// Every optimal selection, or the first `cap` of them.
    AllOptimal { cap: usize },
}

impl Want {
    /// Whether one best selection is enough.
    pub(super) fn is_one(self) -> bool {
        matches!(self, Self::Optimum | Self::Any)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Query {
    pub want: Want,
    /// Selections to start from. Those that are not feasible are passed over.
    pub starts: Vec<Selection>,
    /// Only selections with a strictly better objective count as feasible.
    pub better_than: Option<Number>,
    /// An objective that the caller knows no selection to beat. Reaching it ends the search.
    pub unbeaten: Option<Number>,
    /// Gives up after this much work, in the units of `Outcome::work`.
    pub work_limit: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Outcome {
    /// Whether the query is settled. If so, no selections means that none is feasible.
    pub proved: bool,
    /// Each with its objective, best first.
    pub selections: Vec<(Number, Selection)>,
    /// Whether more optimal selections exist than the cap of `Want::AllOptimal`.
    pub capped: bool,
    /// No selection is better than this. Absent when it is proved that there is none.
    pub bound: Option<Number>,
    pub nodes: u64,
    /// The effort spent. It is the same on every run; a unit is about a nanosecond.
    pub work: u64,
    /// The techniques that had an effect.
    pub fired: Techniques,
}
