//! The selections found so far, and what a further one would have to cost.

use super::form::Form;
use crate::problem::{Number, Selection};
use crate::search::{Query, Want};

#[derive(Clone)]
pub(super) struct Goal<'a> {
    form: &'a Form<'a>,
    pub want: Want,
    /// Each with its true cost, without the constant. The best comes first.
    pub found: Vec<(Number, Selection)>,
    /// Only costs under this count.
    below: Option<Number>,
    unbeaten: Option<Number>,
    /// The greatest cost, in the form's units, that is still wanted.
    pub cutoff: Option<i64>,
}

impl<'a> Goal<'a> {
    pub(super) fn new(form: &'a Form<'a>, query: &Query) -> Self {
        let mut goal = Self { form, want: query.want, found: Vec::new(), below: None, unbeaten: None, cutoff: None };
        goal.below = query.better_than.as_ref().map(|objective| goal.cost(objective));
        goal.unbeaten = query.unbeaten.as_ref().map(|objective| goal.cost(objective));
        goal.cutoff = goal.wanted_below().and_then(|below| form.whole.cutoff(&(below - goal.step())));
        query.starts.iter().for_each(|start| _ = goal.offer(form.problem.recounted(start)));
        goal
    }

    fn cost(&self, objective: &Number) -> Number {
        -self.form.problem.sense.gain(&(objective - &self.form.problem.constant))
    }

    pub(super) fn objective(&self, cost: &Number) -> Number {
        &self.form.problem.constant - self.form.problem.sense.gain(cost)
    }

    fn step(&self) -> Number {
        Some(self.form.whole.step.clone()).filter(Number::is_positive).unwrap_or(Number::ONE)
    }

    pub(super) fn wants_one(&self) -> bool {
        matches!(self.want, Want::Optimum | Want::Any)
    }

    /// How many selections are kept. One more than the cap shows that there are more.
    pub(super) fn capacity(&self) -> usize {
        match self.want {
            Want::Optimum | Want::Any => 1,
            Want::Best(count) => count.max(1),
            Want::AllOptimal { cap } => cap.saturating_add(1),
        }
    }

    /// A selection is wanted only if it costs less than this, which is a multiple of the step.
    pub(super) fn wanted_below(&self) -> Option<Number> {
        let by_found = match (self.found.get(self.capacity() - 1), self.found.first(), self.want) {
            (Some((last, _)), ..) => Some(last.clone()),
            (None, Some((best, _)), Want::AllOptimal { .. }) => Some(best + self.step()),
            _ => None,
        };
        let given = self.below.as_ref().map(|below| (below / self.step()).ceil() * self.step());
        by_found.into_iter().chain(given).min()
    }

    /// Whether nothing that is left could change the answer.
    pub(super) fn is_met(&self) -> bool {
        let is_flat = self.form.whole.step.is_zero() || self.want == Want::Any;
        self.found.get(self.capacity() - 1).is_some_and(|(last, _)| is_flat || self.unbeaten.as_ref() == Some(last))
    }

    /// Keeps a selection if the problem itself allows it, and it is wanted.
    pub(super) fn offer(&mut self, selection: Selection) -> bool {
        let problem = self.form.problem;
        let is_known = selection.iter().all(|(own, _)| own.index() < problem.combination_count());
        is_known && problem.is_feasible(&selection) && self.keep(self.cost(&problem.objective(&selection)), selection)
    }

    fn keep(&mut self, cost: Number, selection: Selection) -> bool {
        if self.wanted_below().is_some_and(|below| cost >= below) {
            return false;
        }
        let entry = (cost, selection);
        let Err(place) = self.found.binary_search(&entry) else { return false };
        self.found.insert(place, entry);
        self.found.truncate(self.capacity());
        if let Want::AllOptimal { .. } = self.want {
            self.found.truncate(self.found.partition_point(|own| own.0 == self.found[0].0));
        }
        self.cutoff = self.wanted_below().and_then(|below| self.form.whole.cutoff(&(below - self.step())));
        true
    }

    /// Takes in what a copy has found. Returns whether any of it was wanted.
    pub(super) fn absorb(&mut self, copy: Self) -> bool {
        copy.found.into_iter().fold(false, |was_wanted, (cost, selection)| self.keep(cost, selection) | was_wanted)
    }

    pub(super) fn rules_out(&self, bound: i64) -> bool {
        self.is_met() || self.cutoff.is_some_and(|cutoff| bound > cutoff)
    }

    /// The objective that no selection beats, given a bound on those that are still wanted.
    pub(super) fn bound(&self, open: Option<i64>) -> Option<Number> {
        let unseen = open.map(|bound| (self.form.whole.true_bound(bound) / self.step()).ceil() * self.step());
        let least = unseen.into_iter().chain(self.found.first().map(|best| best.0.clone())).min()?;
        Some(self.objective(&least))
    }
}
