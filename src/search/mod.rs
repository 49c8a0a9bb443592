//! The search for optimal selections.

mod query;

pub(crate) use query::{Outcome, Query, Want};

use crate::control::Control;
use crate::problem::{Number, Problem, Selection};

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub threads: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { threads: 1 }
    }
}

/// Answers queries on one problem. Later queries reuse what earlier ones learnt.
pub(crate) struct Solver {
    problem: Problem,
    settings: Settings,
}

impl Solver {
    pub(crate) fn new(problem: &Problem, settings: &Settings) -> Self {
        Self { problem: problem.clone(), settings: settings.clone() }
    }

    pub(crate) fn solve(&mut self, query: &Query, control: &Control) -> Outcome {
        unimplemented!()
    }

    /// Finds an optimum, and writes a VeriPB proof of the outcome for the problem's OPB encoding.
    pub(crate) fn prove(
        &mut self,
        starts: &[Selection],
        proof: &mut (dyn std::io::Write + Send),
        control: &Control,
    ) -> std::io::Result<Outcome> {
        unimplemented!()
    }

    /// Weights, one for each item and in units of gain, that fit a feasible candidate and leave its
    /// crosses the least total margin. They are exact and have small denominators where that can be
    /// had, but they are a proposal: the caller works out what they show. If no weights fit, these
    /// are the ones with the lowest bound.
    pub(crate) fn best_weights(&mut self, candidate: &Selection, control: &Control) -> Vec<Number> {
        unimplemented!()
    }

    /// Weights, one for each item, under which the aggregated knapsack cannot be met at all: even
    /// the least load `Σ_j min(q_j x_j)` is over `R`. Checked exactly; absent if none were found.
    pub(crate) fn refuting_weights(&mut self, control: &Control) -> Option<Vec<Number>> {
        unimplemented!()
    }
}
