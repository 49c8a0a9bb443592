//! Goals in their order, and the problem in which each is optimised.

use super::{Extension, Goal, Limits, Linear, Number, Problem, Selection, Sense};

/// A goal, spelt out.
#[derive(Clone, Debug)]
pub(crate) struct Aim {
    pub sense: Sense,
    pub sum: Linear,
    /// Whether it is the model's own objective.
    pub is_own: bool,
    is_flat: bool,
}

impl Aim {
    fn new(sense: Sense, sum: Linear, is_own: bool) -> Self {
        Self { sense, is_flat: sum.terms.is_empty(), sum, is_own }
    }

    /// The limits that allow a score and all that beat it.
    pub(crate) fn no_worse_than(&self, score: Number) -> Limits {
        match self.sense {
            Sense::Value => Limits::at_least(score),
            Sense::Cost => Limits::at_most(score),
        }
    }

    /// Whether all selections tie in it.
    pub(crate) fn is_flat(&self) -> bool {
        self.is_flat
    }
}

/// A problem's goals in order, its own objective among them. Empty if it states none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Aims(Vec<Aim>);

impl std::ops::Deref for Aims {
    type Target = [Aim];

    fn deref(&self) -> &[Aim] {
        &self.0
    }
}

impl Aims {
    pub(crate) fn of(problem: &Problem) -> Self {
        let stated = &problem.rules.goals;
        let is_placed = stated.is_empty() || stated.iter().any(|goal| matches!(goal, Goal::Own));
        let aim = |goal: &Goal| match goal {
            Goal::Own => Aim::new(problem.sense, problem.objective_sum(), true),
            Goal::Sum(sense, sum) => Aim::new(*sense, sum.clone(), false),
        };
        Self(stated.iter().chain((!is_placed).then_some(&Goal::Own)).map(aim).collect())
    }

    /// The same goals over other combinations. One that tells selections apart still does, even if none of those count.
    pub(crate) fn rewritten(&self, rewrite: impl Fn(&Linear) -> Linear) -> Self {
        Self(self.iter().map(|aim| Aim { sum: rewrite(&aim.sum), ..*aim }).collect())
    }

    /// What a completed selection reaches in each.
    pub(crate) fn scores(&self, completed: &Selection) -> Vec<Number> {
        self.iter().map(|aim| aim.sum.of(completed)).collect()
    }

    pub(crate) fn own_place(&self) -> Option<usize> {
        self.iter().position(|aim| aim.is_own)
    }

    /// The last goal that can tell two selections apart, or else the first.
    pub(crate) fn last_telling(&self) -> usize {
        self.iter().rposition(|aim| !aim.is_flat()).unwrap_or(0)
    }

    /// An extension that keeps the first goals at these scores, or better.
    pub(crate) fn holding(&self, problem: &Problem, scores: &[Number]) -> Extension {
        let mut extension = Extension::of(problem);
        for (aim, score) in self.iter().zip(scores).filter(|(aim, _)| !aim.is_flat()) {
            extension.limit(aim.sum.clone(), aim.no_worse_than(score.clone()));
        }
        extension
    }

    /// The problem of the goal that follows those with these scores.
    pub(crate) fn stage(&self, problem: &Problem, earlier: &[Number]) -> Problem {
        let aim = &self[earlier.len()];
        self.holding(problem, earlier).finish_with(aim.sense, &aim.sum)
    }
}
