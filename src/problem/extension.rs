//! A problem with further items, or another objective, for one search.

use std::sync::Arc;

use super::{CombinationId, Counts, ItemId, Limits, Linear, Number, Problem, Sense};

/// Gathers additions to a problem, since the matrix must be laid out afresh to take a new item's amounts.
pub(crate) struct Extension {
    problem: Problem,
    items: Vec<(Linear, Limits)>,
    amounts: Vec<(CombinationId, ItemId, Number)>,
}

impl Extension {
    pub(crate) fn of(problem: &Problem) -> Self {
        Self { problem: problem.clone(), items: Vec::new(), amounts: Vec::new() }
    }

    /// Adds a combination without a value, which as yet uses nothing.
    pub(crate) fn combination(&mut self, counts: Counts) -> CombinationId {
        self.problem.add_combination(&mut Vec::new(), Number::ZERO, counts)
    }

    /// The problem so far, without the new items.
    pub(crate) fn problem(&mut self) -> &mut Problem {
        &mut self.problem
    }

    /// Adds an item that holds a sum to some limits.
    pub(crate) fn limit(&mut self, sum: Linear, limits: Limits) {
        self.items.push((sum, limits));
    }

    /// Adds to what a combination holds of an item.
    pub(crate) fn add(&mut self, combination: CombinationId, item: ItemId, amount: Number) {
        self.amounts.push((combination, item, amount));
    }

    pub(crate) fn finish(self) -> Problem {
        if self.items.is_empty() && self.amounts.is_empty() {
            return self.problem;
        }
        let (sense, objective) = (self.problem.sense, self.problem.objective_sum());
        self.finish_with(sense, &objective)
    }

    pub(crate) fn finish_with(self, sense: Sense, objective: &Linear) -> Problem {
        let (old, mut new) = (self.problem, Problem::new(sense));
        (new.constant, new.grids, new.rules) = (objective.constant.clone(), old.grids.clone(), Arc::clone(&old.rules));
        new.families = Arc::clone(&old.families);
        old.items().for_each(|item| _ = new.add_item(old.limits(item).clone()));
        let mut values = vec![Number::ZERO; old.combination_count()];
        objective.terms.iter().for_each(|(combination, factor)| values[combination.index()] += factor);
        let mut added = self.amounts;
        for (sum, mut limits) in self.items {
            limits.shift(&sum.constant);
            let item = new.add_item(limits);
            added.extend(sum.terms.into_iter().map(|(combination, amount)| (combination, item, amount)));
        }
        added.sort_by_key(|(combination, ..)| *combination);
        let (mut added, mut entries) = (added.into_iter().peekable(), Vec::new());
        for (combination, value) in old.combinations().zip(values) {
            entries.extend(old.entries(combination).map(|(item, amount)| (item, amount.clone())));
            while let Some((_, item, amount)) = added.next_if(|(user, ..)| *user == combination) {
                entries.push((item, amount));
            }
            new.add_combination(&mut entries, value, old.counts(combination));
        }
        new
    }
}
