//! Answers to commands, as data: checks, reasons, rankings and conflicts.

mod audit;
mod check;
mod completion;
mod conflict;
mod described;
mod goals;
mod inquiry;
mod leads;
mod nearest;
mod pinned;
mod ranking;
mod swaps;
#[cfg(test)]
mod tests;
mod unlimited;
mod way_out;
mod why;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use audit::Contradiction;
pub(crate) use check::{Analysis, Breach, Checked, Followed, Using};
pub use check::{Fate, Verdict};
pub(crate) use conflict::Conflict;
use inquiry::Case;
pub(crate) use inquiry::{Inquiry, Setting};
pub(crate) use swaps::{Swap, swaps};
pub(crate) use unlimited::{Closed, Obstacle, Ray, Region};
pub(crate) use way_out::{Loosening, WayOut};
pub(crate) use why::Asked;

use crate::problem::{Aims, CombinationId, Counts, Listed, Number, Problem, Selection, Size, Unlistable};
use crate::search::{Outcome, Want};
use crate::source::Span;

/// The most selections that `solve best` and `solve all` list.
pub(crate) const MOST_SELECTIONS: usize = 10_000;

/// How a search ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// It is proved that no selection is better.
    Optimal,
    /// It is proved that no selection meets the limits.
    Infeasible,
    /// It was stopped with a selection in hand.
    Feasible,
    /// It was stopped with none.
    #[default]
    Unknown,
    /// It is proved that every selection has a better one.
    Unbounded,
}

/// How a run ended. Of several endings, the last in this order counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// Every command was answered.
    #[default]
    Answered,
    /// The model or a checked candidate is infeasible.
    Infeasible,
    /// A limit or a cancel cut an answer short.
    Stopped,
    /// The input has an error, the model is unbounded, or kdp has a fault.
    BadInput,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Demand {
    Require,
    Forbid,
}

impl Demand {
    fn narrow(self, Counts { least, most }: Counts) -> Counts {
        match self {
            Self::Require => Counts { least: least.max(1), most },
            Self::Forbid => Counts { least: least.max(0), most: most.min(0) },
        }
    }

    fn apply(self, problem: &mut Problem, combination: CombinationId) {
        problem.set_counts(combination, self.narrow(problem.counts(combination)));
    }
}

/// The `require`s and `forbid`s in force, each with its statement.
pub(crate) type Demands = BTreeMap<(Demand, CombinationId), Option<Span>>;

/// The result of a search.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solved {
    pub status: Status,
    /// Each with its objective, best first.
    pub selections: Vec<(Number, Selection)>,
    pub bound: Option<Number>,
    /// For each goal, if the model has any: no selection that is best in the earlier ones is better in this one.
    pub bounds: Vec<Option<Number>>,
    /// Whether the list was cut at [`MOST_SELECTIONS`].
    pub capped: bool,
    pub conflict: Option<Conflict>,
    work: u64,
}

impl Solved {
    fn new(outcome: Outcome) -> Self {
        let status = match (outcome.proved, outcome.selections.is_empty()) {
            (true, false) => Status::Optimal,
            (true, true) => Status::Infeasible,
            (false, false) => Status::Feasible,
            (false, true) => Status::Unknown,
        };
        Self {
            status,
            selections: outcome.selections,
            bound: outcome.bound,
            bounds: Vec::new(),
            capped: outcome.capped,
            conflict: None,
            work: outcome.work,
        }
    }

    pub(crate) fn best(&self) -> Option<&(Number, Selection)> {
        self.selections.first()
    }

