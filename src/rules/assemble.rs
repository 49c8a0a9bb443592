//! Gathers the added items one by one, and writes them into a problem, which is stored by combination.

use std::sync::Arc;

use super::lowering::{Linearised, Lowering, Owner};
use crate::problem::{CombinationId, Helper, ItemId, Limits, Number, Problem, Subject};

struct Run {
    row: u32,
    end: usize,
    amount: Number,
}

#[derive(Default)]
pub(super) struct Rows {
    entries: Vec<CombinationId>,
    /// Each run of entries with one amount. Most items are a single run.
    runs: Vec<Run>,
    limits: Vec<Limits>,
    owners: Vec<Owner>,
    /// The entries of the helpers that stand in the item of their wish, in the helpers' order.
    pub slack: Vec<(CombinationId, ItemId, Number)>,
    /// Declared items that keep only part of their limits.
    pub loosened: Vec<(ItemId, Limits)>,
}

impl Rows {
    pub(super) fn len(&self) -> usize {
        self.limits.len()
    }

    pub(super) fn entry_count(&self) -> usize {
        self.entries.len() + self.slack.len()
    }

    pub(super) fn push(&mut self, entries: &[(CombinationId, Number)], limits: Limits, owner: Owner) {
        for run in entries.chunk_by(|left, right| left.1 == right.1) {
            self.entries.extend(run.iter().map(|entry| entry.0));
            self.runs.push(Run { row: self.limits.len() as u32, end: self.entries.len(), amount: run[0].1.clone() });
        }
        self.limits.push(limits);
        self.owners.push(owner);
    }

    /// Each entry's run, sorted by combination, and where each combination's end.
    fn by_combination(&self, combinations: usize) -> (Vec<u32>, Vec<usize>) {
        let mut next = vec![0; combinations + 1];
        self.entries.iter().for_each(|entry| next[entry.index() + 1] += 1);
        (1..=combinations).for_each(|index| next[index] += next[index - 1]);
        let (mut sorted, mut start) = (vec![0; self.entries.len()], 0);
        for (place, run) in self.runs.iter().enumerate() {
            for combination in &self.entries[std::mem::replace(&mut start, run.end)..run.end] {
                let slot = &mut next[combination.index()];
                sorted[*slot] = place as u32;
                *slot += 1;
            }
        }
        (sorted, next)
    }
}

impl Lowering<'_> {
    pub(super) fn assemble(self) -> Linearised {
        let Self { declared, counts, helpers, mut rows, objective, mut rules, premises, .. } = self;
        let mut problem = Problem::new(declared.sense);
        (problem.constant, problem.grids) = (&declared.constant + objective.constant, declared.grids.clone());
        problem.families = Arc::clone(&declared.families);
        for limits in declared.items().map(|item| declared.limits(item).clone()).chain(rows.limits.drain(..)) {
            problem.add_item(limits);
        }
        rows.loosened.drain(..).for_each(|(item, limits)| problem.set_limits(item, limits));

        let mut values: Vec<Number> = declared.combinations().map(|own| declared.value(own).clone()).collect();
        values.resize(counts.len(), Number::ZERO);
        objective.terms.into_iter().for_each(|(combination, value)| values[combination.index()] += value);
        let (sorted, ends) = rows.by_combination(counts.len());
        let (mut slack, mut entries, mut start) = (rows.slack.into_iter().peekable(), Vec::new(), 0);
        for (index, (value, mut counts)) in values.into_iter().zip(counts).enumerate() {
            let combination = CombinationId::new(index);
            if index < declared.combination_count() {
                counts = declared.counts(combination);
                entries.extend(declared.entries(combination).map(|(item, amount)| (item, amount.clone())));
            }
            entries.extend(slack.next_if(|entry| entry.0 == combination).map(|(_, item, amount)| (item, amount)));
            let added = &sorted[std::mem::replace(&mut start, ends[index])..ends[index]];
            entries.extend(added.iter().map(|&place| {
                let run = &rows.runs[place as usize];
                (ItemId::new(declared.item_count() + run.row as usize), run.amount.clone())
            }));
            problem.add_combination(&mut entries, value, counts);
        }

        let helper_owners = helpers.iter().map(|helper| helper.owner).collect();
        rules.helpers = (declared.combination_count()..)
            .zip(helpers)
            .map(|(index, own)| Helper { combination: CombinationId::new(index), definition: own.definition })
            .collect();
        let item_of = |subject| match subject {
            Subject::Item(item) => item,
            Subject::Rule(place) => ItemId::new(rules.members[place].items.start),
        };
        for (owner, premise) in premises {
            rules.premises.push(item_of(premise));
            if let Owner::Rule(place) = owner {
                rules.rests_on.push((place, item_of(premise)));
            }
        }
        rules.premises.sort_unstable();
        rules.premises.dedup();
        rules.rests_on.dedup();
        problem.rules = Arc::new(rules);
        Linearised { problem, item_owners: rows.owners, helper_owners }
    }
}
