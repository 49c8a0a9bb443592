//! Goals in turn: each is optimised among the ties of those before, whose optima are pinned exactly.

use super::{Case, Solved, Status};
use crate::problem::{Aims, Number, Problem, Selection};
use crate::search::Query;

impl Solved {
    /// The scores of the first goals, as far as they are proved to be the best.
    pub(crate) fn proved_scores(&self, aims: &Aims) -> Vec<Number> {
        let scores = self.best().map(|(_, best)| aims.scores(best)).unwrap_or_default();
        let proved = scores.into_iter().zip(&self.bounds).take_while(|(score, bound)| bound.as_ref() == Some(score));
        proved.map(|(score, _)| score).collect()
    }

    /// Takes in the search for one goal. Without goals, that is the only search.
    pub(super) fn absorb(&mut self, problem: &Problem, aims: &Aims, goal: usize, staged: Self) {
        self.work += staged.work;
        if let Some((_, best)) = staged.best() {
            let completed = problem.complete(best);
            self.selections = vec![(problem.objective(&completed), completed)];
        }
        let Some(own) = aims.own_place() else {
            (self.status, self.bound) = (staged.status, staged.bound);
            return;
        };
        self.bounds.resize(aims.len(), None);
        self.bounds[goal] = staged.bound;
        for (aim, bound) in aims.iter().zip(&mut self.bounds).filter(|(aim, _)| aim.is_flat()) {
            *bound = (staged.status != Status::Infeasible).then(|| aim.sum.constant.clone());
        }
        self.bound = self.bounds[own].clone();
        self.status = match self.best() {
            None => staged.status,
            Some(_) if self.proved_scores(aims).len() == aims.len() => Status::Optimal,
            Some(_) => Status::Feasible,
        };
    }

    /// This result as that of one goal's own problem.
    pub(super) fn at_stage(&self, aims: &Aims, goal: usize) -> Self {
        let selections: Vec<_> =
            self.best().map(|(_, best)| (aims[goal].sum.of(best), best.clone())).into_iter().collect();
        let status = if goal < self.proved_scores(aims).len() { Status::Optimal } else { self.status };
        Self { status, selections, bound: self.bounds[goal].clone(), work: self.work, ..Self::default() }
    }
}

impl Case<'_> {
    /// The best selection of a problem that has this case's goals, completed. No selection may beat `unbeaten`.
    pub(super) fn best_of(&mut self, problem: &Problem, starts: &[Selection], unbeaten: Option<&Selection>) -> Solved {
        let (aims, mut solved) = (self.aims.clone(), Solved::default());
        if aims.is_empty() {
            let unbeaten = unbeaten.map(|unbeaten| problem.objective(unbeaten));
            let found = self.search(problem, &Query { starts: starts.to_vec(), unbeaten, ..Query::default() });
            solved.absorb(problem, &aims, 0, found);
            return solved;
        }
        let (unbeaten, mut earlier) = (unbeaten.map(|unbeaten| aims.scores(unbeaten)), Vec::new());
        loop {
            let (goal, staged) = (earlier.len(), aims.stage(problem, &earlier));
            let query = Query {
                starts: solved.best().map(|(_, best)| best).into_iter().chain(starts).cloned().collect(),
                // Once an earlier goal is worse, a later one may be better.
                unbeaten: unbeaten
                    .as_ref()
                    .filter(|scores| scores.starts_with(&earlier))
                    .map(|scores| scores[goal].clone()),
                ..Query::default()
            };
            let found = self.search(&staged, &query);
            let is_proved = found.status == Status::Optimal;
            if self.failure.is_some() {
                self.stage.get_or_insert((goal, staged));
            }
            solved.absorb(problem, &aims, goal, found);
            if !is_proved || solved.status == Status::Optimal {
                return solved;
            }
            earlier = solved.proved_scores(&aims);
            assert!(earlier.len() > goal, "completing a selection changed a goal's optimum");
        }
    }

    /// Holds the optimum against the selections in hand, goal by goal, and later ones against it.
    pub(super) fn claim_optimum(&mut self, optimum: &Solved) {
        if self.aims.is_empty() || optimum.best().is_none() {
            let unbounded = Solved { status: optimum.status, ..Solved::default() };
            let claimed = if self.aims.is_empty() { optimum } else { &unbounded };
            let audited = self.inquiry.audit.claim(&self.problem, claimed, &self.starts);
            return self.heed(audited);
        }
        let proved = optimum.proved_scores(&self.aims);
        for goal in 0..=proved.len().min(self.aims.last_telling()) {
            let staged = self.aims.stage(&self.problem, &proved[..goal]);
            let audited = self.inquiry.audit.claim(&staged, &optimum.at_stage(&self.aims, goal), &self.starts);
            self.heed(audited);
        }
    }
}
