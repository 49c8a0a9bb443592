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
}

/// Swaps share no item, so each can be made on its own.
pub(crate) fn swaps(problem: &Problem, from: &Selection, to: &Selection) -> Vec<Swap> {
    let changes: Vec<_> = to.minus(from).iter().collect();
    let mut leaders: Vec<usize> = (0..changes.len()).collect();
    // For each item, its first change and whether it is on the side that goes and on the side that comes.
    let mut uses = BTreeMap::<ItemId, (usize, [bool; 2])>::new();
    for (place, &(combination, change)) in changes.iter().enumerate() {
        for &item in problem.items_of(combination) {
            let (first, sides) = uses.entry(item).or_insert((place, [false; 2]));
            sides[usize::from(change > 0)] = true;
            let (one, other) = (leader(&mut leaders, *first), leader(&mut leaders, place));
            leaders[one.max(other)] = one.min(other);
        }
    }
    let mut groups = BTreeMap::<usize, Swap>::new();
    for (place, &(combination, change)) in changes.iter().enumerate() {
        let swap = groups.entry(leader(&mut leaders, place)).or_default();
        if change > 0 { &mut swap.taken } else { &mut swap.dropped }.push((combination, change.abs()));
        swap.change += problem.value(combination) * Number::from(change);
    }
    for (item, (first, _)) in uses.into_iter().filter(|entry| entry.1.1 == [true; 2]) {
        groups.entry(leader(&mut leaders, first)).or_default().items.push(item);
    }
    groups.into_values().collect()
}

/// The place that stands for all that have been joined with this one.
pub(super) fn leader(leaders: &mut [usize], mut place: usize) -> usize {
    while leaders[place] != place {
        leaders[place] = leaders[leaders[place]];
        place = leaders[place];
    }
    place
}