    fn is_settled(&self) -> bool {
        matches!(self.status, Status::Optimal | Status::Infeasible)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Question {
    Solve(Want),
    /// The best selections that each lack this many counts of every earlier one.
    Differing {
        count: usize,
        by: i64,
    },
    /// A check of a plan, once these combinations have been chosen to go with it.
    CheckCompleted(Selection, Vec<CombinationId>, Using),
    /// Without a candidate, the optimum is checked.
    Check(Option<Selection>, Using),
    Why(CombinationId),
}

#[derive(Clone, Debug)]
pub(crate) enum Reply {
    Solved(Solved),
    Checked(Box<Checked>),
    Asked(Box<Asked>),
    /// To any question that needs the optimum.
    Unbounded(Ray),
}

impl Reply {
    /// Every selection, apart from a ray's.
    fn selections_mut(&mut self) -> Vec<&mut Selection> {
        let (found, added): (Vec<&mut (Number, Selection)>, _) = match self {
            Self::Solved(solved) => (solved.selections.iter_mut().collect(), None),
            Self::Asked(asked) => {
                (asked.optimum.selections.iter_mut().chain(&mut asked.other.selections).collect(), None)
            }
            Self::Checked(checked) => {
                let leads = checked.analysis.iter_mut().flat_map(|analysis| &mut analysis.leads);
                let along = leads.filter_map(|followed| followed.best.as_mut()?.as_mut());
                (along.chain(&mut checked.candidate).chain(&mut checked.improved).collect(), checked.added.as_mut())
            }
            Self::Unbounded(_) => (Vec::new(), None),
        };
        found.into_iter().map(|(_, selection)| selection).chain(added).collect()
    }
}

/// Why a question has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Contradiction(Contradiction),
    /// The open ends of counts could not be closed.
    Open(Obstacle),
    /// The question is about values between the steps of this combination's grid.
    BetweenSteps(CombinationId),
    /// This combination could move a continuous variable off its grid.
    OffGrid(CombinationId),
    /// The question needs every member of the families.
    Unlistable(Unlistable),
}

/// A reply, with what it is about. Its selections have no helpers, but a ray keeps them, since they add to its change.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub reply: Reply,
    /// The model's problem, with the demands applied.
    pub whole: Problem,
    pub aims: Aims,
    /// The goal that a check or a ray is about, if the model has goals.
    pub goal: Option<usize>,
    /// The problem of the reply's objectives and weights: that goal's, or else the whole.
    pub problem: Problem,
    pub demands: Demands,
    /// For a model with families, the form that all this is in. It has every member, or those that are mentioned.
    pub listed: Option<Arc<Listed>>,
    /// For a check whose families were not listed, how many members they have.
    pub unlisted: Option<Size>,
    /// Whether a time limit or a cancel cut it short.
    pub is_stopped: bool,
    pub seconds: f64,
    pub nodes: u64,
}

impl Finding {
    pub(crate) fn ending(&self) -> Ending {
        match &self.reply {
            Reply::Unbounded(_) => Ending::BadInput,
            _ if self.is_stopped => Ending::Stopped,
            Reply::Solved(solved) if solved.capped => Ending::Stopped,
            Reply::Solved(solved) if solved.status == Status::Infeasible => Ending::Infeasible,
            Reply::Checked(checked) if checked.verdict == Verdict::Infeasible => Ending::Infeasible,
            Reply::Asked(asked) if asked.optimum.status == Status::Infeasible => Ending::Infeasible,
            _ => Ending::Answered,
        }
    }

    /// One of its selections in the terms of the model as it is stated.
    pub(crate) fn stated(&self, selection: &Selection) -> Selection {
        self.listed.as_ref().map_or_else(|| selection.clone(), |listed| listed.described(selection))
    }

    /// The feasible selection that it ends with.
    pub(crate) fn selection(&self) -> Option<&(Number, Selection)> {
        match &self.reply {
            Reply::Solved(solved) => solved.best(),
            Reply::Checked(checked) => {
                checked.improved.as_ref().or(checked.candidate.as_ref().filter(|_| checked.breaches.is_empty()))
            }
            Reply::Asked(asked) => asked.other.best().or(asked.optimum.best()),
            Reply::Unbounded(_) => None,
        }
    }
}
