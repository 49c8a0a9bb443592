//! The difference between two selections, in groups that have no item in common.

use std::collections::BTreeMap;

use crate::problem::{CombinationId, ItemId, Number, Problem, Selection};

#[derive(Clone, Debug, Default)]
pub(crate) struct Swap {
    pub dropped: Vec<(CombinationId, i64)>,
    pub taken: Vec<(CombinationId, i64)>,
    /// The items that both sides use.
    pub items: Vec<ItemId>,
    /// What it adds to the objective.
    pub change: Number,
    /// How it changes each count, those of helpers too.
    pub changes: Selection,
}

impl Swap {
    fn new(problem: &Problem, changes: Selection) -> Self {
        let mut swap = Self { change: problem.objective(&changes) - &problem.constant, ..Self::default() };
        for (combination, change) in problem.visible(&changes).iter() {
            if change > 0 { &mut swap.taken } else { &mut swap.dropped }.push((combination, change.abs()));
        }
        Self { changes, ..swap }
    }
}

/// Swaps share no item, so each can be made on its own.
pub(crate) fn swaps(problem: &Problem, from: &Selection, to: &Selection) -> Vec<Swap> {
    let changes: Vec<_> = problem.complete(to).minus(&problem.complete(from)).iter().collect();
    let mut leaders: Vec<usize> = (0..changes.len()).collect();
    // For each item, its first change and whether it is on the side that goes and on the side that comes.
    let mut uses = BTreeMap::<ItemId, (usize, [bool; 2])>::new();
    for (place, &(combination, change)) in changes.iter().enumerate() {
        for &item in problem.items_of(combination) {
            let (first, sides) = uses.entry(item).or_insert((place, [false; 2]));
            sides[usize::from(change > 0)] = true;
            join(&mut leaders, *first, place);
        }
        for part in problem.rules.parts_of(combination) {
            let changed = changes.binary_search_by_key(&part, |(changed, _)| *changed);
            changed.into_iter().for_each(|part| join(&mut leaders, part, place));
        }
    }
    let mut parts = BTreeMap::<usize, Vec<(CombinationId, i64)>>::new();
    for (place, &change) in changes.iter().enumerate() {
        parts.entry(leader(&mut leaders, place)).or_default().push(change);
    }
    let mut groups: BTreeMap<usize, Swap> =
        parts.into_iter().map(|(leader, part)| (leader, Swap::new(problem, part.into_iter().collect()))).collect();
    for (item, (first, _)) in uses.into_iter().filter(|entry| entry.1.1 == [true; 2] && !problem.rules.is_tie(entry.0))
    {
        groups.entry(leader(&mut leaders, first)).or_default().items.push(item);
    }
    groups.into_values().collect()
}

fn join(leaders: &mut [usize], one: usize, other: usize) {
    let (one, other) = (leader(leaders, one), leader(leaders, other));
    leaders[one.max(other)] = one.min(other);
}

/// The place that stands for all that have been joined with this one.
pub(super) fn leader(leaders: &mut [usize], mut place: usize) -> usize {
    while leaders[place] != place {
        leaders[place] = leaders[leaders[place]];
        place = leaders[place];
    }
    place
}
